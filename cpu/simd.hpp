// Vectors, and the shuffles that move complex numbers in and out of their lanes.
#pragma once

#include <cstring>
#include <type_traits>

#include "portable.hpp"

#ifdef __clang__
// Given a count, Clang unrolls that far before it knows the bounds, which is slow to compile and to
// run.
#define KW_UNROLL _Pragma("clang loop unroll(full)")
#else
#define KW_UNROLL _Pragma("GCC unroll 16")
#endif
#define KW_ROLLED _Pragma("GCC unroll 1")
/// For a lambda that is the body of a hot loop.
#define KW_INLINE __attribute__((always_inline))

namespace kweave {

// Eight coils fill 32 bytes. Wider lanes would stand empty in most scans, so AVX-512 serves where
// real and imaginary parts can share a register, and lends its 32 registers to the rest.
#ifdef __AVX__
constexpr int vector_bytes = 32;
#else
constexpr int vector_bytes = 16;
#endif
#ifdef __AVX512F__
constexpr int widest_bytes = 64;
#else
constexpr int widest_bytes = vector_bytes;
#endif
constexpr int cache_line_bytes = 64;

template <class T, int Bytes>
struct VectorOf {
  typedef T type __attribute__((vector_size(Bytes)));
};
template <class Real>
using Vector = typename VectorOf<Real, vector_bytes>::type;
template <class Real>
using WidestVector = typename VectorOf<Real, widest_bytes>::type;
/// Integers as wide as `Real`, which is what comparing two vectors gives.
template <class Real>
using LaneIndex = std::conditional_t<sizeof(Real) == 4, int32_t, int64_t>;

template <class Real>
constexpr int lanes = vector_bytes / sizeof(Real);
/// The interleaved complex numbers that one vector holds.
template <class Real>
constexpr int pairs = lanes<Real> / 2;

/// A complex number in each lane.
template <class Real>
struct Pack {
  Vector<Real> re, im;

  friend KW_HD Pack operator+(Pack a, Pack b) { return {a.re + b.re, a.im + b.im}; }
  friend KW_HD Pack operator-(Pack a, Pack b) { return {a.re - b.re, a.im - b.im}; }
  friend KW_HD Pack operator*(Pack a, Real b) { return {a.re * b, a.im * b}; }
  /// The product with `c + i s`.
  KW_HD Pack times(Real c, Real s) const { return {re * c - im * s, re * s + im * c}; }
};

template <class T>
KW_HD Vector<T> load_vector(const T* from) {
  Vector<T> vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class T>
KW_HD void store_vector(T* to, Vector<T> vector) {
  std::memcpy(to, &vector, sizeof vector);
}

template <class Real>
KW_HD Vector<Real> square_roots(Vector<Real> v) {
  Real values[lanes<Real>];
  store_vector(values, v);
  KW_WHOLE_VECTOR
  for (int l = 0; l < lanes<Real>; ++l) values[l] = std::sqrt(values[l]);
  return load_vector(values);
}

/// `stored += a * b`, for a sum that lives in memory.
template <class V, class Factor>
KW_HD void add_product(V& stored, V a, Factor b) {
  V product = a * b;
#if (defined(__znver2__) || defined(__znver3__)) && !defined(__AVX512F__)
  // Here a fused multiply-add shares a port with stores, which makes the pair 1.5 times slower than
  // a product, a sum and a store (measured on Zen 3). The empty statement keeps them apart. Older
  // compilers give Zen 4 the same name, but it has AVX-512 and not this flaw.
  asm("" : "+x"(product));
#endif
  stored += product;
}

/// The same pointer in a register of its own, so that GCC does not rebuild it for every offset.
template <class T>
KW_HD T* pinned(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

/// Lane `i` of the result is lane `Index[i]` of `a` followed by `b`.
template <int... Index, class V>
KW_HD V shuffle(V a, V b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Index...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Index...});
#endif
}

/// Transposes a square of `lanes` vectors.
template <class Real>
KW_HD void transpose(Vector<Real>* v) {
  Vector<Real> t[lanes<Real>];
  if constexpr (lanes<Real> == 2) {
    t[0] = shuffle<0, 2>(v[0], v[1]);
    v[1] = shuffle<1, 3>(v[0], v[1]);
    v[0] = t[0];
  } else if constexpr (lanes<Real> == 4) {
    KW_UNROLL for (int i = 0; i < 4; i += 2) {
      t[i] = shuffle<0, 4, 2, 6>(v[i], v[i + 1]);
      t[i + 1] = shuffle<1, 5, 3, 7>(v[i], v[i + 1]);
    }
    KW_UNROLL for (int i = 0; i < 2; ++i) {
      v[i] = shuffle<0, 1, 4, 5>(t[i], t[i + 2]);
      v[i + 2] = shuffle<2, 3, 6, 7>(t[i], t[i + 2]);
    }
  } else {
    Vector<Real> u[8];
    KW_UNROLL for (int i = 0; i < 8; i += 2) {
      t[i] = shuffle<0, 8, 1, 9, 4, 12, 5, 13>(v[i], v[i + 1]);
      t[i + 1] = shuffle<2, 10, 3, 11, 6, 14, 7, 15>(v[i], v[i + 1]);
    }
    KW_UNROLL for (int i = 0; i < 4; ++i) {
      const int from = i / 2 * 4 + i % 2;
      u[2 * i] = shuffle<0, 1, 8, 9, 4, 5, 12, 13>(t[from], t[from + 2]);
      u[2 * i + 1] = shuffle<2, 3, 10, 11, 6, 7, 14, 15>(t[from], t[from + 2]);
    }
    KW_UNROLL for (int i = 0; i < 4; ++i) {
      v[i] = shuffle<0, 1, 2, 3, 8, 9, 10, 11>(u[i], u[i + 4]);
      v[i + 4] = shuffle<4, 5, 6, 7, 12, 13, 14, 15>(u[i], u[i + 4]);
    }
  }
}

/// Two vectors of interleaved complex numbers, as their real and their imaginary parts.
template <class Real>
KW_HD Pack<Real> deinterleave(Pack<Real> interleaved) {
  const auto [a, b] = interleaved;
  if constexpr (lanes<Real> == 2) {
    return {shuffle<0, 2>(a, b), shuffle<1, 3>(a, b)};
  } else if constexpr (lanes<Real> == 4) {
    return {shuffle<0, 2, 4, 6>(a, b), shuffle<1, 3, 5, 7>(a, b)};
  } else {
    return {shuffle<0, 2, 4, 6, 8, 10, 12, 14>(a, b), shuffle<1, 3, 5, 7, 9, 11, 13, 15>(a, b)};
  }
}

template <class Real>
KW_HD Pack<Real> interleave(Pack<Real> pack) {
  const auto [a, b] = pack;
  if constexpr (lanes<Real> == 2) {
    return {shuffle<0, 2>(a, b), shuffle<1, 3>(a, b)};
  } else if constexpr (lanes<Real> == 4) {
    return {shuffle<0, 4, 1, 5>(a, b), shuffle<2, 6, 3, 7>(a, b)};
  } else {
    return {shuffle<0, 8, 1, 9, 2, 10, 3, 11>(a, b), shuffle<4, 12, 5, 13, 6, 14, 7, 15>(a, b)};
  }
}

}  // namespace kweave

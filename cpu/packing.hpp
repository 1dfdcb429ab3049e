// Moves rows of interleaved complex numbers into the lanes of packs, and back.
#pragma once

#include <array>

#include "complex.hpp"
#include "simd.hpp"

namespace kweave {

/// A row for each lane.
template <class Real>
using Rows = std::array<Complex<Real>*, lanes<Real>>;

/// Calls `move(i)` for steps of `step` that cover `count` of at least `step`. The last step
/// overlaps the one before it rather than pass the end.
template <class Move>
KW_HD void cover(int64_t count, int step, Move move) {
  for (int64_t i = 0; i < count; i += step) move(smaller(i, count - step));
}

/// Lane `l` of `packs[i]` becomes `rows[l][first + i]`.
template <class Real>
KW_HD void pack_rows(Pack<Real>* packs, const Rows<Real> rows, int64_t first, int64_t count) {
  if (count < pairs<Real>) {
    for (int64_t i = 0; i < count; ++i) {
      Pack<Real> pack{};
      KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) {
        pack.re[l] = rows[l][first + i].re;
        pack.im[l] = rows[l][first + i].im;
      }
      packs[i] = pack;
    }
    return;
  }
  cover(count, pairs<Real>, [&](int64_t i) KW_INLINE {
    Vector<Real> v[lanes<Real>];
    KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) v[l] = load_vector(&rows[l][first + i].re);
    transpose<Real>(v);
    KW_UNROLL for (int p = 0; p < pairs<Real>; ++p) packs[i + p] = {v[2 * p], v[2 * p + 1]};
  });
}

/// `rows[l][first + i]` becomes lane `l` of `packs[i]`.
template <class Real>
KW_HD void unpack_rows(const Rows<Real> rows, int64_t first, const Pack<Real>* packs,
                       int64_t count) {
  if (count < pairs<Real>) {
    for (int64_t i = 0; i < count; ++i) {
      KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) {
        rows[l][first + i] = {packs[i].re[l], packs[i].im[l]};
      }
    }
    return;
  }
  cover(count, pairs<Real>, [&](int64_t i) KW_INLINE {
    Vector<Real> v[lanes<Real>];
    KW_UNROLL for (int p = 0; p < pairs<Real>; ++p) {
      v[2 * p] = packs[i + p].re;
      v[2 * p + 1] = packs[i + p].im;
    }
    transpose<Real>(v);
    KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) store_vector(&rows[l][first + i].re, v[l]);
  });
}

/// The first `count` lanes from memory, and zeros in the rest.
template <class Real>
KW_HD Vector<Real> load_first(const Real* from, int64_t count) {
  if (count == lanes<Real>) return load_vector(from);
  Real padded[lanes<Real>] = {};
  return load_vector(static_cast<Real*>(std::memcpy(padded, from, count * sizeof *from)));
}

/// Likewise for neighbouring complex numbers.
template <class Real>
KW_HD Pack<Real> load_pack(const Complex<Real>* from, int64_t count) {
  const auto load = [](const Real* numbers) KW_INLINE {
    return deinterleave<Real>({load_vector(numbers), load_vector(numbers + lanes<Real>)});
  };
  if (count == lanes<Real>) return load(&from->re);
  Real padded[2 * lanes<Real>] = {};
  return load(static_cast<Real*>(std::memcpy(padded, from, count * sizeof *from)));
}

template <class Real>
KW_HD void store_pack(Complex<Real>* to, Pack<Real> pack, int64_t count) {
  const auto store_all = [&](Real* numbers) KW_INLINE {
    const Pack<Real> interleaved = interleave(pack);
    store_vector(numbers, interleaved.re);
    store_vector(numbers + lanes<Real>, interleaved.im);
  };
  if (count == lanes<Real>) return store_all(&to->re);
  Real padded[2 * lanes<Real>];
  store_all(padded);
  std::memcpy(&to->re, padded, count * sizeof *to);
}

/// Lane `j` of `to[i * to_step]` becomes lane `i` of `from[j * from_step]`.
template <class Real>
KW_HD void transpose_packs(Pack<Real>* to, int64_t to_step, const Pack<Real>* from,
                           int64_t from_step) {
  KW_UNROLL for (const auto part : {&Pack<Real>::re, &Pack<Real>::im}) {
    Vector<Real> v[lanes<Real>];
    KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) v[l] = from[l * from_step].*part;
    transpose<Real>(v);
    KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) to[l * to_step].*part = v[l];
  }
}

/// A vector of interleaved copies of one number.
template <class Real>
KW_HD Vector<Real> repeat_pair(const Complex<Real>& number) {
  if constexpr (std::is_same_v<Real, float>) {
    int64_t both;
    std::memcpy(&both, &number, sizeof both);
    return reinterpret_cast<Vector<Real>>(Vector<int64_t>{} + both);
  } else {
    Vector<Real> copies{};
    KW_UNROLL for (int l = 0; l < lanes<Real>; ++l) copies[l] = l % 2 ? number.im : number.re;
    return copies;
  }
}

/// The sum of a vector's interleaved numbers.
template <class Real>
KW_HD Complex<Real> sum_pairs(Vector<Real> v) {
  if constexpr (lanes<Real> == 8) {
    v += shuffle<4, 5, 6, 7, 0, 1, 2, 3>(v, v);
    v += shuffle<2, 3, 0, 1, 6, 7, 4, 5>(v, v);
  } else if constexpr (lanes<Real> == 4) {
    v += shuffle<2, 3, 0, 1>(v, v);
  }
  Complex<Real> sum;
  std::memcpy(&sum, &v, sizeof sum);
  return sum;
}

/// A copy too short to repay a call.
template <class T>
KW_HD void copy_short(T* to, const T* from, int64_t count) {
  constexpr int step = vector_bytes / sizeof(T);
  if (count >= step) {
    return cover(count, step,
                 [&](int64_t i) KW_INLINE { std::memcpy(to + i, from + i, vector_bytes); });
  }
  KW_UNROLL for (int i = 0; i < step - 1; ++i) {
    to[smaller<int64_t>(i, count - 1)] = from[smaller<int64_t>(i, count - 1)];
  }
}

}  // namespace kweave

// The vector operations that sum over elements or coils. See lib/engine/vector.ts and backend.hpp.
#pragma once

#include "backend.hpp"

namespace kweave {

template <class A, class B>
struct DotTerm {
  const A* a;
  const B* b;
  int64_t length;

  KW_HD Terms<2> operator()(int64_t row, int64_t i) const {
    const auto product = conj(convert<double>(a[row * length + i])) * convert<double>(b[i]);
    return {{real(product), imag(product)}};
  }
};

/// An array's product with itself needs no shuffles, as real and imaginary parts count alike.
template <class Real>
struct SquareTerm {
  const Real* numbers;

  KW_HD Terms<1> operator()(int64_t, int64_t i) const {
    return {{double(numbers[i]) * numbers[i]}};
  }
};

template <class A, class B>
void dot(kw_engine& engine, double* host_sums, int64_t rows, Span<A> a, Span<B> b) {
  require(rows >= 1, "the first operand must have a row, got ", rows);
  require_length("the second operand", b.length, count_parts("the first operand", a.length, rows));
  if constexpr (std::is_same_v<A, B>) {
    if (rows == 1 && a.data == b.data) {
      using Real = decltype(real(A{}));
      const SquareTerm<Real> term{reinterpret_cast<const Real*>(a.data)};
      sum_to_host<1>(engine, host_sums, 1, a.length * int64_t(sizeof(A) / sizeof(Real)), term);
      host_sums[1] = 0;
      return;
    }
  }
  sum_to_host<2>(engine, host_sums, rows, b.length, DotTerm<A, B>{a.data, b.data, b.length});
}

/// A complex number for each element of a run, with the parts apart so that loops need no shuffles.
template <class Real, int Length = kw_engine::run_length>
struct SplitRun {
  Real re[Length], im[Length];

  KW_HD Complex<Real> operator[](int i) const { return {re[i], im[i]}; }
  KW_HD void set(int i, Complex<Real> value) {
    re[i] = value.re;
    im[i] = value.im;
  }
  KW_HD void clear(int count) {
    for (int i = 0; i < count; ++i) re[i] = im[i] = 0;
  }
  KW_HD void write(Complex<Real>* out, int count) const {
    for (int i = 0; i < count; ++i) store(out[i], (*this)[i]);
  }
};

template <class Real>
struct SumProducts {
  Complex<Real>* out;
  const Complex<Real>*a, *b;
  int64_t coils, pixels;

  KW_HD void operator()(Run run) const {
    SplitRun<Real> sums;
    sums.clear(run.count);
    for (int64_t coil = 0, at = run.column; coil < coils; ++coil, at += pixels) {
      for (int i = 0; i < run.count; ++i) sums.set(i, sums[i] + a[at + i] * conj(b[at + i]));
    }
    sums.write(out + run.column, run.count);
  }
};

template <class Real>
struct MixCoils {
  /// A block of rows is summed together, so that `a` is read once for all of them.
  static constexpr int block = 8, lanes = smaller(kw_engine::run_length, int(1024 / sizeof(Real)));

  Complex<Real>* out;
  const Complex<Real>*matrix, *a;
  int64_t rows, coils, pixels;

  KW_HD void operator()(Run run) const {
    for (int64_t first = 0; first < rows; first += block) {
      SplitRun<Real, lanes> sums[block], values;
      for (int r = 0; r < block; ++r) sums[r].clear(run.count);
      for (int64_t coil = 0, at = run.column; coil < coils; ++coil, at += pixels) {
        for (int i = 0; i < run.count; ++i) values.set(i, a[at + i]);
        for (int r = 0; r < block; ++r) {
          if (first + r >= rows) continue;
          const Complex<Real> weight = matrix[(first + r) * coils + coil];
          for (int i = 0; i < run.count; ++i) sums[r].set(i, sums[r][i] + weight * values[i]);
        }
      }
      for (int r = 0; r < block; ++r) {
        if (first + r < rows) sums[r].write(out + (first + r) * pixels + run.column, run.count);
      }
    }
  }
};

/// The norm of the coil vector at each of `count` pixels, with no overflow in the squares.
template <class Real>
KW_HD void coil_norms(Real* norms, const Complex<Real>* a, int64_t coils, int64_t stride,
                      int count) {
  double squares[kw_engine::run_length];
  for (int i = 0; i < count; ++i) squares[i] = 0;
  for (int64_t coil = 0; coil < coils; ++coil) {
    for (int i = 0; i < count; ++i) squares[i] += norm(convert<double>(a[coil * stride + i]));
  }
  for (int i = 0; i < count; ++i) norms[i] = Real(std::sqrt(squares[i]));
  if constexpr (std::is_same_v<Real, double>) {
    // The rare sum that has left the range of doubles is taken again, scaled by a power of two.
    for (int i = 0; i < count; ++i) {
      if (squares[i] > 0x1p-900 && squares[i] < 0x1p900) continue;
      const double scale = squares[i] < 1 ? 0x1p600 : 0x1p-600;
      double scaled = 0;
      for (int64_t coil = 0; coil < coils; ++coil) scaled += norm(a[coil * stride + i] * scale);
      norms[i] = std::sqrt(scaled) / scale;
    }
  }
}

template <class Real>
struct RootSumOfSquares {
  Real* out;
  const Complex<Real>* a;
  int64_t coils, pixels;

  KW_HD void operator()(Run run) const {
    coil_norms(out + run.column, a + run.column, coils, pixels, run.count);
  }
};

}  // namespace kweave

kw_status kw_dot(kw_engine* engine, double* host_sums, int64_t rows, const kw_array* a,
                 const kw_array* b) {
  return kweave::guard(engine, [&] {
    kweave::required(host_sums, "the result");
    kweave::with_precision(a, [&](auto zero) {
      using Real = decltype(zero);
      kweave::with_view<Real>(a, "the first operand", [&](auto left) {
        kweave::with_view<Real>(b, "the second operand", [&](auto right) {
          kweave::dot(*engine, host_sums, rows, left, right);
        });
      });
    });
  });
}

kw_status kw_sum_products(kw_engine* engine, const kw_array* out, const kw_array* a,
                          const kw_array* b) {
  return kweave::guard(engine, [&] {
    kweave::with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = kweave::view<kweave::Complex<Real>>(out, "the result");
      const auto left = kweave::view<const kweave::Complex<Real>>(a, "the first operand");
      const auto right = kweave::view<const kweave::Complex<Real>>(b, "the second operand");
      const int64_t coils = kweave::count_parts("the first operand", left.length, to.length);
      kweave::require_length("the second operand", right.length, left.length);
      kweave::for_each_run(
          *engine, 1, to.length,
          kweave::SumProducts<Real>{to.data, left.data, right.data, coils, to.length}, 2 * coils);
    });
  });
}

kw_status kw_root_sum_of_squares(kw_engine* engine, const kw_array* out, const kw_array* a) {
  return kweave::guard(engine, [&] {
    kweave::with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = kweave::view<Real>(out, "the result");
      const auto from = kweave::view<const kweave::Complex<Real>>(a, "the operand");
      const int64_t coils = kweave::count_parts("the operand", from.length, to.length);
      kweave::require_apart(to, from, "the operand");
      kweave::for_each_run(*engine, 1, to.length,
                           kweave::RootSumOfSquares<Real>{to.data, from.data, coils, to.length},
                           coils);
    });
  });
}

kw_status kw_mix_coils(kw_engine* engine, const kw_array* out, const double* host_matrix,
                       int64_t rows, int64_t coils, const kw_array* a) {
  return kweave::guard(engine, [&] {
    kweave::require(host_matrix && rows >= 1 && coils >= 1, "the matrix must not be empty");
    kweave::with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = kweave::view<kweave::Complex<Real>>(out, "the result");
      const auto from = kweave::view<const kweave::Complex<Real>>(a, "the operand");
      const int64_t pixels = kweave::count_parts("the operand", from.length, coils);
      kweave::require_length("the result", to.length, kweave::checked_product(rows, pixels));
      kweave::require_apart(to, from, "the operand");
      std::vector<kweave::Complex<Real>> weights(kweave::checked_product(rows, coils));
      for (size_t i = 0; i < weights.size(); ++i) {
        weights[i] = {Real(host_matrix[2 * i]), Real(host_matrix[2 * i + 1])};
      }
      const kweave::Scratch<kweave::Complex<Real>> matrix(*engine, weights);
      kweave::for_each_run<kweave::MixCoils<Real>::lanes>(
          *engine, 1, pixels,
          kweave::MixCoils<Real>{to.data, matrix.data(), from.data, rows, coils, pixels},
          rows * coils);
    });
  });
}

// The root sum of squares, a row at a time. Squares are doubles, so no float's can overflow or
// vanish.
#pragma once

#include <cmath>

#include "complex.hpp"
#include "simd.hpp"

namespace kweave {

template <class Real>
void square_magnitudes(double* __restrict squares, const Complex<Real>* row, int count) {
  for (int i = 0; i < count; ++i) {
    squares[i] = double(row[i].re) * row[i].re + double(row[i].im) * row[i].im;
  }
}

/// The squares of a vector, added up until they fit a vector of doubles.
template <class Real>
KW_HD Vector<double> folded_squares(Vector<Real> v) {
  if constexpr (std::is_same_v<Real, double>) {
    return v * v;
  } else {
    const auto wide = __builtin_convertvector(v, typename VectorOf<double, 2 * vector_bytes>::type);
    Vector<double> halves[2];
    std::memcpy(halves, &wide, sizeof halves);
    return halves[0] * halves[0] + halves[1] * halves[1];
  }
}

/// `squares[i] = sum over lanes l of |row[i][l] lane_factors[l] factors[i]|^2`. It works on whole
/// vectors of doubles, so the three arrays must have room for that many.
template <class Real>
void sum_lane_squares(double* squares, const Pack<Real>* row, Vector<Real> lane_factors,
                      const Real* factors, int count) {
  for (int i = 0; i < count; i += lanes<double>) {
    Vector<double> parts[lanes<double>];
    KW_UNROLL for (int p = 0; p < lanes<double>; ++p) {
      const Vector<Real> factor = lane_factors * factors[i + p];
      parts[p] = folded_squares<Real>(row[i + p].re * factor) +
                 folded_squares<Real>(row[i + p].im * factor);
    }
    transpose<double>(parts);
    KW_UNROLL for (int p = 1; p < lanes<double>; ++p) parts[0] += parts[p];
    store_vector(squares + i, parts[0]);
  }
}

/// `squares[i][l] += |row[i][l]|^2` for each lane `l`.
template <class Real>
void add_lane_squares(double* __restrict squares, const Pack<Real>* row, int64_t count) {
  for (int64_t i = 0; i < count; ++i, squares += lanes<Real>) {
    Real re[lanes<Real>], im[lanes<Real>];
    store_vector(re, row[i].re);
    store_vector(im, row[i].im);
    KW_WHOLE_VECTOR
    for (int l = 0; l < lanes<Real>; ++l)
      squares[l] += double(re[l]) * re[l] + double(im[l]) * im[l];
  }
}

/// `roots = sqrt(roots^2 + squares)`, where the roots count as 0 if `is_first`.
template <class Real>
void add_in_quadrature(Real* __restrict roots, const double* squares, int count, bool is_first) {
  for (int i = 0; i < count; ++i) {
    roots[i] = Real(std::sqrt(squares[i] + (is_first ? 0 : double(roots[i]) * roots[i])));
  }
}

}  // namespace kweave

// Where a sample lies on a grid, and its weights there. See KernelPolynomials in
// lib/engine/fourier.ts.
#pragma once

#include "portable.hpp"

namespace kweave {

constexpr int max_taps = 16;
constexpr int max_kernel_degree = 63;

KW_HD int tap_count(double width) { return int(std::ceil(width)); }

/// A finite coordinate, moved by whole periods to within one of 0. No bit of it is lost.
KW_HD double reduce_coordinate(double k, double period) {
  return std::fabs(k) <= period ? k : std::fmod(k, period);
}

/// An index, at most one length out of range, wrapped into it.
KW_HD int wrap_once(int index, int length) {
  return index < 0 ? index + length : index >= length ? index - length : index;
}

/// The cells that a sample reaches on one axis.
struct Footprint {
  /// The first of them, from 0 to below the grid's length. The others follow, and wrap.
  int first;
  /// `t`: how far that cell lies inside the kernel's edge, from 0 to 1.
  double offset;
};

/// Places coordinates on one axis of a grid.
struct GridAxis {
  int matrix, grid;
  /// The cell of k = 0, from 0 to below `grid`.
  int origin;
  double width;

  /// For any finite `k`, in cycles per field of view.
  KW_HD Footprint locate(double k) const { return locate_reduced(reduce_coordinate(k, matrix)); }

  /// For `|k| <= matrix`. It has no branch, so a loop of these is vectorised.
  KW_HD Footprint locate_reduced(double k) const {
    const double cell = std::floor(k * (double(grid) / matrix));
    // The fused product keeps the fraction exact however far the cell is from the origin.
    const double edge = std::fma(k, double(grid), -cell * matrix) / matrix - width / 2;
    const double step = std::ceil(edge);
    return {wrap_once(wrap_once(int(cell + step) + origin, grid), grid), step - edge};
  }
};

/// The weight of cell `first + tap` under a separable kernel, for the footprint's `offset`.
template <class Real>
KW_HD Real separable_weight(const Real* coefficients, int degree, int taps, Real width, Real offset,
                            int tap) {
  const Real x = 2 * offset - 1;
  Real weight = coefficients[degree * taps + tap];
  for (int d = degree - 1; d >= 0; --d) weight = weight * x + coefficients[d * taps + tap];
  return offset > width - Real(tap) ? 0 : weight;
}

/// The weight under a round kernel at `s = (2 distance / width)^2`, by Clenshaw's recurrence.
template <class Real>
KW_HD Real round_weight(const Real* coefficients, int degree, Real s) {
  if (s >= 1) return 0;
  const Real x = 2 * s - 1;
  Real last = 0, before = 0;
  for (int d = degree; d > 0; --d) {
    const Real next = 2 * x * last + (coefficients[d] - before);
    before = last;
    last = next;
  }
  return x * last + (coefficients[0] - before);
}

/// What cell `first + tap` adds to the `s` of a round kernel on one axis.
template <class Real>
KW_HD Real round_term(Real width, Real offset, int tap) {
  const Real scaled = 2 * (offset + Real(tap)) / width - 1;
  return scaled * scaled;
}

}  // namespace kweave

// Reading images at other positions. See `warpImages` and `alignImages` in lib/engine/blades.ts.
#pragma once

#include "backend.hpp"
#include "kweave_blades.h"

namespace kweave {

inline void check_warp(const kw_warp& warp, const kw_matrix& to, int64_t images) {
  require(warp.image >= 0 && warp.image < images && warp.image == std::floor(warp.image),
          "a warp's image must be a whole number below ", images, ", got ", warp.image);
  for (int axis = 0; axis < 2; ++axis) {
    const double reach = std::fabs(warp.origin[axis]) + std::fabs(warp.along_x[axis]) * to.x / 2 +
                         std::fabs(warp.along_y[axis]) * to.y / 2;
    require(reach <= 1e6, "a warp must stay within a million pixels, got ", reach);
  }
}

/// The first of the four pixels of a periodic axis around a position, and how far the position lies
/// past the second.
template <class Real>
KW_HD void locate_taps(double position, int length, int& first, Real& fraction) {
  // Adding 2^20 makes the position positive, so truncation rounds down and the loop is vectorised.
  constexpr int bias = 1 << 20;
  const int whole = int(position + bias) - bias, index = whole + length / 2 - 1;
  // The half keeps the quotient away from whole numbers, where its rounding would matter.
  first = index - length * (int((index + 0.5) * (1.0 / length) + bias) - bias);
  fraction = Real(position - whole);
}

/// The weights of four pixels in cubic convolution (Keys 1981).
template <class Real>
KW_HD void cubic_weights(Real t, Real& a, Real& b, Real& c, Real& d) {
  const Real s = 1 - t;
  a = Real(-0.5) * t * s * s;
  b = 1 + t * t * (Real(1.5) * t - Real(2.5));
  c = 1 + s * s * (Real(1.5) * s - Real(2.5));
  d = Real(-0.5) * s * t * t;
}

/// The slopes of those weights.
template <class Real>
KW_HD void cubic_slopes(Real t, Real& a, Real& b, Real& c, Real& d) {
  const Real s = 1 - t;
  a = s * (t - Real(0.5) * s);
  b = t * (Real(4.5) * t - 5);
  c = s * (5 - Real(4.5) * s);
  d = t * (Real(0.5) * t - s);
}

/// Where a run of a warped image lies in its source.
template <class Real>
struct WarpedRun {
  static constexpr int most = kw_engine::run_length;
  const Real* image;
  int width, height;
  int left[most], top[most];
  /// How far each position lies past its second column and row.
  Real u[most], v[most];

  KW_HD WarpedRun(const Real* images, kw_matrix from, kw_warp warp, kw_matrix to, Run run)
      : image(images + int64_t(warp.image) * from.x * from.y),
        width(int(from.x)),
        height(int(from.y)) {
    const double y = double(run.row % to.y - to.y / 2), start = double(run.column - to.x / 2);
    for (int i = 0; i < run.count; ++i) {
      const double x = start + i;
      locate_taps(warp.origin[0] + x * warp.along_x[0] + y * warp.along_y[0], width, left[i], u[i]);
      locate_taps(warp.origin[1] + x * warp.along_x[1] + y * warp.along_y[1], height, top[i], v[i]);
    }
  }

  /// Calls `use(a, b, c, d)` with the four rows of four pixels around position `i`.
  template <class Use>
  KW_HD void around(int i, Use use) const {
    const Real* rows[4];
    for (int j = 0, y = top[i]; j < 4; ++j, y = y + 1 < height ? y + 1 : 0)
      rows[j] = image + y * width;
    if (left[i] + 4 <= width)
      return use(rows[0] + left[i], rows[1] + left[i], rows[2] + left[i], rows[3] + left[i]);
    Real wrapped[4][4];
    for (int k = 0, x = left[i]; k < 4; ++k, x = x + 1 < width ? x + 1 : 0) {
      for (int j = 0; j < 4; ++j) wrapped[j][k] = rows[j][x];
    }
    use(wrapped[0], wrapped[1], wrapped[2], wrapped[3]);
  }
};

/// `out[k] = sum over j of weights[j][i] rows[j][k]`, all four columns at once.
template <class Real, int Most>
KW_HD void sum_rows(Real* out, const Real (&weights)[4][Most], int i, const Real* a, const Real* b,
                    const Real* c, const Real* d) {
  KW_WHOLE_VECTOR
  for (int k = 0; k < 4; ++k) {
    out[k] =
        weights[0][i] * a[k] + weights[1][i] * b[k] + weights[2][i] * c[k] + weights[3][i] * d[k];
  }
}

template <class Real>
KW_HD Real cubic_value(Real t, const Real* values) {
  Real a, b, c, d;
  cubic_weights(t, a, b, c, d);
  return a * values[0] + b * values[1] + c * values[2] + d * values[3];
}

template <class Real>
KW_HD Real cubic_slope(Real t, const Real* values) {
  Real a, b, c, d;
  cubic_slopes(t, a, b, c, d);
  return a * values[0] + b * values[1] + c * values[2] + d * values[3];
}

template <class Real>
struct WarpImages {
  Real* out;
  const Real* images;
  const kw_warp* warps;
  kw_matrix to, from;

  KW_HD void operator()(Run run) const {
    constexpr int most = kw_engine::run_length;
    const WarpedRun<Real> at(images, from, warps[run.row / to.y], to, run);
    Real down[4][most], columns[most][4];
    for (int i = 0; i < run.count; ++i)
      cubic_weights(at.v[i], down[0][i], down[1][i], down[2][i], down[3][i]);
    for (int i = 0; i < run.count; ++i) {
      at.around(i, [&](auto... rows) { sum_rows(columns[i], down, i, rows...); });
    }
    Real* const row = out + run.row * to.x + run.column;
    for (int i = 0; i < run.count; ++i) row[i] = cubic_value(at.u[i], columns[i]);
  }
};

template <class Real>
struct AlignImages {
  static constexpr int most = kw_engine::run_length;
  Real *aligned, *mean;
  const Real *images, *coverage;
  const kw_warp* warps;
  const kw_blend_factor* factors;
  int64_t count;
  kw_matrix to, from;

  KW_HD void operator()(Run run) const {
    // The value, its two slopes, and the weights.
    double sums[4][most];
    for (int n = 0; n < 4; ++n) {
      for (int i = 0; i < run.count; ++i) sums[n][i] = 0;
    }
    for (int64_t image = 0; image < count; ++image) add(sums, image, run);
    for (int n = 0; n < 3; ++n) {
      Real* const row = mean + (n * to.y + run.row) * to.x + run.column;
      for (int i = 0; i < run.count; ++i)
        row[i] = Real(sums[3][i] > 0 ? sums[n][i] / sums[3][i] : 0);
    }
  }

  KW_HD void add(double (&sums)[4][most], int64_t image, Run run) const {
    const kw_warp warp = warps[image];
    const kw_blend_factor factor = factors[image];
    const WarpedRun<Real> at(images, from, warp, to, run);
    Real down[4][most], falling[4][most], columns[most][4], slopes[most][4];
    for (int i = 0; i < run.count; ++i) {
      cubic_weights(at.v[i], down[0][i], down[1][i], down[2][i], down[3][i]);
      cubic_slopes(at.v[i], falling[0][i], falling[1][i], falling[2][i], falling[3][i]);
    }
    for (int i = 0; i < run.count; ++i) {
      at.around(i, [&](auto... rows) {
        sum_rows(columns[i], down, i, rows...);
        sum_rows(slopes[i], falling, i, rows...);
      });
    }
    const int64_t first = (image * to.y + run.row) * to.x + run.column;
    KW_INDEPENDENT
    for (int i = 0; i < run.count; ++i) {
      const Real value = aligned[first + i] = cubic_value(at.u[i], columns[i]);
      const double right = cubic_slope(at.u[i], columns[i]),
                   below = cubic_value(at.u[i], slopes[i]);
      const double weight = factor.weight * coverage[first + i], scaled = weight * factor.scale;
      sums[0][i] += scaled * value;
      sums[1][i] += scaled * (right * warp.along_x[0] + below * warp.along_x[1]);
      sums[2][i] += scaled * (right * warp.along_y[0] + below * warp.along_y[1]);
      sums[3][i] += weight;
    }
  }
};

}  // namespace kweave

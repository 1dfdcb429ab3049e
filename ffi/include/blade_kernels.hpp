// The arithmetic of the blade operations. See lib/engine/blades.ts and backend.hpp.
#pragma once

#include "backend.hpp"
#include "kweave_blades.h"

namespace kweave {

/// The pixels of a matrix of one slice, few enough for an `int` to index them.
inline int64_t plane_size(const kw_matrix* matrix) {
  const int64_t pixels = cell_count(required(matrix, "the matrix"));
  require(matrix->z == 1 && pixels <= 1 << 30,
          "the matrix must be one slice of at most 2^30 pixels, got ", matrix->x, "x", matrix->y,
          "x", matrix->z);
  return pixels;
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

template <class Real>
struct WarpImages {
  Real* out;
  const Real* images;
  const kw_warp* warps;
  kw_matrix to, from;

  KW_HD void operator()(Run run) const {
    constexpr int most = kw_engine::run_length;
    const kw_warp warp = warps[run.row / to.y];
    const int width = int(from.x), height = int(from.y);
    const double y = double(run.row % to.y - to.y / 2), start = double(run.column - to.x / 2);
    int left[most], top[most];
    Real across[most][4], down[4][most];
    for (int i = 0; i < run.count; ++i) {
      const double x = start + i;
      Real u, v;
      locate_taps(warp.origin[0] + x * warp.along_x[0] + y * warp.along_y[0], width, left[i], u);
      locate_taps(warp.origin[1] + x * warp.along_x[1] + y * warp.along_y[1], height, top[i], v);
      cubic_weights(u, across[i][0], across[i][1], across[i][2], across[i][3]);
      cubic_weights(v, down[0][i], down[1][i], down[2][i], down[3][i]);
    }

    // Each column's weight becomes its term of the sum: away from the edges, all four at once.
    const Real* image = images + int64_t(warp.image) * width * height;
    for (int i = 0; i < run.count; ++i) {
      if (left[i] + 4 <= width && top[i] + 4 <= height) {
        const Real* a = image + top[i] * width + left[i];
        const Real *b = a + width, *c = b + width, *d = c + width;
        for (int k = 0; k < 4; ++k) {
          across[i][k] *=
              down[0][i] * a[k] + down[1][i] * b[k] + down[2][i] * c[k] + down[3][i] * d[k];
        }
        continue;
      }
      for (int k = 0, x = left[i]; k < 4; ++k, x = x + 1 < width ? x + 1 : 0) {
        Real column = 0;
        for (int j = 0, row = top[i]; j < 4; ++j, row = row + 1 < height ? row + 1 : 0) {
          column += down[j][i] * image[row * width + x];
        }
        across[i][k] *= column;
      }
    }
    for (int i = 0; i < run.count; ++i) {
      out[run.row * to.x + run.column + i] =
          across[i][0] + across[i][1] + across[i][2] + across[i][3];
    }
  }
};

inline void check_warp(const kw_warp& warp, const kw_matrix& to, int64_t images) {
  require(warp.image >= 0 && warp.image < images && warp.image == std::floor(warp.image),
          "a warp's image must be a whole number below ", images, ", got ", warp.image);
  for (int axis = 0; axis < 2; ++axis) {
    const double reach = std::fabs(warp.origin[axis]) + std::fabs(warp.along_x[axis]) * to.x / 2 +
                         std::fabs(warp.along_y[axis]) * to.y / 2;
    require(reach <= 1e6, "a warp must stay within a million pixels, got ", reach);
  }
}

template <class Real>
struct BlendImages {
  Real* out;
  const Real *images, *coverage;
  const kw_blend_factor* factors;
  int64_t count, pixels;

  KW_HD void operator()(int64_t pixel) const {
    double sum = 0, total = 0;
    for (int64_t image = 0, at = pixel; image < count; ++image, at += pixels) {
      const double weight = factors[image].weight * coverage[at];
      sum += weight * factors[image].scale * images[at];
      total += weight;
    }
    out[pixel] = Real(total > 0 ? sum / total : 0);
  }
};

template <class Real>
struct FindRowPeak {
  int* columns;
  const Complex<Real>* images;
  int width;

  KW_HD void operator()(int64_t index) const {
    const Complex<Real>* row = images + index * width;
    int best = 0;
    Real highest = row[0].re;
    for (int x = 1; x < width; ++x) {
      if (row[x].re > highest) highest = row[best = x].re;
    }
    columns[index] = best;
  }
};

template <class Real>
struct FindPeak {
  kw_peak* peaks;
  const Complex<Real>* images;
  const int* columns;  // Where each row has its peak.
  int64_t width, height;

  KW_HD void operator()(int64_t index) const {
    const Complex<Real>* image = images + index * width * height;
    const int* best = columns + index * height;
    int64_t y = 0;
    for (int64_t j = 1; j < height; ++j) {
      if (image[j * width + best[j]].re > image[y * width + best[y]].re) y = j;
    }
    const int64_t x = best[y];
    kw_peak& peak = peaks[index];
    peak.x = double(x - width / 2);
    peak.y = double(y - height / 2);
    for (int j = 0; j < 3; ++j) {
      const Complex<Real>* row = image + (y + j - 1 + height) % height * width;
      for (int i = 0; i < 3; ++i) peak.around[j][i] = row[(x + i - 1 + width) % width].re;
    }
  }
};

/// A ramp is a factor for each line times one for each sample, so few sines are needed.
template <class Real>
struct RampFactor {
  Complex<Real>* factors;  // For each blade, those of its lines and then those of its samples.
  const kw_phase_ramp* ramps;
  int64_t lines, samples;

  KW_HD void operator()(int64_t index) const {
    const kw_phase_ramp ramp = ramps[index / (lines + samples)];
    const int64_t i = index % (lines + samples);
    const double angle = i < lines ? ramp.first + i * ramp.per_line : (i - lines) * ramp.per_sample;
    store(factors[index], convert<Real>(phasor(angle)));
  }
};

template <class Real>
struct ApplyRamps {
  Complex<Real>* out;
  const Complex<Real>*in, *factors;
  int64_t blades, lines, samples;

  KW_HD void operator()(Run run) const {
    const Complex<Real>* blade = factors + run.row / lines % blades * (lines + samples);
    const Complex<Real> line = blade[run.row % lines];
    const int64_t at = run.row * samples + run.column;
    KW_INDEPENDENT
    for (int i = 0; i < run.count; ++i) {
      store(out[at + i], in[at + i] * (line * blade[lines + run.column + i]));
    }
  }
};

}  // namespace kweave

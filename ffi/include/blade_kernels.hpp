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

/// What `RampFactor` wrote. The ramps repeat for each coil.
template <class Real>
struct Ramps {
  const Complex<Real>* factors;
  int64_t count, lines, samples;

  KW_HD const Complex<Real>* of_lines(int64_t blade) const {
    return factors + blade % count * (lines + samples);
  }
  KW_HD const Complex<Real>* of_samples(int64_t blade) const { return of_lines(blade) + lines; }
};

/// The factors of ramps that take `from` to `to`, once those are checked.
template <class Real>
class RampFactors {
 public:
  RampFactors(kw_engine& engine, Span<Complex<Real>> to, Span<const Complex<Real>> from,
              const kw_matrix* blade, const kw_phase_ramp* host_ramps, int64_t count)
      : factors_(engine, checked_length(to, from, blade, count)),
        view_{factors_.data(), count, blade->y, blade->x} {
    const Scratch<kw_phase_ramp> ramps(engine, host_ramps, count);
    engine.for_each(factors_.length(),
                    RampFactor<Real>{factors_.data(), ramps.data(), blade->y, blade->x}, 40);
  }

  Ramps<Real> view() const { return view_; }

 private:
  static int64_t checked_length(Span<Complex<Real>> to, Span<const Complex<Real>> from,
                                const kw_matrix* blade, int64_t count) {
    count_parts("the samples", from.length, checked_product(count, plane_size(blade)));
    require_length("the result", to.length, from.length);
    if (to.data != from.data) require_apart(to, from, "the samples");
    return checked_product(count, blade->x + blade->y);
  }

  Scratch<Complex<Real>> factors_;
  Ramps<Real> view_;
};

template <class Real>
struct ApplyRamps {
  Complex<Real>* out;
  const Complex<Real>* in;
  Ramps<Real> ramps;

  KW_HD void operator()(Run run) const {
    const int64_t blade = run.row / ramps.lines, at = run.row * ramps.samples + run.column;
    const Complex<Real> line = ramps.of_lines(blade)[run.row % ramps.lines];
    const Complex<Real>* along = ramps.of_samples(blade) + run.column;
    KW_INDEPENDENT
    for (int i = 0; i < run.count; ++i) store(out[at + i], in[at + i] * (line * along[i]));
  }
};

}  // namespace kweave

// Blades and spokes, whose coordinates are computed and never stored. See Strips in
// lib/trajectory/trajectory.ts.
#pragma once

#include <vector>

#include "convolution.cuh"

namespace kweave {

struct alignas(16) Turn {
  double cos, sin;
};

inline std::vector<Turn> turns_of(const kw_strips& strips) {
  std::vector<Turn> turns(strips.count);
  for (int64_t strip = 0; strip < strips.count; ++strip) {
    turns[strip] = {std::cos(strips.host_angles[strip]), std::sin(strips.host_angles[strip])};
  }
  return turns;
}

/// The samples along a strip, or the lines across it.
struct StripAxis {
  int count;
  double center, step, inverse_step;

  static StripAxis of(int64_t count, double center, double step) {
    // The step of a single line may be anything, even 0.
    if (count == 1) return {1, center * step, 1, 1};
    return {int(count), center, step, 1 / step};
  }

  KW_HD double position(int index) const { return (index - center) * step; }

  /// The largest distance from 0.
  double extent() const {
    return std::fmax(std::fabs(position(0)), std::fabs(position(count - 1)));
  }

  struct Range {
    int first, end;
  };

  /// The indices within `reach` of a position (Yang 2013, Eqs. 27 to 30).
  __device__ Range near(double position, double reach) const {
    const double middle = position * inverse_step + center, half = reach * std::fabs(inverse_step);
    const auto clamp = [&](double index) {
      return int(std::fmin(std::fmax(index, 0.0), double(count)));
    };
    return {clamp(std::ceil(middle - half)), clamp(std::floor(middle + half) + 1)};
  }
};

struct Strips {
  const Turn* turns;
  int count;
  StripAxis along, across;
  double aspect;

  /// `turns` are those of `turns_of`, on the device.
  static Strips of(const kw_strips& strips, const Turn* turns) {
    return {turns, int(strips.count),
            StripAxis::of(strips.samples, strips.center, strips.sample_step),
            StripAxis::of(strips.lines, strips.center_line, strips.line_step), strips.aspect};
  }

  /// In cycles per field of view. The products are fused by hand, so that every kernel rounds them
  /// alike.
  __device__ double coordinate(int axis, Turn turn, int line, int index) const {
    const double u = along.position(index), v = across.position(line);
    return axis == 0 ? std::fma(u, turn.cos, -v * turn.sin)
                     : std::fma(u, turn.sin, v * turn.cos) * aspect;
  }

  template <class Real>
  __device__ Reach<Real, 2> reach(const Convolution<Real, 2>& convolution, int64_t sample) const {
    const int readout = int(sample) / along.count, index = int(sample) % along.count;
    const Turn turn = turns[readout / across.count];
    const int line = readout % across.count;
    const double k[] = {coordinate(0, turn, line, index), coordinate(1, turn, line, index)};
    return convolution.locate(k);
  }

  __device__ int64_t sample(int64_t rank) const { return rank; }
};

}  // namespace kweave

// Reverse gridding: a thread for each cell finds its own samples from the strips' geometry, so no
// two threads write to one place and no coordinate is read.
#pragma once

#include "strips.cuh"

namespace kweave {

/// A block serves a square of cells. Every grid is a multiple of this.
constexpr int reverse_side = 16, reverse_threads = reverse_side * reverse_side;

/// How the grid lies over the plane in which the strips turn, which is k-space before `aspect`.
struct StripPlane {
  /// Cells per unit of the plane, and its inverse.
  double scale[2], inverse_scale[2];
  /// Half of a cell's window, in units of the plane, with a margin for rounding.
  double window[2];
  /// No sample reaches a cell further than this from k = 0, in cells. It may exceed the grid.
  int extent[2];
};

/// PROPELLER (Yang 2013): blades are few and wide, so a cell tries each.
struct EveryBlade {
  template <class Visit>
  __device__ void for_each_near(const Strips& strips, double, double, Visit visit) const {
    for (int blade = 0; blade < strips.count; ++blade) visit(blade);
  }
};

/// TRON (Smith, Sengupta and Welch, step G2): only spokes at nearly a cell's own angle pass by it.
/// The half turn is cut into as many sectors as there are spokes, and the spokes are listed by
/// sector. That finds them directly, for golden and any other angles as for linear ones.
struct NearbySpokes {
  const int* spokes;
  /// Where each sector starts in `spokes`, and then their count.
  const int* sector_starts;
  /// How far from the line through k = 0 a spoke can touch a cell's window, in units of the plane.
  float reach;

  template <class Visit>
  __device__ void for_each_near(const Strips& strips, double x, double y, Visit visit) const {
    constexpr float margin = 1e-4f;
    const int sectors = strips.count;
    const float radius = std::hypot(float(x), float(y));
    int first = 0, end = sectors;
    // Nearer the centre, most spokes pass by and the arcsine is ill-conditioned.
    if (reach < 0.9f * radius) {
      const float angle = std::atan2(float(y), float(x)) + float(2 * pi);
      const float spread = std::asin(reach / radius) + margin, density = sectors / float(pi);
      const int64_t low = int64_t((angle - spread) * density);
      const int64_t high = int64_t((angle + spread) * density) + 1;
      if (high - low < sectors) {
        first = sector_starts[low % sectors];
        end = sector_starts[high % sectors] + (high % sectors < low % sectors ? sectors : 0);
      }
    }
    for (int rank = first; rank < end; ++rank) visit(spokes[wrap_once(rank, sectors)]);
  }
};

/// The sums of one cell.
template <class Real>
class CellGather {
 public:
  __device__ CellGather(const Convolution<Real, 2>& convolution, const Strips& strips,
                        const StripPlane& plane, const WeightedSamples<Real>& samples)
      : sums(samples.values.count),
        convolution_(convolution),
        strips_(strips),
        plane_(plane),
        samples_(samples) {}

  /// Adds a strip's samples around the place `(x, y)`, in cells from k = 0.
  __device__ void add_strip(int strip, int x, int y) {
    // The window is turned into the strip, and bounded there (Yang 2013, Eqs. 15 to 30).
    const Turn turn = strips_.turns[strip];
    const double px = x * plane_.inverse_scale[0], py = y * plane_.inverse_scale[1];
    const double c = std::fabs(turn.cos), s = std::fabs(turn.sin);
    const auto lines = strips_.across.near(py * turn.cos - px * turn.sin,
                                           plane_.window[0] * s + plane_.window[1] * c);
    if (lines.first >= lines.end) return;
    const auto indices = strips_.along.near(px * turn.cos + py * turn.sin,
                                            plane_.window[0] * c + plane_.window[1] * s);
    if (indices.first >= indices.end) return;

    // Distances from the window's first sample are short, so `Real` is enough for the rest.
    const double u = strips_.along.position(indices.first);
    const double v = strips_.across.position(lines.first);
    const Depth depth_x = depth(0, x, u, v, turn.cos, -turn.sin);
    const Depth depth_y = depth(1, y, u, v, turn.sin, turn.cos);
    for (int line = lines.first; line < lines.end; ++line) {
      const int64_t readout = (int64_t(strip) * strips_.across.count + line) * strips_.along.count;
      for (int index = indices.first; index < indices.end; ++index) {
        const int i = index - indices.first, j = line - lines.first;
        const Real at_x = depth_x.at(i, j), at_y = depth_y.at(i, j);
        if (is_outside(at_x) || is_outside(at_y)) continue;
        const Tap tap_x = tap(0, x, at_x, turn, line, index);
        const Tap tap_y = tap(1, y, at_y, turn, line, index);
        if (tap_x.index >= convolution_.taps || tap_y.index >= convolution_.taps) continue;
        const Real weight = convolution_.weight(convolution_.term(tap_x.offset, tap_x.index),
                                                convolution_.term(tap_y.offset, tap_y.index), 0);
        sums.add(weight * samples_.weight(readout + index), samples_.values, readout + index);
      }
    }
  }

  CoilValues<Real> sums;

 private:
  /// Well above the rounding error of a depth.
  static constexpr Real doubt = sizeof(Real) == 4 ? Real(1e-4) : Real(1e-8);

  /// How far the cell lies past the lower edge of a sample's kernel on one axis, in cells.
  struct Depth {
    Real first, per_index, per_line;
    __device__ Real at(int i, int j) const { return first + i * per_index + j * per_line; }
  };

  struct Tap {
    int index;
    Real offset;
  };

  __device__ Depth depth(int axis, int place, double u, double v, double per_u,
                         double per_v) const {
    const double scale = plane_.scale[axis];
    return {Real(place + convolution_.axes[axis].width / 2 - scale * (u * per_u + v * per_v)),
            Real(-scale * per_u * strips_.along.step), Real(-scale * per_v * strips_.across.step)};
  }

  __device__ bool is_outside(Real depth) const {
    return depth < -doubt || depth > convolution_.width + doubt;
  }

  /// Which of a sample's taps this cell is. The kernel has steps at its edge and between its
  /// pieces, and on a blade along an axis every sample lies on one. There the sample is located
  /// exactly as inverse gridding does it, which keeps the two adjoint.
  __device__ Tap tap(int axis, int place, Real depth, Turn turn, int line, int index) const {
    const Real whole = std::floor(depth), offset = depth - whole;
    if (offset > doubt && offset < 1 - doubt && depth < convolution_.width - doubt) {
      return {int(whole), offset};
    }
    const GridAxis& grid_axis = convolution_.axes[axis];
    const Footprint exact = grid_axis.locate(strips_.coordinate(axis, turn, line, index));
    const int steps = (place + grid_axis.origin - exact.first) % grid_axis.grid;
    return {wrap_once(steps, grid_axis.grid), Real(exact.offset)};
  }

  const Convolution<Real, 2>& convolution_;
  const Strips& strips_;
  const StripPlane& plane_;
  const WeightedSamples<Real>& samples_;
};

/// The grid wraps, so a cell stands for every place a whole number of grids away. This is the
/// lowest of them that a sample can reach.
__device__ inline int lowest_place(int cell, const GridAxis& axis, int extent) {
  const int place = cell - axis.origin;
  return place - (place + extent + axis.grid) / axis.grid * axis.grid + axis.grid;
}

/// `Search` is EveryBlade or NearbySpokes.
template <class Real, class Search>
__global__ void __launch_bounds__(reverse_threads, 2)
    reverse_kernel(Coils<Complex<Real>> grids, WeightedSamples<Real> all_samples,
                   Convolution<Real, 2> convolution, Strips strips, StripPlane plane,
                   Search search) {
  const GridAxis &along_x = convolution.axes[0], &along_y = convolution.axes[1];
  const int squares = along_x.grid / reverse_side;
  const int column = blockIdx.x % squares * reverse_side + threadIdx.x;
  const int row = blockIdx.x / squares * reverse_side + threadIdx.y;

  const WeightedSamples<Real> samples = all_samples.of_block();
  CellGather<Real> cell(convolution, strips, plane, samples);
  const int lowest_x = lowest_place(column, along_x, plane.extent[0]);
  const int lowest_y = lowest_place(row, along_y, plane.extent[1]);
  for (int y = lowest_y; y <= plane.extent[1]; y += along_y.grid) {
    for (int x = lowest_x; x <= plane.extent[0]; x += along_x.grid) {
      search.for_each_near(strips, x * plane.inverse_scale[0], y * plane.inverse_scale[1],
                           [&](int strip) { cell.add_strip(strip, x, y); });
    }
  }
  cell.sums.write(grids.of_block(), int64_t(row) * along_x.grid + column);
}

}  // namespace kweave

// How planes of the grid lie in memory.
#pragma once

#include "simd.hpp"
#include "tiling.hpp"

namespace kweave {

/// What shares a vector.
enum class Lanes {
  /// A cell is a pack, with a coil in each lane.
  coils,
  /// One coil: a cell is one complex number, and a vector holds neighbours in a row.
  cells,
};

/// The vectors that hold `taps` neighbouring cells of one coil, wherever they start. Only aligned
/// vectors are touched, because a load that straddles two recent stores stalls.
template <class Real>
constexpr int vectors_reached(int taps) {
  return int(divide_up(taps + pairs<Real> - 1, pairs<Real>));
}

/// A box of cells with the margin that samples inside it reach, which lies after it on each axis.
/// Lengths count vectors.
template <class Real>
struct PlaneLayout {
  Lanes lanes;
  int64_t rows, margin_rows;
  int64_t row_length, margin_length;
  int64_t row_pitch, plane_pitch;

  PlaneLayout(const Tiling& tiling, Lanes lanes, std::array<int, 3> extent)
      : lanes(lanes),
        rows(tiling.dimensions == 3 ? extent[1] : 1),
        margin_rows(tiling.dimensions == 3 ? tiling.taps - 1 : 0),
        row_length(vectors_of(extent[tiling.row_axis()])),
        margin_length(lanes == Lanes::coils ? 2 * (tiling.taps - 1)
                                            : vectors_reached<Real>(tiling.taps) - 1),
        row_pitch(staggered(row_length + margin_length, lanes == Lanes::coils ? 7 : 1)),
        plane_pitch(rows == 1 ? row_pitch : staggered((rows + margin_rows) * row_pitch, 7)) {}

  int64_t vectors_of(int64_t cells) const {
    return lanes == Lanes::coils ? 2 * cells : cells / pairs<Real>;
  }

  /// Where a tile starts within a plane.
  int64_t offset_of(const Tiling& tiling, int tile) const {
    const std::array<int, 3> corner = tiling.corner_of(tile);
    return (rows > 1 ? corner[1] * row_pitch : 0) + vectors_of(corner[tiling.row_axis()]);
  }

 private:
  /// A pitch near a multiple of 4096 bytes would put the cells of a footprint in the same sets of
  /// the cache. This one is an odd number of lines, at least `clearance` from any multiple of 2048.
  static int64_t staggered(int64_t vectors, int clearance) {
    constexpr int per_line = cache_line_bytes / vector_bytes;
    int64_t lines = divide_up(vectors, per_line) | 1;
    while (lines % 32 < clearance || lines % 32 > 32 - clearance) lines += 2;
    return lines * per_line;
  }
};

/// Planes in the order of x: a band or a tile, and the margin after it.
template <class Real>
using Planes = std::array<Vector<Real>*, 32>;

/// Adds the margins to the cells that they wrap onto.
template <class Real>
void fold_margins(Vector<Real>* plane, const PlaneLayout<Real> layout) {
  const Vector<Real>* const margin = plane + layout.rows * layout.row_pitch;
  for (int64_t i = 0; i < layout.margin_rows * layout.row_pitch; ++i) plane[i] += margin[i];
  for (Vector<Real>* row = plane; row < margin; row += layout.row_pitch) {
    for (int64_t i = 0; i < layout.margin_length; ++i) row[i] += row[layout.row_length + i];
  }
}

/// Copies into the margins the cells that they wrap onto.
template <class Real>
void fill_margins(Vector<Real>* plane, const PlaneLayout<Real> layout) {
  Vector<Real>* const margin = plane + layout.rows * layout.row_pitch;
  for (Vector<Real>* row = plane; row < margin; row += layout.row_pitch) {
    for (int64_t i = 0; i < layout.margin_length; ++i) row[layout.row_length + i] = row[i];
  }
  std::memcpy(margin, plane, layout.margin_rows * layout.row_pitch * vector_bytes);
}

}  // namespace kweave

// How the gather cuts a grid: into tiles, each the work of a block, and into the smaller bins by
// which samples are sorted. A sample belongs to the bin of the first cell that it reaches.
#pragma once

#include "convolution.cuh"

namespace kweave {

/// A place or a size on each axis.
template <int D>
struct Index {
  int on[D];

  KW_HD int& operator[](int axis) { return on[axis]; }
  KW_HD int operator[](int axis) const { return on[axis]; }

  KW_HD int64_t volume() const { return int64_t(on[0]) * on[1] * (D == 3 ? on[D - 1] : 1); }

  /// Of a size: the number of a place within it, x fastest.
  KW_HD int64_t flatten(const Index& place) const {
    const int64_t row = (D == 3 ? int64_t(place[D - 1]) * on[1] : 0) + place[1];
    return row * on[0] + place[0];
  }

  KW_HD Index unflatten(int number) const {
    Index place{};
    for (int axis = 0; axis < D; ++axis) {
      place[axis] = number % on[axis];
      number /= on[axis];
    }
    return place;
  }

  KW_HD static Index cube(int side) {
    Index size{};
    for (int axis = 0; axis < D; ++axis) size[axis] = side;
    return size;
  }
};

constexpr int bin_side = 4;

/// Both divide every grid.
template <int D>
constexpr int tile_side = D == 2 ? 16 : 8;

template <int D>
constexpr int tile_cells = tile_side<D> * tile_side<D> * (D == 3 ? tile_side<D> : 1);

template <int D>
struct Tiling {
  Index<D> cells, bins, tiles;
  /// The bins before a tile, on each axis, whose samples can still reach it.
  int bins_before;

  template <class Real>
  static Tiling of(const Convolution<Real, D>& convolution) {
    Tiling made{{}, {}, {}, int(divide_up(convolution.taps - 1, bin_side))};
    for (int axis = 0; axis < D; ++axis) {
      made.cells[axis] = convolution.axes[axis].grid;
      made.bins[axis] = made.cells[axis] / bin_side;
      made.tiles[axis] = made.cells[axis] / tile_side<D>;
    }
    return made;
  }

  /// A tile's neighbourhood is a cube of bins: its own, and those before.
  KW_HD Index<D> neighbourhood() const {
    return Index<D>::cube(bins_before + tile_side<D> / bin_side);
  }

  /// On a small grid one bin may be two neighbours, once on each side of the wrap.
  KW_HD int neighbour_bin(int tile, int neighbour) const {
    const Index<D> corner = tiles.unflatten(tile), step = neighbourhood().unflatten(neighbour);
    Index<D> bin{};
    for (int axis = 0; axis < D; ++axis) {
      const int unwrapped = corner[axis] * (tile_side<D> / bin_side) - bins_before + step[axis];
      bin[axis] = wrap_once(unwrapped, bins[axis]);
    }
    return int(bins.flatten(bin));
  }

  template <class Real>
  KW_HD int bin_of(const Reach<Real, D>& reach) const {
    Index<D> bin{};
    for (int axis = 0; axis < D; ++axis) bin[axis] = reach.first[axis] / bin_side;
    return int(bins.flatten(bin));
  }

  /// The number in the grid of a tile's cell.
  KW_HD int64_t cell_of(int tile, int cell) const {
    const Index<D> corner = tiles.unflatten(tile);
    Index<D> place = Index<D>::cube(tile_side<D>).unflatten(cell);
    for (int axis = 0; axis < D; ++axis) place[axis] += corner[axis] * tile_side<D>;
    return cells.flatten(place);
  }
};

/// The ranks of each bin's samples. Bins are compact: one starts where the last one ends.
struct Bins {
  /// One for each bin, and then the number of samples.
  const int* starts;
  /// The GPU takes no more than this many samples of a bin.
  int capacity;

  KW_HD int size(int bin) const { return smaller(starts[bin + 1] - starts[bin], capacity); }
};

}  // namespace kweave

// The normal equations of a weighted fit to each image. See lib/engine/blades.ts.
#pragma once

#include "backend.hpp"

namespace kweave {

/// Converting a number takes longer than the products that it enters, so each is converted once.
template <class Real>
struct Widen {
  double* out;
  const Real* in;

  KW_HD void operator()(int64_t i) const { out[i] = in[i]; }
};

/// A square of one image's sums. They share their rows, so each value that is read serves several.
struct FitTile {
  static constexpr int side = 3;
  const double *coverage, *down[side], *across[side];
};

/// A task sums one tile over one stretch of pixels, with a sum for each lane. All rows of a stretch
/// fit a CPU's cache together.
struct SumFitTiles {
  static constexpr int side = FitTile::side, lanes = kw_engine::double_lanes;
  static constexpr int64_t stretch = 256;

  double* parts;  // [stretch, tile, down, across]
  const FitTile* tiles;
  int64_t tile_count, pixels;

  KW_HD void operator()(int64_t task) const {
    const FitTile tile = tiles[task % tile_count];
    int64_t at = task / tile_count * stretch;
    const int64_t end = smaller(pixels, at + stretch);
    double sums[side][side][lanes] = {}, rest[side][side][1] = {};
    for (; at + lanes <= end; at += lanes) add(sums, tile, at);
    for (; at < end; ++at) add(rest, tile, at);
    for (int n = 0; n < side * side; ++n) {
      double total = rest[n / side][n % side][0];
      for (int lane = 0; lane < lanes; ++lane) total += sums[n / side][n % side][lane];
      parts[task * side * side + n] = total;
    }
  }

  template <int Count>
  KW_HD static void add(double (&sums)[side][side][Count], const FitTile& tile, int64_t at) {
    KW_WHOLE_VECTOR
    for (int n = 0; n < Count; ++n) {
      const double weight = tile.coverage[at + n];
      double across[side];
      for (int j = 0; j < side; ++j) across[j] = tile.across[j][at + n];
      for (int i = 0; i < side; ++i) {
        const double covered = weight * tile.down[i][at + n];
        for (int j = 0; j < side; ++j) sums[i][j][n] += covered * across[j];
      }
    }
  }
};

template <class Real>
void fit_sums(kw_engine& engine, Span<double> host_sums, Span<const Real> images,
              Span<const Real> coverage, Span<const Real> basis, int64_t pixels) {
  require(pixels >= 1, "an image must have at least 1 pixel, got ", pixels);
  const int64_t count = count_parts("the images", images.length, pixels);
  const int64_t size = count_parts("the basis", basis.length, pixels) + 1;
  count_parts("the coverage", coverage.length, pixels);
  count_parts("the images", images.length, coverage.length);
  require_length("the result", host_sums.length,
                 checked_product(count, checked_product(size, size)));

  const Scratch<double> wide(engine, basis.length + images.length + coverage.length);
  double* end = wide.data();
  const auto widened = [&](Span<const Real> values) {
    engine.for_each(values.length, Widen<Real>{end, values.data});
    return (end += values.length) - values.length;
  };
  const double *functions = widened(basis), *fitted = widened(images), *weights = widened(coverage);

  // The sums are symmetric, so only the tiles on and below the diagonal are taken.
  constexpr int side = FitTile::side;
  const auto each_tile = [&](auto action) {
    for (int64_t image = 0; image < count; ++image) {
      for (int64_t top = 0; top < size; top += side) {
        for (int64_t left = 0; left <= top; left += side) action(image, top, left);
      }
    }
  };
  std::vector<FitTile> tiles;
  each_tile([&](int64_t image, int64_t top, int64_t left) {
    const auto row = [&](int64_t n) {
      return n + 1 < size ? functions + n * pixels : fitted + image * pixels;
    };
    FitTile tile{weights + image * pixels % coverage.length, {}, {}};
    for (int n = 0; n < side; ++n) tile.down[n] = row(top + n), tile.across[n] = row(left + n);
    tiles.push_back(tile);
  });

  constexpr int64_t stretch = SumFitTiles::stretch;
  const int64_t stretches = divide_up(pixels, stretch), tasks = int64_t(tiles.size()) * stretches;
  const Scratch<FitTile> table(engine, tiles);
  const Scratch<double> parts(engine, tasks * side * side);
  engine.for_each(tasks, SumFitTiles{parts.data(), table.data(), table.length(), pixels},
                  stretch * side * side);
  std::vector<double> host_parts(parts.length());
  parts.download(host_parts.data());

  const double* next = host_parts.data();
  each_tile([&](int64_t image, int64_t top, int64_t left) {
    for (int n = 0; n < side * side; ++n) {
      const int64_t i = top + n / side, j = left + n % side;
      if (i >= size || j > i) continue;
      double total = 0;
      for (int64_t part = 0; part < stretches; ++part)
        total += next[part * table.length() * side * side + n];
      host_sums[(image * size + i) * size + j] = host_sums[(image * size + j) * size + i] = total;
    }
    next += side * side;
  });
}

}  // namespace kweave

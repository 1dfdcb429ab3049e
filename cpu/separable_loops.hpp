// The innermost loops: one sample against the cells that a separable kernel reaches.
#pragma once

#include "chunk.hpp"
#include "packing.hpp"

namespace kweave {

/// The cells of a tile and of its margin.
template <class Real>
struct TileCells {
  Planes<Real> planes;
  int64_t row_pitch;
};

/// Spreads or interpolates the samples of a chunk from `first` up to `end`.
template <class Real>
using ChunkLoop = void (*)(Chunk<Real>& chunk, int first, int end, const TileCells<Real>& cells,
                           const KernelTable<Real>& kernel);

/// `Taps` is 0 for a width that has no loops of its own.
template <class Real, int Dimensions, int Taps>
struct SeparableLoops {
  using Wide = WidestVector<Real>;
  static constexpr int row_axis = Dimensions - 1, most_taps = Taps ? Taps : max_taps;
  static constexpr int pack_parts = sizeof(Pack<Real>) / sizeof(Wide);

  static int taps_of(const KernelTable<Real>& kernel) { return Taps ? Taps : kernel.taps; }

  /// Calls `visit(i)` for each `i` below `count`, unrolled where the width is a constant.
  template <class Visit>
  static KW_HD void repeat(int count, Visit visit) {
    if constexpr (Taps > 0) {
      KW_UNROLL for (int i = 0; i < count; ++i) visit(i);
    } else {
      _Pragma("GCC unroll 1") for (int i = 0; i < count; ++i) visit(i);
    }
  }

  /// Calls `visit(cells, weight)` with the start of a sample's footprint in each plane.
  template <class Visit>
  static KW_HD void for_each_plane(const Chunk<Real>& chunk, int s, int taps,
                                   const TileCells<Real>& cells, Visit visit) {
    Vector<Real>* const* const planes = cells.planes.data() + chunk.planes[s];
    const int64_t offset = chunk.offsets[s];
    const auto visit_plane = [&](int i) KW_INLINE {
      visit(pinned(planes[i] + offset), chunk.weights[0][i][s]);
    };
    if constexpr (Dimensions == 2) {
      repeat(taps, visit_plane);
    } else {
      _Pragma("GCC unroll 1") for (int i = 0; i < taps; ++i) visit_plane(i);
    }
  }

  /// Calls `visit(row, weight)` for each row of a sample's footprint.
  template <class Visit>
  static KW_HD void for_each_row(const Chunk<Real>& chunk, int s, int taps,
                                 const TileCells<Real>& cells, Visit visit) {
    if constexpr (Dimensions == 2) return for_each_plane(chunk, s, taps, cells, visit);
    const int64_t pitch = cells.row_pitch;
    for_each_plane(chunk, s, taps, cells, [&](Vector<Real>* plane, Real weight) KW_INLINE {
      repeat(taps, [&](int j) KW_INLINE {
        visit(pinned(plane + j * pitch), weight * chunk.weights[1][j][s]);
      });
    });
  }

  static void spread_coils(Chunk<Real>& chunk, int first, int end, const TileCells<Real>& cells,
                           const KernelTable<Real>& kernel) {
    const int taps = taps_of(kernel);
    for (int s = first; s < end; ++s) {
      Wide value[pack_parts], along[most_taps];
      repeat(pack_parts,
             [&](int p) KW_INLINE { value[p] = reinterpret_cast<Wide*>(chunk.values + s)[p]; });
      repeat(taps, [&](int k) KW_INLINE { along[k] = chunk.weights[row_axis][k][s] - Wide{}; });
      for_each_row(chunk, s, taps, cells, [&](Vector<Real>* start, Real weight) KW_INLINE {
        Wide* const row = reinterpret_cast<Wide*>(start);
        Wide scaled[pack_parts];
        KW_UNROLL for (int p = 0; p < pack_parts; ++p) scaled[p] = value[p] * weight;
        repeat(taps, [&](int k) KW_INLINE {
          KW_UNROLL for (int p = 0; p < pack_parts; ++p)
              add_product(row[k * pack_parts + p], scaled[p], along[k]);
        });
      });
    }
  }

  static void interpolate_coils(Chunk<Real>& chunk, int first, int end,
                                const TileCells<Real>& cells, const KernelTable<Real>& kernel) {
    const int taps = taps_of(kernel);
    for (int s = first; s < end; ++s) {
      Wide value[pack_parts] = {}, along[most_taps];
      repeat(taps, [&](int k) KW_INLINE { along[k] = chunk.weights[row_axis][k][s] - Wide{}; });
      for_each_row(chunk, s, taps, cells, [&](const Vector<Real>* start, Real weight) KW_INLINE {
        const Wide* const row = reinterpret_cast<const Wide*>(start);
        Wide sum[pack_parts] = {};
        repeat(taps, [&](int k) KW_INLINE {
          KW_UNROLL for (int p = 0; p < pack_parts; ++p) sum[p] +=
              row[k * pack_parts + p] * along[k];
        });
        KW_UNROLL for (int p = 0; p < pack_parts; ++p) value[p] += sum[p] * weight;
      });
      KW_UNROLL for (int p = 0; p < pack_parts; ++p) reinterpret_cast<Wide*>(chunk.values + s)[p] =
          value[p];
    }
  }

  static void spread_single(Chunk<Real>& chunk, int first, int end, const TileCells<Real>& cells,
                            const KernelTable<Real>& kernel) {
    const int taps = taps_of(kernel), vectors = vectors_reached<Real>(taps);
    for (int s = first; s < end; ++s) {
      const Vector<Real> value = repeat_pair(chunk.single_values[s]);
      Vector<Real> along[vectors_reached<Real>(most_taps)];
      repeat(vectors, [&](int v) KW_INLINE { along[v] = value * chunk.row_weight(s, v); });
      for_each_row(chunk, s, taps, cells, [&](Vector<Real>* row, Real weight) KW_INLINE {
        repeat(vectors, [&](int v) KW_INLINE { add_product(row[v], along[v], weight); });
      });
    }
  }

  static void interpolate_single(Chunk<Real>& chunk, int first, int end,
                                 const TileCells<Real>& cells, const KernelTable<Real>& kernel) {
    const int taps = taps_of(kernel), vectors = vectors_reached<Real>(taps);
    const int64_t pitch = cells.row_pitch;
    for (int s = first; s < end; ++s) {
      Vector<Real> value{};
      if constexpr (Taps > 0) {
        Vector<Real> sums[vectors_reached<Real>(Taps)] = {};
        for_each_plane(chunk, s, taps, cells,
                       [&](const Vector<Real>* plane, Real weight) KW_INLINE {
                         repeat(vectors, [&](int v) KW_INLINE {
                           Vector<Real> column = plane[v];
                           if constexpr (Dimensions == 3) {
                             column *= chunk.weights[1][0][s];
                             repeat(taps - 1, [&](int j) KW_INLINE {
                               column += plane[(j + 1) * pitch + v] * chunk.weights[1][j + 1][s];
                             });
                           }
                           sums[v] += column * weight;
                         });
                       });
        repeat(vectors, [&](int v) KW_INLINE { value += sums[v] * chunk.row_weight(s, v); });
      } else {
        Vector<Real> along[vectors_reached<Real>(max_taps)];
        repeat(vectors, [&](int v) KW_INLINE { along[v] = chunk.row_weight(s, v); });
        for_each_row(chunk, s, taps, cells, [&](const Vector<Real>* row, Real weight) KW_INLINE {
          Vector<Real> sum{};
          repeat(vectors, [&](int v) KW_INLINE { sum += row[v] * along[v]; });
          value += sum * weight;
        });
      }
      chunk.single_values[s] = sum_pairs<Real>(value);
    }
  }

  static void align(Chunk<Real>& chunk, const KernelTable<Real>& kernel) {
    chunk.align_row_weights(row_axis, taps_of(kernel));
  }
};

}  // namespace kweave

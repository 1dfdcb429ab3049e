// Spreads the samples of a bin onto its tile, and interpolates them from it.
#pragma once

#include "separable_loops.hpp"

namespace kweave {

/// The samples of the coils that are transformed together.
template <class Real>
struct CoilGroup {
  Lanes lanes;
  int coils;
  /// Lanes beyond `coils` repeat the last coil, whose results they equal bit for bit.
  Rows<Real> samples;
  /// May be null.
  const Real* densities;
};

template <class Real>
class Convolver {
 public:
  Convolver(const Tiling& tiling, const KernelTable<Real>& kernel, const Bins<Real>& bins,
            const CoilGroup<Real>& group);

  /// Adds to `cells` the samples that start in `first_plane` of the tile or later.
  void spread(const TileCells<Real>& cells, const Bin& bin, int first_plane,
              Chunk<Real>& chunk) const;
  void interpolate(const Bin& bin, const TileCells<Real>& cells, Chunk<Real>& chunk) const;

 private:
  template <int Dimensions>
  void choose_loops();
  /// Calls `visit(part)` for each part of the bin that fills a chunk, once the chunk is weighed.
  template <class Visit>
  void for_each_chunk(const Bin& bin, int64_t row_pitch, Chunk<Real>& chunk, Visit visit) const;
  /// Calls `visit(first, count, at)` for each stretch, which starts at `at` in the chunk.
  template <class Visit>
  void for_each_stretch(const Bin& part, Visit visit) const;
  /// Calls `work(first, end)` for all samples of a chunk, while it fetches those of the next.
  template <class Work>
  void work_and_prefetch(const Bin& part, Work work) const;

  const Tiling& tiling_;
  const KernelTable<Real>& kernel_;
  const Bins<Real>& bins_;
  CoilGroup<Real> group_;
  ChunkLoop<Real> spread_, interpolate_;
  void (*align_)(Chunk<Real>&, const KernelTable<Real>&) = nullptr;
};

}  // namespace kweave

// Gridding without a grid: threads sweep along x, each holding one band and its margin.
#pragma once

#include "convolver.hpp"
#include "schedule.hpp"

namespace kweave {

/// Where the planes of the grid go when they are complete, or come from when they are needed.
template <class Real>
class PlaneStore {
 public:
  virtual ~PlaneStore() = default;

  /// How many planes each call handles. It divides 8.
  virtual int step() const = 0;
  /// May spoil the planes, the first of which is at `x`.
  virtual void put(Vector<Real>* const* planes, int x, int worker) const = 0;
  virtual void get(Vector<Real>* const* planes, int x, int worker) const = 0;
};

/// Hands out parts of one block of memory. Without a block it only counts.
class Arena {
 public:
  explicit Arena(char* block = nullptr) : block_(block) {}

  template <class T>
  T* take(int64_t count) {
    const int64_t start = bytes_;
    bytes_ += round_up(checked_product(count, sizeof(T)), cache_line_bytes);
    return block_ ? reinterpret_cast<T*>(block_ + start) : nullptr;
  }

  int64_t bytes() const { return bytes_; }

 private:
  char* block_;
  int64_t bytes_ = 0;
};

/// Every cell has one owner, which adds the samples of the band before and then those of its own,
/// tile by tile. A sweep that starts midway goes over the band before once more. So the order of
/// each sum, and with it every bit, is the same however the bands are shared out.
template <class Real>
class BandSweep {
 public:
  BandSweep(ThreadPool& pool, const Tiling& tiling, const Bins<Real>& bins,
            const Workload& workload, Lanes lanes);

  const PlaneLayout<Real>& layout() const { return layout_; }
  void take_memory(Arena& arena, int store_step);

  void spread(const PlaneStore<Real>& store, const Convolver<Real>& convolver) const;
  void interpolate(const Convolver<Real>& convolver, const PlaneStore<Real>& store) const;

 private:
  Planes<Real> ring_of(int64_t sweep) const;
  /// Makes the margin of a band the start of the next.
  void advance(Planes<Real>& ring) const;
  void clear(Vector<Real>* const* planes, int count) const;
  TileCells<Real> cells_of(const Planes<Real>& ring, int tile) const;
  TileCells<Real> patch_of(int64_t piece) const;
  /// Calls `visit(in_band, in_patch)` for each vector of a piece's patch from a plane on.
  template <class Visit>
  void match_patch(const TileCells<Real>& cells, int piece, int first_plane, Visit visit) const;
  /// With `margin_only`, the band's own planes are left incomplete.
  void spread_band(const Planes<Real>& ring, int band, bool margin_only,
                   const Convolver<Real>& convolver, Chunk<Real>& chunk) const;

  ThreadPool& pool_;
  const Tiling& tiling_;
  const Bins<Real>& bins_;
  const Workload& workload_;
  PlaneLayout<Real> layout_, patch_layout_;
  int sweeps_, patch_planes_, ring_planes_ = 0;
  Vector<Real>*rings_ = nullptr, *patches_ = nullptr;
  Chunk<Real>* chunks_ = nullptr;
};

}  // namespace kweave

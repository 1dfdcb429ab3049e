#include "band_sweep.hpp"

namespace kweave {

template <class Real>
BandSweep<Real>::BandSweep(ThreadPool& pool, const Tiling& tiling, const Bins<Real>& bins,
                           const Workload& workload, Lanes lanes)
    : pool_(pool),
      tiling_(tiling),
      bins_(bins),
      workload_(workload),
      layout_(tiling, lanes, tiling.grid),
      patch_layout_(tiling, lanes, tiling.extent_of(0)),
      sweeps_(smaller(pool.size(), tiling.band_count())),
      patch_planes_(tiling.band_planes() + tiling.taps - 1) {}

template <class Real>
void BandSweep<Real>::take_memory(Arena& arena, int store_step) {
  const int64_t pieces = int64_t(workload_.pieces.size());
  ring_planes_ = int(round_up(patch_planes_, store_step));
  rings_ = arena.take<Vector<Real>>(checked_product(sweeps_ * ring_planes_, layout_.plane_pitch));
  patches_ = arena.take<Vector<Real>>(pieces * patch_planes_ * patch_layout_.plane_pitch);
  chunks_ = arena.take<Chunk<Real>>(pool_.size());
}

template <class Real>
Planes<Real> BandSweep<Real>::ring_of(int64_t sweep) const {
  Planes<Real> ring{};
  for (int i = 0; i < ring_planes_; ++i)
    ring[i] = rings_ + (sweep * ring_planes_ + i) * layout_.plane_pitch;
  return ring;
}

template <class Real>
void BandSweep<Real>::advance(Planes<Real>& ring) const {
  std::rotate(ring.begin(), ring.begin() + tiling_.band_planes(), ring.begin() + ring_planes_);
}

template <class Real>
void BandSweep<Real>::clear(Vector<Real>* const* planes, int count) const {
  for (int i = 0; i < count; ++i) std::memset(planes[i], 0, layout_.plane_pitch * vector_bytes);
}

template <class Real>
TileCells<Real> BandSweep<Real>::cells_of(const Planes<Real>& ring, int tile) const {
  TileCells<Real> cells{ring, layout_.row_pitch};
  const int64_t offset = layout_.offset_of(tiling_, tile);
  for (int i = 0; i < patch_planes_; ++i) cells.planes[i] += offset;
  return cells;
}

template <class Real>
TileCells<Real> BandSweep<Real>::patch_of(int64_t piece) const {
  TileCells<Real> cells{{}, patch_layout_.row_pitch};
  for (int i = 0; i < patch_planes_; ++i) {
    cells.planes[i] = patches_ + (piece * patch_planes_ + i) * patch_layout_.plane_pitch;
  }
  return cells;
}

template <class Real>
template <class Visit>
void BandSweep<Real>::match_patch(const TileCells<Real>& cells, int piece, int first_plane,
                                  Visit visit) const {
  const TileCells<Real> patch = patch_of(piece);
  const PlaneLayout<Real> used(tiling_, layout_.lanes,
                               tiling_.extent_of(workload_.pieces[piece].tile));
  for (int i = first_plane; i < patch_planes_; ++i) {
    for (int64_t j = 0; j < used.rows + used.margin_rows; ++j) {
      Vector<Real>* const in_band = cells.planes[i] + j * cells.row_pitch;
      Vector<Real>* const in_patch = patch.planes[i] + j * patch.row_pitch;
      for (int64_t k = 0; k < used.row_length + used.margin_length; ++k)
        visit(in_band[k], in_patch[k]);
    }
  }
}

template <class Real>
void BandSweep<Real>::spread_band(const Planes<Real>& ring, int band, bool margin_only,
                                  const Convolver<Real>& convolver, Chunk<Real>& chunk) const {
  const int first_plane = margin_only ? tiling_.band_planes() : 0;
  for (int tile = band * tiling_.tiles_per_band(); tile < (band + 1) * tiling_.tiles_per_band();
       ++tile) {
    const Bin bin = bins_.of_tile(tile);
    if (bin.samples() == 0) continue;
    const TileCells<Real> cells = cells_of(ring, tile);
    const int first = workload_.first_pieces[tile], end = workload_.first_pieces[tile + 1];
    if (first == end)
      convolver.spread(cells, bin, larger(first_plane - (tiling_.taps - 1), 0), chunk);
    for (int piece = first; piece < end; ++piece) {
      match_patch(cells, piece, first_plane,
                  [](auto& in_band, auto& in_patch) { in_band += in_patch; });
    }
  }
}

template <class Real>
void BandSweep<Real>::spread(const PlaneStore<Real>& store,
                             const Convolver<Real>& convolver) const {
  pool_.run(int64_t(workload_.pieces.size()), [&](int64_t piece, int worker) {
    const TileCells<Real> patch = patch_of(piece);
    std::memset(patch.planes[0], 0, patch_planes_ * patch_layout_.plane_pitch * vector_bytes);
    convolver.spread(patch, workload_.pieces[piece], 0, chunks_[worker]);
  });
  const int planes = tiling_.band_planes(), bands = tiling_.band_count(), step = store.step();
  BandQueue queue(workload_.costs_before, sweeps_);
  pool_.run(sweeps_, [&](int64_t sweep, int worker) {
    Planes<Real> ring = ring_of(sweep);
    for (int band, ready = -1; (band = queue.next(int(sweep))) >= 0; ready = band + 1) {
      if (band != ready) {
        clear(ring.data(), ring_planes_);
        spread_band(ring, (band + bands - 1) % bands, true, convolver, chunks_[worker]);
        clear(ring.data() + planes - (tiling_.taps - 1), tiling_.taps - 1);
        advance(ring);
      }
      spread_band(ring, band, false, convolver, chunks_[worker]);
      for (int first = 0; first < planes; first += step) {
        for (int i = first; i < first + step; ++i) fold_margins(ring[i], layout_);
        store.put(ring.data() + first, band * planes + first, worker);
        clear(ring.data() + first, step);
      }
      advance(ring);
    }
  });
}

template <class Real>
void BandSweep<Real>::interpolate(const Convolver<Real>& convolver,
                                  const PlaneStore<Real>& store) const {
  const int planes = tiling_.band_planes(), step = store.step();
  BandQueue queue(workload_.costs_before, sweeps_);
  pool_.run(sweeps_, [&](int64_t sweep, int worker) {
    Planes<Real> ring = ring_of(sweep);
    for (int band, ready = -1; (band = queue.next(int(sweep))) >= 0; ready = band + 1) {
      for (int first = band == ready ? ring_planes_ - planes : 0; first < ring_planes_;
           first += step) {
        store.get(ring.data() + first, (band * planes + first) % tiling_.grid[0], worker);
        for (int i = first; i < first + step; ++i) fill_margins(ring[i], layout_);
      }
      for (int tile = band * tiling_.tiles_per_band(); tile < (band + 1) * tiling_.tiles_per_band();
           ++tile) {
        const Bin bin = bins_.of_tile(tile);
        if (bin.samples() == 0) continue;
        const TileCells<Real> cells = cells_of(ring, tile);
        const int first = workload_.first_pieces[tile], end = workload_.first_pieces[tile + 1];
        if (first == end) {
          convolver.interpolate(bin, cells, chunks_[worker]);
        } else {
          match_patch(cells, first, 0, [](auto& in_band, auto& in_patch) { in_patch = in_band; });
        }
      }
      advance(ring);
    }
  });
  pool_.run(int64_t(workload_.pieces.size()), [&](int64_t index, int worker) {
    const Bin& piece = workload_.pieces[index];
    convolver.interpolate(piece, patch_of(workload_.first_pieces[piece.tile]), chunks_[worker]);
  });
}

template class BandSweep<float>;
template class BandSweep<double>;

}  // namespace kweave

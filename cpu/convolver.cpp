#include "convolver.hpp"

#include "round_loops.hpp"

namespace kweave {

template <class Real>
Convolver<Real>::Convolver(const Tiling& tiling, const KernelTable<Real>& kernel,
                           const Bins<Real>& bins, const CoilGroup<Real>& group)
    : tiling_(tiling), kernel_(kernel), bins_(bins), group_(group) {
  tiling.dimensions == 2 ? choose_loops<2>() : choose_loops<3>();
}

template <class Real>
template <int Dimensions>
void Convolver<Real>::choose_loops() {
  const bool coils = group_.lanes == Lanes::coils;
  const auto use_round = [&](auto loops) {
    spread_ = loops.spread;
    interpolate_ = loops.interpolate;
  };
  const auto use = [&](auto loops) {
    spread_ = coils ? loops.spread_coils : loops.spread_single;
    interpolate_ = coils ? loops.interpolate_coils : loops.interpolate_single;
    if (!coils) align_ = loops.align;
  };
  if (kernel_.round && coils) return use_round(RoundLoops<Real, Dimensions, Lanes::coils>{});
  if (kernel_.round) return use_round(RoundLoops<Real, Dimensions, Lanes::cells>{});
  switch (kernel_.taps) {
    case 3:
      return use(SeparableLoops<Real, Dimensions, 3>{});
    case 4:
      return use(SeparableLoops<Real, Dimensions, 4>{});
    case 5:
      return use(SeparableLoops<Real, Dimensions, 5>{});
    case 6:
      return use(SeparableLoops<Real, Dimensions, 6>{});
    case 7:
      return use(SeparableLoops<Real, Dimensions, 7>{});
    case 8:
      return use(SeparableLoops<Real, Dimensions, 8>{});
    case 9:
      return use(SeparableLoops<Real, Dimensions, 9>{});
    default:
      return use(SeparableLoops<Real, Dimensions, 0>{});
  }
}

template <class Real>
template <class Visit>
void Convolver<Real>::for_each_chunk(const Bin& bin, int64_t row_pitch, Chunk<Real>& chunk,
                                     Visit visit) const {
  const Stretch* const stretches = bins_.stretches();
  for (Bin part{bin.tile, bin.begin, bin.begin}; part.end.stretch < bin.end.stretch;
       part.begin = part.end) {
    while (part.end.stretch < bin.end.stretch && part.samples() < Chunk<Real>::enough) {
      part.end.sample += stretches[part.end.stretch++].count;
    }

    chunk.count = int(part.samples());
    bins_.locate(&chunk.positions[0][0], Chunk<Real>::capacity, part);
    chunk.place(tiling_, group_.lanes, row_pitch);
    if (!kernel_.round) {
      for (int axis = 0; axis < tiling_.dimensions; ++axis) chunk.weigh(axis, kernel_);
    }
    if (align_) align_(chunk, kernel_);
    visit(part);
  }
}

template <class Real>
template <class Visit>
KW_HD void Convolver<Real>::for_each_stretch(const Bin& part, Visit visit) const {
  const Stretch* const end = bins_.stretches() + part.end.stretch;
  int at = 0;
  for (const Stretch* next = bins_.stretches() + part.begin.stretch; next < end; ++next) {
    const Stretch stretch = *next;
    visit(int64_t(stretch.first), int(stretch.count), at);
    at += int(stretch.count);
  }
}

template <class Real>
template <class Work>
void Convolver<Real>::work_and_prefetch(const Bin& part, CellPrefetcher<Real>& ahead,
                                        Work work) const {
  constexpr int per_line = cache_line_bytes / sizeof(Complex<Real>);
  const Stretch* const last = bins_.stretches() + bins_.stretch_count();
  // A sample in each cache line of the next chunk.
  int64_t wanted[Chunk<Real>::capacity];
  int lines = 0, fetched = 0;
  for (const Stretch* next = bins_.stretches() + part.end.stretch;
       next < last && fetched < Chunk<Real>::enough; ++next) {
    const int64_t first = next->first, end = first + next->count;
    for (int64_t at = first; at < end + per_line - 1; at += per_line) {
      wanted[lines++] = smaller(at, end - 1);
    }
    fetched += int(end - first);
  }
  const auto fetch = [&](const auto* row) KW_INLINE {
    for (int i = 0; i < lines; ++i) prefetch(row + wanted[i]);
  };
  if (group_.densities) fetch(group_.densities);
  const int count = int(part.samples()), share = count / lanes<Real>;
  if (group_.lanes == Lanes::cells) {
    fetch(group_.samples[0]);
    return work(0, count);
  }
  // So many fetches must be spread over the work, or they would stall it. They go coil by coil: the
  // same place in all coils often falls in one set of the cache, where fetches undo each other.
  int done = 0;
  for (int coil = 0; coil < lanes<Real>; ++coil, done += share) {
    if (coil < group_.coils) fetch(group_.samples[coil]);
    ahead.advance(share);
    work(done, done + share);
  }
  work(done, count);
}

template <class Real>
void Convolver<Real>::spread(const TileCells<Real>& cells, const Bin& bin, int first_plane,
                             Chunk<Real>& chunk, CellPrefetcher<Real> ahead) const {
  const Rows<Real> samples = group_.samples;
  for_each_chunk(bin, cells.row_pitch, chunk, [&](const Bin& part) {
    if (group_.lanes == Lanes::coils) {
      for_each_stretch(part, [&](int64_t first, int count, int at) KW_INLINE {
        pack_rows(chunk.values + at, samples, first, count);
      });
    } else {
      for_each_stretch(part, [&](int64_t first, int count, int at) KW_INLINE {
        copy_short(chunk.single_values + at, samples[0] + first, count);
      });
    }
    if (group_.densities) {
      for_each_stretch(part, [&](int64_t first, int count, int at) KW_INLINE {
        copy_short(chunk.densities + at, group_.densities + first, count);
      });
      if (!kernel_.round) chunk.apply_densities(kernel_.taps);
    } else if (kernel_.round) {
      std::fill_n(chunk.densities, chunk.count, 1);
    }
    work_and_prefetch(part, ahead, [&](int first, int end) KW_INLINE {
      if (first_plane == 0) return spread_(chunk, first, end, cells, kernel_);
      for (int s = first; s < end; ++s) {
        if (chunk.planes[s] >= first_plane) spread_(chunk, s, s + 1, cells, kernel_);
      }
    });
  });
}

template <class Real>
void Convolver<Real>::interpolate(const Bin& bin, const TileCells<Real>& cells, Chunk<Real>& chunk,
                                  CellPrefetcher<Real> ahead) const {
  const Rows<Real> samples = group_.samples;
  for_each_chunk(bin, cells.row_pitch, chunk, [&](const Bin& part) {
    work_and_prefetch(part, ahead, [&](int first, int end) KW_INLINE {
      interpolate_(chunk, first, end, cells, kernel_);
    });
    if (group_.lanes == Lanes::coils) {
      for_each_stretch(part, [&](int64_t first, int count, int at) KW_INLINE {
        unpack_rows(samples, first, chunk.values + at, count);
      });
    } else {
      for_each_stretch(part, [&](int64_t first, int count, int at) KW_INLINE {
        copy_short(samples[0] + first, chunk.single_values + at, count);
      });
    }
  });
}

template class Convolver<float>;
template class Convolver<double>;

}  // namespace kweave

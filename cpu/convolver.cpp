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
    prefetch_after(part);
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
void Convolver<Real>::prefetch_after(const Bin& part) const {
  constexpr int step = cache_line_bytes / sizeof(Complex<Real>);
  const Stretch* const end = bins_.stretches() + bins_.stretch_count();
  int ahead = 0;
  for (const Stretch* next = bins_.stretches() + part.end.stretch;
       next < end && ahead < Chunk<Real>::enough; ++next) {
    const int count = next->count;
    for (int coil = 0; coil < group_.coils; ++coil) {
      const Complex<Real>* const samples = group_.samples[coil] + next->first;
      for (int i = 0; i < count; i += step) __builtin_prefetch(samples + i, 0, 2);
      __builtin_prefetch(samples + count - 1, 0, 2);
    }
    ahead += count;
  }
}

template <class Real>
void Convolver<Real>::spread(const TileCells<Real>& cells, const Bin& bin, int first_plane,
                             Chunk<Real>& chunk) const {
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
    if (first_plane == 0) return spread_(chunk, 0, chunk.count, cells, kernel_);
    for (int first = 0, end = 0; first < chunk.count; first = ++end) {
      while (end < chunk.count && chunk.planes[end] >= first_plane) ++end;
      if (first < end) spread_(chunk, first, end, cells, kernel_);
    }
  });
}

template <class Real>
void Convolver<Real>::interpolate(const Bin& bin, const TileCells<Real>& cells,
                                  Chunk<Real>& chunk) const {
  const Rows<Real> samples = group_.samples;
  for_each_chunk(bin, cells.row_pitch, chunk, [&](const Bin& part) {
    interpolate_(chunk, 0, chunk.count, cells, kernel_);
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

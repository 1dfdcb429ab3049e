// Gridding of any trajectory by a gather over compact bins: the plan that feeds gather_kernel.
#pragma once

#include <optional>

#include "locate.cuh"
#include "method.cuh"
#include "overflow.cuh"
#include "schedule.cuh"
#include "sort.cuh"

namespace kweave {

template <class Real, int D>
struct FindBins {
  uint32_t* bins;
  const Reach<Real, D>* reaches;
  Tiling<D> tiling;

  __device__ void operator()(int64_t sample) const {
    bins[sample] = tiling.bin_of(reaches[sample]);
  }
};

template <int D>
struct CountCandidates {
  int64_t* counts;
  Tiling<D> tiling;
  Bins bins;

  __device__ void operator()(int64_t tile) const {
    int64_t count = 0;
    for (int neighbour = 0; neighbour < tiling.neighbourhood().volume(); ++neighbour) {
      count += bins.size(tiling.neighbour_bin(int(tile), neighbour));
    }
    counts[tile] = count;
  }
};

template <class Real, int D>
class Gather : public Method<Real> {
 public:
  Gather(kw_engine& engine, const kw_gridding_spec& spec, const Convolution<Real, D>& convolution)
      : engine_(engine),
        convolution_(convolution),
        tiling_(Tiling<D>::of(convolution)),
        reaches_(engine, spec.sample_count),
        order_(engine, spec.sample_count),
        starts_(engine, tiling_.bins.volume() + 1),
        bins_{starts_.data(), capacity_of(spec)} {
    sort_samples(spec);
    const Schedule schedule(count_candidates());
    shares_.emplace(engine, schedule.shares);
    merges_.emplace(engine, schedule.merges);
    partial_cells_ = int64_t(schedule.partials) * tile_cells<D>;
    const std::vector<uint32_t> ranks = overflowing_ranks();
    if (!ranks.empty()) overflow_.emplace(engine, spec, tiling_, sorted(), ranks);
  }

  int64_t scratch_bytes() const override {
    return partial_cells_ * sizeof(Complex<Real>) + (overflow_ ? overflow_->scratch_bytes() : 0);
  }

  void spread(Coils<Complex<Real>> grids, WeightedSamples<Real> samples) override {
    if (!overflow_) return gather(grids, samples);
    overflow_->spread(grids, samples, [&] { gather(grids, samples); });
  }

  void interpolate(Coils<Complex<Real>> samples, Coils<const Complex<Real>> grids) override {
    launch_interpolation(engine_, samples, grids, convolution_, sorted());
  }

 private:
  static int capacity_of(const kw_gridding_spec& spec) {
    const bool limited = spec.method == KW_GATHER && spec.bin_capacity > 0;
    return int(limited ? std::min(spec.bin_capacity, spec.sample_count) : spec.sample_count);
  }

  StoredSamples<Real, D> sorted() const { return {reaches_.data(), order_.data()}; }

  void sort_samples(const kw_gridding_spec& spec) {
    const int64_t count = spec.sample_count;
    require(starts_.length() <= INT32_MAX, "the grid has too many cells to gather");
    const Scratch<Reach<Real, D>> unsorted(engine_, count);
    locate_samples(engine_, unsorted.data(), spec, convolution_);
    const Scratch<uint32_t> bins(engine_, count);
    engine_.for_each(count, FindBins<Real, D>{bins.data(), unsorted.data(), tiling_});
    sort_into_bins(engine_, order_.data(), starts_.data(), bins.data(), int(count),
                   int(tiling_.bins.volume()));
    engine_.for_each(count, Pick<Reach<Real, D>>{reaches_.data(), unsorted.data(), order_.data()});
  }

  std::vector<int64_t> count_candidates() const {
    const Scratch<int64_t> counted(engine_, tiling_.tiles.volume());
    engine_.for_each(counted.length(), CountCandidates<D>{counted.data(), tiling_, bins_});
    std::vector<int64_t> counts(counted.length());
    counted.download(counts.data());
    return counts;
  }

  std::vector<uint32_t> overflowing_ranks() const {
    if (bins_.capacity == reaches_.length()) return {};
    std::vector<int> starts(starts_.length());
    starts_.download(starts.data());
    std::vector<uint32_t> ranks;
    for (size_t bin = 0; bin + 1 < starts.size(); ++bin) {
      for (int64_t rank = int64_t(starts[bin]) + bins_.capacity; rank < starts[bin + 1]; ++rank) {
        ranks.push_back(uint32_t(rank));
      }
    }
    return ranks;
  }

  void gather(Coils<Complex<Real>> grids, WeightedSamples<Real> samples) {
    const Scratch<Complex<Real>> scratch(engine_, grids.count * partial_cells_);
    const Coils<Complex<Real>> partials{scratch.data(), partial_cells_, grids.count};
    clear(engine_, grids);
    engine_.stream.launch(
        gather_kernel<Real, D>, {shares_->length(), coil_blocks<Real>(grids.count)}, tile_cells<D>,
        grids, partials, samples, convolution_, tiling_, bins_, sorted(), shares_->data());
    engine_.stream.launch(merge_kernel<Real, D>, {merges_->length(), grids.count}, tile_cells<D>,
                          grids, partials, tiling_, merges_->data());
  }

  kw_engine& engine_;
  Convolution<Real, D> convolution_;
  Tiling<D> tiling_;
  /// Both in the order of the bins.
  Scratch<Reach<Real, D>> reaches_;
  Scratch<uint32_t> order_;
  Scratch<int> starts_;
  Bins bins_;
  std::optional<Scratch<Share>> shares_;
  std::optional<Scratch<Merge>> merges_;
  int64_t partial_cells_ = 0;
  std::optional<Overflow<Real, D>> overflow_;
};

}  // namespace kweave

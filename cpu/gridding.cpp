// Gridding plans. `scatter` and `gather` are one path here: samples are binned by tile, and the
// owner of each band gathers from the bins that reach it. `reverse` finds the bins from geometry.
#include "fourier_checks.hpp"
#include "pruned_fft.hpp"
#include "whole_grids.hpp"

struct kw_gridding {
  virtual ~kw_gridding() = default;
  virtual void forward(const kw_array* samples, const kw_array* images) = 0;
  virtual void adjoint(const kw_array* images, const kw_array* samples,
                       const kw_array* weights) = 0;
  virtual void spread(const kw_array* grids, const kw_array* samples, const kw_array* weights) = 0;
  virtual void interpolate(const kw_array* samples, const kw_array* grids) = 0;
};

namespace kweave {
namespace {

template <class Real>
std::unique_ptr<Bins<Real>> bin_samples(kw_engine& engine, const Tiling& tiling,
                                        const kw_gridding_spec& spec) {
  if (spec.method == KW_REVERSE) return bin_strips<Real>(engine, tiling, spec.strips);
  return with_precision(spec.coordinate_precision, [&](auto zero) {
    const auto coordinates = static_cast<const decltype(zero)*>(spec.host_coordinates);
    return bin_coordinates<Real>(engine, tiling, coordinates, spec.sample_count);
  });
}

/// The fewest coils that go quicker in the lanes than one by one, from rough counts of cycles.
/// ffi/cpu_cost.ts follows this choice.
template <class Real>
int fewest_coils_in_lanes(const Tiling& tiling, int64_t samples) {
  constexpr double most_line_bytes = 1 << 30;
  const double lines = double(tiling.matrix[1]) * tiling.matrix[2];
  if (lines * tiling.grid[0] * sizeof(Pack<Real>) > most_line_bytes) return lanes<Real> + 1;
  const double rows = std::pow(tiling.taps, tiling.dimensions - 1),
               fft = 50 * double(tiling.cells());
  const double together = double(samples) * (25 + 2.9 * tiling.taps * rows) + fft;
  const double alone = double(samples) * (22 + 2 * vectors_reached<Real>(tiling.taps) * rows) +
                       1.1 * fft / lanes<Real>;
  return std::clamp(int(std::ceil(together / alone)), 2, lanes<Real>);
}

template <class Real>
class Gridding final : public kw_gridding {
 public:
  Gridding(kw_engine& engine, const kw_gridding_spec& spec)
      : engine_(engine),
        samples_(spec.sample_count),
        tiling_(spec),
        kernel_(spec.kernel),
        bins_(bin_samples<Real>(engine, tiling_, spec)),
        workload_(tiling_, *bins_) {
    for (int axis = 0; axis < tiling_.dimensions; ++axis) {
      axes_.emplace_back(tiling_.matrix[axis], tiling_.grid[axis], spec.host_deapodization[axis]);
    }
  }

  void forward(const kw_array* samples, const kw_array* images) override {
    const auto arrays = check_transform<Real>(samples, samples_, images, tiling_.pixels());
    for_each_group(arrays, [&](Group& group) {
      const PrunedFft<Real> fft = prepare_fft(group.sweep, KW_FORWARD);
      fft.read_images(arrays.cells + group.first * tiling_.pixels(), group.coils);
      group.sweep.interpolate(group.convolver, fft);
    });
  }

  void adjoint(const kw_array* images, const kw_array* samples, const kw_array* weights) override {
    const auto arrays = check_adjoint<Real>(samples, samples_, images, tiling_.pixels(), weights);
    Real* const combined = arrays.root_sum_of_squares;
    if (combined && arrays.batch == 0) std::fill_n(combined, tiling_.pixels(), 0);
    for_each_group(arrays, [&](Group& group) {
      const PrunedFft<Real> fft = prepare_fft(group.sweep, KW_ADJOINT);
      group.sweep.spread(fft, group.convolver);
      if (combined) return fft.combine_images(combined, group.coils, group.first == 0);
      fft.write_images(arrays.cells + group.first * tiling_.pixels(), group.coils);
    });
  }

  void spread(const kw_array* grids, const kw_array* samples, const kw_array* weights) override {
    const auto arrays = check_transform<Real>(samples, samples_, grids, tiling_.cells(), weights);
    for_each_group(arrays, [&](Group& group) {
      group.sweep.spread(prepare_grids(group, arrays.cells), group.convolver);
    });
  }

  void interpolate(const kw_array* samples, const kw_array* grids) override {
    const auto arrays = check_transform<Real>(samples, samples_, grids, tiling_.cells());
    for_each_group(arrays, [&](Group& group) {
      group.sweep.interpolate(group.convolver, prepare_grids(group, arrays.cells));
    });
  }

 private:
  /// Coils that go through the grid together. One group's memory serves them all in turn.
  struct Group {
    int64_t first;
    int coils;
    Convolver<Real> convolver;
    BandSweep<Real> sweep;
  };

  template <class Visit>
  void for_each_group(const TransformArrays<Real>& arrays, Visit visit) {
    const int fewest = fewest_coils_in_lanes<Real>(tiling_, samples_);
    for (int64_t first = 0; first < arrays.batch;) {
      const int available = int(smaller<int64_t>(arrays.batch - first, lanes<Real>));
      const Lanes kind = available >= fewest ? Lanes::coils : Lanes::cells;
      CoilGroup<Real> coils{kind, kind == Lanes::coils ? available : 1, {}, arrays.weights};
      for (int l = 0; l < lanes<Real>; ++l) {
        coils.samples[l] = arrays.samples + (first + smaller(l, coils.coils - 1)) * samples_;
      }
      Group group{first,
                  coils.coils,
                  {tiling_, kernel_, *bins_, coils},
                  {engine_.pool, tiling_, *bins_, workload_, kind}};
      visit(group);
      first += coils.coils;
    }
  }

  PrunedFft<Real> prepare_fft(BandSweep<Real>& sweep, int direction) {
    PrunedFft<Real> fft(engine_.pool, tiling_, axes_, sweep.layout(), direction);
    provide_memory([&](Arena& arena) {
      fft.take_memory(arena);
      sweep.take_memory(arena, fft.step());
    });
    return fft;
  }

  WholeGrids<Real> prepare_grids(Group& group, Complex<Real>* grids) {
    provide_memory(
        [&](Arena& arena) { group.sweep.take_memory(arena, WholeGrids<Real>::planes_together); });
    return {tiling_, group.sweep.layout(), grids + group.first * tiling_.cells(), group.coils};
  }

  /// Calls `take(arena)` to learn the size, and again to hand it out. The memory is kept from call
  /// to call, so that only the first meets page faults.
  template <class Take>
  void provide_memory(Take take) {
    Arena needed;
    take(needed);
    if (!memory_ || memory_->length() < needed.bytes()) {
      memory_.reset();
      memory_ = std::make_unique<Scratch<char>>(engine_, needed.bytes());
    }
    Arena arena(memory_->data());
    take(arena);
  }

  kw_engine& engine_;
  int64_t samples_;
  Tiling tiling_;
  KernelTable<Real> kernel_;
  std::unique_ptr<Bins<Real>> bins_;
  Workload workload_;
  std::vector<AxisFft<Real>> axes_;
  std::unique_ptr<Scratch<char>> memory_;
};

}  // namespace
}  // namespace kweave

using kweave::guard;
using kweave::required;

kw_status kw_plan_gridding(kw_engine* engine, const kw_gridding_spec* spec, kw_gridding** plan) {
  return guard(engine, [&] {
    required(plan, "the place for the plan") = nullptr;
    kweave::with_precision(kweave::check_gridding_spec(spec).precision, [&](auto zero) {
      *plan = new kweave::Gridding<decltype(zero)>(*engine, *spec);
    });
  });
}

kw_status kw_destroy_gridding(kw_engine* engine, kw_gridding* plan) {
  return guard(engine, [&] { delete plan; });
}

kw_status kw_forward(kw_engine* engine, kw_gridding* plan, const kw_array* samples,
                     const kw_array* images) {
  return guard(engine, [&] { required(plan, "the plan").forward(samples, images); });
}

kw_status kw_adjoint(kw_engine* engine, kw_gridding* plan, const kw_array* images,
                     const kw_array* samples, const kw_array* weights) {
  return guard(engine, [&] { required(plan, "the plan").adjoint(images, samples, weights); });
}

kw_status kw_spread(kw_engine* engine, kw_gridding* plan, const kw_array* grids,
                    const kw_array* samples, const kw_array* weights) {
  return guard(engine, [&] { required(plan, "the plan").spread(grids, samples, weights); });
}

kw_status kw_interpolate(kw_engine* engine, kw_gridding* plan, const kw_array* samples,
                         const kw_array* grids) {
  return guard(engine, [&] { required(plan, "the plan").interpolate(samples, grids); });
}

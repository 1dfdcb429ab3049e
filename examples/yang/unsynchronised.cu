// The algorithm that Yang, Feng and Zhao (2013, section 3) show to be wrong: kweave's scatter with
// its atomic addition replaced by a plain one. It is a library of its own, with just enough of the
// C interface to spread single-precision samples in 2D, and runs under the emulation.
#include "../../cuda/scatter.cuh"
#include "fourier_checks.hpp"

using namespace kweave;

struct PlainAdd {
  __device__ static void add(Complex<float>& cell, Complex<float> term) { cell += term; }
};

struct kw_gridding {
  kw_gridding(kw_engine& engine, const kw_gridding_spec& spec)
      : samples(spec.sample_count),
        cells(cell_count(spec.grid)),
        coefficients(engine, coefficients_of<float>(spec.kernel)),
        scatter(engine, spec, Convolution<float, 2>::of(spec, coefficients.data())) {}

  int64_t samples, cells;
  Scratch<float> coefficients;
  Scatter<float, 2, PlainAdd> scatter;
};

kw_status kw_plan_gridding(kw_engine* engine, const kw_gridding_spec* spec, kw_gridding** plan) {
  emulation::let_writes_conflict();
  return guard(engine, [&] { *plan = new kw_gridding(*engine, check_gridding_spec(spec)); });
}

kw_status kw_destroy_gridding(kw_engine* engine, kw_gridding* plan) {
  return guard(engine, [&] { delete plan; });
}

kw_status kw_spread(kw_engine* engine, kw_gridding* plan, const kw_array* grids,
                    const kw_array* samples, const kw_array* weights) {
  return guard(engine, [&] {
    const auto arrays = check_transform<float>(samples, plan->samples, grids, plan->cells, weights);
    const int coils = int(arrays.batch);
    plan->scatter.spread({arrays.cells, plan->cells, coils},
                         {{arrays.samples, plan->samples, coils}, arrays.weights});
  });
}

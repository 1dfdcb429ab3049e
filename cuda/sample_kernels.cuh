// Kernels with a thread for each sample: inverse gridding and scatter.
#pragma once

#include "backend_kernels.cuh"
#include "convolution.cuh"

namespace kweave {

constexpr int sample_threads = 128;

/// Samples that were located when the plan was made.
template <class Real, int D>
struct StoredSamples {
  const Reach<Real, D>* reaches;
  /// Which sample each reach belongs to, or null if they are in the samples' own order.
  const uint32_t* order;

  __device__ Reach<Real, D> reach(const Convolution<Real, D>&, int64_t rank) const {
    return reaches[rank];
  }
  __device__ int64_t sample(int64_t rank) const { return order ? order[rank] : rank; }
};

/// Inverse gridding: each sample sums its cells. Neighbouring threads read neighbouring cells,
/// whether they follow a readout or the order of the bins.
template <class Real, int D, class Positions>
__global__ void __launch_bounds__(sample_threads, 4)
    interpolate_kernel(Coils<Complex<Real>> samples, Coils<const Complex<Real>> all_grids,
                       Convolution<Real, D> convolution, Positions positions) {
  const int64_t rank = thread_number();
  if (rank >= samples.length) return;
  const auto grids = all_grids.of_block();
  CoilValues<Real> sums(grids.count);
  convolution.for_each_cell(positions.reach(convolution, rank),
                            [&](int64_t cell, Real weight) { sums.add(weight, grids, cell); });
  sums.write(samples.of_block(), positions.sample(rank));
}

struct AtomicAdd {
  template <class Real>
  __device__ static void add(Complex<Real>& cell, Complex<Real> term) {
    atomicAdd(&cell.re, term.re);
    atomicAdd(&cell.im, term.im);
  }
};

/// Each sample adds itself to its cells, which must start at zero. Windows overlap, so `Update`
/// has to be atomic (Yang 2013, section 3.3), and the rounding follows the order of arrival.
template <class Real, int D, class Update = AtomicAdd>
__global__ void __launch_bounds__(sample_threads, 4)
    scatter_kernel(Coils<Complex<Real>> all_grids, WeightedSamples<Real> all_samples,
                   Convolution<Real, D> convolution, const Reach<Real, D>* reaches) {
  const int64_t sample = thread_number();
  if (sample >= all_samples.values.length) return;
  const auto grids = all_grids.of_block();
  const auto samples = all_samples.of_block();
  const Reach<Real, D> reach = reaches[sample];
  CoilValues<Real> values(grids.count);
  values.add(samples.weight(sample), samples.values, sample);
  convolution.for_each_cell(reach, [&](int64_t cell, Real weight) {
    values.for_each([&](int coil, const Complex<Real>& value) {
      Update::add(grids(coil, cell), weight * value);
    });
  });
}

}  // namespace kweave

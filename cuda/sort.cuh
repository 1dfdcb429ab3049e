// Sorting samples into bins, on the device.
#pragma once

#include "engine.cuh"

namespace kweave {

/// `order` receives the numbers of the samples, bin after bin. Within a bin they keep their own
/// order, so the sums that follow have a fixed one. `starts` receives where each bin begins in
/// `order`, and then `samples`.
void sort_into_bins(kw_engine& engine, uint32_t* order, int* starts, const uint32_t* bin_of_sample,
                    int samples, int bins);

/// `picked[i] = from[indices[i]]`.
template <class T>
struct Pick {
  T* picked;
  const T* from;
  const uint32_t* indices;

  __device__ void operator()(int64_t i) const { picked[i] = from[indices[i]]; }
};

}  // namespace kweave

// Turns the statuses of CUDA into errors.
#pragma once

#include <cuda_runtime.h>

#include "status.hpp"

namespace kweave {

/// `action` completes "CUDA failed to ...". A kernel's fault surfaces in whichever call comes next.
inline void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  // Cleared, or CUB would find it later and take it for its own.
  static_cast<void>(cudaGetLastError());
  fail(status == cudaErrorMemoryAllocation ? KW_OUT_OF_MEMORY : KW_DEVICE_ERROR, "CUDA failed to ",
       action, ": ", cudaGetErrorString(status), " (error ", int(status), ")");
}

/// For destructors, which cannot throw. They fail only on a device that has faulted, and every
/// later call reports that fault.
inline void tolerate(cudaError_t status) noexcept {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

}  // namespace kweave

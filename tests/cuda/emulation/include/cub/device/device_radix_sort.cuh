// The one function of CUB that cuda/ uses: a stable sort by some bits of the keys.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>

namespace cub {

struct DeviceRadixSort {
  // With a null `storage`, only reports how many bytes of it are needed.
  static cudaError_t SortPairs(void* storage, size_t& storage_bytes, const uint32_t* keys_in,
                               uint32_t* keys_out, const uint32_t* values_in, uint32_t* values_out,
                               int count, int begin_bit, int end_bit, cudaStream_t stream);
};

}  // namespace cub

// The two kernels behind every operation that cpu/ and cuda/ share.
#pragma once

#include <cuda_runtime.h>

#include <algorithm>

#include "backend.hpp"

namespace kweave {

/// This thread's number in a launch along x.
__device__ inline int64_t thread_number() { return int64_t(blockIdx.x) * blockDim.x + threadIdx.x; }

// Launch bounds here and elsewhere name the blocks wanted on a multiprocessor. That grants a thread
// 128 registers or more; left to itself, the assembler spills a few to fit more threads.
constexpr int for_each_threads = 256;

template <class Task>
__global__ void __launch_bounds__(for_each_threads, 2) for_each_kernel(int64_t count, Task task) {
  const int64_t stride = int64_t(gridDim.x) * blockDim.x;
  for (int64_t i = thread_number(); i < count; i += stride) task(i);
}

constexpr int sum_threads = 128;

/// The blocks that share a segment. It fixes the order of the additions, so the device has no say.
inline int sum_parts(int64_t count) {
  return int(std::clamp<int64_t>(count / (16 * sum_threads), 1, 512));
}

/// Block (segment, part) writes `sums[part, segment, n]`.
template <int N, class Term>
__global__ void __launch_bounds__(sum_threads, 4)
    sum_kernel(double* sums, int64_t count, Term term) {
  __shared__ double tree[N][sum_threads];
  const int lane = threadIdx.x;

  Terms<N> own{};
  for (int64_t i = blockIdx.y * sum_threads + lane; i < count; i += gridDim.y * sum_threads) {
    const Terms<N> terms = term(blockIdx.x, i);
#pragma unroll
    for (int n = 0; n < N; ++n) own[n] += terms[n];
  }
#pragma unroll
  for (int n = 0; n < N; ++n) tree[n][lane] = own[n];
  __syncthreads();

  for (int half = sum_threads / 2; half > 0; half /= 2) {
    if (lane < half) {
      for (int n = 0; n < N; ++n) tree[n][lane] += tree[n][lane + half];
    }
    __syncthreads();
  }
  if (lane < N) sums[(int64_t(blockIdx.y) * gridDim.x + blockIdx.x) * N + lane] = tree[lane][0];
}

/// `sums[i] = sum over part of partial[part, i]`, in rising order.
template <class T>
struct AddParts {
  T* sums;
  const T* partial;
  int64_t length;
  int parts;

  __device__ void operator()(int64_t i) const {
    T total = partial[i];
    for (int part = 1; part < parts; ++part) total += partial[part * length + i];
    sums[i] = total;
  }
};

}  // namespace kweave

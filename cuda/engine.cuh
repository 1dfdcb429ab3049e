// The CUDA engine, as ffi/include/backend.hpp asks for it. All kernels run in one stream.
#pragma once

#include "backend.hpp"
#include "backend_kernels.cuh"
#include "fft_plans.cuh"
#include "transfers.cuh"

struct kw_engine : kweave::EngineBase {
  static constexpr bool uses_host_memory = false;
  static constexpr int run_length = 1;
  static constexpr int double_lanes = 1;

  explicit kw_engine(const kw_options& options);

  void enter() const { device.make_current(); }

  int64_t available_bytes() const;
  void* allocate(int64_t bytes);
  void* allocate_scratch(int64_t bytes);
  void release(void* data) noexcept;
  void upload(void* data, const void* host, int64_t bytes);
  void download(void* host, const void* data, int64_t bytes);

  /// How many of `wanted` things there is memory for, where each needs `bytes_each` and all share
  /// `bytes_shared`. Refuses if not even one fits.
  int64_t fitting(int64_t wanted, int64_t bytes_each, int64_t bytes_shared = 0) const;
  /// How many members of a batch to work on at once, with the same needs.
  int64_t group_size(int64_t batch, int64_t bytes_each, int64_t bytes_shared = 0) const;

  template <class Task>
  void for_each(int64_t count, Task task, int64_t /* cost */ = 1) {
    // Small blocks spread a few long tasks over all multiprocessors.
    const int full = kweave::for_each_threads;
    const int threads = count >= 2 * full * device.multiprocessors() ? full : 64;
    const int64_t blocks =
        std::min<int64_t>(kweave::divide_up(count, threads), 32 * device.multiprocessors());
    stream.launch(kweave::for_each_kernel<Task>, {blocks}, threads, count, task);
  }

  template <int N, class Term>
  void sum(double* sums, int64_t segments, int64_t count, Term term) {
    const int parts = kweave::sum_parts(count);
    const kweave::Scratch<double> partial(*this, parts == 1 ? 0 : segments * parts * N);
    stream.launch(kweave::sum_kernel<N, Term>, {segments, parts}, kweave::sum_threads,
                  parts == 1 ? sums : partial.data(), count, term);
    if (parts > 1)
      for_each(segments * N, kweave::AddParts<double>{sums, partial.data(), segments * N, parts});
  }

  const int64_t host_threads;
  const kweave::Device device;
  const kweave::Stream stream;
  kweave::MemoryPool memory;
  kweave::Transfers transfers;
  kweave::FftPlans fft_plans;
};

// The CPU engine: its threads and memory, as ffi/include/backend.hpp asks for them.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "backend.hpp"
#include "engine_memory.hpp"
#include "simd.hpp"
#include "thread_pool.hpp"

struct kw_engine : kweave::EngineBase {
  static constexpr bool uses_host_memory = true;
  static constexpr int run_length = 256;
  static constexpr int double_lanes = kweave::widest_bytes / sizeof(double);

  explicit kw_engine(const kw_options& options);

  void enter() {}

  int64_t available_bytes() { return memory_.available_bytes(); }
  int64_t take_peak_bytes() { return memory_.take_peak_bytes(); }
  /// Memory is aligned to 64 bytes. Only the thread of the call may allocate and release.
  void* allocate(int64_t bytes);
  void* allocate_scratch(int64_t bytes) { return memory_.allocate(bytes).data; }
  void release(void* data) noexcept { memory_.release(data); }
  /// Memory for the length of one call. All plans share it, and only its first use meets page
  /// faults.
  char* workspace(int64_t bytes);
  /// Gives the workspace back, once the plan that may have needed so much is gone.
  void release_workspace() { workspace_.reset(); }
  void upload(void* data, const void* host, int64_t bytes) { copy(data, host, bytes); }
  void download(void* host, const void* data, int64_t bytes) { copy(host, data, bytes); }

  template <class Task>
  void for_each(int64_t count, Task task, int64_t cost = 1) {
    const int64_t share = kweave::divide_up(share_cost, kweave::larger<int64_t>(cost, 1));
    pool.run(kweave::divide_up(count, share), [&](int64_t index, int) {
      run_range(task, index * share, kweave::smaller(count, (index + 1) * share));
    });
  }

  template <int N, class Term>
  void sum(double* sums, int64_t segments, int64_t count, Term term) {
    const int64_t blocks = kweave::divide_up(count, sum_block);
    std::vector<kweave::Terms<N>> parts(kweave::checked_product(segments, blocks));
    const int64_t share = kweave::divide_up(share_cost, N * kweave::smaller(count + 1, sum_block));
    pool.run(kweave::divide_up(segments * blocks, share), [&](int64_t index, int) {
      const int64_t end = kweave::smaller(segments * blocks, (index + 1) * share);
      for (int64_t part = index * share; part < end; ++part) {
        const int64_t first = part % blocks * sum_block;
        parts[part] =
            sum_range<N>(term, part / blocks, first, kweave::smaller(count, first + sum_block));
      }
    });
    for (int64_t segment = 0; segment < segments; ++segment) {
      for (int n = 0; n < N; ++n) {
        double total = 0;
        for (int64_t block = 0; block < blocks; ++block)
          total += parts[segment * blocks + block][n];
        sums[segment * N + n] = total;
      }
    }
  }

  kweave::ThreadPool pool;
  /// The tables of centred_dft.hpp, by lengths, direction and precision.
  std::map<std::array<int64_t, 5>, std::shared_ptr<const void>> recent_dfts;

 private:
  /// The work that repays handing it to another thread, in multiplications.
  static constexpr int64_t share_cost = 1 << 15;
  static constexpr int64_t sum_block = 4096;

  // The two loops below exist once, so every thread runs the same instructions and rounds alike.

  template <class Task>
  [[gnu::noinline]] static void run_range(const Task task, int64_t first, int64_t end) {
    KW_INDEPENDENT
    for (int64_t i = first; i < end; ++i) task(i);
  }

  /// Keeps a sum for each lane, so that the additions are vectorised in an order of our choosing.
  template <int N, class Term>
  [[gnu::noinline]] static kweave::Terms<N> sum_range(const Term term, int64_t segment,
                                                      int64_t first, int64_t end) {
    constexpr int lanes = 32;
    double sums[N][lanes] = {};
    for (; first < end; first += lanes) {
      const int count = int(kweave::smaller<int64_t>(lanes, end - first));
      for (int lane = 0; lane < count; ++lane) {
        const kweave::Terms<N> terms = term(segment, first + lane);
        for (int n = 0; n < N; ++n) sums[n][lane] += terms[n];
      }
    }
    kweave::Terms<N> total{};
    for (int n = 0; n < N; ++n) {
      for (int lane = 0; lane < lanes; ++lane) total[n] += sums[n][lane];
    }
    return total;
  }

  void copy(void* to, const void* from, int64_t bytes);

  kweave::HostMemory memory_;
  std::optional<kweave::Scratch<char>> workspace_;
};

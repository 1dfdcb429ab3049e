// The most that this machine can compute and read, for limits.ts.
#include <cstdint>
#include <thread>
#include <vector>

#include "simd.hpp"

namespace {

using Floats = kweave::WidestVector<float>;
constexpr int lanes = sizeof(Floats) / sizeof(float);

template <class Work>
void on_threads(int threads, Work work) {
  std::vector<std::thread> running;
  for (int thread = 0; thread < threads; ++thread) {
    running.emplace_back([=] { [[maybe_unused]] volatile Floats kept = work(thread); });
  }
  for (std::thread& thread : running) thread.join();
}

}  // namespace

/// Runs independent chains of multiply-adds, and returns the count of operations.
extern "C" __attribute__((visibility("default"))) double multiply_add(int threads) {
  constexpr int chains = 12, steps = 2000000;
  on_threads(threads, [](int thread) {
    Floats sums[chains], total{};
    for (int chain = 0; chain < chains; ++chain) sums[chain] = Floats{} + float(chain + thread);
    for (int step = 0; step < steps; ++step) {
      KW_UNROLL for (Floats& sum : sums) sum = sum * 0.999f + 0.25f;
    }
    for (const Floats sum : sums) total += sum;
    return total;
  });
  return 2.0 * lanes * chains * steps * threads;
}

/// Reads `count` numbers once.
extern "C" __attribute__((visibility("default"))) void read_all(const float* numbers, int64_t count,
                                                                int threads) {
  on_threads(threads, [=](int thread) {
    Floats total{}, next;
    for (int64_t at = count * thread / threads; at + lanes <= count * (thread + 1) / threads;
         at += lanes) {
      std::memcpy(&next, numbers + at, sizeof next);
      total += next;
    }
    return total;
  });
}

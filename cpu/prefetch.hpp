// Fetching memory ahead of its use.
#pragma once

#include "simd.hpp"

namespace kweave {

KW_HD void prefetch(const void* address) {
  __builtin_prefetch(address, 0, 2);
  // Without this, GCC takes a function that only prefetches to do nothing, and drops its calls.
  asm volatile("");
}

/// Memory that the next task needs. A loop that is busy with arithmetic fetches it a little at a
/// time; all at once, it would overrun the processor's few buffers and stall.
class Prefetcher {
 public:
  static constexpr int piece_bytes = 4 * cache_line_bytes;

  /// Adds `count` pieces that are `stride` bytes apart.
  void add_pieces(const void* first, int64_t count, int64_t stride) {
    if (count > 0) series_[pending_++] = {reinterpret_cast<uintptr_t>(first), count, stride};
  }

  void add(const void* first, int64_t bytes) {
    add_pieces(first, divide_up(bytes, piece_bytes), piece_bytes);
  }

  /// Fetches one piece, if any is left.
  KW_HD void step() {
    if (pending_ == 0) return;
    Series& series = series_[pending_ - 1];
    KW_UNROLL for (int at = 0; at < piece_bytes; at += cache_line_bytes) {
      prefetch(reinterpret_cast<const void*>(series.address + at));
    }
    series.address += series.stride;
    if (--series.count == 0) --pending_;
  }

 private:
  struct Series {
    uintptr_t address;
    int64_t count, stride;
  };

  /// A row for each lane, and one more.
  Series series_[lanes<float> + 1];
  int pending_ = 0;
};

}  // namespace kweave

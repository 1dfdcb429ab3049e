// The memory of the CPU engine.
#pragma once

#include <cstdint>
#include <utility>

namespace kweave {

/// Hands out blocks aligned to a cache line. Some released ones are kept, because the first touch
/// of fresh pages costs more than most operations on them. All engines share those, and closing any
/// engine frees them.
class HostMemory {
 public:
  struct Allocation {
    void* data;
    bool zeroed;
  };

  HostMemory() = default;
  HostMemory(const HostMemory&) = delete;
  HostMemory& operator=(const HostMemory&) = delete;
  ~HostMemory();

  /// What the machine, the job's control group and the process's limits still allow.
  int64_t available_bytes() const;
  /// Refuses, with the size, what is not available.
  Allocation allocate(int64_t bytes);
  void release(void* data) noexcept;
  /// The most that was in use at once since this was last asked.
  int64_t take_peak_bytes() { return std::exchange(peak_bytes_, used_bytes_); }

 private:
  Allocation find_block(int64_t bytes);

  int64_t used_bytes_ = 0, peak_bytes_ = 0;
};

}  // namespace kweave

// Copies between the caller's memory and the device, on a stream of their own.
//
// Only pinned memory can be copied while kernels run, so data passes through a ring of pinned
// slots. An upload's target may still be in use by earlier kernels. So each piece crosses the bus
// at once, to a landing place on the device, and only the short hop from there waits its turn in
// the work stream.
#pragma once

#include <algorithm>
#include <cstring>

#include "memory_pool.cuh"
#include "portable.hpp"

namespace kweave {

class Transfers {
 public:
  Transfers(const Device& device, const Stream& work, MemoryPool& memory)
      : work_(work),
        slot_bytes_(std::clamp<int64_t>(device.total_bytes() >> 20 << 8, 4 << 10, 2 << 20)) {
    void* pinned = nullptr;
    check(cudaMallocHost(&pinned, slot_count * slot_bytes_), "pin host memory");
    pinned_.reset(static_cast<char*>(pinned));
    landing_ = static_cast<char*>(memory.allocate(slot_count * slot_bytes_));
    // The copy stream may use the allocation only once the work stream has made it.
    work_.synchronize();
  }

  ~Transfers() { tolerate(cudaStreamSynchronize(copies_.get())); }

  /// Returns when `host` has been read, which waits for the device only if the ring is full.
  void upload(void* data, const void* host, int64_t bytes) {
    for (int64_t at = 0; at < bytes; at += slot_bytes_, next_ = (next_ + 1) % slot_count) {
      const int64_t size = std::min(slot_bytes_, bytes - at);
      char* landing = landing_ + next_ * slot_bytes_;
      Slot& slot = slots_[next_];
      slot.delivered.synchronize();
      std::memcpy(pinned(next_), static_cast<const char*>(host) + at, size);
      copies_.copy(landing, pinned(next_), size, cudaMemcpyHostToDevice);
      copies_.record(slot.crossed);
      work_.wait(slot.crossed);
      work_.copy(static_cast<char*>(data) + at, landing, size, cudaMemcpyDeviceToDevice);
      work_.record(slot.delivered);
    }
  }

  /// Waits for all earlier work.
  void download(void* host, const void* data, int64_t bytes) {
    work_.record(work_so_far_);
    download_after(work_so_far_, host, data, bytes);
  }

  /// Waits only for `ready`, so later kernels keep running.
  void download_after(const Event& ready, void* host, const void* data, int64_t bytes) {
    const int64_t pieces = divide_up(bytes, slot_bytes_);
    const auto size = [&](int64_t piece) {
      return std::min(slot_bytes_, bytes - piece * slot_bytes_);
    };
    // Uploads that still need the slots are ahead in the same stream.
    copies_.wait(ready);
    for (int64_t piece = 0, requested = 0; piece < pieces; ++piece) {
      for (; requested < std::min(pieces, piece + slot_count); ++requested) {
        copies_.copy(pinned(requested), static_cast<const char*>(data) + requested * slot_bytes_,
                     size(requested), cudaMemcpyDeviceToHost);
        copies_.record(slots_[requested % slot_count].crossed);
      }
      slots_[piece % slot_count].crossed.synchronize();
      std::memcpy(static_cast<char*>(host) + piece * slot_bytes_, pinned(piece), size(piece));
    }
  }

 private:
  /// With slots of 2 MB, the ring holds a typical frame of eight coils.
  static constexpr int slot_count = 16;

  struct Slot {
    Event crossed, delivered;
  };

  struct FreePinned {
    void operator()(char* data) const { tolerate(cudaFreeHost(data)); }
  };

  char* pinned(int64_t piece) const { return pinned_.get() + piece % slot_count * slot_bytes_; }

  const Stream& work_;
  Stream copies_;
  int64_t slot_bytes_;
  std::unique_ptr<char, FreePinned> pinned_;
  /// Freed with the pool.
  char* landing_ = nullptr;
  Slot slots_[slot_count];
  int next_ = 0;
  Event work_so_far_;
};

}  // namespace kweave

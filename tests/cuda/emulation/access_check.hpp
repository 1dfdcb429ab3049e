// Judges every load and store of a kernel, as NVIDIA's compute-sanitizer does on a GPU.
//
// Threads run one at a time, and a clock ticks whenever one starts or passes a barrier. Each word
// remembers the ticks of its last accesses. An earlier access is concurrent with the present one if
// it came from another block of this launch, or from another thread since this block's last
// barrier.
#pragma once

#include <algorithm>

#include "region.hpp"

// The linker's marks around this library. `__shared__` variables are its zero-filled statics.
extern "C" char __ehdr_start[] __attribute__((visibility("hidden")));
extern "C" char __bss_start[] __attribute__((visibility("hidden")));
extern "C" char _end[] __attribute__((visibility("hidden")));

namespace emulation {

enum class Touch { read, write, atomic };

class AccessCheck {
 public:
  explicit AccessCheck(Region device)
      : device_(device),
        shared_{__bss_start, size_t(_end - __bss_start)},
        constants_{__ehdr_start, size_t(__bss_start - __ehdr_start)},
        device_words_(device.bytes / word_bytes * sizeof(History)),
        shared_words_((shared_.bytes / word_bytes + 1) * sizeof(History)) {}

  void set_allocated(const char* start, size_t bytes, bool allocated) {
    const size_t first = device_.offset_of(start) / word_bytes,
                 count = (bytes + word_bytes - 1) / word_bytes;
    std::fill_n(words(device_words_) + first, count, History{allocated ? long_ago : never, 0, 0});
    words_in_use_ = std::max(words_in_use_, first + count);
  }

  void begin_launch(Region arguments) {
    if (now_ > UINT32_MAX / 2) rewind_clock();
    arguments_ = arguments;
    launch_start_ = now_ + 1;
  }
  void begin_block() { block_start_ = phase_start_ = now_ + 1; }
  void pass_barrier() { phase_start_ = now_ + 1; }
  void switch_thread() { ++now_; }

  // What is wrong with the access, or null.
  const char* judge(const void* address, size_t bytes, Touch touch) {
    if (shared_.holds(address)) return judge_shared(shared_.offset_of(address), bytes, touch);
    if (device_.holds(address)) {
      return judge_device(device_.offset_of(address), bytes, touch);
    }
    const bool constant = arguments_.holds(address) || constants_.holds(address);
    return constant && touch == Touch::read ? nullptr : "a kernel touched host memory";
  }

 private:
  static constexpr size_t word_bytes = 4;
  static constexpr uint32_t never = 0, long_ago = 1;

  struct History {
    uint32_t write, read, atomic;
  };

  static History* words(const Mapping& mapping) {
    return reinterpret_cast<History*>(mapping.start);
  }

  const char* judge_shared(size_t offset, size_t bytes, Touch touch) {
    for (size_t at = offset / word_bytes; at * word_bytes < offset + bytes; ++at) {
      History& word = words(shared_words_)[at];
      if (touch != Touch::write && word.write < block_start_) {
        return "shared memory was read before the block wrote it: a barrier is missing";
      }
      // Every block has shared memory of its own.
      if (!record(word, touch, block_start_)) {
        return "threads race on shared memory: a barrier is missing";
      }
    }
    return nullptr;
  }

  const char* judge_device(size_t offset, size_t bytes, Touch touch) {
    for (size_t at = offset / word_bytes; at * word_bytes < offset + bytes; ++at) {
      History& word = words(device_words_)[at];
      if (word.write == never) return "a kernel overran an allocation";
      if (!record(word, touch, launch_start_)) {
        return "a write conflict in device memory";
      }
    }
    return nullptr;
  }

  // False if the access races with one made at or after the tick `since`.
  bool record(History& word, Touch touch, uint32_t since) const {
    const auto concurrent = [&](uint32_t tick) {
      return tick >= since && tick != now_ && (tick < block_start_ || tick >= phase_start_);
    };
    if (concurrent(word.write)) return false;
    if (touch != Touch::read && concurrent(word.read)) return false;
    if (touch != Touch::atomic && concurrent(word.atomic)) return false;
    uint32_t& last = touch == Touch::read    ? word.read
                     : touch == Touch::write ? word.write
                                             : word.atomic;
    // Of two readers keep the other one, with which this thread's own later write would race.
    if (!concurrent(last)) last = now_;
    return true;
  }

  void rewind_clock() {
    std::fill_n(words(shared_words_), shared_words_.bytes / sizeof(History), History{});
    std::for_each_n(words(device_words_), words_in_use_,
                    [](History& word) { word = {std::min(word.write, long_ago), 0, 0}; });
    now_ = long_ago;
  }

  Region device_, shared_, constants_, arguments_;
  Mapping device_words_, shared_words_;
  size_t words_in_use_ = 0;
  uint32_t now_ = long_ago, launch_start_ = 0, block_start_ = 0, phase_start_ = 0;
};

}  // namespace emulation

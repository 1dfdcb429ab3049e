// Device memory: address space that can be touched only while the device works.
#pragma once

#include <algorithm>
#include <cstring>
#include <map>

#include "region.hpp"
#include "sanitizer.hpp"

namespace emulation {

class DeviceMemory {
 public:
  // As an integer or as a floating-point number of either size, these bytes make a poor result.
  static constexpr unsigned char garbage = 0xff;

  explicit DeviceMemory(size_t bytes) : space_(bytes, PROT_NONE) {}

  const Region& space() const { return space_; }

  // Finds addresses for an allocation, or null. It cannot be used before `commit`.
  char* reserve(size_t bytes) {
    char* start = space_.start + margin;
    for (const auto& [other, block] : blocks_) {
      if (start + padded(bytes) + margin <= other) break;
      start = other + padded(block.bytes) + margin;
    }
    if (!space_.holds(start + padded(bytes))) return nullptr;
    blocks_[start] = {bytes, false};
    return start;
  }

  void commit(char* start) {
    Block& block = blocks_.at(start);
    block.committed = true;
    unpoison(start - margin, margin + padded(block.bytes));
    std::memset(start - margin, garbage, margin + padded(block.bytes));
    poison_margins(start, block.bytes);
  }

  void release(char* start) {
    const size_t bytes = blocks_.at(start).bytes;
    std::memset(start, garbage, bytes);
    poison(start, bytes);
    blocks_.erase(start);
  }

  // Whether the bytes lie within one allocation.
  bool holds(const void* data, size_t bytes) const {
    char* start = static_cast<char*>(const_cast<void*>(data));
    auto found = blocks_.upper_bound(start);
    if (found == blocks_.begin()) return false;
    --found;
    return start + bytes <= found->first + found->second.bytes;
  }

  // False once something was written just before or after an allocation.
  bool margins_intact() const {
    const auto intact = [](const char* from, const char* to) {
      return *from == char(garbage) && std::memcmp(from, from + 1, to - from - 1) == 0;
    };
    for (const auto& [start, block] : blocks_) {
      if (!block.committed) continue;
      char *end = start + block.bytes, *limit = start + padded(block.bytes);
      unpoison(start - margin, margin);
      unpoison(end, limit - end);
      const bool both = intact(start - margin, start) && intact(end, limit);
      poison_margins(start, block.bytes);
      if (!both) return false;
    }
    return true;
  }

  // While one of these lives, the allocations can be read and written.
  class Access {
   public:
    explicit Access(const DeviceMemory& memory) : start_(memory.space_.start) {
      if (memory.blocks_.empty()) return;
      const auto& [last, block] = *memory.blocks_.rbegin();
      bytes_ = last + padded(block.bytes) - start_;
      require_system(mprotect(start_, bytes_, PROT_READ | PROT_WRITE) == 0, "mprotect");
    }
    Access(const Access&) = delete;
    Access& operator=(const Access&) = delete;
    ~Access() { require_system(mprotect(start_, bytes_, PROT_NONE) == 0, "mprotect"); }

   private:
    char* start_;
    size_t bytes_ = 0;
  };

 private:
  // Also the alignment that CUDA promises.
  static constexpr size_t margin = 256;

  struct Block {
    size_t bytes;
    bool committed;
  };

  // With the margin that follows.
  static size_t padded(size_t bytes) { return (bytes + 2 * margin - 1) / margin * margin; }

  static void poison_margins(char* start, size_t bytes) {
    poison(start - margin, margin);
    poison(start + bytes, padded(bytes) - bytes);
  }

  Mapping space_;
  std::map<char*, Block> blocks_;
};

}  // namespace emulation

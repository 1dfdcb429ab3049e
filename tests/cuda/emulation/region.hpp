// Ranges of addresses.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>

namespace emulation {

inline void require_system(bool succeeded, const char* call) {
  if (succeeded) return;
  std::perror(call);
  std::abort();
}

struct Region {
  uintptr_t offset_of(const void* address) const {
    return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(start);
  }
  bool holds(const void* address) const { return offset_of(address) < bytes; }

  char* start = nullptr;
  size_t bytes = 0;
};

// Zeroed address space, which takes memory only where it is touched.
class Mapping : public Region {
 public:
  explicit Mapping(size_t size, int protection = PROT_READ | PROT_WRITE) {
    void* found =
        mmap(nullptr, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    require_system(found != MAP_FAILED, "mmap");
    start = static_cast<char*>(found);
    bytes = size;
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(start, bytes); }
};

}  // namespace emulation

#include "engine_memory.hpp"

#include <algorithm>
#include <cinttypes>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "status.hpp"

#if defined(_WIN32)
#define NOMINMAX
#include <windows.h>
#elif defined(__APPLE__)
#include <sys/sysctl.h>
#else
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace kweave {
namespace {

constexpr int64_t megabyte = 1 << 20;
constexpr int64_t unlimited = INT64_MAX / 2;

#if defined(_WIN32)

int64_t system_available_bytes() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? int64_t(status.ullAvailPhys) : unlimited;
}

#elif defined(__APPLE__)

// macOS compresses and pages on demand, and has no figure for what is free in Linux's sense.
int64_t system_available_bytes() {
  int64_t installed = 0;
  size_t size = sizeof installed;
  return sysctlbyname("hw.memsize", &installed, &size, nullptr, 0) ? unlimited : installed / 4 * 3;
}

#else

/// What follows `key` on the first line of a file that starts with it, or nothing.
std::string line_after(const std::string& path, const char* key) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "r"), std::fclose);
  char line[1024];
  while (file && std::fgets(line, sizeof line, file.get())) {
    line[std::strcspn(line, "\n")] = 0;
    const char* found = std::strstr(line, key);
    if (found && (found == line || *key == ':')) return found + std::strlen(key);
  }
  return "";
}

int64_t number_after(const std::string& path, const char* key, int64_t otherwise) {
  int64_t number = 0;
  const bool found = std::sscanf(line_after(path, key).c_str(), "%" SCNd64, &number) == 1;
  return found ? std::min(number, unlimited) : otherwise;
}

/// The least room under a control group and its parents. Cached files give way, so count as room.
int64_t group_room(const std::string& root, std::string group, const char* limit_file,
                   const char* used_key) {
  for (int64_t room = unlimited;; group.erase(group.rfind('/'))) {
    const int64_t limit = number_after(root + group + limit_file, "", unlimited);
    if (limit < unlimited) {
      room = std::min(room, limit - number_after(root + group + "/memory.stat", used_key, 0));
    }
    if (group.find('/') == std::string::npos) return room;
  }
}

int64_t limit_room(int resource, const char* used_key) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur >= rlim_t(unlimited)) return unlimited;
  return int64_t(limit.rlim_cur) - 1024 * number_after("/proc/self/status", used_key, 0);
}

int64_t system_available_bytes() {
  const int64_t installed = int64_t(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  const char* const groups = "/proc/self/cgroup";
  return std::min({1024 * number_after("/proc/meminfo", "MemAvailable:", installed / 1024),
                   group_room("/sys/fs/cgroup", line_after(groups, "0::"), "/memory.max", "anon "),
                   group_room("/sys/fs/cgroup/memory", line_after(groups, ":memory:"),
                              "/memory.limit_in_bytes", "total_rss "),
                   limit_room(RLIMIT_AS, "VmSize:"), limit_room(RLIMIT_DATA, "VmData:")});
}

#endif

/// Lies just before the data of a block.
struct Header {
  void* allocation;
  int64_t bytes;
};

Header& header_of(void* data) { return static_cast<Header*>(data)[-1]; }

// A spare block would hide a use after release from the address sanitizer.
#ifdef KW_SANITIZE
constexpr int64_t most_spare_bytes = 0;
#else
constexpr int64_t most_spare_bytes = 256 * megabyte;
#endif
/// Enough for all the buffers of one PROPELLER slice, which the next one needs again.
constexpr size_t most_spares = 128;
/// The C library recycles smaller blocks well.
constexpr int64_t least_spare_bytes = 64 * 1024;
/// The system promises memory that it does not have, and kills the process when it is touched.
/// Asking first takes as long as touching a few megabytes.
constexpr int64_t least_checked_bytes = 64 * megabyte;

void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] int64_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes < 4 * megabyte) return;
  const uintptr_t page = uintptr_t(sysconf(_SC_PAGESIZE));
  const uintptr_t start = reinterpret_cast<uintptr_t>(data) / page * page;
  madvise(reinterpret_cast<void*>(start), size_t(bytes), MADV_HUGEPAGE);
#endif
}

/// The released blocks of all engines.
class Spares {
 public:
  // With its room reserved, keeping a block cannot throw.
  Spares() { blocks_.reserve(most_spares + 1); }

  int64_t bytes() {
    const std::lock_guard lock(mutex_);
    return bytes_;
  }

  /// The latest block that is little larger than needed, or null.
  void* take(int64_t bytes) {
    const std::lock_guard lock(mutex_);
    for (size_t i = blocks_.size(); i-- > 0;) {
      const int64_t size = header_of(blocks_[i]).bytes;
      if (size >= bytes && size - bytes <= bytes / 4) return remove(i);
    }
    return nullptr;
  }

  void keep(void* data) noexcept {
    const std::lock_guard lock(mutex_);
    blocks_.push_back(data);
    bytes_ += header_of(data).bytes;
    while (blocks_.size() > most_spares || bytes_ > most_spare_bytes) free_oldest();
  }

  void drop() noexcept {
    const std::lock_guard lock(mutex_);
    while (!blocks_.empty()) free_oldest();
  }

 private:
  void* remove(size_t index) {
    void* const data = blocks_[index];
    blocks_.erase(blocks_.begin() + index);
    bytes_ -= header_of(data).bytes;
    return data;
  }

  void free_oldest() { std::free(header_of(remove(0)).allocation); }

  std::mutex mutex_;
  /// Oldest first.
  std::vector<void*> blocks_;
  int64_t bytes_ = 0;
};

/// It is never destroyed, since a call may still run on another thread when the process ends.
Spares& spares = *new Spares;

}  // namespace

HostMemory::~HostMemory() { spares.drop(); }

int64_t HostMemory::available_bytes() const {
  return std::max<int64_t>(system_available_bytes(), 0) + spares.bytes();
}

HostMemory::Allocation HostMemory::allocate(int64_t bytes) {
  const Allocation block = find_block(bytes);
  used_bytes_ += header_of(block.data).bytes;
  peak_bytes_ = std::max(peak_bytes_, used_bytes_);
  return block;
}

HostMemory::Allocation HostMemory::find_block(int64_t bytes) {
  if (void* const data = spares.take(bytes)) return {data, false};
  if (bytes >= least_checked_bytes && bytes > system_available_bytes()) {
    spares.drop();
    const int64_t available = available_bytes();
    if (bytes > available) {
      fail(KW_OUT_OF_MEMORY, format_bytes(double(bytes)), " of memory are needed, and ",
           format_bytes(double(available)), " are available");
    }
  }
  constexpr size_t alignment = 64;
#ifdef KW_SANITIZE
  // The data ends where the allocation does, so that the sanitizer sees the smallest overrun.
  void* allocation = nullptr;
  if (posix_memalign(&allocation, alignment, alignment + size_t(bytes))) out_of_memory(bytes);
  std::memset(allocation, 0xff, alignment + size_t(bytes));
  constexpr bool zeroed = false;
#else
  void* const allocation = std::calloc(size_t(bytes) + sizeof(Header) + alignment, 1);
  if (!allocation) out_of_memory(double(bytes));
  constexpr bool zeroed = true;
#endif
  const uintptr_t first = reinterpret_cast<uintptr_t>(allocation) + sizeof(Header);
  void* const data = reinterpret_cast<void*>((first + alignment - 1) / alignment * alignment);
  prefer_huge_pages(data, bytes);
  header_of(data) = {allocation, bytes};
  return {data, zeroed};
}

void HostMemory::release(void* data) noexcept {
  if (!data) return;
  const Header header = header_of(data);
  used_bytes_ -= header.bytes;
  if (header.bytes < least_spare_bytes || header.bytes > most_spare_bytes) {
    return std::free(header.allocation);
  }
  spares.keep(data);
}

}  // namespace kweave

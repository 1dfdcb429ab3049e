// Device memory that is allocated and freed in the order of one stream, so that neither waits.
#pragma once

#include <algorithm>
#include <memory>
#include <unordered_map>

#include "device.cuh"
#include "stream.cuh"

namespace kweave {

class MemoryPool {
 public:
  MemoryPool(const Device& device, const Stream& stream) : stream_(stream) {
    cudaMemPoolProps properties{};
    properties.allocType = cudaMemAllocationTypePinned;
    properties.location.type = cudaMemLocationTypeDevice;
    properties.location.id = device.index();
    cudaMemPool_t pool = nullptr;
    check(cudaMemPoolCreate(&pool, &properties), "create a memory pool");
    pool_.reset(pool);
    // By default a pool returns its free memory at every synchronisation, and each frame would
    // allocate it anew.
    uint64_t keep = UINT64_MAX;
    check(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &keep),
          "configure the memory pool");
  }

  ~MemoryPool() {
    for (const auto& [data, bytes] : sizes_) tolerate(cudaFreeAsync(data, stream_.get()));
    tolerate(cudaStreamSynchronize(stream_.get()));
  }

  /// What the device has free, and what the pool holds for reuse.
  int64_t available_bytes() const {
    size_t free = 0, total = 0;
    uint64_t reserved = 0;
    check(cudaMemGetInfo(&free, &total), "measure free memory");
    check(cudaMemPoolGetAttribute(pool_.get(), cudaMemPoolAttrReservedMemCurrent, &reserved),
          "measure the memory pool");
    return std::max<int64_t>(int64_t(free + reserved) - used_bytes_, 0);
  }

  /// Null for 0 bytes.
  void* allocate(int64_t bytes) {
    if (bytes == 0) return nullptr;
    void* data = try_allocate(bytes);
    if (!data) {
      // What the pool holds may be in pieces that are each too small.
      trim();
      data = try_allocate(bytes);
    }
    if (!data) refuse(double(bytes));
    sizes_.emplace(data, bytes);
    used_bytes_ += bytes;
    return data;
  }

  void release(void* data) noexcept {
    const auto found = sizes_.find(data);
    if (found == sizes_.end()) return;
    used_bytes_ -= found->second;
    sizes_.erase(found);
    tolerate(cudaFreeAsync(data, stream_.get()));
  }

  /// Returns unused memory to the device.
  void trim() {
    stream_.synchronize();
    check(cudaMemPoolTrimTo(pool_.get(), 0), "trim the memory pool");
  }

  [[noreturn]] void refuse(double bytes) const {
    fail(KW_OUT_OF_MEMORY, format_bytes(bytes), " of memory are needed, and the GPU has ",
         format_bytes(double(available_bytes())), " free");
  }

 private:
  struct Destroy {
    void operator()(cudaMemPool_t pool) const { tolerate(cudaMemPoolDestroy(pool)); }
  };

  void* try_allocate(int64_t bytes) {
    void* data = nullptr;
    const cudaError_t status = cudaMallocFromPoolAsync(&data, bytes, pool_.get(), stream_.get());
    if (status == cudaErrorMemoryAllocation) {
      tolerate(status);
      return nullptr;
    }
    check(status, "allocate memory");
    return data;
  }

  const Stream& stream_;
  std::unique_ptr<std::remove_pointer_t<cudaMemPool_t>, Destroy> pool_;
  std::unordered_map<void*, int64_t> sizes_;
  int64_t used_bytes_ = 0;
};

}  // namespace kweave

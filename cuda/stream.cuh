// Streams, events and kernel launches.
#pragma once

#include "status.cuh"

namespace kweave {

class Event {
 public:
  Event() { check(cudaEventCreateWithFlags(&event_, cudaEventDisableTiming), "create an event"); }
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;
  ~Event() { tolerate(cudaEventDestroy(event_)); }

  cudaEvent_t get() const { return event_; }

  /// Returns at once if the event was never recorded.
  void synchronize() const { check(cudaEventSynchronize(event_), "wait for the device"); }

 private:
  cudaEvent_t event_ = nullptr;
};

/// The blocks of a launch.
struct Blocks {
  int64_t x, y = 1, z = 1;
};

class Stream {
 public:
  Stream() { check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "create a stream"); }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() { tolerate(cudaStreamDestroy(stream_)); }

  cudaStream_t get() const { return stream_; }

  void synchronize() const { check(cudaStreamSynchronize(stream_), "finish its work"); }

  void record(const Event& event) const {
    check(cudaEventRecord(event.get(), stream_), "record an event");
  }

  /// Holds this stream's later work until the event's latest record is reached.
  void wait(const Event& event) const {
    check(cudaStreamWaitEvent(stream_, event.get(), 0), "order two streams");
  }

  void copy(void* to, const void* from, int64_t bytes, cudaMemcpyKind kind) const {
    check(cudaMemcpyAsync(to, from, bytes, kind, stream_), "copy memory");
  }

  void clear(void* data, int64_t bytes) const {
    if (bytes > 0) check(cudaMemsetAsync(data, 0, bytes, stream_), "clear memory");
  }

  /// A launch of no blocks does nothing.
  template <class... Parameters, class... Arguments>
  void launch(void (*kernel)(Parameters...), Blocks blocks, dim3 threads,
              const Arguments&... arguments) const {
    if (blocks.x == 0 || blocks.y == 0 || blocks.z == 0) return;
    require(blocks.x <= INT32_MAX && blocks.y <= 65535 && blocks.z <= 65535,
            "the work is too large for one launch");
    cudaLaunchConfig_t config{};
    config.gridDim = dim3(unsigned(blocks.x), unsigned(blocks.y), unsigned(blocks.z));
    config.blockDim = threads;
    config.stream = stream_;
    check(cudaLaunchKernelEx(&config, kernel, arguments...), "launch a kernel");
  }

 private:
  cudaStream_t stream_ = nullptr;
};

}  // namespace kweave

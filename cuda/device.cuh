// Choosing a GPU, or saying why there is none.
#pragma once

#include "status.cuh"

namespace kweave {

class Device {
 public:
  /// Makes the device current. Fails with KW_NO_DEVICE unless this library can run on it.
  explicit Device(int64_t index) : index_(int(index)) {
    const int count = count_devices();
    if (index < 0 || index >= count) {
      fail(KW_NO_DEVICE, "there is no CUDA device ", index, "; the devices are 0 to ", count - 1);
    }
    check(cudaGetDeviceProperties(&properties_, index_), "describe the device");
    if (10 * properties_.major + properties_.minor < 75) {
      fail(KW_NO_DEVICE, "compute capability 7.5 is needed, and the device is ", description());
    }
    if (!properties_.memoryPoolsSupported) {
      fail(KW_NO_DEVICE, "the driver has no stream-ordered memory for ", description());
    }
    make_current();
  }

  /// The choice belongs to the host thread, and calls arrive on any.
  void make_current() const { check(cudaSetDevice(index_), "select the device"); }

  int index() const { return index_; }
  int64_t total_bytes() const { return int64_t(properties_.totalGlobalMem); }
  int multiprocessors() const { return properties_.multiProcessorCount; }

  /// Names what cuFFT's rounding depends on, besides the build.
  std::string description() const {
    return std::string(properties_.name) + ", sm_" +
           text(10 * properties_.major + properties_.minor);
  }

 private:
  static int count_devices() {
    int count = 0;
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status == cudaSuccess && count > 0) return count;
    tolerate(status);
    if (status == cudaErrorInsufficientDriver) {
      int driver = 0;
      check(cudaDriverGetVersion(&driver), "find the driver's version");
      if (driver == 0) fail(KW_NO_DEVICE, "no CUDA device: the NVIDIA driver is not installed");
      fail(KW_NO_DEVICE, "no CUDA device: the NVIDIA driver supports CUDA ", version(driver),
           ", and this library was built for ", version(CUDART_VERSION));
    }
    if (status == cudaSuccess || status == cudaErrorNoDevice) {
      fail(KW_NO_DEVICE, "no CUDA device is present, or CUDA_VISIBLE_DEVICES hides them all");
    }
    fail(KW_NO_DEVICE, "no CUDA device: ", cudaGetErrorString(status));
  }

  static std::string version(int code) { return text(code / 1000) + "." + text(code % 1000 / 10); }

  int index_;
  cudaDeviceProp properties_{};
};

}  // namespace kweave

// Small programs that each have a sound form and one with a classic CUDA mistake.
#include <cstring>

#include "../../cuda/engine.cuh"

using kweave::Scratch;

namespace {

constexpr int length = 128;

__global__ void mirror(float* out, bool with_barrier) {
  __shared__ float staged[length];
  staged[threadIdx.x] = threadIdx.x;
  if (with_barrier) __syncthreads();
  out[threadIdx.x] = staged[length - 1 - threadIdx.x];
}

__global__ void meet(float* out, unsigned arriving) {
  if (threadIdx.x < arriving) __syncthreads();
  out[threadIdx.x] = 1;
}

__global__ void count_up(float* out, int count) {
  if (kweave::thread_number() < count) out[kweave::thread_number()] = kweave::thread_number();
}

__global__ void copy(float* out, const float* in) { out[threadIdx.x] = in[threadIdx.x]; }

__global__ void add_reciprocals(float* out, bool atomic) {
  const float term = 1.0f / (1 + kweave::thread_number());
  if (atomic) {
    atomicAdd(&out[threadIdx.x % 4], term);
  } else {
    out[threadIdx.x % 4] += term;
  }
}

void run(kw_engine& engine, const std::string& mistake, bool flawed, float* out) {
  const kweave::Stream& stream = engine.stream;
  const Scratch<float> numbers(engine, length);
  if (mistake == "missing barrier") {
    stream.launch(mirror, {1}, length, out, !flawed);
  } else if (mistake == "divergent barrier") {
    stream.launch(meet, {1}, length, out, flawed ? length / 2 : length);
  } else if (mistake == "overrun") {
    stream.launch(count_up, {3}, 64, out, length + flawed);
  } else if (mistake == "write conflict") {
    stream.launch(add_reciprocals, {4}, 64, out, !flawed);
  } else if (mistake == "oversized block") {
    stream.launch(count_up, {1}, flawed ? 1025 : 1024, out, length);
  } else if (mistake == "host pointer") {
    const std::vector<float> host(length);
    stream.launch(count_up, {1}, length, numbers.data(), length);
    stream.launch(copy, {1}, length, out, flawed ? host.data() : numbers.data());
    stream.synchronize();
  } else if (mistake == "missing wait") {
    const kweave::Stream other;
    const kweave::Event counted;
    stream.synchronize();
    other.launch(count_up, {1}, length, numbers.data(), length);
    other.record(counted);
    if (!flawed) stream.wait(counted);
    stream.launch(copy, {1}, length, out, numbers.data());
    stream.synchronize();
  } else if (mistake == "device pointer") {
    stream.synchronize();
    if (flawed) out[0] = 1;
  } else {
    kweave::fail(KW_INVALID_ARGUMENT, "there is no program for ", mistake);
  }
}

}  // namespace

/// `result` receives 128 numbers, or `message` at most 512 bytes.
KW_API kw_status run_program(const char* mistake, bool flawed, float* result, char* message) {
  const kw_status status = kweave::catch_errors(message, 512, [&] {
    kw_engine engine({1, 0});
    float* out = static_cast<float*>(engine.allocate(length * sizeof(float)));
    run(engine, mistake, flawed, out);
    engine.download(result, out, length * sizeof(float));
  });
  kweave::tolerate(cudaDeviceReset());
  return status;
}

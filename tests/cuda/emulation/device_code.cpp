// What kernels call: CUDA's built-ins, and the hooks of a checked build.
//
// A checked build compiles the CUDA sources with -fsanitize=thread and links without it, so that
// the calls that the compiler puts before every load and store arrive here.
#include "machine.hpp"

// Not zero, which keeps them apart from the statics that stand for shared memory.
uint3 threadIdx{1, 1, 1}, blockIdx{1, 1, 1};
dim3 blockDim, gridDim;

namespace emulation {
namespace {

bool checked = false;
Multiprocessor* multiprocessor = nullptr;
Region stacks;

Machine& machine() {
  static const std::unique_ptr<Machine> instance = [] {
    auto made = std::make_unique<Machine>(checked, [] { multiprocessor->run_threads(); });
    multiprocessor = &made->multiprocessor;
    stacks = multiprocessor->stacks();
    return made;
  }();
  return *instance;
}

inline void touch(const void* address, size_t bytes, Touch kind) {
  // Host code is instrumented too, and a thread's own variables concern no other.
  const char here = 0;
  if (stacks.holds(address) || !stacks.holds(&here)) return;
  multiprocessor->touch(address, bytes, kind);
}

template <class Real>
Real add_atomically(Real* address, Real value) {
  multiprocessor->touch(address, sizeof(Real), Touch::atomic);
  const Real old = *address;
  *address = old + value;
  return old;
}

}  // namespace

Locked::Locked() : machine_(machine()), lock_(machine_.mutex) {}

void let_writes_conflict() { Locked()->multiprocessor.let_writes_conflict(); }

}  // namespace emulation

using emulation::Touch;
using emulation::touch;

void __syncthreads(int line) { emulation::multiprocessor->barrier(line); }
float atomicAdd(float* address, float value) { return emulation::add_atomically(address, value); }
double atomicAdd(double* address, double value) {
  return emulation::add_atomically(address, value);
}

#define ACCESS_HOOKS(bytes)                                                      \
  void __tsan_read##bytes(void* at) { touch(at, bytes, Touch::read); }           \
  void __tsan_write##bytes(void* at) { touch(at, bytes, Touch::write); }         \
  void __tsan_unaligned_read##bytes(void* at) { touch(at, bytes, Touch::read); } \
  void __tsan_unaligned_write##bytes(void* at) { touch(at, bytes, Touch::write); }

#define ATOMIC_HOOKS(bits)                                                                     \
  int##bits##_t __tsan_atomic##bits##_load(const int##bits##_t* at, int) {                     \
    return __atomic_load_n(at, __ATOMIC_SEQ_CST);                                              \
  }                                                                                            \
  void __tsan_atomic##bits##_store(int##bits##_t* at, int##bits##_t value, int) {              \
    __atomic_store_n(at, value, __ATOMIC_SEQ_CST);                                             \
  }                                                                                            \
  int##bits##_t __tsan_atomic##bits##_fetch_add(int##bits##_t* at, int##bits##_t value, int) { \
    return __atomic_fetch_add(at, value, __ATOMIC_SEQ_CST);                                    \
  }                                                                                            \
  int##bits##_t __tsan_atomic##bits##_fetch_sub(int##bits##_t* at, int##bits##_t value, int) { \
    return __atomic_fetch_sub(at, value, __ATOMIC_SEQ_CST);                                    \
  }

extern "C" {
ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)
void __tsan_read_range(void* at, size_t bytes) { touch(at, bytes, Touch::read); }
void __tsan_write_range(void* at, size_t bytes) { touch(at, bytes, Touch::write); }
void __tsan_init() { emulation::checked = true; }

// The rest concern host code only, and do what that code would have done.
void __tsan_func_entry(void*) {}
void __tsan_func_exit(void*) {}
void __tsan_vptr_update(void*, void*) {}
ATOMIC_HOOKS(8)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)
}

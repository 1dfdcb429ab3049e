// Stacks that take turns on one host thread, so that a CUDA thread can stop at a barrier.
#pragma once

#include <cstddef>
#include <cstdint>

#include "sanitizer.hpp"

#ifdef __x86_64__
// swapcontext makes a system call for the signal mask, which would be most of a test's time.
extern "C" void emulation_swap_stacks(void** save, void* restore);
asm(R"(
  .pushsection .text
  .type emulation_swap_stacks, @function
emulation_swap_stacks:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
  .popsection
)");
#else
#include <ucontext.h>
#endif

namespace emulation {

class Fiber {
 public:
  // The next `resume` will call `entry`, which must call `entered` first and never return.
  void reset(char* stack, size_t bytes, void (*entry)()) {
    stack_ = stack;
    stack_bytes_ = bytes;
    unpoison(stack, bytes);
#ifdef __x86_64__
    // Six saved registers, the address to return to, and the slot that a call would have pushed.
    void** top = reinterpret_cast<void**>(stack + bytes);
    top[-1] = nullptr;
    top[-2] = reinterpret_cast<void*>(entry);
    own_ = top - 8;
#else
    getcontext(&own_);
    own_.uc_stack.ss_sp = stack;
    own_.uc_stack.ss_size = bytes;
    makecontext(&own_, entry, 0);
#endif
  }

  void entered() { finish_stack_switch(nullptr, &caller_stack_, &caller_stack_bytes_); }

  // Runs the fiber until it suspends itself.
  void resume() {
    void* frames = nullptr;
    start_stack_switch(&frames, stack_, stack_bytes_);
    swap(caller_, own_);
    finish_stack_switch(frames, nullptr, nullptr);
  }

  void suspend() {
    void* frames = nullptr;
    start_stack_switch(&frames, caller_stack_, caller_stack_bytes_);
    swap(own_, caller_);
    finish_stack_switch(frames, &caller_stack_, &caller_stack_bytes_);
  }

 private:
#ifdef __x86_64__
  using Context = void*;
  static void swap(Context& from, Context& to) { emulation_swap_stacks(&from, to); }
#else
  using Context = ucontext_t;
  static void swap(Context& from, Context& to) { swapcontext(&from, &to); }
#endif

  Context own_{}, caller_{};
  const void *stack_ = nullptr, *caller_stack_ = nullptr;
  size_t stack_bytes_ = 0, caller_stack_bytes_ = 0;
};

}  // namespace emulation

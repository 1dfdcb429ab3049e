// Runs a launch: blocks one after another and their threads in turn, both in shuffled order.
#pragma once

#include <cuda_runtime.h>

#include "access_check.hpp"
#include "fiber.hpp"
#include "region.hpp"
#include "shuffle.hpp"

namespace emulation {

// A kernel with a copy of its arguments.
struct Call {
  Thread thread;
  Region arguments;
};

class Multiprocessor {
 public:
  static constexpr unsigned max_threads = 1024;

  // `check` may be null. `thread_entry` must call `run_threads`.
  Multiprocessor(Random& random, AccessCheck* check, void (*thread_entry)())
      : random_(random), check_(check), thread_entry_(thread_entry) {}

  const Region& stacks() const { return stacks_; }
  void let_writes_conflict() { conflicts_allowed_ = true; }

  // Returns what went wrong, or null.
  const char* run(dim3 grid, dim3 block, const Call& call) {
    gridDim = grid;
    blockDim = block;
    call_ = &call;
    fault_ = nullptr;
    for (unsigned i = 0; i < volume(block); ++i) thread_indices_[i] = unflatten(i, block);
    if (check_) check_->begin_launch(call.arguments);
    for (Shuffle blocks(volume(grid), random_); !blocks.done() && !fault_;) {
      blockIdx = unflatten(blocks.next(), grid);
      run_block();
    }
    // Fibers that stopped in mid-kernel must start afresh.
    if (fault_) lanes_ready_ = 0;
    return fault_;
  }

  // ---- Called on a fiber ----

  // A fiber runs thread after thread until one stops, so a kernel without barriers needs only one.
  [[noreturn]] void run_threads() {
    Lane& lane = *current_;
    lane.fiber.entered();
    for (;;) {
      while (!unstarted_.done()) {
        threadIdx = lane.index = thread_indices_[unstarted_.next()];
        if (check_) check_->switch_thread();
        call_->thread(call_->arguments.start);
        ++finished_;
      }
      stop(State::idle);
    }
  }

  void barrier(int line) {
    if (waiting_++ > 0 && line != barrier_line_)
      fail("a block's threads wait at different barriers");
    barrier_line_ = line;
    stop(State::at_barrier);
  }

  void touch(const void* address, size_t bytes, Touch touch) {
    if (!check_) return;
    if (conflicts_allowed_) {
      if (touch == Touch::write) stop(State::runnable);
    } else if (const char* fault = check_->judge(address, bytes, touch)) {
      fail(fault);
    }
  }

 private:
  // The odd kilobyte keeps the tops of the stacks out of each other's cache sets.
  static constexpr size_t stack_bytes = 129 * 1024;

  enum class State { idle, runnable, at_barrier };

  struct Lane {
    Fiber fiber;
    uint3 index;
    State state;
  };

  static uint64_t volume(dim3 size) { return uint64_t{size.x} * size.y * size.z; }

  static uint3 unflatten(uint64_t at, dim3 size) {
    return {unsigned(at % size.x), unsigned(at / size.x % size.y), unsigned(at / size.x / size.y)};
  }

  void run_block() {
    const unsigned threads = volume(blockDim);
    unstarted_ = Shuffle(threads, random_);
    finished_ = waiting_ = 0;
    if (check_) check_->begin_block();
    unsigned busy = 0;
    while (!unstarted_.done() && !fault_) {
      resume(idle_lane(busy));
      if (lanes_[busy].state != State::idle) ++busy;
    }
    while (finished_ < threads && !fault_) {
      if (waiting_ == threads) {
        for (unsigned i = 0; i < busy; ++i) lanes_[i].state = State::runnable;
        waiting_ = 0;
        if (check_) check_->pass_barrier();
      } else if (waiting_ + finished_ == threads) {
        fault_ = "some threads of a block never reach its barrier";
      }
      for (Shuffle order(busy, random_); !order.done() && !fault_;) {
        Lane& lane = lanes_[order.next()];
        if (lane.state == State::runnable) resume(lane);
      }
    }
  }

  Lane& idle_lane(unsigned at) {
    if (at == lanes_ready_) {
      lanes_[at].fiber.reset(stacks_.start + at * stack_bytes, stack_bytes, thread_entry_);
      ++lanes_ready_;
    }
    return lanes_[at];
  }

  void resume(Lane& lane) {
    current_ = &lane;
    threadIdx = lane.index;
    if (check_) check_->switch_thread();
    lane.fiber.resume();
  }

  void stop(State state) {
    current_->state = state;
    current_->fiber.suspend();
  }

  void fail(const char* fault) {
    fault_ = fault;
    stop(State::idle);
  }

  Random& random_;
  AccessCheck* check_;
  void (*thread_entry_)();
  bool conflicts_allowed_ = false;

  Mapping stacks_{max_threads * stack_bytes};
  Lane lanes_[max_threads]{};
  unsigned lanes_ready_ = 0;
  Lane* current_ = nullptr;

  const Call* call_ = nullptr;
  const char* fault_ = nullptr;
  uint3 thread_indices_[max_threads]{};
  Shuffle unstarted_;
  unsigned finished_ = 0, waiting_ = 0;
  int barrier_line_ = 0;
};

}  // namespace emulation

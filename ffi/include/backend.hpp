// What a library's `struct kw_engine` provides so that operations can be written once for all.
//
// The shared operations (every *_api.hpp here) are included after that definition, each in one
// source file of the library. Their functors are structs with a `KW_HD operator() const`. They are
// copied, and hold only numbers and pointers into the engine's memory. Work takes effect in the
// order of the calls, and a failure throws kweave::Error.
//
//   struct kw_engine : kweave::EngineBase {
//     explicit kw_engine(const kw_options&);
//     static constexpr bool uses_host_memory;
//     static constexpr int run_length;  // Neighbours that one task takes: 1 on a GPU.
//     static constexpr int double_lanes;  // Doubles that one instruction takes: 1 on a GPU.
//     void enter();                     // Starts every call, on whichever thread makes it.
//
//     int64_t available_bytes();
//     void* allocate(int64_t bytes);         // Zeroed; `bytes` may be 0.
//     void* allocate_scratch(int64_t bytes); // Of unspecified content.
//     void release(void* data) noexcept;     // Either kind, once earlier work is done with it.
//     void upload(void* data, const void* host, int64_t bytes);    // Has read `host` on return.
//     void download(void* host, const void* data, int64_t bytes);  // Has written it on return.
//
//     // Calls `task(i)` for each i below `count`, which may be 0, in any order or at once.
//     // `cost` is roughly the multiplications of one task: a hint that never changes a result.
//     template <class Task> void for_each(int64_t count, Task task, int64_t cost = 1);
//
//     // sums[segment * N + n] = sum over i below `count` of term(segment, i)[n], where `term`
//     // returns kweave::Terms<N> and `sums` is in the engine's memory. The order of the additions
//     // depends on `count` alone.
//     template <int N, class Term> void sum(double* sums, int64_t segments, int64_t count, Term);
//   };
#pragma once

#include <string>
#include <vector>

#include "arrays.hpp"

namespace kweave {

struct EngineBase {
  char message[512] = "";
  /// The instruction set or the device.
  std::string description;
};

/// What one element adds to each of `N` sums.
template <int N>
struct Terms {
  double values[N];

  KW_HD double& operator[](int n) { return values[n]; }
  KW_HD double operator[](int n) const { return values[n]; }
};

/// Memory of the engine until the end of a scope.
template <class T, class Engine = kw_engine>
class Scratch {
 public:
  /// Of unspecified content.
  Scratch(Engine& engine, int64_t length)
      : engine_(engine),
        length_(length),
        data_(static_cast<T*>(engine.allocate_scratch(checked_product(length, sizeof(T))))) {}
  /// A copy of a table on the host.
  Scratch(Engine& engine, const T* host, int64_t length) : Scratch(engine, length) {
    require(host != nullptr || length == 0, "a table is missing");
    engine.upload(data_, host, length * sizeof(T));
  }
  Scratch(Engine& engine, const std::vector<T>& host)
      : Scratch(engine, host.data(), int64_t(host.size())) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { engine_.release(data_); }

  T* data() const { return data_; }
  int64_t length() const { return length_; }
  void download(T* host) const { engine_.download(host, data_, length_ * sizeof(T)); }

 private:
  Engine& engine_;
  int64_t length_;
  T* data_;
};

/// As `engine.sum`, with the sums on the host.
template <int N, class Engine, class Term>
void sum_to_host(Engine& engine, double* host_sums, int64_t segments, int64_t count, Term term) {
  Scratch<double, Engine> sums(engine, checked_product(segments, N));
  engine.template sum<N>(sums.data(), segments, count, term);
  sums.download(host_sums);
}

/// Neighbouring elements of one row: a loop over them is vectorised on a CPU. On a GPU there is
/// one, and neighbouring threads have neighbouring elements.
struct Run {
  int64_t row, column;
  int count;
};

template <int Length, class Task>
struct RunTask {
  int64_t runs_per_row, columns;
  Task task;

  KW_HD void operator()(int64_t index) const {
    const int64_t row = index < runs_per_row ? 0 : index / runs_per_row;
    const int64_t column = (index - row * runs_per_row) * Length;
    task(Run{row, column, Length == 1 ? 1 : int(smaller<int64_t>(Length, columns - column))});
  }
};

/// Calls `task(Run)` for runs that cover `rows` x `columns`, each of at most `Length` elements,
/// which is by default the engine's `run_length`. `cost` is that of one element.
template <int Length = 0, class Engine, class Task>
void for_each_run(Engine& engine, int64_t rows, int64_t columns, Task task, int64_t cost = 1) {
  constexpr int length = Length > 0 ? Length : Engine::run_length;
  const int64_t runs_per_row = divide_up(columns, length);
  engine.for_each(rows * runs_per_row, RunTask<length, Task>{runs_per_row, columns, task},
                  cost * smaller<int64_t>(length, columns));
}

}  // namespace kweave

// Failures: thrown as exceptions inside a library, reported as a status and a message at its edge.
#pragma once

#include <cstdint>
#include <cstdio>
#include <new>
#include <stdexcept>
#include <string>

#include "kweave.h"

namespace kweave {

/// The message is the cause alone; the binding puts "Cannot <action>: " before it.
struct Error : std::runtime_error {
  Error(kw_status code, const std::string& message) : std::runtime_error(message), status(code) {}
  kw_status status;
};

inline std::string text(const std::string& value) { return value; }
inline std::string text(const char* value) { return value; }
inline std::string text(double value) {
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.15g", value);
  return digits;
}

/// Throws an error whose message is the strings and numbers in `parts`, joined.
template <class... Parts>
[[noreturn, gnu::noinline, gnu::cold]] void fail(kw_status status, Parts... parts) {
  std::string message;
  ((message += text(parts)), ...);
  throw Error(status, message);
}

template <class... Parts>
void require(bool condition, Parts... parts) {
  if (!condition) fail(KW_INVALID_ARGUMENT, parts...);
}

template <class T>
T& required(T* pointer, const char* name) {
  require(pointer != nullptr, name, " is missing");
  return *pointer;
}

/// A byte count as people read it, such as "1.5 GB".
inline std::string format_bytes(double bytes) {
  const char* const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  int power = 0;
  for (; bytes >= 999.5 && power < 5; ++power) bytes /= 1000;
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.3g %s", bytes, units[power]);
  return digits;
}

[[noreturn]] inline void out_of_memory(double bytes) {
  fail(KW_OUT_OF_MEMORY, format_bytes(bytes), " of memory are needed");
}

/// The product of two sizes, refused where it would overflow.
inline int64_t checked_product(int64_t a, int64_t b) {
  require(a >= 0 && b >= 0, "a size must not be negative, got ", a < 0 ? a : b);
  if (b != 0 && a > INT64_MAX / b) out_of_memory(double(a) * double(b));
  return a * b;
}

/// Runs `action`, and turns whatever it throws into a status and a message.
template <class Action>
kw_status catch_errors(char* message, size_t capacity, Action&& action) noexcept {
  const auto report = [&](kw_status status, const char* reason) {
    std::snprintf(message, capacity, "%s", reason);
    return status;
  };
  try {
    action();
    return KW_OK;
  } catch (const Error& error) {
    return report(error.status, error.what());
  } catch (const std::bad_alloc&) {
    return report(KW_OUT_OF_MEMORY, "there is not enough memory");
  } catch (const std::exception& error) {
    return report(KW_INTERNAL, error.what());
  } catch (...) {
    return report(KW_INTERNAL, "an unknown exception was thrown");
  }
}

/// The body of every entry point: `return kweave::guard(engine, [&] { ... });`.
template <class Engine, class Action>
kw_status guard(Engine* engine, Action&& action) noexcept {
  if (engine == nullptr) return KW_INVALID_ARGUMENT;
  return catch_errors(engine->message, sizeof engine->message, [&] {
    engine->enter();
    action();
  });
}

}  // namespace kweave

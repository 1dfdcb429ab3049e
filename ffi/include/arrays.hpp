// Typed, checked views of a kw_array.
#pragma once

#include <type_traits>

#include "complex.hpp"
#include "status.hpp"

namespace kweave {

/// Elements in the engine's memory.
template <class T>
struct Span {
  T* data;
  int64_t length;

  KW_HD T& operator[](int64_t index) const { return data[index]; }
};

/// The `kw_array::type` of an element.
template <class T>
constexpr int64_t type_code = std::is_same_v<T, double> ? KW_DOUBLE : 0;
template <class Real>
constexpr int64_t type_code<Complex<Real>> = type_code<Real> | KW_COMPLEX;

inline const char* type_name(int64_t type) {
  const char* const names[] = {"real single", "real double", "complex single", "complex double"};
  return type >= 0 && type < 4 ? names[type] : "of no known type";
}

inline bool is_complex(const kw_array* array) {
  return (required(array, "an array").type & KW_COMPLEX) != 0;
}

/// The array as elements of type `T`, such as `const Complex<float>`; refused if it holds others.
template <class T>
Span<T> view(const kw_array* array, const char* name) {
  constexpr int64_t type = type_code<std::remove_const_t<T>>;
  require(required(array, name).type == type, name, " must be ", type_name(type), ", got ",
          type_name(array->type));
  require(array->length == 0 || (array->length > 0 && array->data != nullptr), name,
          " has no memory");
  return {static_cast<T*>(array->data), array->length};
}

/// Calls `action(float{})` or `action(double{})`: `[&](auto zero) { using Real = decltype(zero);
/// }`.
template <class Action>
decltype(auto) with_precision(int64_t type, Action&& action) {
  if (type & KW_DOUBLE) return action(double{});
  return action(float{});
}
template <class Action>
decltype(auto) with_precision(const kw_array* array, Action&& action) {
  return with_precision(required(array, "an array").type, action);
}

/// Calls `action` with a real or a complex view, whichever the array is.
template <class Real, class Action>
void with_view(const kw_array* array, const char* name, Action&& action) {
  if (required(array, name).type & KW_COMPLEX) return action(view<Complex<Real>>(array, name));
  action(view<Real>(array, name));
}

inline void require_length(const char* name, int64_t length, int64_t expected) {
  require(length == expected, name, " must have ", expected, " elements, got ", length);
}

/// How many parts of `part` elements make up `length`; refused unless that is a whole number.
inline int64_t count_parts(const char* name, int64_t length, int64_t part) {
  require(part > 0 ? length % part == 0 : length == 0, name, " must have a multiple of ", part,
          " elements, got ", length);
  return part > 0 ? length / part : 0;
}

/// Refuses a result that shares memory with an operand.
template <class Out, class In>
void require_apart(Span<Out> out, Span<In> operand, const char* name) {
  const auto address = [](const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); };
  require(out.length == 0 || operand.length == 0 ||
              address(out.data + out.length) <= address(operand.data) ||
              address(operand.data + operand.length) <= address(out.data),
          "the result must not overlap ", name);
}

/// The pixels or cells of a matrix, whose axes must be at least 1.
inline int64_t cell_count(const kw_matrix& matrix) {
  require(matrix.x >= 1 && matrix.y >= 1 && matrix.z >= 1, "each axis must be at least 1, got ",
          matrix.x, "x", matrix.y, "x", matrix.z);
  return checked_product(checked_product(matrix.x, matrix.y), matrix.z);
}

KW_HD int64_t axis_length(const kw_matrix& matrix, int axis) {
  return axis == 0 ? matrix.x : axis == 1 ? matrix.y : matrix.z;
}

}  // namespace kweave

// The block of a real matrix product that fits in the vector registers.
#pragma once

#include <cstring>

#include "portable.hpp"

namespace kweave {

template <class Real>
struct Tile {
#if defined(__AVX512F__)
  static constexpr int vector_bytes = 64, rows = 8;
#elif defined(__AVX__)
  static constexpr int vector_bytes = 32, rows = 4;
#elif defined(__aarch64__)
  static constexpr int vector_bytes = 16, rows = 8;
#else
  static constexpr int vector_bytes = 16, rows = 4;
#endif
  static constexpr int vectors = 3, lanes = vector_bytes / sizeof(Real), columns = vectors * lanes;

  alignas(vector_bytes) Real values[rows][columns];

  /// `values[r][c] = sum over i below depth of left[i][r] right[i][c]`, in the order of `i`.
  Tile(const Real* left, const Real* right, int64_t depth) {
    typedef Real Vector __attribute__((vector_size(vector_bytes)));
    Vector sums[rows][vectors] = {};
    for (int64_t i = 0; i < depth; ++i, left += rows, right += columns) {
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        Vector column;
        std::memcpy(&column, right + v * lanes, sizeof column);
#pragma GCC unroll 8
        for (int r = 0; r < rows; ++r) sums[r][v] += left[r] * column;
      }
    }
#pragma GCC unroll 8
    for (int r = 0; r < rows; ++r) {
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        const Vector sum = sums[r][v];
        std::memcpy(&values[r][v * lanes], &sum, sizeof sum);
      }
    }
  }
};

}  // namespace kweave

// The innermost loops for a round kernel, whose every cell has a weight of its own.
#pragma once

#include "separable_loops.hpp"

namespace kweave {

template <class Real, int Dimensions, Lanes Kind>
struct RoundLoops {
  /// Calls `visit(cell, weight)` for each cell that a sample reaches.
  template <class Visit>
  static KW_HD void for_each_cell(const Chunk<Real>& chunk, int s, const TileCells<Real>& cells,
                                  const KernelTable<Real>& kernel, Visit visit) {
    using Cell = std::conditional_t<Kind == Lanes::coils, Pack<Real>, Complex<Real>>;
    const int taps = kernel.taps, rows = Dimensions == 3 ? taps : 1;
    Real terms[3][max_taps] = {};
    for (int axis = 0; axis < Dimensions; ++axis) {
      for (int tap = 0; tap < taps; ++tap) {
        terms[axis][tap] = round_term(kernel.width, chunk.fractions[axis][s], tap);
      }
    }
    // Half of the box in 3D lies outside the kernel, so the cells inside are listed first.
    constexpr int most_cells = max_taps * max_taps * (Dimensions == 3 ? max_taps : 1);
    Cell* reached[most_cells + 1];
    Real weights[most_cells + Chunk<Real>::weighed_together];
    int count = 0;
    for (int i = 0; i < taps; ++i) {
      for (int j = 0; j < rows; ++j) {
        Cell* row = reinterpret_cast<Cell*>(cells.planes[chunk.planes[s] + i] + chunk.offsets[s] +
                                            j * cells.row_pitch);
        if (Kind == Lanes::cells) row += chunk.skipped[s];
        const Real across = terms[0][i] + (Dimensions == 3 ? terms[1][j] : 0);
        for (int k = 0; k < taps; ++k) {
          const Real square = across + terms[Dimensions - 1][k];
          reached[count] = row + k;
          weights[count] = square;
          count += square < 1;
        }
      }
    }
    weigh(weights, count, kernel);
    for (int n = 0; n < count; ++n) visit(*reached[n], weights[n]);
  }

  /// From squared distances to weights, by Clenshaw's recurrence.
  static KW_HD void weigh(Real* numbers, int count, const KernelTable<Real>& kernel) {
    constexpr int together = Chunk<Real>::weighed_together, chains = together / lanes<Real>;
    const Real* const coefficients = kernel.coefficients.data();
    std::fill_n(numbers + count, together, 0);
    for (Real* at = numbers; at < numbers + count; at += together) {
      Vector<Real> twice[chains], last[chains] = {}, before[chains] = {};
      KW_UNROLL for (int c = 0; c < chains; ++c) twice[c] =
          4 * load_vector(at + c * lanes<Real>) - 2;
      for (int d = kernel.degree; d > 0; --d) {
        KW_UNROLL for (int c = 0; c < chains; ++c) {
          const Vector<Real> next = twice[c] * last[c] + (coefficients[d] - before[c]);
          before[c] = last[c];
          last[c] = next;
        }
      }
      KW_UNROLL for (int c = 0; c < chains; ++c) {
        store_vector(at + c * lanes<Real>, twice[c] / 2 * last[c] + (coefficients[0] - before[c]));
      }
    }
  }

  static auto& value_of(Chunk<Real>& chunk, int s) {
    if constexpr (Kind == Lanes::coils) {
      return chunk.values[s];
    } else {
      return chunk.single_values[s];
    }
  }

  static void spread(Chunk<Real>& chunk, int first, int end, const TileCells<Real>& cells,
                     const KernelTable<Real>& kernel) {
    for (int s = first; s < end; ++s) {
      const auto value = value_of(chunk, s) * chunk.densities[s];
      for_each_cell(chunk, s, cells, kernel,
                    [&](auto& cell, Real weight) KW_INLINE { cell = cell + value * weight; });
    }
  }

  static void interpolate(Chunk<Real>& chunk, int first, int end, const TileCells<Real>& cells,
                          const KernelTable<Real>& kernel) {
    for (int s = first; s < end; ++s) {
      std::remove_reference_t<decltype(value_of(chunk, s))> value{};
      for_each_cell(chunk, s, cells, kernel, [&](const auto& cell, Real weight) KW_INLINE {
        value = value + cell * weight;
      });
      value_of(chunk, s) = value;
    }
  }
};

}  // namespace kweave

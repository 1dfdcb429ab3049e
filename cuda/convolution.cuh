// What all gridding kernels share: the grid, the kernel's weights, and sums over several coils.
#pragma once

#include <cuda_runtime.h>

#include <vector>

#include "fourier_checks.hpp"

namespace kweave {

/// The cells that a sample reaches, as a Footprint for each axis. With the whole cells kept apart
/// from the fraction, single precision places a sample as finely on a large grid as on a small one.
template <class Real, int D>
struct alignas(D == 2 ? 8 : sizeof(Real)) Reach {
  Real offset[D];
  int first[D];
};

template <class Real>
std::vector<Real> coefficients_of(const kw_kernel& kernel) {
  return std::vector<Real>(kernel.host_coefficients,
                           kernel.host_coefficients + coefficient_count(kernel));
}

/// The grid, with k = 0 at the middle of each axis, and the kernel that reaches it.
template <class Real, int D>
struct Convolution {
  GridAxis axes[D];
  int64_t cells;
  const Real* coefficients;
  int degree, taps;
  Real width;
  bool round;

  /// `coefficients` are those of `coefficients_of`, in the memory of whoever will use the result.
  static Convolution of(const kw_gridding_spec& spec, const Real* coefficients) {
    const kw_kernel& kernel = spec.kernel;
    Convolution made{{},
                     cell_count(spec.grid),
                     coefficients,
                     int(kernel.degree),
                     tap_count(kernel.width),
                     Real(kernel.width),
                     kernel.shape == KW_ROUND};
    for (int axis = 0; axis < D; ++axis) {
      const int grid = int(axis_length(spec.grid, axis));
      made.axes[axis] = {int(axis_length(spec.matrix, axis)), grid, grid / 2, kernel.width};
    }
    return made;
  }

  KW_HD Reach<Real, D> locate(const double (&k)[D]) const {
    Reach<Real, D> reach{};
    for (int axis = 0; axis < D; ++axis) {
      const Footprint footprint = axes[axis].locate(k[axis]);
      reach.first[axis] = footprint.first;
      reach.offset[axis] = Real(footprint.offset);
    }
    return reach;
  }

  /// What one axis contributes to the weight of a cell.
  KW_HD Real term(Real offset, int tap) const {
    return round ? round_term(width, offset, tap)
                 : separable_weight(coefficients, degree, taps, width, offset, tap);
  }

  /// The weight of a cell from its axes' terms. `z` is not used in two dimensions.
  KW_HD Real weight(Real x, Real y, Real z) const {
    if (round) return round_weight(coefficients, degree, D == 3 ? x + y + z : x + y);
    return D == 3 ? x * (y * z) : x * y;
  }
};

/// A thread serves this many coils with each weight that it computes. Further coils go to further
/// blocks along y.
template <class Real>
constexpr int coils_per_thread = 32 / sizeof(Real);

template <class Real>
int64_t coil_blocks(int64_t coils) {
  return divide_up(coils, coils_per_thread<Real>);
}

/// `[coil, length]` in device memory.
template <class T>
struct Coils {
  T* data;
  int64_t length;
  int count;

  KW_HD T& operator()(int coil, int64_t index) const { return data[coil * length + index]; }

  /// The coils that this block serves.
  __device__ Coils of_block() const {
    constexpr int most = coils_per_thread<decltype(data->re)>;
    const int first = blockIdx.y * most;
    return {data + first * length, length, min(most, count - first)};
  }
};

/// Samples on their way to a grid.
template <class Real>
struct WeightedSamples {
  Coils<const Complex<Real>> values;
  /// One for each sample, or null.
  const Real* weights;

  __device__ Real weight(int64_t sample) const { return weights ? weights[sample] : 1; }
  __device__ WeightedSamples of_block() const { return {values.of_block(), weights}; }
};

/// A value for each of a thread's coils, in registers.
template <class Real>
class CoilValues {
 public:
  __device__ explicit CoilValues(int count) : count_(count) {}

  /// Calls `visit(coil, value)`.
  template <class Visit>
  __device__ void for_each(Visit visit) {
#pragma unroll
    for (int coil = 0; coil < coils_per_thread<Real>; ++coil) {
      if (coil == count_) break;
      visit(coil, values_[coil]);
    }
  }

  template <class T>
  __device__ void add(Real weight, const Coils<T>& from, int64_t index) {
    for_each([&](int coil, Complex<Real>& sum) { sum += weight * from(coil, index); });
  }

  __device__ void write(const Coils<Complex<Real>>& to, int64_t index) {
    for_each([&](int coil, const Complex<Real>& value) { to(coil, index) = value; });
  }

 private:
  Complex<Real> values_[coils_per_thread<Real>] = {};
  int count_;
};

}  // namespace kweave

// The blade operations that take FFTs, with checked arguments. Each engine has its own way through
// them. See lib/engine/blades.ts.
#pragma once

#include "blade_kernels.hpp"

namespace kweave {

template <class Real>
struct BlurredPhase {
  Complex<Real>* out;
  const Complex<Real>* samples;
  Ramps<Real> ramps;
  const Real* window;
  const Complex<Real>* factors;
  kw_matrix blade;
  int64_t blades;
  /// From the factors of one blade to those of the next: 0 if all have the same.
  int64_t factor_stride;
  Real floor;
};

template <class Real>
void remove_blurred_phase(kw_engine& engine, const BlurredPhase<Real>& job);

template <class Real>
struct BladeImages {
  Real* out;
  const Complex<Real>* samples;
  kw_matrix image, blade;
  int64_t readout, blades, coils;
};

template <class Real>
void make_blade_images(kw_engine& engine, const BladeImages<Real>& job);

}  // namespace kweave

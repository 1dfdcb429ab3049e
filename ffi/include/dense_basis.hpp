// The weights of the dense transforms. See DenseBasis in lib/engine/fourier.ts.
#pragma once

#include "complex.hpp"
#include "kweave.h"

namespace kweave {

/// `exp(i pi x)`, exact at whole and half `x`. The reduction to an eighth of a turn loses no bit.
KW_HD Complex<double> half_turns(double x) {
  const double quarters = std::rint(2 * x);
  const Complex<double> near = phasor(pi * (x - quarters / 2));
  const int quadrant = int(quarters - 4 * std::floor(quarters / 4));
  const Complex<double> turned = quadrant & 1 ? Complex<double>{-near.im, near.re} : near;
  return quadrant & 2 ? -turned : turned;
}

/// One sample on one axis. Its coordinate is split into a grid node and a fraction of at most a
/// half, so that whole periods leave every angle exactly, and weights near a node keep their
/// digits.
class DenseAxis {
 public:
  /// A coordinate that is not finite gives weights of NaN.
  KW_HD DenseAxis(int64_t basis, int64_t length, double k)
      : basis_(basis), length_(double(length)) {
    if (basis != KW_SINC) k = std::fmod(k, length_);
    const bool finite = k - k == 0;
    node_ = finite ? std::rint(k) : 0;
    fraction_ = finite ? k - node_ : 0;
    const double sign = node_ == 2 * std::floor(node_ / 2) ? 1 : -1;
    sine_ = finite ? sign * std::sin(pi * fraction_) : k - k;
    one_ = finite ? 1 : k - k;
  }

  /// The weight of cell `index`.
  KW_HD Complex<double> weight(int64_t index) const {
    const int64_t position = index - int64_t(length_) / 2;
    if (basis_ == KW_FOURIER) return fourier(double(position));
    return basis_ == KW_SINC ? Complex<double>{sinc(position), 0} : dirichlet(position);
  }

  KW_HD Complex<double> fourier(double position) const {
    const double cycles = nearest_period(node_ * position) + fraction_ * position;
    return half_turns(-2 * cycles / length_) * one_;
  }

  KW_HD double sinc(int64_t position) const {
    const double distance = node_ - double(position) + fraction_;
    if (std::fabs(distance) < negligible) return one_;
    return (position & 1 ? -sine_ : sine_) / (pi * distance);
  }

  KW_HD Complex<double> dirichlet(int64_t position) const {
    const double nodes = nearest_period(node_ - double(position));
    const bool even = (int64_t(length_) & 1) == 0;
    if (nodes == 0 && std::fabs(fraction_) < negligible) return {one_, even ? phase_on_node() : 0};
    const Complex<double> turn = half_turns((nodes + fraction_) / length_);
    // sin(pi d) at the reduced distance: `sine_` has the sign that belongs to `node_`.
    const double sine = (int64_t(nodes) - int64_t(node_)) & 1 ? -sine_ : sine_;
    const double size = sine / (length_ * turn.im);
    return even ? turn * size : Complex<double>{size, 0};
  }

 private:
  /// Nearer to a node than this, a weight's size differs from 1 by less than a rounding error.
  static constexpr double negligible = 1e-9;

  KW_HD double phase_on_node() const { return pi * fraction_ / length_; }

  /// A whole number, moved by periods to within half of one from 0.
  KW_HD double nearest_period(double whole) const {
    return whole - length_ * std::rint(whole / length_);
  }

  int64_t basis_;
  double length_, node_, fraction_;
  /// `sin(pi k)`.
  double sine_;
  double one_;
};

}  // namespace kweave

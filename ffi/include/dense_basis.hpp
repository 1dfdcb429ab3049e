// The weights of the dense transforms. See DenseBasis in lib/engine/fourier.ts.
#pragma once

#include "complex.hpp"
#include "kweave.h"

namespace kweave {

/// `exp(i pi x)`, exact at whole and half `x`. The reduction to an eighth of a turn loses no bit.
KW_HD Complex<double> half_turns(double x) {
  const double quarters = std::rint(2 * x);
  const Complex<double> near = phasor(pi * (x - quarters / 2));
  const int quadrant = x == x ? int(quarters - 4 * std::floor(quarters / 4)) : 0;
  const Complex<double> turned = quadrant & 1 ? Complex<double>{-near.im, near.re} : near;
  return quadrant & 2 ? -turned : turned;
}

/// One sample on one axis. Its coordinate is split into a grid node and a fraction of at most a
/// half, so that whole periods leave every angle exactly and weights near a node keep their digits.
class DenseAxis {
 public:
  /// A coordinate that is not finite gives weights of NaN.
  KW_HD DenseAxis(int64_t basis, int64_t length, double k)
      : basis_(basis), length_(double(length)) {
    if (basis != KW_SINC) k = std::fmod(k, length_);
    node_ = k - k == 0 ? std::rint(k) : 0;
    fraction_ = k - k == 0 ? k - node_ : k - k;
    if (basis != KW_SINC) node_ = nearest_period(node_);
    sine_ = (node_ == 2 * std::floor(node_ / 2) ? 1 : -1) * std::sin(pi * fraction_);
  }

  /// For the periodic bases, within half a period of 0.
  KW_HD double node() const { return node_; }
  KW_HD double fraction() const { return fraction_; }
  /// `sin(pi (node + fraction))`
  KW_HD double sine() const { return sine_; }
  /// Whether the fraction is too small to divide by, and to matter.
  KW_HD bool on_node() const { return std::fabs(fraction_) < 1e-100; }

  /// The weight of cell `index`.
  KW_HD Complex<double> weight(int64_t index) const {
    const int position = int(index) - int(length_) / 2;
    if (basis_ == KW_FOURIER) return fourier(position);
    return basis_ == KW_SINC ? Complex<double>{sinc(position), 0} : dirichlet(position);
  }

  KW_HD Complex<double> fourier(int position) const {
    const double cycles = nearest_period(node_ * position) + fraction_ * position;
    return half_turns(-2 * cycles / length_);
  }

  KW_HD double sinc(int position) const {
    if (on_node()) return node_ == position ? 1 : 0;
    return (position & 1 ? -sine_ : sine_) / (pi * (node_ - position + fraction_));
  }

  KW_HD Complex<double> dirichlet(int position) const {
    const double nodes = nearest_period(node_ - position);
    if (on_node()) return {nodes == 0 ? 1.0 : 0.0, 0};
    const Complex<double> turn = half_turns((nodes + fraction_) / length_);
    const double size = (int(nodes - node_) & 1 ? -sine_ : sine_) / (length_ * turn.im);
    return int(length_) & 1 ? Complex<double>{size, 0} : turn * size;
  }

 private:
  /// A whole number, moved by periods to within half of one from 0.
  KW_HD double nearest_period(double whole) const {
    return whole - length_ * std::rint(whole / length_);
  }

  int64_t basis_;
  double length_, node_, fraction_, sine_;
};

}  // namespace kweave

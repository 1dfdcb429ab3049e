// The dense bases in a form with real weights, which halves the work of their matrix products.
#pragma once

#include <array>
#include <vector>

#include "dense_basis.hpp"

namespace kweave {

/// An entry of a list, and the factor with which it enters a sum.
struct Share {
  int64_t index = 0;
  Complex<double> factor{0, 0};
};

/// A sparse map: each entry of its result is the sum of two shares. An unused one has the factor 0.
using Folding = std::vector<std::array<Share, 2>>;

/// One axis of a basis. Its cells are first folded into terms, and then a sample is a phase of its
/// own times the sum of the terms with real weights.
///
/// - sinc: the terms are the cells.
/// - dirichlet: for an even length, exp(i pi (k - p) / N) is split between sample and cell.
/// - fourier: the cells at p and -p give a term for the cosine and a term for the sine.
class RealAxis {
 public:
  RealAxis(int64_t basis, int64_t length)
      : basis_(basis),
        length_(int(length)),
        origin_(length_ / 2),
        fold_(basis == KW_FOURIER ? 2 * origin_ + 1 : length_),
        unfold_(length_) {
    if (basis == KW_FOURIER) {
      join(origin_, origin_, {1, 0});
      for (int p = 1; p <= origin_; ++p) {
        join(origin_ + p, origin_ - p, {1, 0});
        join(origin_ - p, origin_ - p, {0, -1});
        if (origin_ + p == length_) break;
        join(origin_ + p, origin_ + p, {1, 0});
        join(origin_ - p, origin_ + p, {0, 1});
      }
      return;
    }
    for (int cell = 0; cell < length_; ++cell) join(cell, cell, phase_at(origin_ - cell));
    if (basis == KW_DIRICHLET) tabulate_nodes();
  }

  int64_t terms() const { return int64_t(fold_.size()); }
  /// From cells to terms.
  const Folding& fold() const { return fold_; }
  /// Its conjugate transpose.
  const Folding& unfold() const { return unfold_; }

  /// Writes the weight of each term in a sample at the finite `k`, and returns the sample's phase.
  Complex<double> weigh(double k, double* weights) const {
    const DenseAxis sample(basis_, length_, k);
    if (basis_ == KW_FOURIER) {
      weigh_fourier(sample, weights + origin_);
    } else if (basis_ == KW_DIRICHLET) {
      weigh_dirichlet(sample, weights);
    } else {
      for (int cell = 0; cell < length_; ++cell) weights[cell] = sample.sinc(cell - origin_);
    }
    return phase_at(sample.node() + sample.fraction());
  }

 private:
  void join(int term, int cell, Complex<double> factor) {
    const auto add = [](std::array<Share, 2>& shares, Share share) {
      shares[norm(shares[0].factor) > 0] = share;
    };
    add(fold_[term], {cell, factor});
    add(unfold_[cell], {term, conj(factor)});
  }

  Complex<double> phase_at(double position) const {
    const bool turns = basis_ == KW_DIRICHLET && length_ % 2 == 0;
    return turns ? half_turns(position / length_) : Complex<double>{1, 0};
  }

  /// Entry `length + n` is `(-1)^n exp(-i pi n / N)`, for cells `n` past a sample's node.
  void tabulate_nodes() {
    for (int n = -length_; n <= length_; ++n) {
      const int periods = int(std::rint(double(n) / length_));
      const Complex<double> turn = half_turns(double(periods * length_ - n) / length_);
      const double sign = (n + periods) & 1 ? -1 : 1;
      node_cosines_.push_back(sign * turn.re);
      node_sines_.push_back(sign * turn.im);
    }
  }

  /// The sine of a sum of two angles takes the place of a sine for each cell.
  void weigh_dirichlet(const DenseAxis& sample, double* weights) const {
    const int first = length_ - origin_ - int(sample.node());
    const double *sines = &node_sines_[first], *cosines = &node_cosines_[first];
    if (sample.on_node()) {
      for (int cell = 0; cell < length_; ++cell)
        weights[cell] = sines[cell] == 0 ? cosines[cell] : 0;
      return;
    }
    const Complex<double> turn = phasor(pi * sample.fraction() / length_);
    const double height = (int(sample.node()) & 1 ? -sample.sine() : sample.sine()) / length_;
    for (int cell = 0; cell < length_; ++cell) {
      weights[cell] = height / (sines[cell] * turn.re + cosines[cell] * turn.im);
    }
  }

  /// Puts the real part of position `p` at `center[p]` and the imaginary part at `center[-p]`.
  /// Each pass doubles the positions known, so a weight is a product of at most log2(N) exact ones.
  void weigh_fourier(const DenseAxis& sample, double* center) const {
    center[0] = 1;
    for (int known = 1; known <= origin_; known *= 2) {
      const Complex<double> step = sample.fourier(known);
      center[known] = step.re;
      center[-known] = step.im;
      const int count = smaller(known, origin_ + 1 - known);
      KW_INDEPENDENT
      for (int p = 1; p < count; ++p) {
        const Complex<double> weight = step * Complex<double>{center[p], center[-p]};
        center[known + p] = weight.re;
        center[-known - p] = weight.im;
      }
    }
  }

  int64_t basis_;
  int length_, origin_;
  Folding fold_, unfold_;
  std::vector<double> node_sines_, node_cosines_;
};

}  // namespace kweave

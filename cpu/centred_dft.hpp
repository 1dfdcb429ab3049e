// The centred DFT of a line of packs, of any length.
#pragma once

#include <memory>

#include "engine.hpp"
#include "line_fft.hpp"

namespace kweave {

/// `inputs` elements are padded to `length`, and of its transform the central `outputs` are kept.
struct DftLengths {
  int64_t inputs, length, outputs;
};

/// A length with a large prime factor becomes a convolution with a chirp (Bluestein 1970).
template <class Real>
class CentredDft {
 public:
  CentredDft(DftLengths lengths, int direction);

  /// The packs of `work` that `run` needs.
  int64_t work_length() const { return fft_.work_length() + fft_.length(); }

  /// `in` is spent, and `out` may overlap it.
  void run(Pack<Real>* out, Pack<Real>* in, Pack<Real>* work, Prefetcher& ahead) const {
    if (filter_.empty()) return fft_.run(out, in, there_, work, ahead);
    convolve(out, in, work, ahead);
  }
  void run(Pack<Real>* out, Pack<Real>* in, Pack<Real>* work) const {
    Prefetcher nothing;
    run(out, in, work, nothing);
  }

 private:
  void convolve(Pack<Real>* out, Pack<Real>* in, Pack<Real>* work, Prefetcher& ahead) const;

  LineFft<Real> fft_;
  typename LineFft<Real>::Route there_, back_;
  std::vector<Complex<Real>> input_chirp_, filter_, output_chirp_;
};

/// Making the tables takes as long as transforming a hundred lines, and calls come in long series.
template <class Real>
std::shared_ptr<const CentredDft<Real>> recent_dft(kw_engine& engine, DftLengths lengths,
                                                   int direction) {
  constexpr size_t most = 32;
  auto& recent = engine.recent_dfts;
  const std::array<int64_t, 5> key{lengths.inputs, lengths.length, lengths.outputs, direction,
                                   sizeof(Real)};
  if (!recent.count(key)) {
    if (recent.size() == most) recent.clear();
    recent.emplace(key, std::make_shared<CentredDft<Real>>(lengths, direction));
  }
  return std::static_pointer_cast<const CentredDft<Real>>(recent.at(key));
}

}  // namespace kweave

#include "centred_dft.hpp"

namespace kweave {
namespace {

/// The offsets of a line that is padded from `count` elements to `length`, and whose element
/// `origin` is the transform's first.
Offsets rotated(int64_t length, int64_t count, int64_t origin) {
  Offsets offsets(length, absent);
  for (int64_t i = 0; i < count; ++i) offsets[(i - origin + length) % length] = i;
  return offsets;
}

int64_t fft_length(int64_t length) {
  if (LineFft<float>::supports(length)) return length;
  int64_t padded = round_up(2 * length - 1, 8);
  while (!LineFft<float>::supports(padded)) padded += 8;
  return padded;
}

template <class Real>
void multiply(Pack<Real>* line, const std::vector<Complex<Real>>& factors) {
  for (size_t i = 0; i < factors.size(); ++i) line[i] = line[i].times(factors[i].re, factors[i].im);
}

}  // namespace

template <class Real>
CentredDft<Real>::CentredDft(DftLengths lengths, int direction) : fft_(fft_length(lengths.length)) {
  const int64_t length = lengths.length, padded = fft_.length();
  const Offsets from = rotated(padded, lengths.inputs, lengths.inputs / 2);
  const Offsets to = rotated(padded, lengths.outputs, lengths.outputs / 2);
  if (padded == length) {
    there_ = fft_.route(to, from, direction);
    return;
  }
  const Offsets whole = rotated(padded, padded, 0);
  there_ = fft_.route(whole, from, KW_FORWARD);
  back_ = fft_.route(to, whole, KW_ADJOINT);
  const auto chirp = [&](int64_t p) {
    const double angle = pi * double(p * p % (2 * length)) / double(length);
    return Complex<double>{std::cos(angle), std::sin(direction == KW_FORWARD ? -angle : angle)};
  };
  const auto chirps = [&](int64_t count) {
    std::vector<Complex<Real>> factors;
    for (int64_t i = 0; i < count; ++i) factors.push_back(convert<Real>(chirp(i - count / 2)));
    return factors;
  };
  input_chirp_ = chirps(lengths.inputs);
  output_chirp_ = chirps(lengths.outputs);
  const LineFft<double> exact(padded);
  std::vector<Pack<double>> filter(padded), work(exact.work_length());
  for (int64_t p = 1 - length; p < length; ++p) {
    const Complex<double> factor = conj(chirp(p)) / double(padded);
    filter[(p + padded) % padded].re[0] = factor.re;
    filter[(p + padded) % padded].im[0] = factor.im;
  }
  exact.run(filter.data(), filter.data(), exact.route(whole, whole, KW_FORWARD), work.data());
  for (const Pack<double>& pack : filter) filter_.push_back({Real(pack.re[0]), Real(pack.im[0])});
}

template <class Real>
void CentredDft<Real>::convolve(Pack<Real>* out, Pack<Real>* in, Pack<Real>* work,
                                Prefetcher& ahead) const {
  Pack<Real>* const spectrum = work + fft_.work_length();
  multiply(in, input_chirp_);
  fft_.run(spectrum, in, there_, work, ahead);
  multiply(spectrum, filter_);
  fft_.run(out, spectrum, back_, work);
  multiply(out, output_chirp_);
}

template class CentredDft<float>;
template class CentredDft<double>;

}  // namespace kweave

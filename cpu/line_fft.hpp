// The FFT of a line of packs, so of as many lines at once as a vector has lanes.
#pragma once

#include <vector>

#include "complex.hpp"
#include "prefetch.hpp"

namespace kweave {

/// Where the elements of a line lie in memory, counted in packs.
using Offsets = std::vector<int64_t>;
/// The offset of an input that is zero, or of an output that nobody wants.
constexpr int64_t absent = -1;

/// A mixed-radix FFT by decimation in frequency. Its first pass reads and its last pass writes
/// through tables, so strides, shifts, padding, cropping and the direction cost no pass of their
/// own.
template <class Real>
class LineFft {
 public:
  /// The tables of one use of the transform, in bytes and in the order of the passes.
  struct Route {
    Offsets from, to;
  };

  /// Whether the length has no prime factor above 7.
  static bool supports(int64_t length);

  explicit LineFft(int64_t length);

  int64_t length() const { return length_; }

  /// The packs of `work` that `run` needs.
  int64_t work_length() const { return passes_.front().radix * part_pitch(); }

  /// For `out[to[k]] = sum over j of in[from[j]] exp(-+2 pi i j k / length)`, with the minus for
  /// KW_FORWARD.
  Route route(const Offsets& to, const Offsets& from, int direction) const;

  /// `out` may overlap `in`.
  void run(Pack<Real>* out, const Pack<Real>* in, const Route& route, Pack<Real>* work,
           Prefetcher& ahead) const;
  void run(Pack<Real>* out, const Pack<Real>* in, const Route& route, Pack<Real>* work) const {
    Prefetcher nothing;
    run(out, in, route, work, nothing);
  }

 private:
  struct Pass {
    int radix;
    /// The distance between the elements of a butterfly.
    int64_t stride;
    std::vector<Complex<Real>> twiddles;
  };

  /// The first pass leaves independent parts. An odd pitch keeps them in different sets of the
  /// cache.
  int64_t part_pitch() const { return passes_.front().stride | 1; }

  int64_t length_;
  /// At least two.
  std::vector<Pass> passes_;
  /// The frequency that the last pass leaves at each place.
  Offsets frequencies_;
};

}  // namespace kweave

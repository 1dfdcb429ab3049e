// A pack as an FFT holds it in registers: in one of AVX-512's, and elsewhere in two.
// `plus_i_times(a, b)` is `a + i b`, and `a.times(c, s)` is `a (c + i s)`.
#pragma once

#include "simd.hpp"

namespace kweave {

#ifdef __AVX512F__

/// Sums, loads and stores take half the instructions, and a product with `i` exchanges the halves.
template <class Real>
struct HeldPack {
  using Both = WidestVector<Real>;
  Both both;

  static KW_HD HeldPack of(const Pack<Real>& pack) {
    HeldPack held;
    std::memcpy(&held.both, &pack, sizeof pack);
    return held;
  }
  KW_HD void store(Pack<Real>& pack) const { std::memcpy(&pack, &both, sizeof pack); }

  friend KW_HD HeldPack operator+(HeldPack a, HeldPack b) { return {a.both + b.both}; }
  friend KW_HD HeldPack operator-(HeldPack a, HeldPack b) { return {a.both - b.both}; }
  friend KW_HD HeldPack operator*(HeldPack a, Real b) { return {a.both * b}; }
  friend KW_HD HeldPack plus_i_times(HeldPack a, HeldPack b) { return {a.both + b.times_i(1)}; }
  friend KW_HD HeldPack minus_i_times(HeldPack a, HeldPack b) { return {a.both - b.times_i(1)}; }
  KW_HD HeldPack times(Real c, Real s) const { return {both * c + times_i(s)}; }

 private:
  KW_HD Both times_i(Real factor) const {
    if constexpr (lanes<Real> == 4) {
      constexpr Both signs{-1, -1, -1, -1, 1, 1, 1, 1};
      return shuffle<4, 5, 6, 7, 0, 1, 2, 3>(both, both) * (signs * factor);
    } else {
      constexpr Both signs{-1, -1, -1, -1, -1, -1, -1, -1, 1, 1, 1, 1, 1, 1, 1, 1};
      return shuffle<8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7>(both, both) *
             (signs * factor);
    }
  }
};

#else

template <class Real>
struct HeldPack {
  Pack<Real> parts;

  static KW_HD HeldPack of(const Pack<Real>& pack) { return {pack}; }
  KW_HD void store(Pack<Real>& pack) const { pack = parts; }

  friend KW_HD HeldPack operator+(HeldPack a, HeldPack b) { return {a.parts + b.parts}; }
  friend KW_HD HeldPack operator-(HeldPack a, HeldPack b) { return {a.parts - b.parts}; }
  friend KW_HD HeldPack operator*(HeldPack a, Real b) { return {a.parts * b}; }
  friend KW_HD HeldPack plus_i_times(HeldPack a, HeldPack b) {
    return {{a.parts.re - b.parts.im, a.parts.im + b.parts.re}};
  }
  friend KW_HD HeldPack minus_i_times(HeldPack a, HeldPack b) {
    return {{a.parts.re + b.parts.im, a.parts.im - b.parts.re}};
  }
  KW_HD HeldPack times(Real c, Real s) const { return {parts.times(c, s)}; }
};

#endif

}  // namespace kweave

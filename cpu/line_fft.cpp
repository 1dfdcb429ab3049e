#include "line_fft.hpp"

#include <algorithm>

#include "butterflies.hpp"
#include "kweave.h"

namespace kweave {
namespace {

/// Calls `action` with the radix as a constant.
template <class Action>
KW_HD void with_radix(int radix, Action action) {
  switch (radix) {
    case 2:
      return action(std::integral_constant<int, 2>{});
    case 3:
      return action(std::integral_constant<int, 3>{});
    case 4:
      return action(std::integral_constant<int, 4>{});
    case 5:
      return action(std::integral_constant<int, 5>{});
    case 6:
      return action(std::integral_constant<int, 6>{});
    case 7:
      return action(std::integral_constant<int, 7>{});
    case 8:
      return action(std::integral_constant<int, 8>{});
    case 10:
      return action(std::integral_constant<int, 10>{});
    case 12:
      return action(std::integral_constant<int, 12>{});
    default:
      return action(std::integral_constant<int, 1>{});
  }
}

/// The fewest radices, none above `largest`, whose product is `length`; of those the smallest.
std::vector<int> fewest_radices(int64_t length, int largest) {
  std::vector<int> best;
  for (const int radix : {2, 3, 4, 5, 6, 7, 8, 10, 12}) {
    if (radix > largest || length % radix != 0) continue;
    std::vector<int> radices = fewest_radices(length / radix, radix);
    if (radices.empty() && length != radix) continue;
    radices.push_back(radix);
    if (best.empty() || radices.size() < best.size()) best = radices;
  }
  return best;
}

template <int Radix, class Real>
KW_HD void twiddle_and_store(Pack<Real>* to, int64_t stride, HeldPack<Real>* x,
                             const Complex<Real>* twiddles) {
  butterfly<Radix>(x);
  x[0].store(to[0]);
  KW_UNROLL for (int q = 1; q < Radix; ++q) {
    x[q].times(twiddles[q - 1].re, twiddles[q - 1].im).store(to[q * stride]);
  }
}

/// Equal parts of the work line.
template <class Real>
struct Parts {
  Pack<Real>* first;
  int64_t count, length, pitch;
};

template <int Radix, class Real>
void first_pass(Parts<Real> parts, const Pack<Real>* in, const int64_t* from,
                const Complex<Real>* twiddles, Prefetcher& ahead) {
  alignas(cache_line_bytes) static constexpr Pack<Real> zero{};
  const char* const nothing = pinned(reinterpret_cast<const char*>(&zero));
  for (int64_t j = 0; j < parts.length; ++j, from += Radix, twiddles += Radix - 1) {
    HeldPack<Real> x[Radix];
    KW_UNROLL for (int q = 0; q < Radix; ++q) {
      const char* const something =
          pinned(reinterpret_cast<const char*>(reinterpret_cast<uintptr_t>(in) + from[q]));
      x[q] = HeldPack<Real>::of(
          *reinterpret_cast<const Pack<Real>*>(from[q] < 0 ? nothing : something));
    }
    twiddle_and_store<Radix>(parts.first + j, parts.pitch, x, twiddles);
    ahead.step();
  }
}

template <int Radix, class Real>
void middle_pass(Parts<Real> parts, int64_t stride, const Complex<Real>* twiddles,
                 Prefetcher& ahead) {
  for (int64_t part = 0; part < parts.count; ++part) {
    for (int64_t start = 0; start < parts.length; start += Radix * stride) {
      Pack<Real>* const block = parts.first + part * parts.pitch + start;
      for (int64_t j = 0; j < stride; ++j) {
        HeldPack<Real> x[Radix];
        KW_UNROLL for (int q = 0; q < Radix; ++q) x[q] = HeldPack<Real>::of(block[j + q * stride]);
        twiddle_and_store<Radix>(block + j, stride, x, twiddles + j * (Radix - 1));
        ahead.step();
      }
    }
  }
}

template <int Radix, class Real>
void last_pass(Pack<Real>* out, const int64_t* to, Parts<Real> parts, Prefetcher& ahead) {
  for (int64_t part = 0; part < parts.count; ++part) {
    const Pack<Real>* const work = parts.first + part * parts.pitch;
    for (int64_t j = 0; j < parts.length; j += Radix, to += Radix) {
      HeldPack<Real> x[Radix];
      KW_UNROLL for (int q = 0; q < Radix; ++q) x[q] = HeldPack<Real>::of(work[j + q]);
      butterfly<Radix>(x);
      KW_UNROLL for (int q = 0; q < Radix; ++q) {
        if (to[q] >= 0)
          x[q].store(*reinterpret_cast<Pack<Real>*>(reinterpret_cast<char*>(out) + to[q]));
      }
      ahead.step();
      ahead.step();
    }
  }
}

}  // namespace

template <class Real>
bool LineFft<Real>::supports(int64_t length) {
  for (const int factor : {2, 3, 5, 7}) {
    while (length % factor == 0) length /= factor;
  }
  return length == 1;
}

template <class Real>
LineFft<Real>::LineFft(int64_t length) : length_(length), frequencies_{0} {
  // The largest radix comes last, where no twiddles compete for registers.
  std::vector<int> radices = fewest_radices(length, 12);
  if (radices.size() < 2) radices.resize(2, 1);
  int64_t block = length;
  for (const int radix : radices) {
    Pass pass{radix, block / radix, {}};
    for (int64_t j = 0; j < pass.stride; ++j) {
      for (int q = 1; q < radix; ++q) {
        const double angle = -2 * pi * double(j * q) / double(block);
        pass.twiddles.push_back({Real(std::cos(angle)), Real(std::sin(angle))});
      }
    }
    Offsets refined;
    for (const int64_t frequency : frequencies_) {
      for (int q = 0; q < radix; ++q) refined.push_back(frequency + q * (length / block));
    }
    frequencies_ = std::move(refined);
    block = pass.stride;
    passes_.push_back(std::move(pass));
  }
}

template <class Real>
auto LineFft<Real>::route(const Offsets& to, const Offsets& from, int direction) const -> Route {
  Route route{Offsets(length_), Offsets(length_)};
  const Pass& first = passes_.front();
  for (int64_t j = 0; j < first.stride; ++j) {
    for (int q = 0; q < first.radix; ++q)
      route.from[j * first.radix + q] = from[j + q * first.stride];
  }
  for (int64_t place = 0; place < length_; ++place) {
    const int64_t frequency = frequencies_[place];
    route.to[place] =
        to[direction == KW_FORWARD || frequency == 0 ? frequency : length_ - frequency];
  }
  for (Offsets* offsets : {&route.from, &route.to}) {
    for (int64_t& offset : *offsets) offset *= int64_t(sizeof(Pack<Real>));
  }
  return route;
}

template <class Real>
void LineFft<Real>::run(Pack<Real>* out, const Pack<Real>* in, const Route& route, Pack<Real>* work,
                        Prefetcher& ahead) const {
  const Pass& first = passes_.front();
  const Parts<Real> all{work, first.radix, first.stride, part_pitch()};
  with_radix(first.radix, [&](auto radix) {
    first_pass<radix()>(all, in, route.from.data(), first.twiddles.data(), ahead);
  });
  // The parts of a long line are finished one by one, each while it is in the first cache.
  const int64_t together = length_ * sizeof(Pack<Real>) > 16384 ? 1 : all.count;
  for (int64_t part = 0; part < all.count; part += together) {
    const Parts<Real> parts{work + part * all.pitch, together, all.length, all.pitch};
    for (const Pass* pass = &first + 1; pass != &passes_.back(); ++pass) {
      with_radix(pass->radix, [&](auto radix) {
        middle_pass<radix()>(parts, pass->stride, pass->twiddles.data(), ahead);
      });
    }
    with_radix(passes_.back().radix, [&](auto radix) {
      last_pass<radix()>(out, route.to.data() + part * all.length, parts, ahead);
    });
  }
}

template class LineFft<float>;
template class LineFft<double>;

}  // namespace kweave

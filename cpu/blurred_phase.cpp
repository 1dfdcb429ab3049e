// The FFTs of phase correction, and the step between them.
#include <limits>

#include "blade_tasks.hpp"

#include "blade_ffts.hpp"
#include "centred_dft.hpp"

namespace kweave {
namespace {

/// `conj(b) / max(|b|, floor)`. An exact power of two keeps the squares in range.
template <class Real>
KW_HD Pack<Real> undoing_phase(Pack<Real> b, Real floor) {
  using Bits = Vector<LaneIndex<Real>>;
  const auto most = [](Vector<Real> x, Vector<Real> y) KW_INLINE { return x > y ? x : y; };
  const Vector<Real> zero{};
  const Bits exponent = reinterpret_cast<Bits>(zero + std::numeric_limits<Real>::infinity());
  const auto exponent_of = [&](Vector<Real> x) KW_INLINE {
    return reinterpret_cast<Vector<Real>>(reinterpret_cast<Bits>(x) & exponent);
  };
  const Vector<Real> size =
      most(most(exponent_of(b.re), exponent_of(b.im)), exponent_of(zero + floor));
  const auto scale = reinterpret_cast<Vector<Real>>(exponent - reinterpret_cast<Bits>(size));
  const Vector<Real> re = b.re * scale, im = b.im * scale;
  const Vector<Real> inverse = 1 / most(square_roots<Real>(re * re + im * im), floor * scale);
  return {re * inverse, -im * inverse};
}

template <class Real>
KW_HD Pack<Real> product(Pack<Real> a, Pack<Real> b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

template <class Real>
class PhaseRemover {
 public:
  PhaseRemover(kw_engine& engine, const BlurredPhase<Real>& job)
      : job_(job),
        width_(job.blade.x),
        height_(job.blade.y),
        bands_(divide_up(height_, step)),
        pitch_(round_up(width_, step) + 1),
        along_{dft(engine, width_, KW_ADJOINT), dft(engine, width_, KW_FORWARD)},
        across_{dft(engine, height_, KW_ADJOINT), dft(engine, height_, KW_FORWARD)},
        shared_factors_(engine, job.factor_stride ? 0 : bands_ * width_) {
    for (int64_t band = 0; band < bands_ && !job.factor_stride; ++band) {
      pack_lines(shared_factors_.data() + band * width_, job.factors, job.blade, band * step);
    }
  }

  /// `sharp` and `blurred` are `[band of lines, sample]`.
  struct Parts {
    Pack<Real>*sharp, *blurred, *column, *windowed, *factors, *work;
  };

  Parts divide(Room<Real>& room) const {
    return {room.take(bands_ * pitch_),
            room.take(bands_ * pitch_),
            room.take(bands_ * step),
            room.take(bands_ * step),
            room.take(width_),
            room.take(larger(along_.there->work_length(), across_.there->work_length()))};
  }

  void run(int64_t blade, const Parts& parts) const {
    for (int64_t x = 0; x < width_; x += step) read_columns(blade, x, parts);
    for (int64_t band = 0; band < bands_; ++band) correct_band(blade, band, parts);
    for (int64_t x = 0; x < width_; x += step) write_columns(blade, x, parts);
  }

 private:
  static constexpr int step = lanes<Real>;
  /// A blade has more lines than a processor can foresee, so each is fetched this far ahead.
  static constexpr int ahead = 3 * step;
  using Dft = std::shared_ptr<const CentredDft<Real>>;

  static Dft dft(kw_engine& engine, int64_t length, int direction) {
    return recent_dft<Real>(engine, {length, length, length}, direction);
  }

  void read_columns(int64_t blade, int64_t x, const Parts parts) const {
    const int64_t width = width_, height = height_, count = smaller<int64_t>(step, width - x);
    const Complex<Real>*samples = job_.samples + blade * width * height + x,
          *lines = job_.ramps.of_lines(blade);
    const Real* window = job_.window + x;
    const Pack<Real> along = load_pack(job_.ramps.of_samples(blade) + x, count);
    for (int64_t y = 0; y < height; ++y, samples += width, window += width) {
      prefetch(samples + ahead);
      const auto [re, im] =
          product(load_pack(samples, count), along.times(lines[y].re, lines[y].im));
      const Vector<Real> weight = load_first(window, count);
      parts.column[y] = {re, im};
      parts.windowed[y] = {re * weight, im * weight};
    }
    across_.there->run(parts.column, parts.column, parts.work);
    across_.there->run(parts.windowed, parts.windowed, parts.work);
    for (int64_t band = 0; band < bands_; ++band) {
      transpose_packs(parts.sharp + band * pitch_ + x, 1, parts.column + band * step, 1);
      transpose_packs(parts.blurred + band * pitch_ + x, 1, parts.windowed + band * step, 1);
    }
  }

  void correct_band(int64_t blade, int64_t band, const Parts parts) const {
    Pack<Real>*const sharp = parts.sharp + band * pitch_, *const blurred =
                                                              parts.blurred + band * pitch_;
    const Pack<Real>* factors = parts.factors;
    if (job_.factor_stride) {
      pack_lines(parts.factors, job_.factors + blade * job_.factor_stride, job_.blade, band * step);
    } else {
      factors = shared_factors_.data() + band * width_;
    }
    along_.there->run(blurred, blurred, parts.work);
    const Real floor = job_.floor;
    for (int64_t x = 0; x < width_; ++x) blurred[x] = undoing_phase(blurred[x], floor);
    along_.there->run(sharp, sharp, parts.work);
    for (int64_t x = 0; x < width_; ++x)
      sharp[x] = product(product(sharp[x], blurred[x]), factors[x]);
    along_.back->run(sharp, sharp, parts.work);
  }

  void write_columns(int64_t blade, int64_t x, const Parts parts) const {
    for (int64_t band = 0; band < bands_; ++band) {
      transpose_packs(parts.column + band * step, 1, parts.sharp + band * pitch_ + x, 1);
    }
    across_.back->run(parts.column, parts.column, parts.work);
    const int64_t width = width_, height = height_, count = smaller<int64_t>(step, width - x);
    Complex<Real>* out = job_.out + blade * width * height + x;
    for (int64_t y = 0; y < height; ++y, out += width) {
      prefetch(out + ahead);
      store_pack(out, parts.column[y], count);
    }
  }

  const BlurredPhase<Real> job_;
  const int64_t width_, height_, bands_, pitch_;
  const struct {
    Dft there, back;
  } along_, across_;
  const Scratch<Pack<Real>> shared_factors_;
};

}  // namespace

template <class Real>
void remove_blurred_phase(kw_engine& engine, const BlurredPhase<Real>& job) {
  run_blades<Real>(engine, job.blades, PhaseRemover<Real>(engine, job));
}

template void remove_blurred_phase(kw_engine&, const BlurredPhase<float>&);
template void remove_blurred_phase(kw_engine&, const BlurredPhase<double>&);

}  // namespace kweave

// A task takes one blade through all its FFTs, in packs and in its own cache. Along the readout the
// lanes hold neighbouring lines, and across it neighbouring columns.
#include "blade_ffts.hpp"

#include <algorithm>
#include <limits>

#include "centred_dft.hpp"
#include "packing.hpp"
#include "squares.hpp"

namespace kweave {
namespace {

/// Hands out the parts of one worker's scratch memory, or without any, counts them.
template <class Real>
struct Room {
  Pack<Real>* first = nullptr;
  int64_t used = 0;

  Pack<Real>* take(int64_t packs) {
    used += packs;
    return first ? first + (used - packs) : nullptr;
  }
};

/// Calls `steps.run(blade, parts)` for each blade, with the parts that `steps.divide` makes of the
/// worker's room. They start as zeros, so lanes beyond an edge hold nothing that is slow to compute
/// with. Nothing in those lanes reaches a result.
template <class Real, class Steps>
void run_blades(kw_engine& engine, int64_t blades, const Steps& steps) {
  Room<Real> counted;
  steps.divide(counted);
  const int workers = blades > 1 ? engine.pool.size() : 1;
  const Scratch<Pack<Real>> scratch(engine, checked_product(counted.used, workers));
  std::vector<char> is_cleared(workers);
  engine.pool.run(blades, [&](int64_t blade, int worker) {
    Room<Real> room{scratch.data() + worker * counted.used};
    if (!is_cleared[worker]) std::fill_n(room.first, counted.used, Pack<Real>{});
    is_cleared[worker] = true;
    steps.run(blade, steps.divide(room));
  });
}

/// Packs the lines from `first` on, and repeats the blade's last in the lanes beyond it.
template <class Real>
void pack_lines(Pack<Real>* packs, const Complex<Real>* blade, const kw_matrix& size,
                int64_t first) {
  Rows<Real> rows;
  for (int l = 0; l < lanes<Real>; ++l) {
    rows[l] = const_cast<Complex<Real>*>(blade) + smaller(first + l, size.y - 1) * size.x;
  }
  pack_rows(packs, rows, 0, size.x);
}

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
    Complex<Real>* const samples = job_.samples + blade * width_ * height_;
    for (int64_t x = 0; x < width_; x += step) read_columns(samples, x, parts);
    Prefetcher ahead;
    if (blade + 1 < job_.blades)
      ahead.add(samples + width_ * height_, width_ * height_ * sizeof *samples);
    for (int64_t band = 0; band < bands_; ++band) correct_band(blade, band, parts, ahead);
    for (int64_t x = 0; x < width_; x += step) write_columns(samples, x, parts);
  }

 private:
  static constexpr int step = lanes<Real>;
  using Dft = std::shared_ptr<const CentredDft<Real>>;

  static Dft dft(kw_engine& engine, int64_t length, int direction) {
    return recent_dft<Real>(engine, {length, length, length}, direction);
  }

  void read_columns(const Complex<Real>* samples, int64_t x, const Parts& parts) const {
    const int64_t count = smaller<int64_t>(step, width_ - x);
    for (int64_t y = 0, at = x; y < height_; ++y, at += width_) {
      const Pack<Real> pack = load_pack(samples + at, count);
      const auto window = load_first(job_.window + at, count);
      parts.column[y] = pack;
      parts.windowed[y] = {pack.re * window, pack.im * window};
    }
    across_.there->run(parts.column, parts.column, parts.work);
    across_.there->run(parts.windowed, parts.windowed, parts.work);
    for (int64_t band = 0; band < bands_; ++band) {
      transpose_packs(parts.sharp + band * pitch_ + x, 1, parts.column + band * step, 1);
      transpose_packs(parts.blurred + band * pitch_ + x, 1, parts.windowed + band * step, 1);
    }
  }

  void correct_band(int64_t blade, int64_t band, const Parts& parts, Prefetcher& ahead) const {
    Pack<Real>*const sharp = parts.sharp + band * pitch_, *const blurred =
                                                              parts.blurred + band * pitch_;
    const Pack<Real>* factors = parts.factors;
    if (job_.factor_stride) {
      pack_lines(parts.factors, job_.factors + blade * job_.factor_stride, job_.blade, band * step);
    } else {
      factors = shared_factors_.data() + band * width_;
    }
    along_.there->run(blurred, blurred, parts.work, ahead);
    const Real floor = job_.floor;
    for (int64_t x = 0; x < width_; ++x) blurred[x] = undoing_phase(blurred[x], floor);
    along_.there->run(sharp, sharp, parts.work, ahead);
    for (int64_t x = 0; x < width_; ++x)
      sharp[x] = product(product(sharp[x], blurred[x]), factors[x]);
    along_.back->run(sharp, sharp, parts.work, ahead);
  }

  void write_columns(Complex<Real>* samples, int64_t x, const Parts& parts) const {
    for (int64_t band = 0; band < bands_; ++band) {
      transpose_packs(parts.column + band * step, 1, parts.sharp + band * pitch_ + x, 1);
    }
    across_.back->run(parts.column, parts.column, parts.work);
    const int64_t count = smaller<int64_t>(step, width_ - x);
    for (int64_t y = 0; y < height_; ++y)
      store_pack(samples + y * width_ + x, parts.column[y], count);
  }

  const BlurredPhase<Real> job_;
  const int64_t width_, height_, bands_, pitch_;
  const struct {
    Dft there, back;
  } along_, across_;
  const Scratch<Pack<Real>> shared_factors_;
};

template <class Real>
class ImageMaker {
 public:
  ImageMaker(kw_engine& engine, const BladeImages<Real>& job)
      : job_(job),
        bands_(divide_up(job.blade.y, step)),
        rows_(round_up(job.image.y, step)),
        pitch_(larger(job.blade.x, rows_) + 1),
        along_(recent_dft<Real>(engine, {job.blade.x, job.readout, job.image.y}, KW_ADJOINT)),
        across_(recent_dft<Real>(engine, {job.blade.y, job.image.x, job.image.x}, KW_ADJOINT)) {}

  /// `lines` are `[band of lines, y]`, and `squares` `[band of rows, x, row]`.
  struct Parts {
    Pack<Real>*lines, *row, *work;
    double* squares;
  };

  Parts divide(Room<Real>& room) const {
    return {room.take(bands_ * pitch_), room.take(larger(bands_ * step, job_.image.x)),
            room.take(larger(along_->work_length(), across_->work_length())),
            reinterpret_cast<double*>(
                room.take(divide_up(rows_ * job_.image.x * sizeof(double), sizeof(Pack<Real>))))};
  }

  void run(int64_t blade, const Parts& parts) const {
    const int64_t width = job_.image.x, height = job_.image.y, size = job_.blade.x * job_.blade.y;
    std::fill_n(parts.squares, rows_ * width, 0.0);
    for (int64_t coil = 0; coil < job_.coils; ++coil) {
      add_coil(job_.samples + (coil * job_.blades + blade) * size, parts);
    }
    for (int64_t i = 0; i < rows_ * width; ++i) parts.squares[i] = std::sqrt(parts.squares[i]);
    for (int64_t y = 0; y < height; ++y) {
      const double* const roots = parts.squares + y / step * step * width + y % step;
      Real* const out = job_.out + (blade * height + y) * width;
      for (int64_t x = 0; x < width; ++x) out[x] = Real(roots[x * step]);
    }
  }

 private:
  static constexpr int step = lanes<Real>;

  void add_coil(const Complex<Real>* samples, const Parts& parts) const {
    for (int64_t band = 0; band < bands_; ++band) {
      Pack<Real>* const line = parts.lines + band * pitch_;
      pack_lines(line, samples, job_.blade, band * step);
      along_->run(line, line, parts.work);
    }
    for (int64_t y = 0; y < rows_; y += step) {
      for (int64_t band = 0; band < bands_; ++band) {
        transpose_packs(parts.row + band * step, 1, parts.lines + band * pitch_ + y, 1);
      }
      across_->run(parts.row, parts.row, parts.work);
      add_lane_squares(parts.squares + y * job_.image.x, parts.row, job_.image.x);
    }
  }

  const BladeImages<Real> job_;
  const int64_t bands_, rows_, pitch_;
  const std::shared_ptr<const CentredDft<Real>> along_, across_;
};

}  // namespace

template <class Real>
void remove_blurred_phase(kw_engine& engine, const BlurredPhase<Real>& job) {
  run_blades<Real>(engine, job.blades, PhaseRemover<Real>(engine, job));
}

template <class Real>
void make_blade_images(kw_engine& engine, const BladeImages<Real>& job) {
  run_blades<Real>(engine, job.blades, ImageMaker<Real>(engine, job));
}

template void remove_blurred_phase(kw_engine&, const BlurredPhase<float>&);
template void remove_blurred_phase(kw_engine&, const BlurredPhase<double>&);
template void make_blade_images(kw_engine&, const BladeImages<float>&);
template void make_blade_images(kw_engine&, const BladeImages<double>&);

}  // namespace kweave

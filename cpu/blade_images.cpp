// The coils' root sum of squares of each blade's padded image.
#include "blade_tasks.hpp"

#include "blade_ffts.hpp"
#include "centred_dft.hpp"
#include "squares.hpp"

namespace kweave {
namespace {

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
void make_blade_images(kw_engine& engine, const BladeImages<Real>& job) {
  run_blades<Real>(engine, job.blades, ImageMaker<Real>(engine, job));
}

template void make_blade_images(kw_engine&, const BladeImages<float>&);
template void make_blade_images(kw_engine&, const BladeImages<double>&);

}  // namespace kweave

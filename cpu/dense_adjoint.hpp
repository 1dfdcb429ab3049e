// From samples to cells. The product sums over samples, scaled by their weights for y and z.
#pragma once

#include <algorithm>

#include "dense_real_basis.hpp"
#include "dense_tile.hpp"
#include "engine.hpp"

namespace kweave {

/// A tile's rows are terms of x; its columns are the real and imaginary parts of terms of y.
template <class Real>
class DenseAdjoint {
 public:
  DenseAdjoint(kw_engine& engine, const RealBasis& basis, int64_t batch)
      : pool_(engine.pool),
        basis_(basis),
        x_blocks_(divide_up(basis.x.terms(), rows)),
        y_blocks_(divide_up(basis.y.terms(), block)),
        slice_size_(y_blocks_ * x_blocks_ * rows * columns),
        group_(std::clamp<int64_t>(
            dense_group_bytes / sizeof(double) / slice_size_ / basis.z.terms(), 1, batch)),
        chunks_(std::clamp<int64_t>(stage_weights / chunk / basis.terms(), 1,
                                    divide_up(basis.samples, chunk))),
        sums_(engine, group_ * basis.z.terms() * slice_size_),
        weights_(engine, pool_.size() * round_up(basis.terms(), 8)),
        x_weights_(engine, chunks_ * x_blocks_ * chunk * rows),
        y_weights_(engine, chunks_ * y_blocks_ * chunk * block),
        z_weights_(engine, chunks_ * basis.z.terms() * chunk),
        panels_(engine, pool_.size() * chunk * columns) {}

  void run(Complex<Real>* cells, const Complex<Real>* samples, int64_t batch) {
    for (int64_t member = 0; member < batch; member += group_) {
      const int64_t members = smaller(group_, batch - member);
      const int64_t strips = members * basis_.z.terms() * y_blocks_;
      // Cutting a strip repeats the scaling of its panels, but changes no sum.
      const int64_t cuts = smaller(x_blocks_, divide_up(4 * (pool_.size() - 1) + 1, strips));
      std::fill_n(sums_.data(), sums_.length(), 0);
      for (int64_t first = 0; first < basis_.samples; first += chunks_ * chunk) {
        const int64_t count = smaller(chunks_ * chunk, basis_.samples - first);
        pool_.run(divide_up(count, weighed_together), [&](int64_t index, int worker) {
          const int64_t end = smaller(count, (index + 1) * weighed_together);
          for (int64_t s = index * weighed_together; s < end; ++s) weigh(first, s, worker);
        });
        pool_.run(strips * cuts, [&](int64_t index, int worker) {
          const int64_t cut = index % cuts;
          add_to_strip(samples + member * basis_.samples + first, count, index / cuts,
                       cut * x_blocks_ / cuts, (cut + 1) * x_blocks_ / cuts, worker);
        });
      }
      pool_.run(members * basis_.matrix.z * basis_.matrix.y,
                [&](int64_t row, int) { unpack(cells + member * basis_.cells, row); });
    }
  }

 private:
  static constexpr int rows = Tile<Real>::rows, columns = Tile<Real>::columns, block = columns / 2;
  /// The samples of one tile, whose panel stays in the nearest cache. Tiles add up in doubles.
  static constexpr int64_t chunk = 128;
  /// The weights that are computed at a time, and stay in the second cache.
  static constexpr int64_t stage_weights = 1 << 17;
  static constexpr int64_t weighed_together = 32;

  /// Stores weights as `[chunk, block of terms, sample, term]`, with zeros past the last term.
  template <int Width>
  static void pack(Real* packed, int64_t s, const double* weights, int64_t terms) {
    packed += (s / chunk * divide_up(terms, Width) * chunk + s % chunk) * Width;
    for (; terms >= Width; terms -= Width, weights += Width, packed += chunk * Width) {
      for (int i = 0; i < Width; ++i) packed[i] = Real(weights[i]);
    }
    for (int i = 0; terms > 0 && i < Width; ++i) packed[i] = i < terms ? Real(weights[i]) : 0;
  }

  void weigh(int64_t first, int64_t s, int worker) {
    const int64_t nx = basis_.x.terms(), ny = basis_.y.terms(), nz = basis_.z.terms();
    double* const weights = weights_.data() + worker * round_up(basis_.terms(), 8);
    const Complex<double> phase = conj(basis_.weigh(first + s, weights));
    pack<rows>(x_weights_.data(), s, weights, nx);
    pack<block>(y_weights_.data(), s, weights + nx, ny);
    Complex<Real>* const z_weights = z_weights_.data() + s / chunk * nz * chunk + s % chunk;
    for (int64_t z = 0; z < nz; ++z)
      z_weights[z * chunk] = convert<Real>(phase * weights[nx + ny + z]);
  }

  /// Adds samples to some blocks of `sums_`, which is `[member, z, block of y, x, part, y]`.
  void add_to_strip(const Complex<Real>* samples, int64_t count, int64_t strip, int64_t first_block,
                    int64_t end_block, int worker) {
    const int64_t nz = basis_.z.terms(), slice = strip / y_blocks_;
    samples += slice / nz * basis_.samples;
    Real* const panel = panels_.data() + worker * chunk * columns;
    for (int64_t c = 0; c * chunk < count; ++c) {
      const int64_t depth = smaller(chunk, count - c * chunk);
      const Real* ys = y_weights_.data() + (c * y_blocks_ + strip % y_blocks_) * chunk * block;
      const Complex<Real>* zs = z_weights_.data() + (c * nz + slice % nz) * chunk;
      for (int64_t s = 0; s < depth; ++s) {
        const Complex<Real> value = samples[c * chunk + s] * zs[s];
        KW_INDEPENDENT
        for (int y = 0; y < block; ++y) {
          panel[s * columns + y] = value.re * ys[s * block + y];
          panel[s * columns + block + y] = value.im * ys[s * block + y];
        }
      }
      for (int64_t x = first_block; x < end_block; ++x) {
        const Tile<Real> tile(x_weights_.data() + (c * x_blocks_ + x) * chunk * rows, panel, depth);
        double* sums = sums_.data() + (strip * x_blocks_ + x) * rows * columns;
        for (int row = 0; row < rows; ++row, sums += columns) {
          for (int i = 0; i < columns; ++i) sums[i] += tile.values[row][i];
        }
      }
    }
  }

  void unpack(Complex<Real>* cells, int64_t row) const {
    const kw_matrix& matrix = basis_.matrix;
    const int64_t slice = row / matrix.y;
    const double* sums = sums_.data() + slice / matrix.z * basis_.z.terms() * slice_size_;
    fold_row(
        basis_.z.unfold()[slice % matrix.z], basis_.y.unfold()[row % matrix.y], basis_.x.unfold(),
        [&](int64_t z, int64_t y, int64_t x) {
          const double* sum =
              sums + z * slice_size_ + (y / block * x_blocks_ * rows + x) * columns + y % block;
          return Complex<double>{sum[0], sum[block]};
        },
        [&](int64_t x, Complex<double> cell) { cells[row * matrix.x + x] = convert<Real>(cell); });
  }

  ThreadPool& pool_;
  const RealBasis& basis_;
  const int64_t x_blocks_, y_blocks_, slice_size_, group_, chunks_;
  Scratch<double> sums_, weights_;
  Scratch<Real> x_weights_, y_weights_;
  Scratch<Complex<Real>> z_weights_;
  Scratch<Real> panels_;
};

}  // namespace kweave

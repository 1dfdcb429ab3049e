// From cells to samples. The product sums over x, and the weights of y and z scale its rows.
#pragma once

#include <algorithm>

#include "dense_real_basis.hpp"
#include "dense_tile.hpp"
#include "engine.hpp"

namespace kweave {

/// A tile's rows are the real and imaginary parts of some rows of terms; its columns are samples.
template <class Real>
class DenseForward {
 public:
  DenseForward(kw_engine& engine, const RealBasis& basis, int64_t batch)
      : pool_(engine.pool),
        basis_(basis),
        y_blocks_(divide_up(basis.y.terms(), block)),
        slice_size_(y_blocks_ * basis.x.terms() * rows),
        group_(std::clamp<int64_t>(dense_group_bytes / sizeof(Real) / slice_size_ / basis.z.terms(),
                                   1, batch)),
        terms_(engine, group_ * basis.z.terms() * slice_size_),
        panels_(engine, pool_.size() * basis.terms() * columns),
        weights_(engine, pool_.size() * round_up(basis.terms(), 8)) {}

  void run(Complex<Real>* samples, const Complex<Real>* cells, int64_t batch) {
    for (int64_t first = 0; first < batch; first += group_) {
      const int64_t members = smaller(group_, batch - first);
      pool_.run(members * basis_.z.terms() * y_blocks_,
                [&](int64_t index, int) { pack(cells + first * basis_.cells, index); });
      pool_.run(divide_up(basis_.samples, columns), [&](int64_t panel, int worker) {
        sum_panel(samples + first * basis_.samples, members, panel * columns, worker);
      });
    }
  }

 private:
  static constexpr int rows = Tile<Real>::rows, columns = Tile<Real>::columns, block = rows / 2;

  /// Folds one block of rows into `terms_`, which is `[member, z, block of y, x, y, part]`.
  void pack(const Complex<Real>* cells, int64_t index) {
    const int64_t slice = index / y_blocks_, first = index % y_blocks_ * block;
    const Complex<Real>* image = cells + slice / basis_.z.terms() * basis_.cells;
    const kw_matrix& matrix = basis_.matrix;
    Real* packed = terms_.data() + index * basis_.x.terms() * rows;
    for (int64_t y = first; y < first + block; ++y, packed += 2) {
      fold_row(
          basis_.z.fold()[slice % basis_.z.terms()],
          y < basis_.y.terms() ? basis_.y.fold()[y] : std::array<Share, 2>{}, basis_.x.fold(),
          [&](int64_t z, int64_t row, int64_t x) {
            return convert<double>(image[(z * matrix.y + row) * matrix.x + x]);
          },
          [&](int64_t x, Complex<double> term) {
            packed[x * rows] = Real(term.re);
            packed[x * rows + 1] = Real(term.im);
          });
    }
  }

  void sum_panel(Complex<Real>* samples, int64_t members, int64_t first, int worker) {
    const int count = int(smaller<int64_t>(columns, basis_.samples - first));
    const int64_t terms = basis_.terms(), nx = basis_.x.terms(), ny = basis_.y.terms();
    Real* const panel = panels_.data() + worker * terms * columns;
    double* const weights = weights_.data() + worker * round_up(terms, 8);
    Complex<double> phases[columns];
    if (count < columns) std::fill_n(panel, terms * columns, 0);
    for (int s = 0; s < count; ++s) {
      phases[s] = basis_.weigh(first + s, weights);
      for (int64_t term = 0; term < terms; ++term) panel[term * columns + s] = Real(weights[term]);
    }

    const Real* packed = terms_.data();
    for (int64_t member = 0; member < members; ++member) {
      Real total[2][columns] = {};
      for (int64_t z = 0; z < basis_.z.terms(); ++z) {
        Real slice[2][columns] = {};
        for (int64_t y = 0; y < ny; y += block, packed += nx * rows) {
          const Tile<Real> tile(packed, panel, nx);
          for (int row = 0; row < 2 * smaller<int64_t>(block, ny - y); ++row) {
            add_weighted(slice[row % 2], tile.values[row], panel + (nx + y + row / 2) * columns);
          }
        }
        for (const int part : {0, 1}) {
          add_weighted(total[part], slice[part], panel + (nx + ny + z) * columns);
        }
      }
      for (int s = 0; s < count; ++s) {
        samples[member * basis_.samples + first + s] =
            convert<Real>(phases[s] * Complex<double>{total[0][s], total[1][s]});
      }
    }
  }

  static void add_weighted(Real* sums, const Real* values, const Real* weights) {
    KW_INDEPENDENT
    for (int s = 0; s < columns; ++s) sums[s] += values[s] * weights[s];
  }

  ThreadPool& pool_;
  const RealBasis& basis_;
  const int64_t y_blocks_, slice_size_, group_;
  Scratch<Real> terms_, panels_;
  Scratch<double> weights_;
};

}  // namespace kweave

// A dense basis on all axes, with real weights.
#pragma once

#include "dense_axis.hpp"
#include "fourier_checks.hpp"

namespace kweave {

/// The members of a batch share their weights, as many at a time as fit in this, and at least one.
constexpr int64_t dense_group_bytes = 32 << 20;

/// Calls `visit(x, sum)` with each entry of the row `(z, y)` that the foldings make of `read`.
template <class Read, class Visit>
void fold_row(const std::array<Share, 2>& zs, const std::array<Share, 2>& ys, const Folding& xs,
              Read read, Visit visit) {
  struct Row {
    int64_t z, y;
    Complex<double> factor;
  } rows[4];
  int count = 0;
  for (const Share& z : zs) {
    for (const Share& y : ys) {
      if (norm(z.factor * y.factor) > 0) rows[count++] = {z.index, y.index, z.factor * y.factor};
    }
  }
  for (size_t x = 0; x < xs.size(); ++x) {
    Complex<double> sum{0, 0};
    for (const Row* row = rows; row < rows + count; ++row) {
      for (const Share& share : xs[x]) {
        sum += row->factor * share.factor * read(row->z, row->y, share.index);
      }
    }
    visit(int64_t(x), sum);
  }
}

/// What both directions know of a transform.
struct RealBasis {
  explicit RealBasis(const kw_dense_spec* spec)
      : samples(check_dense_spec(spec)),
        dimensions(spec->dimensions),
        matrix(spec->matrix),
        cells(cell_count(matrix)),
        coordinates(static_cast<const double*>(spec->coordinates.data)),
        x(spec->basis, matrix.x),
        y(spec->basis, matrix.y),
        z(spec->basis, matrix.z) {
    require_finite(coordinates, samples * dimensions, "coordinate");
  }

  int64_t terms() const { return x.terms() + y.terms() + z.terms(); }

  /// Writes a sample's weights for x, then y, then z, and returns its phase.
  Complex<double> weigh(int64_t sample, double* weights) const {
    const double* k = coordinates + sample * dimensions;
    const Complex<double> phase = x.weigh(k[0], weights) * y.weigh(k[1], weights + x.terms());
    weights += x.terms() + y.terms();
    if (dimensions == 3) return phase * z.weigh(k[2], weights);
    weights[0] = 1;
    return phase;
  }

  int64_t samples, dimensions;
  kw_matrix matrix;
  int64_t cells;
  const double* coordinates;
  RealAxis x, y, z;
};

}  // namespace kweave

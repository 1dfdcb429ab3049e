// Walsh's (2000) adaptive sensitivities by power iteration. See lib/engine/vector.ts.
#pragma once

#include "reduction_api.hpp"

namespace kweave {

/// The pixels from `first` to `last` of an axis that lie within a radius of one.
struct Window {
  int64_t first, last;

  KW_HD Window(int64_t center, int64_t radius, int64_t length)
      : first(larger<int64_t>(center - radius, 0)), last(smaller(center + radius, length - 1)) {}
};

template <class Real>
struct DominantCoilVectors {
  Complex<Real>*vectors, *next;
  const Complex<Real>* images;
  const Real* norms;
  kw_matrix matrix;
  int64_t pixels, coils, radius, iterations, reference_coil;

  /// Calls `visit(offset, begin, end)` for each neighbour in turn: element `i` of the run, from
  /// `begin` up to `end`, has that neighbour at the pixel `offset + i`.
  template <class Visit>
  KW_HD void for_neighbours(Run run, Visit visit) const {
    const Window zs(run.row / matrix.y, radius, matrix.z), ys(run.row % matrix.y, radius, matrix.y);
    const int64_t reach = smaller(radius, matrix.x - 1);
    for (int64_t z = zs.first; z <= zs.last; ++z) {
      for (int64_t y = ys.first; y <= ys.last; ++y) {
        for (int64_t x = run.column - reach; x <= run.column + reach; ++x) {
          const int begin = int(larger<int64_t>(-x, 0));
          const int end = int(smaller<int64_t>(matrix.x - x, run.count));
          if (begin < end) visit((z * matrix.y + y) * matrix.x + x, begin, end);
        }
      }
    }
  }

  KW_HD static Real reciprocal(Real value) { return value > 0 ? 1 / value : 0; }

  KW_HD void operator()(Run run) const {
    constexpr int length = kw_engine::run_length;
    const int count = run.count;
    Complex<Real>* v = vectors + run.row * matrix.x + run.column;
    Complex<Real>* sum = next + run.row * matrix.x + run.column;

    Real scales[length], sizes[length];
    int64_t strongest[length];
    for (int i = 0; i < count; ++i) {
      sizes[i] = -1;
      strongest[i] = 0;
    }
    for_neighbours(run, [&](int64_t offset, int begin, int end) {
      for (int i = begin; i < end; ++i) {
        strongest[i] = norms[offset + i] > sizes[i] ? offset + i : strongest[i];
        sizes[i] = larger(sizes[i], norms[offset + i]);
      }
    });
    for (int i = 0; i < count; ++i) scales[i] = reciprocal(sizes[i]);
    for (int64_t at = 0; at < coils * pixels; at += pixels) {
      for (int i = 0; i < count; ++i) store(v[at + i], images[at + strongest[i]] * scales[i]);
    }

    for (int64_t iteration = 0; iteration < iterations; ++iteration) {
      for (int64_t at = 0; at < coils * pixels; at += pixels) {
        for (int i = 0; i < count; ++i) store(sum[at + i], Real(0));
      }
      for_neighbours(run, [&](int64_t offset, int begin, int end) {
        RunSums<Real> overlap(count);
        for (int64_t at = 0; at < coils * pixels; at += pixels) {
          for (int i = begin; i < end; ++i)
            overlap.add(i, conj(images[at + offset + i]) * v[at + i]);
        }
        for (int i = begin; i < end; ++i) {
          overlap.re[i] = overlap.re[i] * scales[i] * scales[i];
          overlap.im[i] = overlap.im[i] * scales[i] * scales[i];
        }
        for (int64_t at = 0; at < coils * pixels; at += pixels) {
          KW_INDEPENDENT
          for (int i = begin; i < end; ++i) {
            store(sum[at + i], sum[at + i] + images[at + offset + i] *
                                                 Complex<Real>{overlap.re[i], overlap.im[i]});
          }
        }
      });
      coil_norms(sizes, sum, coils, pixels, count);
      for (int i = 0; i < count; ++i) sizes[i] = reciprocal(sizes[i]);
      for (int64_t at = 0; at < coils * pixels; at += pixels) {
        for (int i = 0; i < count; ++i) store(v[at + i], sum[at + i] * sizes[i]);
      }
    }

    for (int i = 0; i < count; ++i) {
      const Complex<Real> reference = v[reference_coil * pixels + i];
      const Real size = magnitude(reference);
      if (!(size > 0)) continue;
      const Complex<Real> turn = conj(reference) / size;
      for (int64_t at = 0; at < coils * pixels; at += pixels) v[at + i] = v[at + i] * turn;
      v[reference_coil * pixels + i] = {size, 0};
    }
  }
};

}  // namespace kweave

kw_status kw_dominant_coil_vectors(kw_engine* engine, const kw_array* out, const kw_array* images,
                                   const kw_matrix* matrix, int64_t radius, int64_t iterations,
                                   int64_t reference_coil) {
  return kweave::guard(engine, [&] {
    kweave::with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = kweave::view<kweave::Complex<Real>>(out, "the result");
      const auto from = kweave::view<const kweave::Complex<Real>>(images, "the images");
      const int64_t pixels = kweave::cell_count(kweave::required(matrix, "the matrix"));
      const int64_t coils = kweave::count_parts("the images", from.length, pixels);
      kweave::require_length("the result", to.length, from.length);
      kweave::require_apart(to, from, "the images");
      kweave::require(radius >= 0 && iterations >= 0, "radius and iterations must not be negative");
      kweave::require(reference_coil >= 0 && reference_coil < coils,
                      "the reference coil must be below ", coils, ", got ", reference_coil);
      const kweave::Scratch<Real> norms(*engine, pixels);
      const kweave::Scratch<kweave::Complex<Real>> next(*engine, to.length);
      kweave::for_each_run(*engine, 1, pixels,
                           kweave::RootSumOfSquares<Real>{norms.data(), from.data, coils, pixels},
                           coils);
      kweave::for_each_run(*engine, pixels / matrix->x, matrix->x,
                           kweave::DominantCoilVectors<Real>{
                               to.data, next.data(), from.data, norms.data(), *matrix, pixels,
                               coils, kweave::smaller(radius, pixels), iterations, reference_coil},
                           100 * coils);
    });
  });
}

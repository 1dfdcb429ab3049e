// Walsh's (2000) adaptive sensitivities by power iteration. See lib/engine/vector.ts.
#pragma once

#include "reduction_api.hpp"

namespace kweave {

/// Coil vectors as a plane for each coil's real and imaginary parts, so that loops need no
/// shuffles.
template <class Real>
struct Planes {
  Real* data;
  int64_t stride;

  /// An odd number of cache lines, so that the planes do not evict one another.
  static int64_t stride_for(int64_t length) { return (divide_up(length, 16) | 1) * 16; }

  KW_HD Real* re(int64_t coil) const { return data + 2 * coil * stride; }
  KW_HD Real* im(int64_t coil) const { return data + (2 * coil + 1) * stride; }
  KW_HD Planes from(int64_t at) const { return {data + at, stride}; }
};

/// Copies rows into planes with `margin` zeros before them, and takes each pixel's norm.
template <class Real>
struct SplitCoils {
  Planes<Real> planes;
  Real* norms;
  const Complex<Real>* images;
  int64_t width, pitch, margin, pixels, coils;

  KW_HD void operator()(Run run) const {
    const int64_t to = run.row * pitch + run.column, x = run.column - margin;
    const int begin = int(smaller<int64_t>(larger<int64_t>(-x, 0), run.count));
    const int end = int(larger<int64_t>(smaller<int64_t>(width - x, run.count), begin));
    const int64_t from = run.row * width + x;
    for (int i = 0; i < run.count; ++i) norms[to + i] = 0;
    if (begin < end)
      coil_norms(norms + to + begin, images + from + begin, coils, pixels, end - begin);
    for (int64_t coil = 0; coil < coils; ++coil) {
      for (int i = 0; i < run.count; ++i) {
        const auto value =
            i >= begin && i < end ? images[coil * pixels + from + i] : Complex<Real>{};
        planes.re(coil)[to + i] = value.re;
        planes.im(coil)[to + i] = value.im;
      }
    }
  }
};

/// Every run is computed whole: the margins stand for the pixels beyond a row's ends, and add 0.
template <class Real>
struct DominantCoilVectors {
  static constexpr int lanes = smaller(kw_engine::run_length, int(128 / sizeof(Real)));

  Complex<Real>* out;
  Planes<Real> images, vectors, sums;
  const Real* norms;
  kw_matrix matrix;
  int64_t pitch, margin, first_row, coils, radius, iterations, reference_coil;

  KW_HD void operator()(Run run) const {
    const int64_t place = run.row * round_up(matrix.x, lanes) + run.column;
    const Planes<Real> v = vectors.from(place), sum = sums.from(place);
    run.row += first_row;
    Real scales[lanes];
    start(run, v, scales);
    for (int64_t iteration = 0; iteration < iterations; ++iteration) {
      for (int64_t plane = 0; plane < 2 * coils; ++plane) {
        for (int i = 0; i < lanes; ++i) sum.data[plane * sum.stride + i] = 0;
      }
      for_neighbours(run, [&](int64_t at) { add_projection(sum, images.from(at), v, scales); });
      normalise(v, sum);
    }
    finish(run, v);
  }

  /// Calls `visit(at)` for each neighbour in turn; that of the run's pixel `i` lies at `at + i`.
  template <class Visit>
  KW_HD void for_neighbours(Run run, Visit visit) const {
    const int64_t z0 = run.row / matrix.y, y0 = run.row % matrix.y;
    for (int64_t z = larger<int64_t>(z0 - radius, 0); z <= z0 + radius && z < matrix.z; ++z) {
      for (int64_t y = larger<int64_t>(y0 - radius, 0); y <= y0 + radius && y < matrix.y; ++y) {
        for (int64_t x = 0; x <= 2 * margin; ++x)
          visit((z * matrix.y + y) * pitch + run.column + x);
      }
    }
  }

  KW_HD static Real reciprocal(Real value) { return value > 0 ? 1 / value : 0; }

  /// Takes the strongest neighbour, whose norm also scales all that follows into a safe range.
  KW_HD void start(Run run, Planes<Real> v, Real* scales) const {
    Real largest[lanes] = {};
    int64_t strongest[lanes] = {};
    for_neighbours(run, [&](int64_t at) {
      for (int i = 0; i < lanes; ++i) {
        strongest[i] = norms[at + i] > largest[i] ? at + i : strongest[i];
        largest[i] = larger(largest[i], norms[at + i]);
      }
    });
    for (int i = 0; i < lanes; ++i) scales[i] = reciprocal(largest[i]);
    for (int64_t plane = 0; plane < 2 * coils; ++plane) {
      for (int i = 0; i < lanes; ++i) {
        v.data[plane * v.stride + i] =
            images.data[plane * images.stride + strongest[i]] * scales[i];
      }
    }
  }

  /// `sum += x (x^H v) scale^2`
  KW_HD void add_projection(Planes<Real> sum, Planes<Real> x, Planes<Real> v,
                            const Real* scales) const {
    Real re[lanes], im[lanes];
    for (int i = 0; i < lanes; ++i) {
      re[i] = x.re(0)[i] * v.re(0)[i] + x.im(0)[i] * v.im(0)[i];
      im[i] = x.re(0)[i] * v.im(0)[i] - x.im(0)[i] * v.re(0)[i];
    }
    for (int64_t coil = 1; coil < coils; ++coil) {
      const Real *xr = x.re(coil), *xi = x.im(coil), *vr = v.re(coil), *vi = v.im(coil);
      KW_INDEPENDENT
      for (int i = 0; i < lanes; ++i) {
        re[i] = re[i] + xr[i] * vr[i] + xi[i] * vi[i];
        im[i] = im[i] + xr[i] * vi[i] - xi[i] * vr[i];
      }
    }
    KW_INDEPENDENT
    for (int i = 0; i < lanes; ++i) {
      re[i] = re[i] * scales[i] * scales[i];
      im[i] = im[i] * scales[i] * scales[i];
    }
    for (int64_t coil = 0; coil < coils; ++coil) {
      const Real *xr = x.re(coil), *xi = x.im(coil);
      Real *sr = sum.re(coil), *si = sum.im(coil);
      KW_INDEPENDENT
      for (int i = 0; i < lanes; ++i) {
        const Complex<Real> value{xr[i], xi[i]};
        sr[i] = sr[i] + value.re * re[i] - value.im * im[i];
        si[i] = si[i] + value.re * im[i] + value.im * re[i];
      }
    }
  }

  KW_HD void normalise(Planes<Real> v, Planes<Real> sum) const {
    Real sizes[lanes] = {};
    for (int64_t at = 0; at < 2 * coils * sum.stride; at += sum.stride) {
      for (int i = 0; i < lanes; ++i) sizes[i] += sum.data[at + i] * sum.data[at + i];
    }
    for (int i = 0; i < lanes; ++i) sizes[i] = reciprocal(std::sqrt(sizes[i]));
    for (int64_t at = 0; at < 2 * coils * sum.stride; at += sum.stride) {
      KW_INDEPENDENT
      for (int i = 0; i < lanes; ++i) v.data[at + i] = sum.data[at + i] * sizes[i];
    }
  }

  /// Writes the vectors, turned so that the reference coil's element is real.
  KW_HD void finish(Run run, Planes<Real> v) const {
    const int64_t pixels = matrix.x * matrix.y * matrix.z;
    Complex<Real>* to = out + run.row * matrix.x + run.column;
    Complex<Real> turns[lanes];
    for (int i = 0; i < run.count; ++i) {
      const Complex<Real> reference{v.re(reference_coil)[i], v.im(reference_coil)[i]};
      const Real size = magnitude(reference);
      turns[i] = size > 0 ? conj(reference) / size : Complex<Real>{1, 0};
    }
    for (int64_t coil = 0; coil < coils; ++coil, to += pixels) {
      for (int i = 0; i < run.count; ++i) {
        const Complex<Real> turned = Complex<Real>{v.re(coil)[i], v.im(coil)[i]} * turns[i];
        store(to[i], Complex<Real>{turned.re, coil == reference_coil ? 0 : turned.im});
      }
    }
  }
};

template <class Real>
void dominant_coil_vectors(kw_engine& engine, Complex<Real>* out, const Complex<Real>* images,
                           const kw_matrix& matrix, int64_t coils, int64_t radius,
                           int64_t iterations, int64_t reference_coil) {
  constexpr int lanes = DominantCoilVectors<Real>::lanes;
  const int64_t rows = matrix.y * matrix.z, margin = smaller(radius, matrix.x - 1);
  const int64_t width = round_up(matrix.x, lanes), pitch = width + 2 * margin;
  const int64_t stride = Planes<Real>::stride_for(rows * pitch);
  const Scratch<Real> split(engine, 2 * coils * stride), norms(engine, rows * pitch);
  const Planes<Real> planes{split.data(), stride};
  for_each_run(engine, rows, pitch,
               SplitCoils<Real>{planes, norms.data(), images, matrix.x, pitch, margin,
                                rows * matrix.x, coils},
               4 * coils);

  // Rows are taken in bands, which bounds the memory for the vectors being iterated.
  constexpr int64_t band_pixels = kw_engine::uses_host_memory ? 1 << 14 : 1 << 18;
  const int64_t band = smaller(rows, divide_up(band_pixels, width));
  const int64_t band_stride = Planes<Real>::stride_for(band * width);
  const Scratch<Real> vectors(engine, 2 * coils * band_stride), sums(engine, vectors.length());
  for (int64_t first = 0; first < rows; first += band) {
    const DominantCoilVectors<Real> task{out,
                                         planes,
                                         {vectors.data(), band_stride},
                                         {sums.data(), band_stride},
                                         norms.data(),
                                         matrix,
                                         pitch,
                                         margin,
                                         first,
                                         coils,
                                         smaller(radius, rows),
                                         iterations,
                                         reference_coil};
    for_each_run<lanes>(engine, smaller(band, rows - first), matrix.x, task, 16 * coils);
  }
}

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
      kweave::require(radius >= 0 && iterations >= 0, "radius and iterations must not be negative");
      kweave::require(reference_coil >= 0 && reference_coil < coils,
                      "the reference coil must be below ", coils, ", got ", reference_coil);
      kweave::dominant_coil_vectors(*engine, to.data, from.data, *matrix, coils, radius, iterations,
                                    reference_coil);
    });
  });
}

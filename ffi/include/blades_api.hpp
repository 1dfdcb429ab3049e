// The blade operations of kweave_blades.h, for a library to include once. See backend.hpp.
#pragma once

#include <limits>

#include "blade_ffts.hpp"
#include "blade_kernels.hpp"
#include "cell_shares.hpp"
#include "column_solver.hpp"
#include "fit_sums.hpp"
#include "warp_kernels.hpp"

kw_status kw_warp_images(kw_engine* engine, const kw_array* out, const kw_matrix* out_matrix,
                         const kw_array* images, const kw_matrix* matrix, const kw_warp* host_warps,
                         int64_t count) {
  using namespace kweave;
  return guard(engine, [&] {
    with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = view<Real>(out, "the result");
      const auto from = view<const Real>(images, "the images");
      const int64_t sources = count_parts("the images", from.length, plane_size(matrix));
      require_length("the result", to.length, checked_product(count, plane_size(out_matrix)));
      require_apart(to, from, "the images");
      const Scratch<kw_warp> warps(*engine, host_warps, count);
      for (int64_t i = 0; i < count; ++i) check_warp(host_warps[i], *out_matrix, sources);
      for_each_run(*engine, count * out_matrix->y, out_matrix->x,
                   WarpImages<Real>{to.data, from.data, warps.data(), *out_matrix, *matrix}, 40);
    });
  });
}

kw_status kw_align_images(kw_engine* engine, const kw_array* aligned, const kw_array* mean,
                          const kw_matrix* out_matrix, const kw_array* images,
                          const kw_matrix* matrix, const kw_array* coverage,
                          const kw_warp* host_warps, const kw_blend_factor* host_factors,
                          int64_t count) {
  using namespace kweave;
  return guard(engine, [&] {
    with_precision(aligned, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = view<Real>(aligned, "the result"), means = view<Real>(mean, "the mean");
      const auto from = view<const Real>(images, "the images");
      const auto covered = view<const Real>(coverage, "the coverage");
      const int64_t sources = count_parts("the images", from.length, plane_size(matrix));
      require_length("the result", to.length, checked_product(count, plane_size(out_matrix)));
      require_length("the mean", means.length, 3 * plane_size(out_matrix));
      require_length("the coverage", covered.length, to.length);
      require_apart(to, from, "the images");
      require_apart(means, from, "the images");
      const Scratch<kw_warp> warps(*engine, host_warps, count);
      const Scratch<kw_blend_factor> factors(*engine, host_factors, count);
      for (int64_t i = 0; i < count; ++i) check_warp(host_warps[i], *out_matrix, sources);
      for_each_run(*engine, out_matrix->y, out_matrix->x,
                   AlignImages<Real>{to.data, means.data, from.data, covered.data, warps.data(),
                                     factors.data(), count, *out_matrix, *matrix},
                   80 * count);
    });
  });
}

kw_status kw_fit_sums(kw_engine* engine, double* host_sums, int64_t count, const kw_array* images,
                      const kw_array* coverage, const kw_array* basis, int64_t pixels) {
  using namespace kweave;
  return guard(engine, [&] {
    require(host_sums != nullptr || count == 0, "the result is missing");
    with_precision(images, [&](auto zero) {
      using Real = decltype(zero);
      fit_sums(*engine, {host_sums, count}, view<const Real>(images, "the images"),
               view<const Real>(coverage, "the coverage"), view<const Real>(basis, "the basis"),
               pixels);
    });
  });
}

kw_status kw_find_peaks(kw_engine* engine, kw_peak* host_peaks, int64_t count,
                        const kw_array* images, const kw_matrix* matrix) {
  using namespace kweave;
  return guard(engine, [&] {
    require(host_peaks != nullptr || count == 0, "the result is missing");
    with_precision(images, [&](auto zero) {
      using Real = decltype(zero);
      const auto from = view<const Complex<Real>>(images, "the images");
      require_length("the images", from.length, checked_product(count, plane_size(matrix)));
      const int64_t width = matrix->x, height = matrix->y;
      const Scratch<int> columns(*engine, count * height);
      const Scratch<kw_peak> peaks(*engine, count);
      engine->for_each(columns.length(), FindRowPeak<Real>{columns.data(), from.data, int(width)},
                       width);
      engine->for_each(
          count, FindPeak<Real>{peaks.data(), from.data, columns.data(), width, height}, height);
      peaks.download(host_peaks);
    });
  });
}

kw_status kw_apply_phase_ramps(kw_engine* engine, const kw_array* out, const kw_array* samples,
                               const kw_matrix* blade, const kw_phase_ramp* host_ramps,
                               int64_t count) {
  using namespace kweave;
  return guard(engine, [&] {
    with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = view<Complex<Real>>(out, "the result");
      const auto from = view<const Complex<Real>>(samples, "the samples");
      const RampFactors<Real> ramps(*engine, to, from, blade, host_ramps, count);
      for_each_run(*engine, to.length / blade->x, blade->x,
                   ApplyRamps<Real>{to.data, from.data, ramps.view()}, 8);
    });
  });
}

kw_status kw_remove_blurred_phase(kw_engine* engine, const kw_array* out, const kw_array* samples,
                                  const kw_matrix* blade, const kw_phase_ramp* host_ramps,
                                  int64_t count, const kw_array* window, const kw_array* factors,
                                  double floor) {
  using namespace kweave;
  return guard(engine, [&] {
    with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = view<Complex<Real>>(out, "the result");
      const auto from = view<const Complex<Real>>(samples, "the samples");
      const auto wanted = view<const Complex<Real>>(factors, "the factors");
      const auto taper = view<const Real>(window, "the window");
      const RampFactors<Real> ramps(*engine, to, from, blade, host_ramps, count);
      const int64_t size = plane_size(blade), stride = wanted.length == size ? 0 : size;
      require_length("the window", taper.length, size);
      if (stride) require_length("the factors", wanted.length, to.length);
      require_apart(to, wanted, "the factors");
      require(Real(floor) >= std::numeric_limits<Real>::min(), "the floor is too small: ", floor);
      remove_blurred_phase<Real>(*engine,
                                 {to.data, from.data, ramps.view(), taper.data, wanted.data, *blade,
                                  to.length / size, stride, Real(floor)});
    });
  });
}

kw_status kw_make_blade_images(kw_engine* engine, const kw_array* out, const kw_matrix* image,
                               const kw_array* samples, const kw_matrix* blade, int64_t readout) {
  using namespace kweave;
  return guard(engine, [&] {
    with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = view<Real>(out, "the result");
      const auto from = view<const Complex<Real>>(samples, "the samples");
      const int64_t blades = count_parts("the result", to.length, plane_size(image));
      const int64_t coils =
          count_parts("the samples", from.length, checked_product(blades, plane_size(blade)));
      require(coils >= 1, "there are no samples");
      require(blade->y <= image->x, "an image must have a column for each of the ", blade->y,
              " lines, got ", image->x);
      require(readout >= larger(blade->x, image->y) && readout <= 1 << 24,
              "the padded readout must have ", larger(blade->x, image->y), " to 2^24 samples, got ",
              readout);
      require_apart(to, from, "the samples");
      make_blade_images<Real>(*engine,
                              {to.data, from.data, *image, *blade, readout, blades, coils});
    });
  });
}

kw_status kw_share_cells(kw_engine* engine, const kw_array* out, const kw_matrix* size,
                         const kw_lattice* host_lattice, const kw_covering_blade* host_blades,
                         int64_t blades, const kw_acquired_line* host_lines, int64_t lines) {
  using namespace kweave;
  return guard(engine, [&] {
    with_precision(out, [&](auto zero) {
      using Real = decltype(zero);
      const auto to = view<Real>(out, "the result");
      plane_size(size);
      require_length("the result", to.length,
                     checked_product(checked_product(blades, lines), size->x));
      const Scratch<kw_covering_blade> covering(*engine, host_blades, blades);
      const Scratch<kw_acquired_line> acquired(*engine, host_lines, lines);
      for_each_run(*engine, blades * lines, size->x,
                   ShareCells<Real>{to.data, covering.data(), acquired.data(), blades, lines, *size,
                                    required(host_lattice, "the lattice")},
                   8 + 2 * blades);
    });
  });
}

kw_status kw_solve_columns(kw_engine* engine, const kw_array* x, const kw_array* sensitivities,
                           const kw_array* penalty, const double* host_point_spread,
                           int64_t length) {
  using namespace kweave;
  return guard(engine, [&] {
    require(host_point_spread && length >= 1 && length <= 1 << 14,
            "a column must have 1 to 16384 pixels, got ", length);
    with_precision(x, [&](auto zero) {
      using Real = decltype(zero);
      const auto unknowns = view<Complex<Real>>(x, "the columns");
      const auto maps = view<const Complex<Real>>(sensitivities, "the sensitivities");
      const auto diagonal = view<const Real>(penalty, "the penalty");
      require_length("the penalty", diagonal.length, unknowns.length);
      require_apart(unknowns, maps, "the sensitivities");
      const int64_t columns = count_parts("the columns", unknowns.length, length);
      const int64_t coils = count_parts("the sensitivities", maps.length, unknowns.length);
      const Scratch<double> point_spread(*engine, host_point_spread, 2 * length);
      solve_columns(*engine, SolveColumns<Real>{unknowns.data, maps.data, diagonal.data,
                                                point_spread.data(), columns, coils, length});
    });
  });
}

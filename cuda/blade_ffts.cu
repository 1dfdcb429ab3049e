// The blade operations that take FFTs, as chains of kernels over groups of blades.
#include "engine.cuh"

#include "blade_ffts.hpp"

namespace kweave {
namespace {

/// A group of blades has about this many elements at its widest.
constexpr int64_t group_length = 1 << 22;

/// Throws the failure of another operation.
void pass_on(const kw_engine& engine, kw_status status) {
  if (status != KW_OK) throw Error(status, engine.message);
}

template <class Real>
void transform(kw_engine& engine, Complex<Real>* data, int64_t count, kw_matrix size,
               int direction) {
  const kw_array images{data, count * size.x * size.y, type_code<Complex<Real>>};
  pass_on(engine, kw_fft(&engine, &images, &size, direction));
}

template <class Real>
struct ApplyWindow {
  Complex<Real>* out;
  const Complex<Real>* samples;
  const Real* window;
  int64_t size;

  KW_HD void operator()(int64_t i) const { store(out[i], samples[i] * window[i % size]); }
};

/// The step of phase correction between its FFTs.
template <class Real>
struct RemovePhase {
  Complex<Real>* images;
  const Complex<Real>*blurred, *factors;
  int64_t pixels, factor_stride;
  Real floor;

  KW_HD void operator()(int64_t i) const {
    const Complex<Real> turn = conj(blurred[i]) * (1 / larger(magnitude(blurred[i]), floor));
    store(images[i], images[i] * turn * factors[i / pixels * factor_stride + i % pixels]);
  }
};

/// `[coil, blade of the group, line, readout]`, from the blades that start at `first`.
template <class Real>
struct PadLines {
  Complex<Real>* out;
  BladeImages<Real> job;
  int64_t first, count;

  KW_HD void operator()(int64_t i) const {
    const int64_t row = i / job.readout, rows = count * job.blade.y;
    const int64_t line = (row / rows * job.blades + first) * job.blade.y + row % rows;
    const int64_t sample = i % job.readout - job.readout / 2 + job.blade.x / 2;
    const bool is_inside = sample >= 0 && sample < job.blade.x;
    store(out[i], is_inside ? job.samples[line * job.blade.x + sample] : Complex<Real>{});
  }
};

/// `[coil, blade of the group, y, x]`, from what `PadLines` gave once that is transformed.
template <class Real>
struct PadColumns {
  Complex<Real>* out;
  const Complex<Real>* lines;
  BladeImages<Real> job;

  KW_HD void operator()(int64_t i) const {
    const int64_t row = i / job.image.x, line = i % job.image.x - job.image.x / 2 + job.blade.y / 2;
    const int64_t y = row % job.image.y - job.image.y / 2 + job.readout / 2;
    const int64_t at = (row / job.image.y * job.blade.y + line) * job.readout + y;
    store(out[i], line >= 0 && line < job.blade.y ? lines[at] : Complex<Real>{});
  }
};

}  // namespace

template <class Real>
void remove_blurred_phase(kw_engine& engine, const BlurredPhase<Real>& job) {
  const int64_t size = job.blade.x * job.blade.y;
  const int64_t group = smaller(job.blades, larger<int64_t>(group_length / size, 1));
  for_each_run(engine, job.blades * job.blade.y, job.blade.x,
               ApplyRamps<Real>{job.out, job.samples, job.ramps});
  const Scratch<Complex<Real>> blurred(engine, group * size);
  for (int64_t first = 0; first < job.blades; first += group) {
    const int64_t count = smaller(group, job.blades - first);
    Complex<Real>* const images = job.out + first * size;
    engine.for_each(count * size, ApplyWindow<Real>{blurred.data(), images, job.window, size});
    transform(engine, blurred.data(), count, job.blade, KW_ADJOINT);
    transform(engine, images, count, job.blade, KW_ADJOINT);
    engine.for_each(count * size, RemovePhase<Real>{images, blurred.data(),
                                                    job.factors + first * job.factor_stride, size,
                                                    job.factor_stride, job.floor});
    transform(engine, images, count, job.blade, KW_FORWARD);
  }
}

template <class Real>
void make_blade_images(kw_engine& engine, const BladeImages<Real>& job) {
  const int64_t pixels = job.image.x * job.image.y, padded = job.blade.y * job.readout;
  const int64_t widest = checked_product(job.coils, larger(pixels, padded));
  const int64_t group = smaller(job.blades, larger<int64_t>(group_length / widest, 1));
  const Scratch<Complex<Real>> lines(engine, job.coils * group * padded);
  const Scratch<Complex<Real>> images(engine, job.coils * group * pixels);
  for (int64_t first = 0; first < job.blades; first += group) {
    const int64_t count = smaller(group, job.blades - first), all = job.coils * count;
    engine.for_each(all * padded, PadLines<Real>{lines.data(), job, first, count});
    transform(engine, lines.data(), all * job.blade.y, {job.readout, 1, 1}, KW_ADJOINT);
    engine.for_each(all * pixels, PadColumns<Real>{images.data(), lines.data(), job});
    transform(engine, images.data(), all * job.image.y, {job.image.x, 1, 1}, KW_ADJOINT);
    const kw_array out{job.out + first * pixels, count * pixels, type_code<Real>};
    const kw_array coils{images.data(), all * pixels, type_code<Complex<Real>>};
    pass_on(engine, kw_root_sum_of_squares(&engine, &out, &coils));
  }
}

template void remove_blurred_phase(kw_engine&, const BlurredPhase<float>&);
template void remove_blurred_phase(kw_engine&, const BlurredPhase<double>&);
template void make_blade_images(kw_engine&, const BladeImages<float>&);
template void make_blade_images(kw_engine&, const BladeImages<double>&);

}  // namespace kweave

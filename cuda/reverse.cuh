// Reverse gridding of blades and spokes. A plan holds a few numbers for each strip.
#pragma once

#include <optional>

#include "method.cuh"
#include "reverse_kernels.cuh"

namespace kweave {

/// The spokes by the sector of their angle, as NearbySpokes reads them.
struct SpokeIndex {
  explicit SpokeIndex(const std::vector<Turn>& turns) {
    const int64_t count = int64_t(turns.size());
    std::vector<std::vector<int>> sectors(count);
    for (int spoke = 0; spoke < count; ++spoke) {
      const double half_turns = std::atan2(turns[spoke].sin, turns[spoke].cos) / pi + 2;
      sectors[int64_t(half_turns * double(count)) % count].push_back(spoke);
    }
    for (const std::vector<int>& sector : sectors) {
      spokes.insert(spokes.end(), sector.begin(), sector.end());
      sector_starts.push_back(int(spokes.size()));
    }
  }

  std::vector<int> spokes, sector_starts{0};
};

template <class Real>
class Reverse : public Method<Real> {
 public:
  /// False for strips that wrap around the grid many times, which a cell would have to search one
  /// period at a time, and for those whose samples all but coincide.
  static bool suits(const kw_gridding_spec& spec) {
    const Strips strips = Strips::of(spec.strips, nullptr);
    const double radius = radius_of(strips);
    const double step = std::fmin(std::fabs(strips.along.step), std::fabs(strips.across.step));
    return radius <= 2.0 * spec.matrix.x && radius * strips.aspect <= 2.0 * spec.matrix.y &&
           step >= 1e-6 && strips.count <= INT32_MAX / 2;
  }

  Reverse(kw_engine& engine, const kw_gridding_spec& spec, const Convolution<Real, 2>& convolution)
      : Reverse(engine, spec, convolution, turns_of(spec.strips)) {}

  void spread(Coils<Complex<Real>> grids, WeightedSamples<Real> samples) override {
    if (!spokes_) return launch(grids, samples, EveryBlade{});
    const double reach = strips_.across.extent() + std::hypot(plane_.window[0], plane_.window[1]);
    launch(grids, samples, NearbySpokes{spokes_->data(), sector_starts_->data(), float(reach)});
  }

  void interpolate(Coils<Complex<Real>> samples, Coils<const Complex<Real>> grids) override {
    launch_interpolation(engine_, samples, grids, convolution_, strips_);
  }

 private:
  Reverse(kw_engine& engine, const kw_gridding_spec& spec, const Convolution<Real, 2>& convolution,
          const std::vector<Turn>& turns)
      : engine_(engine),
        convolution_(convolution),
        turns_(engine, turns),
        strips_(Strips::of(spec.strips, turns_.data())) {
    const double half_width = spec.kernel.width / 2 + 1e-3;
    for (int axis = 0; axis < 2; ++axis) {
      const GridAxis& grid_axis = convolution.axes[axis];
      const double scale = (axis == 0 ? 1 : strips_.aspect) * grid_axis.grid / grid_axis.matrix;
      plane_.scale[axis] = scale;
      plane_.inverse_scale[axis] = 1 / scale;
      plane_.window[axis] = half_width / scale;
      plane_.extent[axis] = int(radius_of(strips_) * scale + half_width);
    }
    if (strips_.across.count == 1) {
      const SpokeIndex index(turns);
      spokes_.emplace(engine, index.spokes);
      sector_starts_.emplace(engine, index.sector_starts);
    }
  }

  static double radius_of(const Strips& strips) {
    return std::hypot(strips.along.extent(), strips.across.extent());
  }

  template <class Search>
  void launch(Coils<Complex<Real>> grids, WeightedSamples<Real> samples, Search search) {
    const Blocks blocks{grids.length / reverse_threads, coil_blocks<Real>(grids.count)};
    engine_.stream.launch(reverse_kernel<Real, Search>, blocks, dim3(reverse_side, reverse_side),
                          grids, samples, convolution_, strips_, plane_, search);
  }

  kw_engine& engine_;
  Convolution<Real, 2> convolution_;
  Scratch<Turn> turns_;
  Strips strips_;
  StripPlane plane_{};
  std::optional<Scratch<int>> spokes_, sector_starts_;
};

}  // namespace kweave

// Finds every sample's cells, on the device and in double precision, once for a plan.
#pragma once

#include "convolution.cuh"
#include "engine.cuh"
#include "strips.cuh"

namespace kweave {

template <class Coordinate>
struct Coordinates {
  const Coordinate* data;

  template <class Real, int D>
  __device__ Reach<Real, D> reach(const Convolution<Real, D>& convolution, int64_t sample) const {
    double k[D];
    for (int axis = 0; axis < D; ++axis) k[axis] = data[sample * D + axis];
    return convolution.locate(k);
  }
};

template <class Real, int D, class Positions>
struct Locate {
  Reach<Real, D>* reaches;
  Convolution<Real, D> convolution;
  Positions positions;

  __device__ void operator()(int64_t sample) const {
    reaches[sample] = positions.reach(convolution, sample);
  }
};

template <class Real, int D>
void locate_samples(kw_engine& engine, Reach<Real, D>* reaches, const kw_gridding_spec& spec,
                    const Convolution<Real, D>& convolution) {
  const auto locate = [&](auto positions) {
    engine.for_each(spec.sample_count,
                    Locate<Real, D, decltype(positions)>{reaches, convolution, positions});
  };
  if constexpr (D == 2) {
    if (spec.method == KW_REVERSE) {
      const Scratch<Turn> turns(engine, turns_of(spec.strips));
      return locate(Strips::of(spec.strips, turns.data()));
    }
  }
  with_precision(spec.coordinate_precision, [&](auto zero) {
    using Coordinate = decltype(zero);
    const Scratch<Coordinate> coordinates(
        engine, static_cast<const Coordinate*>(spec.host_coordinates), spec.sample_count * D);
    locate(Coordinates<Coordinate>{coordinates.data()});
  });
}

}  // namespace kweave

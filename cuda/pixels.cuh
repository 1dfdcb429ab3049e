// Between centred images and the arrays that cuFFT transforms: padding, cropping, deapodization and
// the root sum of squares, each in one pass over the pixels.
#pragma once

#include <cuda_runtime.h>

#include "arrays.hpp"

namespace kweave {

/// Where each pixel of an image lies in a grid whose position 0 is at index 0.
template <class Real>
struct PixelMap {
  kw_matrix matrix, grid;
  /// The factors of x, then y, then z; or null for none.
  const Real* factors;

  struct Place {
    int64_t cell;
    Real factor;
  };

  KW_HD int64_t pixels() const { return matrix.x * matrix.y * matrix.z; }
  KW_HD int64_t cells() const { return grid.x * grid.y * grid.z; }

  /// `pixel` and the cell count on through a batch.
  __device__ Place place(int64_t pixel) const {
    const int64_t row = pixel / matrix.x, plane = row / matrix.y, member = plane / matrix.z;
    const int64_t x = pixel - row * matrix.x, y = row - plane * matrix.y;
    const int64_t z = plane - member * matrix.z;
    int64_t cell = member * grid.z + index(z, matrix.z, grid.z);
    cell = cell * grid.y + index(y, matrix.y, grid.y);
    cell = cell * grid.x + index(x, matrix.x, grid.x);
    if (!factors) return {cell, 1};
    return {cell, factors[x] * factors[matrix.x + y] * factors[matrix.x + matrix.y + z]};
  }

  __device__ static int64_t index(int64_t pixel, int64_t length, int64_t grid_length) {
    const int64_t position = pixel - length / 2;
    return position < 0 ? position + grid_length : position;
  }
};

/// Leaves the padding as it is.
template <class Real>
struct PlacePixels {
  Complex<Real>* grids;
  const Complex<Real>* images;
  PixelMap<Real> map;

  __device__ void operator()(int64_t pixel) const {
    const auto place = map.place(pixel);
    grids[place.cell] = images[pixel] * place.factor;
  }
};

template <class Real>
struct TakePixels {
  Complex<Real>* images;
  const Complex<Real>* grids;
  PixelMap<Real> map;

  __device__ void operator()(int64_t pixel) const {
    const auto place = map.place(pixel);
    images[pixel] = grids[place.cell] * place.factor;
  }
};

/// Adds a group of coils to a root sum of squares. Taking the root after every coil keeps the
/// squares from overflowing, and the result from depending on where the groups end.
template <class Real>
struct CombinePixels {
  Real* image;
  const Complex<Real>* grids;
  int64_t coils;
  PixelMap<Real> map;

  __device__ void operator()(int64_t pixel) const {
    const auto place = map.place(pixel);
    Real root = image[pixel];
    for (int64_t coil = 0; coil < coils; ++coil) {
      const Complex<Real> value = grids[coil * map.cells() + place.cell] * place.factor;
      root = std::hypot(root, std::hypot(value.re, value.im));
    }
    image[pixel] = root;
  }
};

}  // namespace kweave

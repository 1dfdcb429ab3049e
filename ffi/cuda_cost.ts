import type { GriddingCost } from "../lib/engine/fourier.ts";

/** Of a mid-range GPU. Its double precision is taken to be the slow kind. */
const BYTES_PER_NS = 500, WEIGHTS_PER_NS = { single: 100, double: 10 };

/**
 * Scatter is never the cheapest, because its rounding varies from run to run. Reverse gridding
 * evaluates the kernel for every cell and the gather once for a tile, but it needs no sort.
 */
const EFFORT = { reverse: 1, gather: 1, scatter: 4 };

/**
 * What one transform costs on a GPU, in nanoseconds. The figures are estimates from counts of
 * operations and bytes, not measurements. Only their ratios matter, and never to the accuracy.
 */
export const cudaGriddingCost: GriddingCost = (plan) => {
  const { method, precision, dimensions, grid, taps, samples, batch } = plan;
  const weights = samples * taps ** dimensions;
  // A weight is computed once for several coils, and each of them adds a little.
  const spreading = EFFORT[method] * weights * (1 + batch / 4) / WEIGHTS_PER_NS[precision];
  // The grid is cleared, written and cropped, and cuFFT reads and writes it once for each axis.
  const gridBytes = grid.x * grid.y * grid.z * (precision === "double" ? 16 : 8);
  return spreading + batch * gridBytes * (3 + 2 * dimensions) / BYTES_PER_NS;
};

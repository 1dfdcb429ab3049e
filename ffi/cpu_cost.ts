import type { GriddingCost } from "../lib/engine/fourier.ts";

/** What one transform costs on the cpu engine, in nanoseconds of one core. */
export const cpuGriddingCost: GriddingCost = (plan) => {
  const { dimensions, grid, taps, samples, batch } = plan;
  const cells = grid.x * grid.y * grid.z;
  const spreading = samples * (2 + 0.06 * batch * taps ** dimensions);
  const fft = 0.08 * batch * cells * Math.log2(cells);
  return (plan.precision === "double" ? 2 : 1) * (spreading + fft);
};

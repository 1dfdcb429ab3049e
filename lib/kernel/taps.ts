/** The weights that a separable kernel gives to the cells along one axis. */
import type { Kernel } from "./kernel.ts";
import type { Probe } from "./probes.ts";

/** The weights for a sample whose first cell lies `t`, from 0 to 1, inside the kernel's edge. */
export type Taps = (t: number) => Float64Array;

/** The kernel's own values, continued smoothly where the last cell lies past its edge. */
export function sampledTaps({ width, profile }: Kernel): Taps {
  return (t) =>
    new Float64Array(Math.ceil(width)).map((_, j) => profile((2 * (t + j) / width - 1) ** 2));
}

/** Keeps the fit from chasing rounding errors with weights that hardly reach the image. */
const DAMPING = 1e-6;

/**
 * The weights with the least squared error over the image, given that it is deapodized by the
 * kernel's spectrum (Fessler and Sutton 2003). They differ from the kernel's values by little more
 * than that error, cost the same to apply, and leave a half to a fifth of it. The width must be whole.
 */
export function fittedTaps(kernel: Kernel, probes: readonly Probe[]): Taps {
  const { width } = kernel, sampled = sampledTaps(kernel);
  const angles = probes.map(({ frequency }) => 2 * Math.PI * frequency);
  const scales = probes.map(({ share }) => Math.sqrt(share));

  // One row for the real and one for the imaginary part of each frequency's error.
  const rows = 2 * probes.length, design = new Float64Array(rows * width);
  for (let i = 0; i < probes.length; i++) {
    const gain = scales[i] / kernel.spectrum(probes[i].frequency);
    for (let j = 0; j < width; j++) {
      design[2 * i * width + j] = gain * Math.cos(angles[i] * j);
      design[(2 * i + 1) * width + j] = gain * Math.sin(angles[i] * j);
    }
  }
  const solve = dampedSolver(design, width);

  return (t) => {
    const weights = sampled(t), gradient = new Float64Array(width);
    for (let row = 0; row < rows; row++) {
      const angle = angles[row >> 1] * (width / 2 - t);
      let missing = scales[row >> 1] * (row % 2 ? Math.sin(angle) : Math.cos(angle));
      for (let j = 0; j < width; j++) missing -= design[row * width + j] * weights[j];
      for (let j = 0; j < width; j++) gradient[j] += design[row * width + j] * missing;
    }
    return solve(gradient).map((correction, j) => weights[j] + correction);
  };
}

/** Solves the damped normal equations of a `[row, size]` matrix in place, by Cholesky's method. */
function dampedSolver(design: Float64Array, size: number): (right: Float64Array) => Float64Array {
  const lower = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let at = 0; at < design.length; at += size) sum += design[at + i] * design[at + j];
      if (i === j) sum *= 1 + DAMPING;
      for (let k = 0; k < j; k++) sum -= lower[i * size + k] * lower[j * size + k];
      lower[i * size + j] = i === j ? Math.sqrt(sum) : sum / lower[j * size + j];
    }
  }
  return (x) => {
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < i; k++) x[i] -= lower[i * size + k] * x[k];
      x[i] /= lower[i * size + i];
    }
    for (let i = size - 1; i >= 0; i--) {
      for (let k = i + 1; k < size; k++) x[i] -= lower[k * size + i] * x[k];
      x[i] /= lower[i * size + i];
    }
    return x;
  };
}

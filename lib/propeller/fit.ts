/**
 * The linear fit of one blade's preview to the reference: a small turn and shift, and a smooth
 * shading. Coils stay put while the object moves, so each blade sees it under another shading, which
 * would otherwise pass for motion.
 */
import type { FloatArray } from "../array.ts";
import { origin } from "../matrix.ts";
import type { Pose } from "./pose.ts";

/** The powers of x and y in the shading, a cubic. The constant comes first. */
const SHADING = [0, 1, 2, 3].flatMap((x) => [0, 1, 2, 3].slice(0, 4 - x).map((y) => [x, y]));

/** The functions of the fit after those of the shading, and the preview after them. */
const SHIFT_X = SHADING.length, SHIFT_Y = SHIFT_X + 1, TURN = SHIFT_X + 2, PREVIEW = SHIFT_X + 3;

export const FUNCTIONS = PREVIEW;

/** The sums that `Engine.fitSums` gives for each blade. */
export const SUMS = (FUNCTIONS + 1) ** 2;

export interface Fit {
  /** The move of the object's frame that brings the preview onto the reference. */
  readonly step: Pose;
  /** The preview's intensity over the reference's. */
  readonly gain: number;
  /** The part of the preview's energy that the fit leaves unexplained. */
  readonly misfit: number;
  /** The misfit that a turn of one radian would add, at the best shift and shading. */
  readonly turnMisfit: number;
  /** Likewise for a shift of one field, in the direction of x or y where it adds more. */
  readonly shiftMisfit: number;
}

/** The step of the differences that give the reference's slopes, in fields. */
export const NUDGE = 2e-4;

/**
 * Writes the fit's functions, `[function, y, x]`. `references` are three images of `size` x `size`
 * pixels over one field, blurred by a window of `radius` cycles: the reference, and the same one
 * `NUDGE` further along x, and along y.
 */
export function fillBasis(
  basis: FloatArray,
  references: FloatArray,
  size: number,
  radius: number,
): void {
  const pixels = size * size, reference = references.subarray(0, pixels);
  const slopeX = basis.subarray(SHIFT_X * pixels), slopeY = basis.subarray(SHIFT_Y * pixels);
  const positions = Float64Array.from({ length: size }, (_, i) => (i - origin(size)) / size);
  for (let j = 0, at = 0; j < size; j++) {
    for (let i = 0; i < size; i++, at++) {
      slopeX[at] = (references[pixels + at] - reference[at]) / NUDGE;
      slopeY[at] = (references[2 * pixels + at] - reference[at]) / NUDGE;
      basis[TURN * pixels + at] = positions[i] * slopeY[at] - positions[j] * slopeX[at];
    }
  }
  // Shading acts before the blur, so its slope also drags the blurred image along by the blur's
  // variance: blur(g m) = g blur(m) + variance grad(g) . grad(blur(m)).
  const variance = 1 / (Math.PI * radius) ** 2;
  const powers = [0, 1, 2, 3].map((n) => positions.map((x) => x ** n));
  const drags = powers.map((_, n) => powers[Math.max(n - 1, 0)].map((x) => variance * n * x));
  SHADING.forEach(([m, n], term) => {
    const x = powers[m], y = powers[n], dragX = drags[m], dragY = drags[n];
    for (let j = 0, at = 0; j < size; j++) {
      for (let i = 0; i < size; i++, at++) {
        basis[term * pixels + at] = y[j] * (x[i] * reference[at] + dragX[i] * slopeX[at]) +
          x[i] * dragY[j] * slopeY[at];
      }
    }
  });
}

/** Solves one blade's normal equations, overwriting `sums`. With `turning` off the angle is kept. */
export function solveFit(sums: Float64Array, turning: boolean): Fit {
  const size = FUNCTIONS + 1, at = (i: number, j: number): number => sums[i * size + j];
  const energy = at(PREVIEW, PREVIEW), gain = at(0, PREVIEW) / at(0, 0);
  if (!(gain > 0 && gain < Infinity)) {
    return { step: { angle: 0, shift: [0, 0] }, gain: 0, misfit: 1, turnMisfit: 0, shiftMisfit: 0 };
  }

  // Elimination leaves on the diagonal what of each function the earlier ones cannot express.
  const before = Array.from({ length: FUNCTIONS }, (_, k) => at(k, k));
  const counts = (k: number): boolean => at(k, k) > 1e-9 * before[k] && (turning || k !== TURN);
  for (let k = 0; k < FUNCTIONS; k++) {
    if (!counts(k)) continue;
    for (let i = k + 1; i < size; i++) {
      const factor = at(k, i) / at(k, k);
      for (let j = i; j < size; j++) sums[i * size + j] -= factor * at(k, j);
    }
  }
  const solve = (k: number, known: number): number =>
    counts(k) ? (at(k, PREVIEW) - known) / at(k, k) : 0;
  const turn = solve(TURN, 0);
  const y = solve(SHIFT_Y, turn * at(SHIFT_Y, TURN));
  const x = solve(SHIFT_X, turn * at(SHIFT_X, TURN) + y * at(SHIFT_X, SHIFT_Y));
  return {
    step: { angle: -turn / gain, shift: [-x / gain, -y / gain] },
    gain,
    misfit: Math.max(at(PREVIEW, PREVIEW), 0) / energy,
    turnMisfit: at(TURN, TURN) / at(0, 0),
    shiftMisfit: Math.max(at(SHIFT_X, SHIFT_X), at(SHIFT_Y, SHIFT_Y)) / at(0, 0),
  };
}

/** The linear fit of one blade's preview to the functions of basis.ts. */
import { AT_REST, type RigidMove } from "./rigid.ts";
import { range } from "./workspace.ts";

export interface Fit {
  /** The move of the object's frame that brings the preview onto the reference. */
  readonly step: RigidMove;
  /** The multiple of each function that fits best. */
  readonly coefficients: Float64Array;
  /** The preview's intensity over the reference's. */
  readonly gain: number;
  /** The part of the preview's energy that shading and pose leave unexplained. */
  readonly misfit: number;
  /** The misfit that a turn of one radian would add, at the best shift and shading. */
  readonly turnMisfit: number;
  /** Likewise for a shift of one field of view, along x or y, whichever adds more. */
  readonly shiftMisfit: number;
}

/**
 * Solves one blade's normal equations, as `Engine.fitSums` gives them, and overwrites them.
 * `shiftX` is the first slope. With `turning` off the angle is kept.
 */
export function solveFit(sums: Float64Array, shiftX: number, turning: boolean): Fit {
  const size = Math.sqrt(sums.length) | 0,
    at = (i: number, j: number): number => sums[i * size + j];
  const shiftY = shiftX + 1, turn = shiftX + 2, preview = size - 1;
  const energies = range(size).map((k) => at(k, k)), gain = at(0, preview) / energies[0];
  const coefficients = new Float64Array(preview);
  if (!(gain > 0 && gain < Infinity)) {
    return { step: AT_REST, coefficients, gain: 0, misfit: 1, turnMisfit: 0, shiftMisfit: 0 };
  }

  // Elimination leaves on the diagonal what of each function the earlier ones cannot express.
  const counts = (k: number): boolean => at(k, k) > 1e-9 * energies[k] && (turning || k !== turn);
  let unexplained = 0;
  for (let k = 0; k < preview; k++) {
    if (counts(k)) eliminate(sums, size, k);
    if (k === turn) unexplained = at(preview, preview);
  }
  for (let k = preview - 1; k >= 0; k--) {
    let side = at(k, preview);
    for (let j = k + 1; j < preview; j++) side -= coefficients[j] * at(k, j);
    coefficients[k] = counts(k) ? side / at(k, k) : 0;
  }
  const [x, y, angle] = coefficients.subarray(shiftX);
  return {
    step: { angle: -angle / gain, shift: [-x / gain, -y / gain] },
    coefficients,
    gain,
    misfit: Math.max(unexplained, 0) / energies[preview],
    turnMisfit: at(turn, turn) / energies[0],
    shiftMisfit: Math.max(at(shiftX, shiftX), at(shiftY, shiftY)) / energies[0],
  };
}

/** Takes function `k` out of the later ones, on and above the diagonal. */
function eliminate(sums: Float64Array, size: number, k: number): void {
  for (let i = k + 1; i < size; i++) {
    const factor = sums[k * size + i] / sums[k * size + k];
    for (let j = i; j < size; j++) sums[i * size + j] -= factor * sums[k * size + j];
  }
}

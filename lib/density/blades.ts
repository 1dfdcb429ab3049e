import type { BladeCover } from "../engine/blades.ts";
import { fullLines, lineNumbers } from "../trajectory/strips.ts";
import type { Strips } from "../trajectory/trajectory.ts";

/**
 * What makes `Engine.shareCells` give the k-space area of each sample of PROPELLER blades at any
 * angles, times its blade's factor. A blade is a Cartesian lattice, so a sample has its lattice cell,
 * shared among the blades that cover it in proportion to their positive weights (Pipe 1999). Cover
 * fades over a blade's outermost line, so that the shares are continuous.
 */
export function bladeCover(
  strips: Strips,
  weights?: ArrayLike<number>,
  factorOf: (blade: number) => number = () => 1,
): BladeCover {
  const { angles, samples, center, centerLine, sampleStep, lineStep, aspect } = strips;
  const numbers = lineNumbers(strips), cell = Math.abs(sampleStep * lineStep * aspect);
  return {
    size: { x: samples, y: fullLines(strips), z: 1 },
    center: [center, centerLine],
    step: [sampleStep, lineStep],
    blades: Array.from(
      angles,
      (angle, blade) => ({ angle, weight: weights?.[blade] ?? 1, factor: factorOf(blade) }),
    ),
    lines: numbers.map((number, line) => ({ number, factor: cell * lineWidth(numbers, line) })),
  };
}

/** A line stands for the k-space up to halfway to its neighbours. */
export function lineWidth(numbers: ArrayLike<number>, line: number): number {
  const before = Math.max(line - 1, 0), after = Math.min(line + 1, numbers.length - 1);
  return after > before ? (numbers[after] - numbers[before]) / (after - before) : 1;
}

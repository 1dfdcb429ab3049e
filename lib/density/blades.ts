import type { Strips } from "../trajectory/trajectory.ts";

/**
 * The k-space area of each sample of PROPELLER blades at any angles. A blade is a Cartesian lattice,
 * so a sample has its lattice cell, shared among the blades that cover it in proportion to their
 * positive weights (Pipe 1999). Cover fades over a blade's outermost line, so that the shares are continuous.
 */
export function bladeAreas(strips: Strips, bladeWeights?: ArrayLike<number>): Float64Array {
  const { angles, lines, samples, center, centerLine, sampleStep, lineStep, aspect } = strips;
  const weights = Array.from(angles, (_, b) => bladeWeights?.[b] ?? 1);
  const cell = Math.abs(sampleStep * lineStep * aspect);
  const areas = new Float64Array(angles.length * lines * samples);

  for (let blade = 0; blade < angles.length; blade++) {
    const bladeCover = areas.subarray(blade * lines * samples, (blade + 1) * lines * samples);
    for (let other = 0; other < angles.length; other++) {
      const turn = angles[blade] - angles[other], cos = Math.cos(turn), sin = Math.sin(turn);
      for (let line = 0; line < lines; line++) {
        const u = -center * sampleStep, v = (line - centerLine) * lineStep;
        addCover(bladeCover, line * samples, strips, weights[other], {
          sample: (u * cos - v * sin) / sampleStep + center,
          line: (u * sin + v * cos) / lineStep + centerLine,
          sampleSlope: cos,
          lineSlope: sin * sampleStep / lineStep,
        });
      }
    }
    for (let line = 0, at = 0; line < lines; line++) {
      const own = cell * weights[blade] * fade(line, lines);
      for (let i = 0; i < samples; i++, at++) {
        bladeCover[at] = own * fade(i, samples) / bladeCover[at];
      }
    }
  }
  return areas;
}

/** Where a line's first sample lies in another blade's lattice, and how that changes with each sample. */
interface Crossing {
  readonly sample: number;
  readonly line: number;
  readonly sampleSlope: number;
  readonly lineSlope: number;
}

/** Adds one blade's cover to the stretch of a line that crosses it. */
function addCover(
  cover: Float64Array,
  start: number,
  { lines, samples }: Strips,
  weight: number,
  { sample, line, sampleSlope, lineSlope }: Crossing,
): void {
  const slope = lineSlope || Number.MIN_VALUE;
  const enters = (-0.5 - line) / slope, leaves = (lines - 0.5 - line) / slope;
  const from = Math.ceil(Math.min(samples, Math.max(0, Math.min(enters, leaves)))) | 0;
  const to = Math.floor(Math.max(-1, Math.min(samples - 1, Math.max(enters, leaves)))) | 0;
  for (let i = from; i <= to; i++) {
    cover[start + i] += weight * fade(line + i * lineSlope, lines) *
      fade(sample + i * sampleSlope, samples);
  }
}

/** 1 well inside a lattice of `length` points, falling to 0 half a step beyond either end. */
function fade(index: number, length: number): number {
  const depth = length / 2 - Math.abs(index - (length - 1) / 2);
  return depth > 1 ? 1 : depth > 0 ? depth : 0;
}

/** How blades share the k-space that they cover. */
import type { BladeCover } from "../engine/blades.ts";
import type { EngineBuffer } from "../engine/buffer.ts";
import { numbersOf } from "./memory.ts";

export function shareCells(
  out: EngineBuffer,
  { size, center, step, blades, lines }: BladeCover,
): void {
  const to = numbersOf(out), others = new Float64Array(size.x), u = -center[0] * step[0];
  let at = 0;
  for (const [index, blade] of blades.entries()) {
    for (const { number, factor } of lines) {
      const v = (number - center[1]) * step[1];
      others.fill(0);
      for (const { angle, weight } of blades.toSpliced(index, 1)) {
        const cos = Math.cos(blade.angle - angle), sin = Math.sin(blade.angle - angle);
        addCover(others, size.y, weight, {
          sample: (u * cos - v * sin) / step[0] + center[0],
          line: (u * sin + v * cos) / step[1] + center[1],
          sampleSlope: cos,
          lineSlope: sin * step[0] / step[1],
        });
      }
      for (let i = 0; i < size.x; i++) {
        const own = blade.weight * fade(number, size.y) * fade(i, size.x);
        to[at++] = blade.factor * factor * own / (own + others[i]);
      }
    }
  }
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
  lines: number,
  weight: number,
  { sample, line, sampleSlope, lineSlope }: Crossing,
): void {
  const samples = cover.length, slope = lineSlope || Number.MIN_VALUE;
  const enters = (-0.5 - line) / slope, leaves = (lines - 0.5 - line) / slope;
  const from = Math.ceil(Math.min(samples, Math.max(0, Math.min(enters, leaves)))) | 0;
  const to = Math.floor(Math.max(-1, Math.min(samples - 1, Math.max(enters, leaves)))) | 0;
  for (let i = from; i <= to; i++) {
    cover[i] += weight * fade(line + i * lineSlope, lines) *
      fade(sample + i * sampleSlope, samples);
  }
}

/** 1 well inside a lattice of `length` points, falling to 0 half a step beyond either end. */
function fade(index: number, length: number): number {
  const depth = length / 2 - Math.abs(index - (length - 1) / 2);
  return depth > 1 ? 1 : depth > 0 ? depth : 0;
}

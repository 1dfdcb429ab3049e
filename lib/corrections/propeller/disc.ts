/** The disc of k-space that all blades share, from which their poses are estimated. */
import type { FloatArray } from "../../core/array.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import type { Strips } from "../../trajectory/trajectory.ts";
import { selectLines } from "./lines.ts";
import { type Point, sampleSpacing } from "./rigid.ts";
import { range, type Workspace } from "./workspace.ts";

/** The lines and samples of every blade that lie in a square around the disc. */
export interface Disc {
  /** In cycles per field of view. */
  readonly radius: number;
  /** The frequency of each kept sample along the blade. */
  readonly along: Float64Array;
  /** The frequency of each kept line across it. */
  readonly across: Float64Array;
  /** The index of each kept line in a blade, and that of the first kept sample in a line. */
  readonly lines: readonly number[];
  readonly start: number;
  /** The kept samples of one blade. */
  readonly size: number;
}

/**
 * What an echo train does to a pose falls with the previews' blur. A still larger disc would cost
 * more, to improve poses that are already far finer than a pixel.
 */
export const LARGEST_RADIUS = 23.5;

/** How far from its nominal place a blade's centre is followed, in cycles. */
export const MARGIN = 2;

/**
 * The radius that ends half a cycle before the first line or sample that is missing, because a
 * blade's true centre may be off by that much. Values between lines cannot be interpolated near a
 * blade's edge, and a disc that ends abruptly rings: either pattern turns with the blade, and would
 * make the error of a noiseless pose ten times as large.
 */
export function discRadius(strips: Strips): number {
  const { center, centerLine, lines, samples } = strips;
  const along = Math.min(center + 1, samples - center) * sampleSpacing(strips);
  return Math.min(along - 0.5, centerLine + 0.5, lines - centerLine - 0.5, LARGEST_RADIUS);
}

export function centralDisc(strips: Strips, radius = discRadius(strips)): Disc {
  const u = (sample: number): number => (sample - strips.center) * sampleSpacing(strips);
  const v = (line: number): number => (line - strips.centerLine) * Math.sign(strips.lineStep);
  const samples = range(strips.samples).filter((i) => Math.abs(u(i)) <= radius + MARGIN);
  const lines = range(strips.lines).filter((j) => Math.abs(v(j)) <= radius + MARGIN);
  if (strips.lineStep < 0) lines.reverse();
  return {
    radius,
    along: Float64Array.from(samples, u),
    across: Float64Array.from(lines, v),
    lines,
    start: samples[0],
    size: lines.length * samples.length,
  };
}

/** The kept samples of `[coil, blade, line, sample]`, in that shape. */
export async function cutDisc(
  work: Workspace,
  samples: EngineBuffer,
  strips: Strips,
  { along, lines, start, size }: Disc,
): Promise<EngineBuffer> {
  const kept = await work.scratch(samples.length / (strips.lines * strips.samples) * size);
  await selectLines(work, kept, { samples, strips }, lines, { start, count: along.length });
  return kept;
}

/** Where a blade's k-space truly has its centre: the centroid of the energy about that centre. */
export function trueCenter(magnitudes: FloatArray, disc: Disc): Point {
  let center: Point = [0, 0];
  for (let pass = 0; pass < 2; pass++) {
    const sums = new Float64Array(3);
    disc.across.forEach((_, line) => addMoments(sums, magnitudes, disc, line, center));
    if (sums[0] > 0) center = [sums[1] / sums[0], sums[2] / sums[0]];
  }
  return center;
}

/** Adds a line's energy under a taper about `center`, and its two first moments. */
function addMoments(
  sums: Float64Array,
  magnitudes: FloatArray,
  { along, across, radius }: Disc,
  line: number,
  center: Point,
): void {
  // The energy is smooth enough for a sum in steps of up to 0.8 cycles.
  const stride = Math.max(1, 0.8 / (along[1] - along[0]) | 0);
  const u = center[0], y = (across[line] - center[1]) / radius;
  let total = 0, moment = 0;
  for (let i = 0; i < along.length; i += stride) {
    const x = (along[i] - u) / radius, taper = 1 - x * x - y * y;
    if (taper <= 0) continue;
    const tapered = taper * magnitudes[line * along.length + i];
    total += tapered * tapered;
    moment += tapered * tapered * along[i];
  }
  sums[0] += total;
  sums[1] += moment;
  sums[2] += total * across[line];
}

/** The rings into which `fillWindow` sorts a blade's energy. */
const RINGS = 5;

/**
 * Below this radius a plain cosine rings from a blade's periodic copies into the object, and the
 * coils' shading turns that into motion. Its power 1.5 rings less, and reaching half a cycle
 * further it blurs no more. With one coil or in wider blades it only adds noise.
 */
const NARROW = 10;

/**
 * Writes a round cosine window about `center`. Returns the blade's magnitude under it in
 * overlapping rings: a signature of the object that no pose changes.
 */
export function fillWindow(
  window: FloatArray,
  magnitudes: FloatArray,
  disc: Disc,
  center: Point,
  coils: number,
): number[] {
  const energies = new Float64Array(RINGS), { along, across, radius } = disc;
  const narrow = coils > 1 && radius < NARROW, reach = narrow ? radius + 0.5 : radius;
  const squares = along.map((u) => ((u - center[0]) / reach) ** 2);
  across.forEach((v, line) => {
    const rest = ((v - center[1]) / reach) ** 2;
    fillLine(window, energies, magnitudes, line * along.length, squares, rest, narrow);
  });
  return Array.from(energies, Math.sqrt);
}

/** The squared distance of a line's sample `i` from the window's centre is `squares[i] + rest`. */
function fillLine(
  window: FloatArray,
  energies: Float64Array,
  magnitudes: FloatArray,
  first: number,
  squares: Float64Array,
  rest: number,
  narrow: boolean,
): void {
  for (let i = 0; i < squares.length; i++) {
    const square = squares[i] + rest;
    if (square >= 1) continue;
    const cosine = cosineOfRoot(square), value = narrow ? cosine * Math.sqrt(cosine) : cosine;
    const windowed = (window[first + i] = value) * magnitudes[first + i],
      energy = windowed * windowed;
    const place = Math.sqrt(square) * (RINGS - 1), ring = place | 0;
    energies[ring] += (ring + 1 - place) * energy;
    energies[ring + 1] += (place - ring) * energy;
  }
}

/**
 * `cos(pi / 2 sqrt(square))` up to 1, by its series, which is many times quicker than `Math.cos`. It
 * is at most 7e-9 too large, and so never negative.
 */
function cosineOfRoot(square: number): number {
  const t = Math.PI * Math.PI / 4 * square;
  return 1 -
    t *
      (1 / 2 - t * (1 / 24 - t * (1 / 720 - t * (1 / 40320 - t * (1 / 3628800 - t / 479001600)))));
}

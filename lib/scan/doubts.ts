/** Signs that arrays were not meant as they were read. They change nothing, and become notices. */
import { elementCount, formatShape, type NdArray } from "../array.ts";
import type { Matrix, MatrixLike } from "../matrix.ts";
import { coordinatesOf } from "../trajectory/coordinates.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import type { Coordinates } from "./coordinates.ts";
import { type Layout, sampleShapeOf } from "./layout.ts";
import type { Frame } from "./scan.ts";
import { edgeRatio, rounded, type Scale } from "./units.ts";

export const REAL_SAMPLES_DOUBT = "The samples are real. Imaginary parts are read from a last " +
  "axis of 2, or from a second variable, as FILE:re,im.";

/** Coordinates that end nearer to k = 0 than this share of the matrix's edge are in another unit. */
const LEAST_COVERAGE = 0.2;

/** A built-in trajectory takes any shape, so short readouts or very many coils are all that shows. */
export function axisOrderDoubts(axes: readonly string[], layout: Layout, matrix: Matrix): string[] {
  const shape = sampleShapeOf(layout), samples = shape.at(-1)!;
  const coils = layout.coil === undefined ? 1 : layout.shape[layout.coil];
  if (samples >= matrix.x / 2 && coils <= samples / 2) return [];
  return [
    `Check the order of the axes: they were taken as [coil, ${axes.join(", ")}], here ` +
    `${formatShape([coils, ...shape])}; MATLAB lists them in reverse.`,
  ];
}

export function coordinateDoubts(
  { reach, unsignedKz }: Coordinates,
  { units, matrix }: Scale,
  fovMm?: MatrixLike,
): string[] {
  const doubts = [], coverage = edgeRatio(reach.slice(0, 2), units, matrix, fovMm);
  if (coverage < LEAST_COVERAGE) {
    const flags = units === "1/m" ? "--units, and --fov, which is in mm" : "--units";
    doubts.push(
      `In ${units}, kx and ky reach only ${rounded(coverage)} of the way to the matrix's edge, ` +
        `so the image is a blur; check ${flags}.`,
    );
  }
  if (unsignedKz) {
    doubts.push(
      "Read the third coordinate as kz, though it is never negative. If it holds density " +
        "weights, give them apart, with --weights.",
    );
  }
  return doubts;
}

/** Longer trajectories are not listed for the sake of a doubt. */
const MOST_EXAMINED = 2 ** 21;

/** The length of `k[sample] - k[from]`, or the distance from k = 0. */
function distance({ shape, data }: NdArray, sample: number, from?: number): number {
  const size = shape.at(-1)!;
  let squared = 0;
  for (let axis = 0; axis < size; axis++) {
    squared += (data[sample * size + axis] - (from === undefined ? 0 : data[from * size + axis])) **
      2;
  }
  return Math.sqrt(squared);
}

/** The coordinates of one arm or spoke fit the samples of many, which then pass for coils. */
export function loneReadoutDoubts(trajectory: Trajectory, matrix: Matrix, coils: number): string[] {
  const count = elementCount(trajectory.shape);
  if (coils === 1 || count !== trajectory.shape.at(-1) || count > MOST_EXAMINED) return [];
  const k = coordinatesOf(trajectory, matrix);
  let path = 0, radialPath = 0, reach = 0;
  for (let i = 1; i < count; i++) {
    path += distance(k, i, i - 1);
    radialPath += Math.abs(distance(k, i) - distance(k, i - 1));
    reach = Math.max(reach, distance(k, i));
  }
  // One readout goes in and out once at most, and covers a band one cycle wide.
  const share = path / (Math.PI * reach ** 2);
  if (!(radialPath < 2.5 * reach && share < 0.6)) return [];
  return [
    `The coordinates are those of one readout, which covers 1/${
      Math.round(1 / share)
    } of k-space. ` +
    `If the ${coils} coils are really arms or spokes, give the coordinates of them all.`,
  ];
}

/** Noise has this many times its mean power in one sample of 500 million. */
const STRONG = 20;

/** An object's signal peaks near k = 0, unless its samples were given the wrong coordinates. */
export function peakDoubts({ samples: { data }, trajectory }: Frame, matrix: Matrix): string[] {
  const count = elementCount(trajectory.shape);
  if (count > MOST_EXAMINED) return [];
  const power = (i: number): number => data[2 * i] ** 2 + data[2 * i + 1] ** 2;
  let total = 0;
  for (let i = 0; i < count; i++) total += power(i);
  const k = coordinatesOf(trajectory, matrix, "single");
  let peak = 0, moment = 0;
  for (let i = 0; i < count; i++) {
    if (power(i) <= STRONG * total / count) continue;
    peak += power(i);
    moment += power(i) * distance(k, i);
  }
  const radius = moment / peak;
  if (!(peak > total / 4 && radius > Math.max(4, Math.max(matrix.x, matrix.y) / 10))) return [];
  const [readouts, length] = trajectory.shape.slice(-2);
  const cause = readouts === length
    ? `Both axes have the length ${length}, so the samples may be transposed against their coordinates`
    : "Check the order of the samples, and that the trajectory is theirs";
  return [
    `The strongest samples lie ${Math.round(radius)} cycles from k = 0, so the image is likely ` +
    `wrong. ${cause}; for built-in spokes, see --center.`,
  ];
}

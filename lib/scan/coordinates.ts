/** The ways to read an array as coordinates, and the one that fits the samples. */
import { type FloatArray, formatShape, type NdArray } from "../array.ts";
import { KweaveError } from "../errors.ts";
import type { MatrixLike } from "../matrix.ts";
import { requireArray, requireFiniteValues } from "../validate.ts";
import { type Layout, matchedLayout } from "./layout.ts";
import { type Axis, type Match, matchAxes } from "./match.ts";
import { READ_SCAN } from "./options.ts";
import { select, type Selection, stridesOf } from "./strided.ts";

export interface Coordinates {
  readonly data: FloatArray;
  /** The axes that count samples. */
  readonly axes: readonly Axis[];
  /** The step from kx to ky and kz. */
  readonly components: Axis;
  /** The largest magnitude of each component. */
  readonly reach: readonly number[];
}

type Reading = Omit<Coordinates, "reach">;

export function axesOf(array: NdArray): Axis[] {
  const parts = array.complex ? 2 : 1, strides = stridesOf(array.shape);
  return array.shape.map((length, axis) => ({ length, stride: parts * strides[axis] }));
}

/** Whether an array has no imaginary part, though a format such as BART's stores one. */
export function isReal({ complex, data }: NdArray): boolean {
  for (let i = 1; complex && i < data.length; i += 2) if (data[i] !== 0) return false;
  return true;
}

/** Likeliest first: the coordinate axis last, then first, then elsewhere; then `kx + i ky`. */
function readingsOf(array: NdArray): Reading[] {
  requireArray(READ_SCAN, "the trajectory", array);
  requireFiniteValues(READ_SCAN, "the trajectory's element", array);
  const { data, shape } = array, axes = axesOf(array);
  const long = [...shape.keys()].filter((axis) => shape[axis] !== 1);
  const places = isReal(array) ? [...long.slice(-1), ...long.slice(0, -1)] : [];
  const readings = places.filter((axis) => shape[axis] === 2 || shape[axis] === 3)
    .map((axis) => ({ data, axes: axes.toSpliced(axis, 1), components: axes[axis] }));
  if (array.complex) readings.push({ data, axes, components: { length: 2, stride: 1 } });
  if (readings.length === 0 || data.length === 0) {
    throw new KweaveError(
      `Cannot ${READ_SCAN}: the trajectory must be complex or have an axis of 2 or 3 coordinates, ` +
        `and hold samples, got the shape ${formatShape(shape)}`,
    );
  }
  return readings;
}

/** Finds how far a reading reaches, and drops a kz of zeros unless the matrix has a depth. */
function measure(reading: Reading, matrix?: MatrixLike): Coordinates {
  const { data, components: { length, stride } } = reading;
  const step = reading.axes.reduce((least, axis) => Math.min(least, axis.stride), stride);
  const reach = Array.from({ length }, (_, component) => {
    let largest = 0;
    for (let block = component * stride; block < data.length; block += length * stride) {
      for (let i = block; i < block + stride; i += step) {
        largest = Math.max(largest, Math.abs(data[i]));
      }
    }
    return largest;
  });
  const hasDepth = typeof matrix === "object" && (matrix.z ?? 1) > 1;
  // Turning a plane of coordinates in single precision leaves rounding errors in kz.
  if (length === 3 && !hasDepth && reach[2] <= 1e-7 * Math.max(...reach)) reach.pop();
  return { ...reading, components: { length: reach.length, stride }, reach };
}

/** The likeliest reading, where there are no samples to match. */
export function coordinatesIn(array: NdArray, matrix?: MatrixLike): Coordinates {
  return measure(readingsOf(array)[0], matrix);
}

/** Real `[...lengths, component]`. */
export function selectCoordinates({ data, components }: Coordinates, at: Selection): NdArray {
  const lengths = [...at.lengths, components.length], strides = [...at.strides, components.stride];
  return { shape: lengths, data: select(data, { ...at, lengths, strides }), complex: false };
}

export function mismatch(samples: readonly number[], trajectory: readonly number[]): KweaveError {
  return new KweaveError(
    `Cannot ${READ_SCAN}: samples of shape ${formatShape(samples)} do not fit a trajectory of ` +
      `shape ${formatShape(trajectory)}; each of its axes needs one of equal length`,
  );
}

/**
 * Samples whose coil comes last keep MATLAB's order or their own. The readout is then the axis along
 * which the distance from k = 0 changes more.
 */
function withReadoutLast(layout: Layout, match: Match, { data, components }: Coordinates): Layout {
  const { shape, samples, coil } = layout;
  if (coil === undefined || samples.length < 2 || coil < samples.at(-1)!) return layout;
  const radius = (at: number): number => Math.hypot(data[at], data[at + components.stride]);
  const change = (axis: number): number =>
    Math.abs(radius(Math.floor(shape[axis] / 2) * match.strides[axis]) - radius(0));
  const reversed = change(samples[0]) > change(samples.at(-1)!);
  return reversed ? { ...layout, samples: samples.toReversed() } : layout;
}

/** The reading of `array` that fits samples of `shape`, with its stride along each of their axes. */
export function matchCoordinates(
  array: NdArray,
  shape: readonly number[],
  { matrix, coil }: { matrix?: MatrixLike; coil?: number },
): { coordinates: Coordinates; layout: Layout; strides: readonly number[] } {
  for (const reading of readingsOf(array)) {
    const match = matchAxes(shape, reading.axes, coil);
    if (!match) continue;
    const coordinates = measure(reading, matrix);
    const layout = withReadoutLast(matchedLayout(match, coil), match, coordinates);
    return { coordinates, layout, strides: match.strides };
  }
  throw mismatch(shape, array.shape);
}

import type { FloatArray } from "../core/array.ts";
import type { Engine } from "../engine/engine.ts";
import { measureExtent } from "../trajectory/extent.ts";
import { type Spoke, spokeCoordinates, type Spokes } from "../trajectory/spokes.ts";
import { type Box, fitCenter } from "./center.ts";

/** A gap wider than this many mean gaps is a missing wedge, which its two neighbours cannot fill. */
const WIDEST_GAP = 8;

/** In cycles per field of view: spokes whose ends are this close are repeats of one another. */
const SAME_PLACE = 0.05;

/** Up to this sample step the ramp is exact for any object inside the field of view's circle. */
export const EXACT_STEP = 0.55;

/** Angles are compared, and used, in steps of this many radians. */
const ANGLE_RESOLUTION = 2 ** -20;

/** Engines that work side by side share one entry. */
const lastResults = new WeakMap<Engine, { layout: Spokes; areas: Float64Array }>();

/**
 * The k-space area of each sample of a radial scan, not to be written to. The frames of a
 * golden-angle scan are turned copies of one another, so that they share one result.
 */
export async function radialAreas(
  engine: Engine,
  spokes: Spokes,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const key = engine.openedBy ?? engine;
  const layout = turnedToZero(spokes), last = lastResults.get(key);
  if (last && sameLayout(last.layout, layout)) return last.areas;

  const areas = rampAreas(layout);
  if (!layout.spokes.every((spoke) => rampIsExact(spoke, layout.samples))) {
    const k = spokeCoordinates(layout);
    await fitCenter(engine, areas, k, 2, signal, boxOfEnds(k, layout));
  }
  lastResults.set(key, { layout, areas });
  return areas;
}

/** Spokes are straight, so their ends alone tell how far they reach. */
function boxOfEnds(k: FloatArray, { spokes, samples, stride }: Spokes): Box {
  const ends = spokes.flatMap(({ first }) => [first, first + (samples - 1) * stride]);
  const data = Float64Array.from(ends.flatMap((sample) => [k[2 * sample], k[2 * sample + 1]]));
  return measureExtent({ shape: [ends.length, 2], data, complex: false });
}

function turnedToZero(layout: Spokes): Spokes {
  const [{ angle: firstAngle }] = layout.spokes;
  const spokes = layout.spokes.map((spoke) => ({
    ...spoke,
    angle: Math.round(wrap(spoke.angle - firstAngle, 2 * Math.PI) / ANGLE_RESOLUTION) *
      ANGLE_RESOLUTION,
  }));
  return { ...layout, spokes };
}

function sameLayout(a: Spokes, b: Spokes): boolean {
  const fields = ["first", "angle", "step", "center", "miss"] as const;
  return a.samples === b.samples && a.stride === b.stride && a.aspect === b.aspect &&
    a.spokes.length === b.spokes.length &&
    a.spokes.every((spoke, i) => fields.every((field) => spoke[field] === b.spokes[i][field]));
}

function rampIsExact({ step, center, miss }: Spoke, samples: number): boolean {
  const shortSide = Math.min(center, samples - 1 - center) * step;
  return step <= EXACT_STEP && Math.abs(miss) < 1e-3 && shortSide > 8;
}

/**
 * The ramp times each spoke's share of the angles. Beyond the reach of its shorter side, a centre-out
 * or partial-echo spoke shares the full circle with the other long sides only.
 */
function rampAreas({ spokes, samples, stride, aspect }: Spokes): Float64Array {
  const tolerance = SAME_PLACE / (spokes[0].step * samples / 2), last = samples - 1;
  const outward = spokes.map(({ angle, center }) => 2 * center > last ? angle + Math.PI : angle);
  const twoSided = angularShares(outward, Math.PI, tolerance);
  const oneSided = angularShares(outward, 2 * Math.PI, tolerance);

  const areas = new Float64Array(spokes.length * samples), ramp = new Float64Array(samples);
  spokes.forEach(({ first, step, center }, s) => {
    if (center !== spokes[s - 1]?.center) {
      for (let i = 0; i < samples; i++) ramp[i] = bandLimitedRamp(Math.abs(i - center));
    }
    const symmetric = Math.abs(last - 2 * center) < samples / 16 + 1;
    const shortSide = symmetric ? Infinity : Math.min(center, last - center);
    for (let i = 0; i < samples; i++) {
      const alone = Math.min(1, Math.max(0, Math.abs(i - center) - shortSide));
      const share = twoSided[s] + alone * (oneSided[s] - twoSided[s]);
      areas[first + i * stride] = share * ramp[i] * step * step * aspect;
    }
  });
  return areas;
}

/** Half the gap to either neighbour on a circle of `period`, shared equally among repeats. */
export function angularShares(
  angles: readonly number[],
  period: number,
  tolerance: number,
): Float64Array {
  const wrapped = angles.map((angle) => wrap(angle - angles[0] + tolerance / 2, period));
  const groups: { angle: number; members: number[] }[] = [];
  for (const index of [...wrapped.keys()].sort((a, b) => wrapped[a] - wrapped[b])) {
    const group = groups.at(-1);
    if (group && wrapped[index] - group.angle < tolerance) group.members.push(index);
    else groups.push({ angle: wrapped[index], members: [index] });
  }
  const gaps = groups.map(({ angle }, g) => {
    const next = groups[g + 1]?.angle ?? groups[0].angle + period;
    return Math.min(next - angle, WIDEST_GAP * period / groups.length);
  });
  const shares = new Float64Array(angles.length);
  groups.forEach(({ members }, g) => {
    for (const index of members) shares[index] = (gaps[g] + gaps.at(g - 1)!) / 2 / members.length;
  });
  return shares;
}

function wrap(angle: number, period: number): number {
  return angle - period * Math.floor(angle / period);
}

/**
 * What stands in for |u| at `u` samples from the centre. Sampling |u| itself folds the long tails of
 * the ramp's convolution kernel back into the image, as an offset. This is the spectrum of that
 * kernel cut to the length that the samples resolve: `2 / pi^2 (cos x + x Si(x))` at `x = pi u`.
 */
function bandLimitedRamp(u: number): number {
  const x = Math.PI * u;
  if (x > 20) return u + 2 / Math.PI ** 2 * (2 * Math.cos(x) / x - Math.sin(x)) / x;
  let sineIntegral = 0;
  for (let n = 1, term = x; Math.abs(term) > 1e-12; n += 2) {
    sineIntegral += term / n;
    term *= -x * x / ((n + 1) * (n + 2));
  }
  return 2 / Math.PI ** 2 * (Math.cos(x) + x * sineIntegral);
}

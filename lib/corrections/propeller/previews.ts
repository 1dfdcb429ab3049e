/**
 * A blurred magnitude image of each blade. The window that blurs it is round and sits on the
 * blade's true centre, so previews differ by the object's pose alone: not by the blade's angle, its
 * phase or its offset in k-space. On the nominal centre, it would triple a noiseless turn's error.
 * No sample is ever interpolated between lines.
 */
import type { FloatArray } from "../../core/array.ts";
import type { Warp } from "../../engine/blades.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import { gridLength } from "../../kernel/choose.ts";
import { type Matrix, pixelCount } from "../../core/matrix.ts";
import type { Strips } from "../../trajectory/trajectory.ts";
import { centralDisc, cutDisc, fillWindow, trueCenter } from "./disc.ts";
import { type Point, type RigidMove, rotate, sampleSpacing } from "./rigid.ts";
import { clamp, indexOfLargest, median, plane, range, Workspace } from "./workspace.ts";

export interface Previews {
  /** Real, `[blade, along, across]`: the coils' root sum of squares, of the order of 1. */
  readonly images: EngineBuffer;
  /** x runs across the blade, over one field of view, and y along it. */
  readonly matrix: Matrix;
  /** The length of the images along the blade, in fields of view. */
  readonly length: number;
  /** Each blade's angle. */
  readonly angles: readonly number[];
  /** The radius of the window, in cycles per field of view. */
  readonly radius: number;
  /** How many coils were summed. */
  readonly coils: number;
  /** The blade that is most like the others. */
  readonly typical: number;
  /** Whether the lines showed the decay of an echo train. */
  readonly hasEchoTrain?: boolean;
}

/**
 * The pixels for each cycle of the window's radius with which cubic interpolation adds no error. An
 * object has less energy at the rim of a wide window, which needs fewer.
 */
const PIXELS_PER_CYCLE = { narrow: 6.5, wide: 4.5 }, PIXELS_BETWEEN = 72;

/**
 * The fields of view kept of an oversampled readout: the object, and room to move a quarter on both
 * axes.
 */
const LENGTH = 1.75;

/** The previews of `[coil, blade, line, sample]`. They last as long as `work`. */
export async function makePreviews(
  work: Workspace,
  samples: EngineBuffer,
  strips: Strips,
): Promise<Previews> {
  const { engine, precision } = work, blades = strips.angles.length, disc = centralDisc(strips);
  using scratch = new Workspace(engine, precision);
  const kept = await cutDisc(scratch, samples, strips, disc), size = disc.size;
  const coils = kept.length / (blades * size), combined = await scratch.real(blades * size);
  await engine.rootSumOfSquares(combined, kept);
  const magnitudes = (await engine.download(combined)).data;

  const windows = scratch.table(blades * size);
  const part = (all: FloatArray, blade: number) => all.subarray(blade * size, (blade + 1) * size);
  const centers = range(blades).map((blade) => trueCenter(part(magnitudes, blade), disc));
  const signatures = centers.map((center, blade) =>
    fillWindow(part(windows, blade), part(magnitudes, blade), disc, center, coils)
  );
  const typical = mostTypical(signatures), peak = Math.hypot(...signatures[typical]);
  await engine.multiply(kept, kept, await scratch.upload(windows));
  if (peak > 0) await engine.combine(kept, 1 / peak, kept);

  const period = 1 / sampleSpacing(strips), { narrow, wide } = PIXELS_PER_CYCLE;
  const perFov = clamp(PIXELS_BETWEEN, wide * disc.radius, narrow * disc.radius);
  const readout = gridLength(perFov * period);
  const matrix = plane(
    gridLength(perFov),
    Math.min(readout, Math.ceil(LENGTH * readout / period)),
  );
  const images = await work.real(blades * pixelCount(matrix));
  const blade = plane(disc.along.length, disc.across.length);
  await engine.makeBladeImages(images, matrix, kept, blade, readout);
  const length = matrix.y * period / readout, { radius } = disc;
  return { images, matrix, length, angles: [...strips.angles], radius, coils, typical };
}

/** The signature that is nearest, ring by ring, to the median one. */
function mostTypical(signatures: readonly number[][]): number {
  const usual = signatures[0].map((_, ring) => median(signatures.map((rings) => rings[ring])));
  const differ = (a: number, b: number): number => a === b ? 0 : (a - b) / (a + b);
  return indexOfLargest(
    signatures.map((rings) =>
      -Math.hypot(...rings.map((value, ring) => differ(value, usual[ring])))
    ),
  );
}

/**
 * Reads a blade's preview onto pixels `pixel` fields of view wide. `pose` takes their positions to
 * the blade's own axes: x along it, y across.
 */
export function viewOf(previews: Previews, blade: number, pose: RigidMove, pixel: number): Warp {
  const { matrix, length } = previews;
  const inPixels = (
    [along, across]: Point,
  ): Point => [across * matrix.x, along * matrix.y / length];
  return {
    image: blade,
    origin: inPixels(pose.shift),
    alongX: inPixels(rotate([pixel, 0], pose.angle)),
    alongY: inPixels(rotate([0, pixel], pose.angle)),
  };
}

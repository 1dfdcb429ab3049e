import {
  allocateFloats,
  elementCount,
  type FloatArray,
  type NdArray,
  type Precision,
  precisionOf,
  PRECISIONS,
  zeros,
} from "../core/array.ts";
import { inBlocks } from "../core/blocks.ts";
import type { Engine } from "../engine/engine.ts";
import { KweaveError, requireChoice } from "../core/errors.ts";
import {
  axisLengths,
  type Matrix,
  type MatrixLike,
  pixelCount,
  resolveMatrix,
} from "../core/matrix.ts";
import type { RunOptions } from "../core/progress.ts";
import { extentOf, reachOf, sharedCoordinates } from "../trajectory/extent.ts";
import { latticeSteps, ROUNDING } from "../trajectory/lattice.ts";
import { type Arrangement, recognise } from "../trajectory/recognise.ts";
import { planeMatrix } from "../trajectory/stack.ts";
import { requireTrajectory, type Trajectory } from "../trajectory/trajectory.ts";
import { bladeCover } from "./blades.ts";
import { fitCenter } from "./center.ts";
import { latticeAreas } from "./lattice.ts";
import { partitionVolumes, stackVolumes } from "./partitions.ts";
import { radialAreas } from "./radial.ts";
import { shellAreas } from "./shells.ts";

/**
 * How density weights are found.
 *
 * - `analytic`: the closed form of 2D and 3D radial, PROPELLER and Cartesian samples, and of the
 *   built-in spiral and twisted trajectories.
 * - `pipe-menon`: the iteration of Pipe and Menon (1999), for any trajectory.
 * - `jackson`: one over the density as a kernel sees it (Jackson et al. 1991; Yang 2013, Eq. 4).
 * - `auto`: `analytic` where there is a closed form, else `pipe-menon`.
 * - `none`: one over the pixel count, as on a Cartesian grid.
 *
 * Weights that are not exact near k = 0 are corrected there by a least-squares fit.
 */
export type DensityMethod = "auto" | "analytic" | "pipe-menon" | "jackson" | "none";

export const DENSITY_METHODS: readonly DensityMethod[] = [
  "auto",
  "analytic",
  "pipe-menon",
  "jackson",
  "none",
];

/** The options of {@link densityWeights}. */
export interface DensityOptions extends RunOptions {
  /** The size of the image. */
  readonly matrix: MatrixLike;
  /** `auto` by default. */
  readonly method?: DensityMethod;
  /** The precision of the result; single by default. */
  readonly precision?: Precision;
  /** How far each PROPELLER blade is trusted. A blade loses weight only where others cover it. */
  readonly bladeWeights?: ArrayLike<number>;
}

const ACTION = "find density weights";

/** From the areas of rings and with the fit at the centre, more steps barely change an image. */
const PIPE_MENON_ITERATIONS = 4;

/** Blades with this many lines all cover the centre of k-space, so that its weights need no fit. */
const WIDE_BLADE_LINES = 10;

/**
 * Each sample's area of k-space over the pixel count: a real array of `trajectory.shape`. The adjoint
 * of samples times these weights is an image of true intensity.
 *
 * ```ts
 * import { densityWeights, goldenTrajectory, openEngine } from "../../mod.ts";
 *
 * using engine = await openEngine();
 * const trajectory = goldenTrajectory({ matrix: 64, spokes: 101, samples: 128 });
 * const weights = await densityWeights(engine, trajectory, { matrix: 64 }); // [101, 128]
 * ```
 */
export async function densityWeights(
  engine: Engine,
  trajectory: Trajectory,
  options: DensityOptions,
): Promise<NdArray> {
  requireTrajectory(ACTION, trajectory);
  const matrix = resolveMatrix(options?.matrix, trajectory.dimensions);
  const { method = "auto", precision = "single", bladeWeights, signal } = options;
  requireChoice(ACTION, "the method", method, DENSITY_METHODS);
  requireChoice(ACTION, "the precision", precision, PRECISIONS);
  if (bladeWeights) requireBladeWeights(trajectory, bladeWeights);
  if (elementCount(trajectory.shape) === 0) {
    throw new KweaveError(`Cannot ${ACTION}: the trajectory has no samples`);
  }
  signal?.throwIfAborted();

  const { shape } = trajectory, count = elementCount(shape), scale = 1 / pixelCount(matrix);
  const areas = method === "none"
    ? Float64Array.of(1)
    : await areasOf(engine, trajectory, { ...options, matrix, method, precision });
  const fits = areas.length === count && precisionOf({ data: areas }) === precision;
  const data = fits ? areas : allocateFloats(count, precision);
  repeatScaled(data, scale, areas);
  return { shape: [...shape], data, complex: false };
}

function repeatScaled(out: FloatArray, scale: number, values: FloatArray): void {
  inBlocks(values.length, (start, end) => {
    for (let i = start; i < end; i++) out[i] = scale * values[i];
  });
  for (let filled = values.length; filled < out.length; filled *= 2) {
    out.copyWithin(filled, 0, filled);
  }
}

interface AreaOptions extends DensityOptions {
  readonly matrix: Matrix;
  readonly method: DensityMethod;
  readonly precision: Precision;
}

/** A new array of the areas of all samples, or of the first few where those repeat. */
async function areasOf(
  engine: Engine,
  trajectory: Trajectory,
  options: AreaOptions,
): Promise<FloatArray> {
  const { matrix, method, bladeWeights, signal } = options, { dimensions } = trajectory;
  const found = recognise(trajectory, matrix);
  const ofPlane = (plane: Trajectory): Promise<FloatArray> =>
    areasOf(engine, plane, { ...options, matrix: planeMatrix(matrix) });
  if (found.kind === "stack") return await stackVolumes(found.stack, matrix, ofPlane);
  const closed = (method === "auto" || method === "analytic") &&
    await closedForm(engine, trajectory, found, options);
  if (closed) return closed;

  const k = sharedCoordinates(trajectory, matrix);
  if (found.kind === "partitions") {
    return await partitionVolumes(k, found.partitions, matrix, ofPlane);
  }
  // A lone line passes for a spoke, and may be Cartesian all the same.
  const steps = found.kind === "cartesian"
    ? found.steps
    : found.kind === "spokes" && latticeSteps(k.data, dimensions, ROUNDING);
  if (steps) return latticeAreas(k.data, steps, axisLengths(matrix, dimensions));
  if (method === "analytic") {
    throw new KweaveError(
      `Cannot ${ACTION}: these coordinates have no closed form, being neither spokes, blades nor ` +
        `Cartesian; the methods auto, pipe-menon and jackson take any trajectory`,
    );
  }

  const extent = extentOf(trajectory, matrix);
  const { convolvedAreas } = await import("./convolution.ts");
  const areas = await convolvedAreas(engine, k.data, {
    matrix,
    reach: reachOf(extent),
    iterations: method === "jackson" ? 1 : PIPE_MENON_ITERATIONS,
    trust: bladeWeights && relativeTrust(bladeWeights),
    onProgress: options.onProgress,
    signal,
  });
  await fitCenter(engine, areas, k.data, dimensions, signal, extent);
  return areas;
}

async function closedForm(
  engine: Engine,
  trajectory: Trajectory,
  found: Arrangement,
  { matrix, precision, bladeWeights, signal }: AreaOptions,
): Promise<FloatArray | undefined> {
  const fitted = async (areas: FloatArray): Promise<FloatArray> => {
    const k = sharedCoordinates(trajectory, matrix).data;
    await fitCenter(engine, areas, k, trajectory.dimensions, signal, extentOf(trajectory, matrix));
    return areas;
  };
  if (trajectory.kind === "radial3d" || trajectory.kind === "twisted") {
    return shellAreas(trajectory);
  }
  if (trajectory.kind === "spiral") {
    const areas = new Float64Array(elementCount(trajectory.shape));
    repeatScaled(areas, 1, shellAreas(trajectory));
    return await fitted(areas);
  }
  switch (found.kind) {
    case "blades": {
      const { trajectory: { strips, shape }, order } = found.strips;
      const result = zeros(shape, { precision, complex: false }), sorted = result.data;
      using shares = await engine.outputFor(result);
      await engine.shareCells(
        shares,
        bladeCover(strips, bladeWeights && relativeTrust(bladeWeights)),
      );
      await engine.download(shares, result);
      const areas = order ? allocateFloats(sorted.length, precision) : sorted;
      order?.forEach((stored, i) => areas[stored] = sorted[i]);
      return strips.lines < WIDE_BLADE_LINES ? await fitted(areas) : areas;
    }
    case "spokes": {
      if (found.spokes.spokes.length === 1) return undefined;
      const shared = await radialAreas(engine, found.spokes, signal);
      const areas = allocateFloats(shared.length, precision);
      areas.set(shared);
      return areas;
    }
    case "rays": {
      const k = sharedCoordinates(trajectory, matrix).data;
      const { rayAreas } = await import("./ray_areas.ts");
      const radial = rayAreas(k, found.rays, reachOf(extentOf(trajectory, matrix)));
      return radial && (radial.exact ? radial.areas : await fitted(radial.areas));
    }
  }
}

function requireBladeWeights(trajectory: Trajectory, weights: ArrayLike<number>): void {
  if (trajectory.kind !== "propeller" || weights.length !== trajectory.shape[0]) {
    const blades = trajectory.kind === "propeller" ? trajectory.shape[0] : "no";
    throw new KweaveError(
      `Cannot ${ACTION}: got ${weights.length} blade weights for ${blades} blades`,
    );
  }
  const blade = Array.from(weights).findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (blade >= 0) {
    throw new KweaveError(
      `Cannot ${ACTION}: the weight of blade ${blade} must be finite and at least 0, got ${
        weights[blade]
      }`,
    );
  }
}

/** Blade weights with the largest at 1. None is 0, so that a blade still counts where it is alone. */
function relativeTrust(bladeWeights: ArrayLike<number>): number[] {
  const weights = Array.from(bladeWeights), largest = Math.max(...weights) || 1;
  return weights.map((weight) => Math.max(weight / largest, 1e-6));
}

/**
 * Off-resonance moves what a blade sees along that blade's readout, which an estimator takes for
 * motion. A transform with the B0 map undoes the same move, so it must not be in the poses too.
 */
import { elementCount, type NdArray } from "../../core/array.ts";
import { densityWeights } from "../../density/weights.ts";
import type { Engine } from "../../engine/engine.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import type { Transform } from "../../engine/fourier.ts";
import { type Matrix, pixelCount } from "../../core/matrix.ts";
import { planFourier } from "../../operators/fourier.ts";
import type { Timing } from "../../operators/off_resonance/times.ts";
import type { PropellerTrajectory } from "../../trajectory/trajectory.ts";
import type { Blades } from "./lines.ts";
import { correctPhase } from "./phase.ts";
import {
  compose,
  inverse,
  type MotionEstimate,
  relativeToMean,
  type RigidMove,
  undoRotations,
  undoShifts,
} from "./rigid.ts";
import { Workspace } from "./workspace.ts";

/** One slice's B0 map, and when its samples were taken. */
export interface OffResonance extends Timing {
  readonly fieldMapHz: NdArray;
}

/** Blades whose poses have been estimated. */
export interface EstimatedBlades {
  readonly samples: EngineBuffer;
  readonly trajectory: PropellerTrajectory;
  readonly matrix: Matrix;
  readonly estimate: MotionEstimate;
  readonly signal?: AbortSignal;
}

/** Errors of this size move a pose by far less than the blurred first image does. */
const TOLERANCE = 1e-3;

/**
 * The estimate without the part that off-resonance caused. A first image is scanned twice at rest,
 * off resonance and on it. The two share that image's artefacts, so their poses differ by that
 * part.
 */
export async function withoutOffResonanceShifts(
  engine: Engine,
  blades: EstimatedBlades,
  offResonance: OffResonance,
  estimateAgain: (blades: Blades) => Promise<MotionEstimate>,
): Promise<MotionEstimate> {
  const { samples, matrix, estimate, signal } = blades, { poses, weights } = estimate;
  const { precision } = samples, { strips, shape } = blades.trajectory;
  const trajectory = { ...blades.trajectory, strips: undoRotations(strips, poses) };
  const accuracy = { matrix, precision, tolerance: TOLERANCE };
  using work = new Workspace(engine, precision, signal);
  using plain = await planFourier(engine, trajectory, accuracy);

  const aligned = await work.scratch(samples.length);
  await correctPhase(work, aligned, { samples, strips }, { ramps: undoShifts(strips, poses) });
  const density = { matrix, precision, bladeWeights: weights, signal };
  const areas = await work.upload((await densityWeights(engine, trajectory, density)).data);
  const magnitudes = await work.real(pixelCount(matrix));
  await plain.adjoint(magnitudes, aligned, { weights: areas });

  const image = await work.complex(magnitudes.length),
    still = await work.complex(elementCount(shape));
  await engine.combine(image, 1, magnitudes);
  using detuned = await planFourier(engine, trajectory, { ...offResonance, ...accuracy, signal });
  const posesThrough = async (transform: Transform): Promise<readonly RigidMove[]> => {
    await transform.forward(still, image);
    return (await estimateAgain({ samples: still, strips: trajectory.strips })).poses;
  };
  const apparent = await posesThrough(detuned), without = await posesThrough(plain);

  const turned = poses.some(({ angle }) => angle !== 0);
  const real = poses.map((pose, b) => {
    const { angle, shift } = compose(without[b], inverse(apparent[b]));
    return compose(pose, { angle: turned ? angle : 0, shift });
  });
  return { ...estimate, poses: relativeToMean(real, weights) };
}

/** The PROPELLER stage of preparing a frame. */
import { cast, type NdArray } from "../core/array.ts";
import type { Matrix } from "../core/matrix.ts";
import {
  type BladeCorrection,
  type BladeSettings,
  correctBlades,
} from "../corrections/propeller/correct.ts";
import { type Blades, withNearestLines } from "../corrections/propeller/lines.ts";
import type { BladeMotion } from "../corrections/propeller/motion.ts";
import { Workspace } from "../corrections/propeller/workspace.ts";
import type { EngineBuffer } from "../engine/buffer.ts";
import type { Engine } from "../engine/engine.ts";
import type { Frame } from "../scan/scan.ts";
import { bladesOf } from "../trajectory/strips.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import { mixed } from "./calibration.ts";

export interface BladeStageSettings extends Omit<BladeSettings, "calibration"> {
  readonly matrix: Matrix;
  /** The `[new coil, coil]` matrices that the frame's samples went through, in order. */
  readonly mixtures: readonly NdArray[];
  readonly signal?: AbortSignal;
}

/** Disposal frees the samples. */
export interface PreparedBlades extends Disposable {
  /** As if it had been acquired with the lines that were filled. */
  readonly frame: Frame;
  readonly samples: EngineBuffer;
  readonly trajectory: Trajectory;
  readonly motion?: readonly BladeMotion[];
  readonly notices: readonly string[];
  readonly jointScan?: BladeCorrection["jointScan"];
}

export async function prepareBlades(
  engine: Engine,
  frame: Frame,
  given: Blades,
  settings: BladeStageSettings,
): Promise<PreparedBlades> {
  using unlessReturned = new DisposableStack();
  const work = unlessReturned.use(new Workspace(engine, given.samples.precision, settings.signal));
  const calibration = await calibrationOf(work, frame, settings.mixtures);
  const corrected = await correctBlades(work, given, { ...settings, calibration });
  const { samples, strips } = corrected.blades, notices = [...corrected.notices];

  if (strips.lines !== given.strips.lines) {
    if (frame.weights) notices.push("The given weights are not used, since lines were filled in.");
    const [sampleNumbers, sampleTimesSeconds] = [frame.sampleNumbers, frame.sampleTimesSeconds]
      .map((values) => values && withNearestLines(values, given.strips, strips));
    const trajectory = bladesOf(corrected.uncorrected);
    frame = { samples: frame.samples, trajectory, sampleNumbers, sampleTimesSeconds };
  }
  const moved = settings.corrections?.length !== 0;
  unlessReturned.move();
  return {
    frame,
    samples,
    trajectory: moved ? bladesOf(strips) : frame.trajectory,
    motion: moved ? corrected.motion : undefined,
    notices,
    jointScan: corrected.jointScan,
    [Symbol.dispose]: () => work[Symbol.dispose](),
  };
}

async function calibrationOf(
  work: Workspace,
  { calibration }: Frame,
  mixtures: readonly NdArray[],
): Promise<Blades[]> {
  if (calibration?.trajectory.kind !== "propeller") return [];
  const { engine, precision } = work;
  let samples = work.use(await engine.upload(cast(calibration.samples, { precision })));
  for (const mixture of mixtures) samples = work.use(await mixed(engine, mixture, samples));
  return [{ samples, strips: calibration.trajectory.strips }];
}

/** PROPELLER motion correction: phase, rotation, translation and blade weights. */
import { cast, type NdArray } from "../../core/array.ts";
import { coilCount } from "../../core/coil_count.ts";
import { KweaveError } from "../../core/errors.ts";
import { type Matrix, resolveMatrix } from "../../core/matrix.ts";
import type { Engine } from "../../engine/engine.ts";
import { sampleTimes } from "../../operators/off_resonance/times.ts";
import { bladesOf } from "../../trajectory/strips.ts";
import type { PropellerTrajectory, Strips, Trajectory } from "../../trajectory/trajectory.ts";
import { completeBlades } from "./align.ts";
import { commonSamples } from "./common_phase.ts";
import { estimateMotion, obstacleToEstimating } from "./estimate.ts";
import type { JointScan } from "./joint/lattice.ts";
import { bladeMatrix, type Blades, withNearestLines } from "./lines.ts";
import type { BladeMotion } from "./motion.ts";
import { type OffResonance, withoutOffResonanceShifts } from "./off_resonance.ts";
import { ACTION, type CorrectionOptions, resolveCorrections, resolveEstimator } from "./options.ts";
import { isPartial } from "./partial_fourier.ts";
import { correctPhase } from "./phase.ts";
import { AT_REST, RADIANS_PER_DEGREE, type RigidMove, undoRotations, undoShifts } from "./rigid.ts";
import { fitCoils } from "./unfold/calibrate.ts";
import { objectExtent } from "./unfold/field_of_view.ts";
import { Workspace } from "./workspace.ts";

/** A PROPELLER scan as if the object had stayed in its mean pose. */
export interface CorrectedBlades {
  /** Complex, in the precision that was given. Lines that the blades lacked have been added. */
  readonly samples: NdArray;
  /** The blades at their corrected angles. It needs density weights of its own. */
  readonly trajectory: PropellerTrajectory;
  /**
   * What was undone for each blade, and its weight. Steps that were left out give 0, or weight 1.
   */
  readonly motion: readonly BladeMotion[];
  /** What could not be corrected and why, a sentence each. */
  readonly notices: readonly string[];
}

/**
 * Corrects one slice, `[coil, blade, line, sample]` or without the coil axis, for motion between
 * its blades. All coils give one pose for each blade. `corrections` picks single steps.
 * Skipped lines are filled from the coils and the missing side of partial-Fourier blades from
 * symmetry, so the result may have more lines.
 *
 * ```ts
 * import { correctMotion, openEngine, propellerTrajectory, simulate } from "../../../mod.ts";
 *
 * using engine = await openEngine();
 * const blades = propellerTrajectory({ matrix: 96, blades: 10, lines: 16, samples: 192 });
 * const scan = await simulate(engine, blades, { matrix: 96, motion: { rotationDeg: 8, shiftPx: 3 } });
 * const { samples, trajectory, motion } = await correctMotion(engine, scan.samples, blades, {
 *   matrix: 96,
 * });
 * console.log(motion[0], scan.motion?.[0]);
 * ```
 */
export async function correctMotion(
  engine: Engine,
  samples: NdArray,
  trajectory: Trajectory,
  options: CorrectionOptions,
): Promise<CorrectedBlades> {
  if (trajectory?.kind !== "propeller") {
    throw new KweaveError(
      `Cannot ${ACTION}: the trajectory must be blades, got ${trajectory?.kind}`,
    );
  }
  coilCount(ACTION, samples, trajectory.shape);
  using given = await engine.upload(cast(samples, { complex: true }));
  using work = new Workspace(engine, given.precision, options?.signal);
  const offResonance = options?.fieldMapHz && { ...options, fieldMapHz: options.fieldMapHz };
  const { blades, motion, notices } = await correctBlades(
    work,
    { samples: given, strips: trajectory.strips },
    { ...options, offResonance },
  );
  const corrected = bladesOf(blades.strips), coils = samples.shape.slice(0, -3);
  const shape = blades.samples.length === given.length
    ? samples.shape
    : [...coils, ...corrected.shape];
  const result = { ...await engine.download(blades.samples), shape: [...shape] };
  return { samples: result, trajectory: corrected, motion, notices };
}

export interface BladeSettings
  extends Pick<CorrectionOptions, "matrix" | "corrections" | "estimator"> {
  readonly offResonance?: OffResonance;
  /** Lines that serve only to find the coils' sensitivities. */
  readonly calibration?: readonly Blades[];
  /** Whether phase correction leaves the phase that all blades share. */
  readonly keepsCommonPhase?: boolean;
  /** Whether the corrected samples may replace the given ones. There is then no `jointScan`. */
  readonly inPlace?: boolean;
}

export interface BladeCorrection extends Pick<CorrectedBlades, "motion" | "notices"> {
  /** Whole and corrected. */
  readonly blades: Blades;
  /** Whole, but where they were acquired. */
  readonly uncorrected: Strips;
  /** What a joint solve needs. Absent unless phase is corrected and the blades can be compared. */
  readonly jointScan?: () => Promise<JointScan>;
}

/** As `correctMotion`, on a buffer of finite samples. The result lasts as long as `work`. */
export async function correctBlades(
  work: Workspace,
  given: Blades,
  settings: BladeSettings,
): Promise<BladeCorrection> {
  const { engine, signal } = work, { offResonance, calibration = [] } = settings;
  const matrix = resolveMatrix(settings.matrix, 2),
    steps = resolveCorrections(settings.corrections);
  const estimator = resolveEstimator(settings.estimator);
  signal?.throwIfAborted();

  const estimating = [...steps].some((step) => step !== "phase");
  const whole = await completeBlades(work, given, calibration, estimating ? estimator : undefined);
  const { samples, strips } = whole.blades;
  let { estimate } = whole;
  if (offResonance && estimate.poses.some((pose) => pose !== AT_REST)) {
    const data = sampleTimes(offResonance, bladesOf(given.strips).shape);
    const times = withNearestLines(
      { shape: [data.length], data, complex: false },
      given.strips,
      strips,
    );
    estimate = await withoutOffResonanceShifts(
      engine,
      { samples, trajectory: bladesOf(strips), matrix, estimate, signal },
      { fieldMapHz: offResonance.fieldMapHz, sampleTimesSeconds: times },
      (blades) => estimateMotion(work, blades, estimator),
    );
  }

  const weights = estimate.weights.map((weight) => steps.has("weighting") ? weight : 1);
  const poses = estimate.poses.map(({ angle, shift }): RigidMove => ({
    angle: steps.has("rotation") ? angle : 0,
    shift: steps.has("translation") ? shift : [0, 0],
  }));
  const blades = {
    samples: settings.inPlace ? samples : await work.scratch(samples.length),
    strips: undoRotations(strips, poses),
  };
  const ramps = undoShifts(strips, poses), rephases = steps.has("phase") && !strips.lineNumbers;
  if (rephases && !settings.keepsCommonPhase) {
    await correctPhase(work, blades.samples, whole.blades, { ramps });
  } else {
    await engine.applyPhaseRamps(blades.samples, samples, bladeMatrix(strips), ramps);
    using scratch = new Workspace(engine, work.precision, signal);
    const common = rephases && await commonSamples(scratch, blades, matrix, weights);
    if (common) await correctPhase(work, blades.samples, blades, { common });
  }
  const motion = poses.map((pose, blade) => describe(pose, weights[blade], strips, matrix));
  const { notices } = estimate;
  const { acquired } = whole, result = { blades, uncorrected: strips, motion, notices };
  if (settings.inPlace || !acquired || !steps.has("phase") || obstacleToEstimating(strips)) {
    return result;
  }
  const jointScan = async (): Promise<JointScan> => ({
    // No coil can stand in for the missing side of a blade, so there the completed lines count.
    acquired: isPartial(acquired.strips) ? whole.blades : acquired,
    whole: whole.blades,
    poses,
    weights,
    coils: whole.coils ?? await fitCoils(work, [acquired]),
    extent: await objectExtent(work, whole.blades),
  });
  return { ...result, jointScan };
}

function describe(pose: RigidMove, weight: number, strips: Strips, matrix: Matrix): BladeMotion {
  const fieldOfView = 1 / Math.abs(strips.lineStep);
  return {
    rotationDeg: pose.angle / RADIANS_PER_DEGREE,
    shiftXPx: pose.shift[0] * fieldOfView * matrix.x,
    shiftYPx: pose.shift[1] * fieldOfView * matrix.y / strips.aspect,
    weight,
  };
}

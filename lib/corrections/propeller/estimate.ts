/** Chooses and feeds the estimator of poses. */
import type { Strips } from "../../trajectory/trajectory.ts";
import { estimateContinuously } from "./continuous.ts";
import { discRadius } from "./disc.ts";
import { type Blades, FOLDING_SPACING, spacingOf } from "./lines.ts";
import type { resolveEstimator } from "./options.ts";
import { correctPhase } from "./phase.ts";
import { type MotionEstimate, noMotion } from "./rigid.ts";
import { estimateInWholeSteps } from "./whole_step.ts";
import { Workspace } from "./workspace.ts";

/** With fewer lines a blade's image is so blurred that it overlaps its own periodic copies. */
const FEWEST_LINES = 8;

/** The poses of blades that have all their lines. */
export async function estimateMotion(
  { engine, precision, signal }: Workspace,
  blades: Blades,
  estimator: ReturnType<typeof resolveEstimator>,
  hasEchoTrain = false,
): Promise<MotionEstimate> {
  const { samples, strips } = blades, obstacle = obstacleToEstimating(strips);
  if (obstacle) return noMotion(strips.angles.length, `Motion is not corrected: ${obstacle}.`);
  using work = new Workspace(engine, precision, signal);
  if (estimator.name === "continuous") {
    return await estimateContinuously(engine, samples, strips, {
      ...estimator,
      hasEchoTrain,
      signal,
    });
  }
  const centered = await work.scratch(samples.length);
  await correctPhase(work, centered, blades);
  return await estimateInWholeSteps(engine, centered, strips, { ...estimator, signal });
}

/** Why blades of this geometry cannot be compared, if they cannot. */
export function obstacleToEstimating(strips: Strips): string | undefined {
  if (strips.angles.length < 2) return "there is only one blade";
  if (strips.lines < FEWEST_LINES) {
    return `a blade needs at least ${FEWEST_LINES} lines to show it, got ${strips.lines}`;
  }
  if (discRadius(strips) < (FEWEST_LINES - 1) / 2 - 0.01) {
    return `the blades must share ${FEWEST_LINES} lines' width around the centre of k-space`;
  }
  if (spacingOf(strips.sampleStep, strips) > FOLDING_SPACING) {
    return "the readouts are undersampled, so the blades' images fold over";
  }
}

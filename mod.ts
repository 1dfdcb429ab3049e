/**
 * kweave turns non-Cartesian MRI raw data into images.
 *
 * @module
 */

export type { NdArray, Precision } from "./lib/array.ts";
export type { Engine, EngineName, PassedOver } from "./lib/engine.ts";
export { KweaveError } from "./lib/errors.ts";
export { type NufftPlan, planNufft } from "./lib/nufft/plan.ts";
export { coordinatesOf, trajectoryFrom } from "./lib/trajectory/coordinates.ts";
export { radial3dTrajectory, twistedTrajectory } from "./lib/trajectory/sphere.ts";
export { spiralTrajectory } from "./lib/trajectory/spiral.ts";
export {
  goldenTrajectory,
  propellerTrajectory,
  radialTrajectory,
} from "./lib/trajectory/strips.ts";
export type { Trajectory, Units } from "./lib/trajectory/trajectory.ts";

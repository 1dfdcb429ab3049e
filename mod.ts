/**
 * kweave turns non-Cartesian MRI raw data into images. This file is its whole public surface.
 *
 * ```ts ignore
 * using engine = await openEngine();
 * const { image } = await reconstruct(engine, await readScan("scan.h5"));
 * await writeArray("image.nii.gz", image);
 * ```
 *
 * @module
 */

// Basics
export type { ArraySource, NdArray, Precision } from "./lib/array.ts";
export { KweaveError } from "./lib/errors.ts";
export type { Matrix, MatrixLike } from "./lib/matrix.ts";
export type { Progress } from "./lib/progress.ts";

// Engines
export { type EngineOptions, openEngine } from "./ffi/open.ts";
export type { Engine } from "./lib/engine.ts";

// Files and scans
export { readArray } from "./lib/io/read.ts";
export { writeArray, type WriteOptions } from "./lib/io/write.ts";
export { scanFrom } from "./lib/scan/from_arrays.ts";
export type { ReadScanOptions, ScanOptions } from "./lib/scan/options.ts";
export { readScan } from "./lib/scan/read_scan.ts";
export type { Scan } from "./lib/scan/scan.ts";
export { writeScan } from "./lib/scan/write_scan.ts";

// Trajectories
export { coordinatesOf, trajectoryFrom } from "./lib/trajectory/coordinates.ts";
export { radial3dTrajectory, twistedTrajectory } from "./lib/trajectory/sphere.ts";
export { spiralTrajectory } from "./lib/trajectory/spiral.ts";
export {
  goldenTrajectory,
  propellerTrajectory,
  radialTrajectory,
} from "./lib/trajectory/strips.ts";
export type { Trajectory, Units } from "./lib/trajectory/trajectory.ts";

// Reconstruction
export { reconstructFrames } from "./lib/recon/frames.ts";
export type { ReconOptions } from "./lib/recon/options.ts";
export { reconstruct, type Reconstruction } from "./lib/recon/reconstruct.ts";
export { renderReport } from "./lib/report/report.ts";

// Single stages
export { applyDelays, type Delays } from "./lib/delay/apply.ts";
export { estimateDelays } from "./lib/delay/estimate.ts";
export { densityWeights } from "./lib/density/weights.ts";
export { type GridPlan, planGrid } from "./lib/nufft/grid_plan.ts";
export type { NufftOptions } from "./lib/nufft/options.ts";
export { type NufftPlan, planNufft } from "./lib/nufft/plan.ts";
export { correctMotion } from "./lib/propeller/correct.ts";
export type { BladeMotion } from "./lib/propeller/motion.ts";
export { type Encoding, planEncoding } from "./lib/sense/encoding.ts";
export { estimateSensitivities } from "./lib/sense/estimate.ts";

// Simulation
export { simulate, type SimulateOptions } from "./lib/simulate/simulate.ts";

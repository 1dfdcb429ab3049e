/** What `kweave simulate` does with its flags. */
import { resolve } from "node:path";
import { formatShape, type NdArray } from "../lib/array.ts";
import { KweaveError, requirePositive } from "../lib/errors.ts";
import { writeAtomically } from "../lib/io/atomic.ts";
import { bartSampleDimensions } from "../lib/io/cfl.ts";
import { withFile } from "../lib/io/faults.ts";
import { checkOutput, resolveOutput } from "../lib/io/output.ts";
import { readArray } from "../lib/io/read.ts";
import { writeArray } from "../lib/io/write.ts";
import { formatMatrix, type Matrix } from "../lib/matrix.ts";
import { motionCsv } from "../lib/propeller/motion.ts";
import { geometryOf } from "../lib/scan/from_arrays.ts";
import { isTrajectoryName } from "../lib/scan/options.ts";
import type { Scan } from "../lib/scan/scan.ts";
import { writeScan } from "../lib/scan/write_scan.ts";
import { parsePoses } from "../lib/simulate/pose_table.ts";
import { simulate, type SimulateOptions } from "../lib/simulate/simulate.ts";
import { coordinatesOf } from "../lib/trajectory/coordinates.ts";
import type { Trajectory } from "../lib/trajectory/trajectory.ts";
import { userPath } from "./arguments.ts";
import { engineFrom } from "./engine_flags.ts";
import type { SimulateFlags } from "./simulate.ts";
import { chooseTrajectory, isBuiltIn } from "./simulate_trajectory.ts";
import { notice, progressBar } from "./terminal.ts";

function isIsmrmrd(path: string): boolean {
  return /\.(h5|hdf5|mrd)$/i.test(path);
}

/** Refuses, before any work, outputs that cannot be written or would overwrite something. */
function checkOutputs(flags: SimulateFlags): void {
  const coordinates = isBuiltIn(flags.trajectory) ? undefined : flags.trajectory;
  const inputs = [flags.image, flags.fieldMap, flags.motion, coordinates].map((path) =>
    path && userPath(path)
  );
  const arrays = [...flags.output, flags.trajectoryOut, flags.imageOut, flags.sensitivitiesOut];
  const files = new Set<string>();
  for (const path of [...arrays, flags.motionOut]) {
    if (path === undefined) continue;
    const isSamples = flags.output.includes(path);
    const anyFormat = path === flags.motionOut || (isSamples && isIsmrmrd(path));
    checkOutput(userPath(path), { inputs, anyFormat });
    const output = anyFormat ? undefined : resolveOutput(userPath(path));
    if (
      (isSamples || path === flags.trajectoryOut) &&
      (output?.format === "png" || output?.format === "dicom")
    ) {
      throw new KweaveError(
        `Cannot write ${path}: a picture cannot hold samples or coordinates; --image-out writes the image`,
      );
    }
    const file = resolve(output?.files[0] ?? userPath(path));
    if (files.has(file)) {
      throw new KweaveError(`Cannot write ${path}: another output goes to the same file`);
    }
    files.add(file);
  }
}

async function motionFrom(
  { motion, rotation, shift }: SimulateFlags,
): Promise<SimulateOptions["motion"]> {
  if (motion !== undefined) {
    return parsePoses(
      await withFile("read", motion, () => Deno.readTextFile(userPath(motion))),
      motion,
    );
  }
  return (rotation ?? shift) === undefined ? undefined : { rotationDeg: rotation, shiftPx: shift };
}

async function writeSamples(path: string, scan: Scan, samples: NdArray): Promise<void> {
  if (isIsmrmrd(path)) return await writeScan(path, scan);
  await writeArray(path, samples, {
    bartDimensions: bartSampleDimensions(scan.trajectory.shape, scan.coils),
  });
}

/** BART wants three coordinates for each sample, in 2D too. */
async function writeCoordinates(
  path: string,
  trajectory: Trajectory,
  matrix: Matrix,
): Promise<void> {
  const k = coordinatesOf(trajectory, matrix);
  if (resolveOutput(path).format !== "cfl" || trajectory.dimensions === 3) {
    return await writeArray(path, k);
  }
  const data = new Float32Array(k.data.length / 2 * 3);
  k.data.forEach((value, i) => data[i + Math.floor(i / 2)] = value);
  await writeArray(path, { shape: [...trajectory.shape, 3], data, complex: false });
}

/** The flags with which `kweave recon` reads an array of these samples, if it can. */
function reconFlags(flags: SimulateFlags, matrix: Matrix): string | undefined {
  const size = `--matrix ${formatMatrix(matrix)}`;
  if (flags.trajectoryOut) return `-t ${flags.trajectoryOut} --units cycles/fov ${size}`;
  if (!isBuiltIn(flags.trajectory)) {
    return `-t ${flags.trajectory} --units ${flags.units} ${size}`;
  }
  if (!isTrajectoryName(flags.trajectory)) return undefined;
  const spokes = Object.entries({
    "first-angle": flags.firstAngle,
    "angle-step": flags.angleStep,
    center: flags.center,
  })
    .flatMap(([name, value]) => value === undefined ? [] : [`--${name} ${value}`]);
  return [`-t ${flags.trajectory}`, size, ...spokes].join(" ");
}

function announce(flags: SimulateFlags, samples: NdArray, matrix: Matrix): void {
  const path = flags.output.find(isIsmrmrd) ?? flags.output[0];
  const reading = isIsmrmrd(path) ? "" : reconFlags(flags, matrix);
  const command = ["kweave recon", path, reading, "-o image.png"].filter(Boolean).join(" ");
  notice(
    `Wrote samples of shape ${formatShape(samples.shape)}. ` +
      (reading === undefined
        ? "To reconstruct them you also need their coordinates: add --trajectory-out."
        : `Next: ${command}`),
  );
}

export async function runSimulate(flags: SimulateFlags): Promise<void> {
  checkOutputs(flags);
  const image = flags.image === undefined ? undefined : await readArray(userPath(flags.image));
  const { trajectory, matrix } = await chooseTrajectory(flags, image);
  if (flags.motionOut !== undefined && trajectory.kind !== "propeller") {
    throw new KweaveError(
      `Cannot simulate: --motion-out needs the trajectory propeller, got ${flags.trajectory}`,
    );
  }
  if (flags.dwell !== undefined) requirePositive("simulate", "the dwell time", flags.dwell);
  const options: SimulateOptions = {
    matrix,
    image,
    coils: flags.coils,
    noise: flags.noise,
    seed: flags.seed,
    precision: flags.precision,
    delay: flags.delay,
    fieldMapHz: flags.fieldMap === undefined
      ? undefined
      : await readArray(userPath(flags.fieldMap)),
    dwellSeconds: flags.dwell,
    echoTimeSeconds: flags.echoTime,
    motion: await motionFrom(flags),
    bladePhase: flags.bladePhase,
    spoiledBlades: flags.spoil,
  };
  const geometry = flags.fov
    ? geometryOf(flags.fov, matrix, trajectory.dimensions)
    : image?.geometry;

  using engine = await engineFrom(flags);
  using bar = progressBar();
  const truth = await simulate(engine, trajectory, { ...options, onProgress: bar.update });
  const { samples } = truth;

  const scan: Scan = {
    matrix,
    coils: flags.coils,
    frameShape: [],
    trajectory,
    geometry,
    dwellSeconds: flags.dwell,
    notices: [],
    readFrame: () => Promise.resolve({ samples, trajectory }),
  };
  for (const path of flags.output) await writeSamples(userPath(path), scan, samples);
  if (flags.trajectoryOut) {
    await writeCoordinates(userPath(flags.trajectoryOut), trajectory, matrix);
  }
  if (flags.imageOut) await writeArray(userPath(flags.imageOut), truth.image, { geometry });
  if (flags.sensitivitiesOut) {
    const bartDimensions = [matrix.x, matrix.y, matrix.z, flags.coils];
    await writeArray(userPath(flags.sensitivitiesOut), truth.sensitivities, {
      geometry,
      bartDimensions,
    });
  }
  if (flags.motionOut) await writeAtomically(userPath(flags.motionOut), motionCsv([truth.motion!]));
  announce(flags, samples, matrix);
}

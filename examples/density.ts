/**
 * Every density compensation on several trajectories: the error of the gridded image against the
 * ideal one, with no factor fitted. The ramp of ring areas is given as weights of the user's own.
 *
 *     deno run -A examples/density.ts [MATRIX]
 */
import {
  coordinatesOf,
  goldenTrajectory,
  type NdArray,
  openEngine,
  propellerTrajectory,
  radialTrajectory,
  reconstruct,
  scanFrom,
  simulate,
  spiralTrajectory,
  type Trajectory,
} from "../mod.ts";
import { percent, printTable, relativeError, sizeArgument } from "./support/measure.ts";

const matrix = sizeArgument(64, 16), samples = 2 * matrix;
const trajectories: Record<string, Trajectory> = {
  "radial": radialTrajectory({ matrix, spokes: 2 * matrix, samples }),
  "golden": goldenTrajectory({ matrix, spokes: 3 * matrix, samples }),
  "golden, no oversampling": goldenTrajectory({ matrix, spokes: 3 * matrix, samples: matrix }),
  "golden, a third of Nyquist": goldenTrajectory({
    matrix,
    spokes: Math.ceil(matrix / 2),
    samples,
  }),
  "spiral": spiralTrajectory({
    matrix,
    arms: 16,
    samples: matrix * Math.ceil(matrix / 4),
    turns: matrix / 24,
    power: 0.8,
  }),
  "propeller": propellerTrajectory({ matrix, blades: Math.ceil(matrix / 10), lines: 16, samples }),
};

/** The area of each sample's ring, shared among the spokes, over the pixel count. */
function ramp(spokes: Trajectory): NdArray {
  const [count, length] = spokes.shape,
    step = matrix / length,
    k = coordinatesOf(spokes, matrix).data;
  const data = Float32Array.from(
    { length: count * length },
    (_, i) =>
      Math.PI * step * Math.max(Math.hypot(k[2 * i], k[2 * i + 1]), step / 4) / count / matrix ** 2,
  );
  return { shape: spokes.shape, data, complex: false };
}

using engine = await openEngine();
const rows = [];
for (const [name, trajectory] of Object.entries(trajectories)) {
  const truth = await simulate(engine, trajectory, { matrix });
  const errorOf = ({ image }: { image: NdArray }): string =>
    percent(relativeError(image, truth.image, 0.05));
  const row: Record<string, string> = { trajectory: name, ramp: "-" };
  if (trajectory.kind === "radial") {
    const weighted = scanFrom(truth.samples, { trajectory, matrix, weights: ramp(trajectory) });
    row.ramp = errorOf(await reconstruct(engine, weighted));
  }
  const scan = scanFrom(truth.samples, { trajectory, matrix });
  for (const density of ["analytic", "pipe-menon", "jackson", "summed"] as const) {
    row[density] = errorOf(await reconstruct(engine, scan, { density }));
  }
  rows.push(row);
}
printTable(rows);

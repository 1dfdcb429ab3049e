/**
 * From a file to a picture. Give an ISMRMRD file, or none to simulate an 8-coil spiral scan.
 *
 *     deno run -A examples/reconstruct.ts [scan.h5]
 */
import {
  openEngine,
  readScan,
  reconstruct,
  scanFrom,
  simulate,
  spiralTrajectory,
  writeArray,
  writeScan,
} from "../mod.ts";

using engine = await openEngine();
await Deno.mkdir("out", { recursive: true });

const path = Deno.args[0] ?? "out/spiral.h5";
if (Deno.args.length === 0) {
  const matrix = 128, trajectory = spiralTrajectory({ matrix, arms: 16, samples: 2048 });
  const { samples } = await simulate(engine, trajectory, { matrix, coils: 8, noise: 0.005 });
  await writeScan(path, scanFrom(samples, { trajectory, matrix, fovMm: 240 }));
}

const scan = await readScan(path);
const { image, notices } = await reconstruct(engine, scan);
for (const notice of [...scan.notices, ...notices]) console.log(notice);
await writeArray("out/image.png", image);
await writeArray("out/image.nii.gz", image);
console.log(
  `Wrote out/image.png and out/image.nii.gz from ${scan.coils} coils, on the ${engine.name} engine.`,
);

import { assertGreater, assertLess } from "@std/assert";
import { coordinatesOf, type NdArray, reconstruct, scanFrom } from "../../mod.ts";
import { relativeError } from "../support/arrays.ts";
import { testOnEngines } from "../support/engines.ts";
import { assertPoses, movingScan } from "./scans.ts";

const CPU = { only: ["cpu"] } as const;

/** The corners of the image lie outside the round field of view that blades have. */
function errorInHead(found: NdArray, truth: NdArray): number {
  const inside = (image: NdArray) => ({
    ...image,
    data: image.data.filter((_, i) => truth.data[i] > 0.05),
  });
  return relativeError(inside(found), inside(truth));
}

testOnEngines("weights keep a spoiled blade out of the image", async (engine) => {
  const options = { blades: 9, coils: 4, spoiledBlades: [0, 4] };
  const { samples, trajectory, matrix, image } = await movingScan(engine, options);
  const scan = scanFrom(samples, { trajectory, matrix });
  const corrections = ["phase", "rotation", "translation"] as const;
  assertGreater(
    errorInHead((await reconstruct(engine, scan, { corrections })).image, image),
    0.15,
  );
  assertLess(errorInHead((await reconstruct(engine, scan)).image, image), 0.05);
}, CPU);

testOnEngines("blades given as a flat list of coordinates are corrected", async (engine) => {
  const strips = { center: 47.5, centerLine: 9.5, lineStep: -1 };
  const { samples, trajectory, matrix, image, motion } = await movingScan(engine, { strips });
  const count = samples.data.length / 2;
  const scan = scanFrom({ ...samples, shape: [count] }, {
    trajectory: { ...coordinatesOf(trajectory, matrix), shape: [count, 2] },
    units: "cycles/fov",
    matrix,
  });
  const found = await reconstruct(engine, scan);
  assertPoses(found.motion!, motion);
  assertLess(errorInHead(found.image, image), 0.05);
}, CPU);

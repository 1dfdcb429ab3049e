// @ts-nocheck
import { assertEquals, assertLess } from "@std/assert";
import {
  goldenTrajectory,
  propellerTrajectory,
  reconstruct,
  scanFrom,
  simulate,
} from "../../mod.ts";
import { assertSameBits, noise } from "../support/arrays.ts";
import { testOnEngines } from "../support/engines.ts";

const matrix = 16, FRAMES = 24;
const trajectory = goldenTrajectory({ matrix, spokes: 13, samples: 32 });
const samples = noise(1, [FRAMES, 2, ...trajectory.shape], "single");

/** A scan that is read as a file is, and the arrays that it has filled. */
function storedScan(stored = samples, options = { trajectory, matrix }) {
  const filled = new Set();
  const read = (start, count, room = new Float32Array(2 * count)) => {
    room.set(stored.data.subarray(2 * start, 2 * (start + count)));
    filled.add(room.buffer);
    return Promise.resolve(room);
  };
  const source = { shape: stored.shape, precision: "single", complex: true, read };
  return { filled, scan: scanFrom(source, options) };
}

testOnEngines("frames reuse a few arrays, and keep their bits", async (engine) => {
  const { scan, filled } = storedScan();
  const expected = await reconstruct(engine, scanFrom(samples, { trajectory, matrix }));
  assertSameBits((await reconstruct(engine, scan)).image, expected.image);
  if (engine.name !== "cpu") assertLess(filled.size, 6);
});

testOnEngines("frames that a user's own reader keeps are never overwritten", async (engine) => {
  const { scan } = storedScan(), kept = [];
  const readFrame = async (...call) => kept[call[0]] ??= await scan.readFrame(...call);
  await reconstruct(engine, { ...scan, readFrame });
  assertEquals(Float32Array.from(kept.flatMap((frame) => [...frame.samples.data])), samples.data);
});

for (const method of [{}, { part: "complex" }, { iterations: 2 }]) {
  const name = `blades from a file equal those in memory, which stay intact: ${
    JSON.stringify(method)
  }`;
  testOnEngines(name, async (engine) => {
    const matrix = 32,
      trajectory = propellerTrajectory({ matrix, blades: 5, lines: 10, samples: 64 });
    const motion = { rotationDeg: 4, shiftPx: 1 };
    const { samples: slice } = await simulate(engine, trajectory, { matrix, coils: 2, motion });
    const data = Float32Array.from(
      [1, 2].flatMap((gain) => [...slice.data].map((part) => gain * part)),
    );
    const slices = { ...slice, shape: [2, ...slice.shape], data }, before = data.slice();
    const expected = await reconstruct(engine, scanFrom(slices, { trajectory, matrix }), method);
    assertEquals(data, before);
    const { image } = await reconstruct(
      engine,
      storedScan(slices, { trajectory, matrix }).scan,
      method,
    );
    assertSameBits(image, expected.image);
  });
}

/**
 * Measures both PROPELLER estimators against simulated motion, for the tables of docs/propeller.md.
 *
 *     deno run -A tools/motion_accuracy.ts [SEEDS]
 */
import {
  correctMotion,
  openEngine,
  propellerTrajectory,
  simulate,
  type SimulateOptions,
} from "../mod.ts";

const MATRIX = 256, SAMPLES = 512, SEEDS = Number(Deno.args[0] ?? 5);
const ESTIMATORS = ["continuous", "whole-step"] as const;

type Case = Partial<SimulateOptions> & { readonly lines?: number };

using engine = await openEngine();

/** For each estimator, the RMS error over the sound blades of all seeds: degrees, then pixels. */
async function errorsOf({ lines = 24, ...options }: Case): Promise<number[]> {
  // As many blades as just cover the edge of k-space: 17 of 24 lines.
  const blades = Math.ceil(Math.PI / 2 * MATRIX / lines);
  const trajectory = propellerTrajectory({ matrix: MATRIX, blades, lines, samples: SAMPLES });
  const squares = [0, 0, 0, 0];
  let count = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const scan = await simulate(engine, trajectory, {
      matrix: MATRIX,
      seed,
      noise: 0.007,
      bladePhase: true,
      motion: { rotationDeg: 10, shiftPx: 8 },
      ...options,
    });
    const sound = [...scan.motion!.entries()].filter(([, truth]) => truth.weight > 0);
    count += sound.length;
    for (const [index, estimator] of ESTIMATORS.entries()) {
      const { motion } = await correctMotion(engine, scan.samples, trajectory, {
        matrix: MATRIX,
        estimator,
      });
      for (const [blade, truth] of sound) {
        const found = motion[blade];
        squares[2 * index] += (found.rotationDeg - truth.rotationDeg) ** 2;
        squares[2 * index + 1] += (found.shiftXPx - truth.shiftXPx) ** 2 +
          (found.shiftYPx - truth.shiftYPx) ** 2;
      }
    }
  }
  return squares.map((sum) => Math.sqrt(sum / count));
}

async function printTable(title: string, cases: [label: string | number, Case][]): Promise<void> {
  const print = (cells: unknown[]): void => console.log(`| ${cells.join(" | ")} |`);
  const header = [title, ...ESTIMATORS.flatMap((name) => [`${name}, degrees`, "pixels"])];
  print(header);
  print(header.map(() => "---"));
  for (const [label, settings] of cases) {
    print([label, ...(await errorsOf(settings)).map((error) => error.toPrecision(2))]);
  }
  console.log();
}

const twoPoses = Array.from(
  { length: 17 },
  (_, blade) =>
    blade < 8
      ? { rotationDeg: -9.3, shiftXPx: 11, shiftYPx: -4 }
      : { rotationDeg: 8.4, shiftXPx: -9, shiftYPx: 6 },
);

await printTable("noise", [0, 0.007, 0.02, 0.07, 0.2].map((noise) => [noise, { noise }]));
await printTable("lines", [8, 12, 16, 24, 32, 48].map((lines) => [lines, { lines }]));
await printTable("case", [
  ["2 coils", { coils: 2 }],
  ["8 coils", { coils: 8 }],
  ["2 coils, 16 lines", { coils: 2, lines: 16 }],
  ["8 coils, 16 lines", { coils: 8, lines: 16 }],
  ["2 coils, 12 lines", { coils: 2, lines: 12 }],
  ["8 coils, 12 lines", { coils: 8, lines: 12 }],
  ["2 coils, 8 lines", { coils: 2, lines: 8 }],
  ["8 coils, 8 lines", { coils: 8, lines: 8 }],
  ["no motion", { motion: {} }],
  ["25 degrees, 64 pixels", { motion: { rotationDeg: 25, shiftPx: 64 } }],
  ["two resting poses", { motion: twoPoses }],
  ["blades 0, 5 and 11 spoiled", { spoiledBlades: [0, 5, 11] }],
]);
await printTable("coils, no noise", [1, 8, 2].map((coils) => [coils, { coils, noise: 0 }]));

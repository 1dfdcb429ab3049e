/** Whole jobs from file to file, each beside the programs that people would use instead. */
import { join } from "node:path";
import { formatBytes } from "../lib/core/errors.ts";
import { type Engine, radial3dTrajectory, readArray } from "../mod.ts";
import type { Bench } from "./contest.ts";
import {
  cachedInputs,
  type Inputs,
  propellerSlices,
  scanOfHead,
  stackOfStars,
} from "./job_inputs.ts";
import { benchPath, measureProgram, type Usage } from "./programs.ts";
import { RELEASE, releaseFolder } from "./release.ts";
import { printTable } from "./tables.ts";
import { formatRatio, formatTime } from "./timing.ts";
import { workloadNamed } from "./workloads.ts";

export interface Job {
  readonly name: string;
  readonly matrix: string;
  makeInputs(engine: Engine): Promise<Inputs>;
  /** A Python script of this folder that does the same job. */
  readonly script?: string;
}

const cube = (length: number) => ({ x: length, y: length, z: length });

export const JOBS: readonly Job[] = [
  { name: "stack", matrix: "192x192x32", makeInputs: stackOfStars, script: "stack.py" },
  { name: "propeller", matrix: "192", makeInputs: propellerSlices },
  {
    name: "tpi",
    matrix: "128",
    makeInputs: (engine) => scanOfHead(engine, workloadNamed("tpi-1").trajectory, cube(128), 1),
  },
  {
    name: "radial3d",
    matrix: "160",
    makeInputs(engine) {
      const trajectory = radial3dTrajectory({ matrix: 160, spokes: 20000, samples: 320 });
      return scanOfHead(engine, trajectory, cube(160), 8);
    },
  },
];

/** The command of each contender, which is to end with the path of its image. */
export async function prepareJob(
  { engine, threads, python }: Bench,
  { name, matrix, makeInputs, script }: Job,
): Promise<Record<string, string[]>> {
  const inputs = await cachedInputs(name, () => makeInputs(engine));
  const samples = join(inputs, "samples.npy"), k = join(inputs, "k.npy");
  const recon = (root: string): string[] => [
    ...[Deno.execPath(), "run", "-A", join(root, "cli/main.ts"), "recon", samples, "-t", k],
    ...`--units cycles/fov --matrix ${matrix} --engine cpu --threads ${threads} -o`.split(" "),
  ];
  const release = await releaseFolder();
  return {
    kweave: recon(benchPath("..")),
    ...script && { "SciPy and FINUFFT": [python, "-B", benchPath(script), samples, k, matrix] },
    ...release && { [`release ${RELEASE}`]: recon(release) },
  };
}

/** The distance between two images over the norm of the first, at the scale that fits best. */
async function difference(paths: readonly [string, string]): Promise<number> {
  const [{ data: a }, { data: b }] = await Promise.all(paths.map((path) => readArray(path)));
  let aa = 0, ab = 0, bb = 0;
  for (let i = 0; i < a.length; i++) aa += a[i] * a[i], ab += a[i] * b[i], bb += b[i] * b[i];
  return a.length === b.length ? Math.sqrt(Math.max(1 - ab * ab / aa / bb, 0)) : NaN;
}

/**
 * A virtual machine may give free pages back to its host, and is slow to fetch them again. What the
 * first run of a turn pays for that depends on the program before it, so a second one follows.
 */
const RUNS_IN_A_TURN = 2;

/** Runs the commands in turns, and gives the quickest run of each. A command ends with its output. */
async function quickestRuns(
  python: string,
  commands: readonly (readonly string[])[],
  rounds: number,
  runs: number,
): Promise<Usage[]> {
  const best: Usage[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const [i, command] of commands.entries()) {
      for (let run = 0; run < runs; run++) {
        await Deno.remove(command.at(-1)!).catch(() => {});
        const usage = await measureProgram(python, command);
        if (!(best[i]?.wallMs < usage.wallMs)) best[i] = usage;
      }
    }
  }
  return best;
}

export async function compareJobs(bench: Bench, jobs: readonly Job[]): Promise<void> {
  const rounds = bench.quick ? 1 : 5, runs = bench.quick ? 1 : RUNS_IN_A_TURN;
  const printRow = printTable("Whole jobs", {
    "job": "from .npy files of samples and coordinates to an .npy image",
    "program": "a process, from start to exit, with its files in the system's cache",
    "wall time": rounds > 1
      ? `of the quickest run in ${rounds} turns of ${runs} runs each`
      : "of one run",
    "CPU time": "of that run, on all threads, in the program and in the system",
    "memory": "the most that was resident in that run",
    "kweave is faster by": "this program's wall time over kweave's",
    "difference": "of this program's image from kweave's, in norm, at the scale that fits best",
  });
  for (const job of jobs) {
    const commands = Object.entries(await prepareJob(bench, job));
    const outputs = commands.map((_, i) => join(bench.folder, `image${i}.npy`));
    const lines = commands.map(([, command], i) => [...command, outputs[i]]);
    const best = await quickestRuns(bench.python, lines, rounds, runs);
    for (const [i, { wallMs, cpuMs, bytes }] of best.entries()) {
      const comparison = i === 0 ? ["", ""] : [
        formatRatio(wallMs / best[0].wallMs),
        `${(100 * await difference([outputs[0], outputs[i]])).toFixed(2)}%`,
      ];
      const usage = [formatTime(wallMs), formatTime(cpuMs), formatBytes(bytes)];
      printRow(i === 0 ? job.name : "", commands[i][0], ...usage, ...comparison);
    }
  }
}

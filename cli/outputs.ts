/** The flags that say where a study's results go, shared by `recon` and `merge`. */
import type { Command } from "npm:commander@15.1.0";
import { resolve } from "node:path";
import type { ArraySource } from "../lib/array.ts";
import { KweaveError } from "../lib/errors.ts";
import { writeAtomically } from "../lib/io/atomic.ts";
import { checkOutput, writeArray, type WriteOptions } from "../lib/io/write.ts";
import { type BladeMotion, motionCsv } from "../lib/propeller/motion.ts";
import { collect, userPath } from "./arguments.ts";

export interface OutputFlags {
  readonly output?: readonly string[];
  readonly motionOut?: string;
  readonly report?: string;
}

export interface Results extends Pick<WriteOptions, "geometry" | "patient"> {
  readonly image: ArraySource;
  /** For each frame, if blades were corrected. */
  readonly motion?: readonly (readonly BladeMotion[])[];
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option(
      "-o, --output <file>",
      "the image: .png, .npy, .nii, .nii.gz, .dcm, .mat, .cfl or .ra; may be repeated",
      collect,
    )
    .option("--motion-out <file>", "each PROPELLER blade's pose and weight, as CSV")
    .optionsGroup("Options:");
}

/** Refuses, before the work starts, outputs that could not be written or would cost a file. */
export function checkOutputs(flags: OutputFlags, inputs: readonly string[]): void {
  const images = (flags.output ?? []).map(userPath);
  const texts = [flags.motionOut, flags.report].flatMap((path) => path ? [userPath(path)] : []);
  for (const path of images) checkOutput(path, { inputs });
  for (const path of texts) checkOutput(path, { inputs, anyFormat: true });
  const all = [...images, ...texts].map((path) => resolve(path));
  const twice = all.find((path, index) => all.indexOf(path) < index);
  if (twice) throw new KweaveError(`Cannot write ${twice}: it is named as two outputs`);
}

export async function writeOutputs(flags: OutputFlags, results: Results): Promise<void> {
  const { image, geometry, patient, motion } = results;
  for (const path of flags.output ?? []) {
    await writeArray(userPath(path), image, { geometry, patient });
  }
  if (flags.motionOut && motion) {
    await writeAtomically(userPath(flags.motionOut), motionCsv(motion));
  }
}

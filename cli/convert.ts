import { Command, InvalidArgumentError, Option } from "npm:commander@15.1.0";
import { type Precision, PRECISIONS } from "../lib/array.ts";
import { castSource, type Part, PARTS } from "../lib/io/part.ts";
import type { Vector3 } from "../lib/scan/scan.ts";
import { userPath } from "./arguments.ts";

interface ConvertFlags {
  readonly output: readonly string[];
  readonly part?: Part;
  readonly precision?: Precision;
  readonly voxelSize?: Vector3;
}

const EXAMPLES = `
Examples:
  kweave convert scan.mat:data -o data.npy
  kweave convert image.npy -o image.nii.gz -o image.png --voxel-size 0.9x0.9x5`;

export function convertCommand(): Command {
  return new Command("convert")
    .description("write an array or a scan in another format")
    .argument("<input>", "FILE, or FILE:name for a variable in it")
    .requiredOption(
      "-o, --output <file>",
      ".npy .cfl .mat .ra .nii .nii.gz .dcm or .png; may be repeated",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .addOption(new Option("--part <part>", "of each value (default: as it is)").choices(PARTS))
    .addOption(new Option("--precision <precision>", "(default: as it is)").choices(PRECISIONS))
    .option(
      "--voxel-size <mm>",
      "for NIfTI and DICOM: 1, or 0.9x0.9x5 with x first",
      parseVoxelSize,
    )
    .addHelpText("after", EXAMPLES)
    .action(convertArray);
}

function parseVoxelSize(text: string): Vector3 {
  const sizes = text.split(/[x×]/i).map(Number), [x, y = x, z = x] = sizes;
  if (sizes.length > 3 || !sizes.every((size) => size > 0 && size < Infinity)) {
    throw new InvalidArgumentError("Give millimetres above 0, such as 1 or 0.9x0.9x5.");
  }
  return [x, y, z];
}

async function convertArray(input: string, flags: ConvertFlags): Promise<void> {
  const { openArray } = await import("../lib/io/read.ts");
  const { checkOutput, writeArray } = await import("../lib/io/write.ts");
  const path = userPath(input), outputs = flags.output.map(userPath);
  for (const output of outputs) checkOutput(output, { inputs: [path] });

  const array = await openArray(path), { part, precision = array.precision, voxelSize } = flags;
  const geometry = voxelSize
    ? { spatialAxes: 3 as const, ...array.geometry, voxelMm: voxelSize }
    : array.geometry;
  for (const output of outputs) {
    await writeArray(output, castSource(array, { precision }), { part, geometry });
  }
}

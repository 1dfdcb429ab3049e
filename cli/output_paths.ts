/** Checks all the outputs of a run together, before its work starts. */
import { resolve } from "node:path";
import { KweaveError } from "../lib/errors.ts";
import { checkOutput, resolveOutput } from "../lib/io/output.ts";
import { userPath } from "./arguments.ts";

type Paths = readonly (string | undefined)[];

/** As the user typed them; flags that were not given are passed over. */
export interface OutputPaths {
  /** For `writeArray`, so the name must tell the format. */
  readonly arrays?: Paths;
  /** Samples or coordinates, which a picture cannot hold. */
  readonly rawArrays?: Paths;
  /** Of any name: a table, a page, an ISMRMRD file. */
  readonly others?: Paths;
}

export function isIsmrmrdName(path: string): boolean {
  return /\.(h5|hdf5|mrd)$/i.test(path);
}

/** Refuses outputs that could not be written, or would overwrite an input or one another. */
export function checkOutputPaths(outputs: OutputPaths, inputs: Paths): void {
  const taken = new Set<string>();
  for (const role of ["arrays", "rawArrays", "others"] as const) {
    for (const given of outputs[role] ?? []) {
      if (given === undefined) continue;
      const path = userPath(given), anyFormat = role === "others";
      checkOutput(path, { inputs, anyFormat });
      const output = anyFormat ? undefined : resolveOutput(path);
      if (role === "rawArrays" && (output?.format === "png" || output?.format === "dicom")) {
        throw new KweaveError(
          `Cannot write ${given}: a picture cannot hold samples or coordinates; simulate --image-out and recon write images`,
        );
      }
      for (const file of (output?.files ?? [path]).map((file) => resolve(file))) {
        if (taken.has(file)) {
          throw new KweaveError(`Cannot write ${given}: another output goes to the same file`);
        }
        taken.add(file);
      }
    }
  }
}

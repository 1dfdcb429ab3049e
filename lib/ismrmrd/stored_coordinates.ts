/** Reads the coordinates in a file, whose units and third column the format leaves open. */
import { KweaveError } from "../errors.ts";
import { FileFault } from "../io/faults.ts";
import { AXES, axisLengths, type Dimensions, type MatrixLike, resolveMatrix } from "../matrix.ts";
import type { ScanOptions } from "../scan/options.ts";
import { cyclesPerFov, settleScale } from "../scan/units.ts";
import { type Acquisition, type Head, keptSamples } from "./acquisition.ts";
import type { IsmrmrdFile } from "./file.ts";
import type { Encoding } from "./header.ts";
import { fovRatio, headerMatrix, type Locator, partitionsOf } from "./locate.ts";

interface Survey {
  /** The largest magnitude in each of the first three columns. */
  readonly reach: number[];
  /** Of the third column. */
  hasNegatives: boolean;
  changesInReadout: boolean;
}

/** A value of the trajectory, counting kept samples only. */
export function storedValue({ head, trajectory }: Acquisition, sample: number, column: number) {
  const value = trajectory[(head.discardPre + sample) * head.columns + column];
  if (Number.isFinite(value)) return value;
  throw new FileFault(
    `coordinate ${column} of sample ${head.discardPre + sample} of acquisition ${head.row} ` +
      `is ${value}`,
  );
}

function survey(file: IsmrmrdFile, heads: readonly Head[]): Survey {
  const found: Survey = { reach: [0, 0, 0], hasNegatives: false, changesInReadout: false };
  file.read(heads, (acquisition) => {
    const { head } = acquisition;
    for (let column = 0; column < Math.min(3, head.columns); column++) {
      const first = storedValue(acquisition, 0, column);
      for (let sample = 0; sample < keptSamples(head); sample++) {
        const value = storedValue(acquisition, sample, column);
        found.reach[column] = Math.max(found.reach[column], Math.abs(value));
        found.hasNegatives ||= column === 2 && value < 0;
        found.changesInReadout ||= column === 2 && value !== first;
      }
    }
  });
  return found;
}

/** Weights are never negative. Nor is the kz of half a sphere, or of a stack counted from its end. */
function thirdColumn(found: Survey, depth: number, isStack: boolean): "nothing" | "kz" | "weights" {
  const [x, y, third] = found.reach;
  if (third === 0 || (found.hasNegatives && third <= 1e-7 * Math.max(x, y))) return "nothing";
  if (found.hasNegatives) return "kz";
  return (isStack ? !found.changesInReadout : depth > 1) ? "kz" : "weights";
}

/** The first of `attempts` that is not refused; else the first refusal. */
function firstThatFits<T>(attempts: readonly (() => T)[]): T {
  const refusals = [];
  for (const attempt of attempts) {
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof KweaveError)) throw error;
      refusals.push(error);
    }
  }
  throw refusals[0];
}

/** `matrix` on as many axes as `reach` has. A header without a depth gets a cube. */
function spanning(reach: readonly number[], matrix?: MatrixLike): MatrixLike | undefined {
  if (typeof matrix !== "object") return matrix;
  const { x, y, z = 1 } = matrix;
  return reach.length === 2 ? { x, y } : { x, y, z: z > 1 ? z : x };
}

/**
 * Coordinates are tried against the matrix asked for, then the header's, then as cycles of the
 * encoded field of view. `factors` turn them into the units found.
 */
function settleUnits(reach: readonly number[], encoding: Encoding, options: ScanOptions) {
  const stated = spanning(reach, headerMatrix(encoding));
  const matrix = spanning(reach, options.matrix) ?? stated;
  const attempt = (against?: MatrixLike, factors = reach.map(() => 1)) => () => {
    const scaled = reach.map((k, axis) => k * factors[axis]);
    const { units, notices } = settleScale(scaled, { ...options, matrix: against });
    const scale = settleScale(scaled, { ...options, matrix, units });
    return { ...scale, notices, factors };
  };
  const oversampled = () => {
    const lengths = axisLengths(resolveMatrix(stated!, reach.length as Dimensions), 3);
    const factors = reach.map((k, axis) => k > 0.6 * lengths[axis] ? fovRatio(encoding, "x") : 1);
    const found = attempt(stated, factors)();
    if (found.units !== "cycles/fov") throw new KweaveError("Only cycles follow the field of view");
    return { ...found, notices: ["Read the trajectory in cycles of the encoded field of view."] };
  };
  return firstThatFits([attempt(matrix), ...stated ? [attempt(stated), oversampled] : []]);
}

/** Judged by `sample`, the acquisitions of the first frame. */
export function storedCoordinates(
  file: IsmrmrdFile,
  sample: readonly Head[],
  encoding: Encoding,
  options: ScanOptions,
): Locator {
  const found = survey(file, sample), stack = partitionsOf(sample, encoding);
  const depth = [options.matrix, encoding.recon.matrix ?? encoding.encoded.matrix]
    .map((matrix) => typeof matrix === "object" ? matrix.z : undefined).find(Boolean) ?? 1;
  const third = thirdColumn(found, depth, stack !== undefined);
  const reach = found.reach.slice(0, third === "kz" ? 3 : 2);
  const { units, factors, ...scale } = settleUnits(reach, encoding, options);
  const notices = [...scale.notices];
  if (third === "weights") notices.push("Read the trajectory's third column as density weights.");
  if (sample[0].columns > 3) notices.push("Left out the trajectory's columns after the third.");

  // A plane of coordinates that is repeated in partitions takes its kz from their counter, but only
  // where the header has a depth: writers count other things there too.
  const partitions = third !== "kz" && depth > 1 ? stack : undefined;
  const matrix = partitions ? { ...scale.matrix, z: depth } : scale.matrix;
  if (partitions) notices.push(`Took kz from the counter of ${partitions.count} partitions.`);

  const toCycles = factors.map((factor, axis) => {
    const length = matrix[AXES[axis]];
    if (units === "1/m") return cyclesPerFov(factors, options.fovMm)[axis];
    return { "cycles/fov": factor, "cycles/pixel": length, radians: length / 2 / Math.PI }[units];
  });
  const dimensions = third === "kz" || partitions ? 3 : 2, kzStep = fovRatio(encoding, "z");
  return {
    matrix,
    dimensions,
    units,
    weightColumn: third === "weights" ? 2 : undefined,
    notices,
    locate(acquisition, coordinates) {
      const { head } = acquisition;
      for (let i = 0; i < keptSamples(head); i++) {
        for (let axis = 0; axis < reach.length; axis++) {
          coordinates[i * dimensions + axis] = storedValue(acquisition, i, axis) * toCycles[axis];
        }
        if (partitions) coordinates[3 * i + 2] = partitions.of(head) * kzStep;
      }
    },
  };
}

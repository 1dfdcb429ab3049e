/** Computes the coordinates of acquisitions that carry none, from their counters. */
import { KweaveError } from "../errors.ts";
import { FileFault, quoted } from "../io/faults.ts";
import { formatMatrix, type Matrix, origin, resolveMatrix } from "../matrix.ts";
import { isTrajectoryName, type ScanOptions, type TrajectoryName } from "../scan/options.ts";
import { GOLDEN_ANGLE_DEG } from "../trajectory/strips.ts";
import {
  type Counter,
  dot,
  flagMask,
  type Head,
  keptSamples,
  keyOf,
  LINE,
  PARTITION,
  valuesOf,
} from "./acquisition.ts";
import { BLADE_COUNTERS, FRAME_COUNTERS, ordinalsOf } from "./frames.ts";
import type { Encoding } from "./header.ts";
import { fovRatio, headerMatrix, type Locator, offsetsOf, partitionsOf } from "./locate.ts";

export interface Pattern {
  readonly name: TrajectoryName | "cartesian";
  /** The counters that count blades, the first in their order. */
  readonly blades: readonly Counter[];
}

/** A straight readout: its angle, and its distance from k = 0 in cycles per field of view. */
type Line = (head: Head) => { readonly angle: number; readonly across: number };

const REVERSE = flagMask("reverse");

/** The first counter in each of whose steps the same lines are read again, and any tied to it. */
function bladeCounters(imaging: readonly Head[]): Counter[] {
  const distinct = (...counters: Counter[]): number =>
    new Set(imaging.map((head) => keyOf(head, counters))).size;
  const lines = distinct(LINE);
  const blade = BLADE_COUNTERS.find((counter) => distinct(counter, LINE) > lines);
  if (!blade || lines < 2) return [];
  const blades = distinct(blade);
  return BLADE_COUNTERS.filter((other) =>
    distinct(other) === blades && distinct(other, blade) === blades
  );
}

/** The pattern that the options name, or else the header. */
export function patternOf(
  imaging: readonly Head[],
  encoding: Encoding,
  options: ScanOptions,
): Pattern {
  const type = encoding.trajectory, blades = bladeCounters(imaging);
  // The schema has no word for blades, so a narrow band of lines that is read again and again is
  // taken for them.
  const narrow = offsetsOf(imaging, LINE).count <= (headerMatrix(encoding)?.y ?? 0) / 2;
  const looksLikeBlades = narrow && blades.length > 0 &&
    (type.startsWith("other") || (type.startsWith("cartesian") && blades[0] === "segment"));
  const name = isTrajectoryName(options.trajectory)
    ? options.trajectory
    : /propell|blade/.test(type) || looksLikeBlades
    ? "propeller"
    : (["golden", "radial", "cartesian"] as const).find((name) => type.includes(name));
  if (name === undefined) {
    throw new FileFault(
      `its acquisitions carry no coordinates, and its header's trajectory, ${quoted(type)}, ` +
        `implies none; give them, or propeller, radial or golden, with -t`,
    );
  }
  if (name === "propeller" && blades.length === 0) {
    throw new FileFault(`none of its counters ${BLADE_COUNTERS.join(", ")} counts blades`);
  }
  return { name, blades: name === "propeller" ? blades : [] };
}

/** Blades turn as their read directions do or, where those stay, evenly through 180 degrees. */
function bladeLines(imaging: readonly Head[], [counter]: readonly Counter[], encoding: Encoding) {
  const values = valuesOf(imaging, counter), lines = offsetsOf(imaging, LINE, encoding.lines);
  const slice = imaging.filter((head) => head.counters.slice === imaging[0].counters.slice);
  const { read_dir, phase_dir } = slice[0].pose;
  const turns = new Map(slice.map(({ counters, pose }) => [
    counters[counter],
    Math.atan2(dot(pose.read_dir, phase_dir), dot(pose.read_dir, read_dir)),
  ]));
  const stated = new Set(turns.values()).size === values.length;
  const line: Line = (head) => {
    const blade = head.counters[counter];
    const angle = stated ? turns.get(blade)! : values.indexOf(blade) * Math.PI / values.length;
    return { angle, across: lines.of(head) };
  };
  return line;
}

/** Spokes are counted by their line or, where that never changes, as they come. */
function spokeLines(imaging: readonly Head[], golden: boolean, options: ScanOptions): Line {
  const values = valuesOf(imaging, LINE);
  const numbers = values.length > 1
    ? imaging.map((head) => head.counters[LINE] - values[0])
    : ordinalsOf(imaging, [...FRAME_COUNTERS, "average", PARTITION]);
  const spokes = numbers.reduce((most, number) => Math.max(most, number + 1), 0);
  const { firstAngleDeg = 0, angleStepDeg = golden ? GOLDEN_ANGLE_DEG : 180 / spokes } = options;
  const numberOf = new Map(imaging.map((head, i) => [head, numbers[i]]));
  return (head) => ({
    angle: (firstAngleDeg + numberOf.get(head)! * angleStepDeg) % 360 * Math.PI / 180,
    across: 0,
  });
}

function cartesianLines(imaging: readonly Head[], encoding: Encoding): Line {
  const lines = offsetsOf(imaging, LINE, encoding.lines), step = fovRatio(encoding, "y");
  return (head) => ({ angle: 0, across: lines.of(head) * step });
}

/** A centre of 0 is what writers leave when they set none. */
function centerOf(head: Head, options: ScanOptions): number {
  const stated = head.centerSample > head.discardPre && head.centerSample < head.samples;
  const center = options.center ?? (stated ? head.centerSample : undefined);
  return center === undefined ? origin(keptSamples(head)) : center - head.discardPre;
}

/** The header's oversampling if that takes a readout to the matrix's edge; else what does. */
function sampleStep(head: Head, matrix: Matrix, encoding: Encoding, options: ScanOptions): number {
  const samples = keptSamples(head), center = centerOf(head, options);
  const stated = encoding.recon.fovMm && encoding.encoded.fovMm && fovRatio(encoding, "x");
  const reach = (stated ?? 0) * Math.max(center, samples - center) / (matrix.x / 2);
  return Math.abs(reach - 1) <= 0.2 ? stated! : matrix.x / samples;
}

export function impliedCoordinates(
  imaging: readonly Head[],
  { name, blades }: Pattern,
  encoding: Encoding,
  options: ScanOptions,
): Locator {
  const size = options.matrix ?? headerMatrix(encoding);
  if (size === undefined) {
    throw new KweaveError("Cannot size the image: give --matrix, which the header lacks");
  }
  const partitions = partitionsOf(imaging, encoding), dimensions = partitions ? 3 : 2;
  const { x, y, z = 1 } = typeof size === "number" ? { x: size, y: size } : size;
  const depth = partitions ? (z > 1 ? z : partitions.count) : 1;
  const matrix = resolveMatrix({ x, y, z: depth }, dimensions);

  const lineOf = name === "propeller"
    ? bladeLines(imaging, blades, encoding)
    : name === "cartesian"
    ? cartesianLines(imaging, encoding)
    : spokeLines(imaging, name === "golden", options);
  const step = sampleStep(imaging[0], matrix, encoding, options);
  const aspect = name === "cartesian" ? 1 : y / x;
  return {
    matrix,
    dimensions,
    notices: [`Computed ${name} coordinates for the matrix ${formatMatrix(matrix)}.`],
    locate({ head }, coordinates) {
      const { angle, across } = lineOf(head), cos = Math.cos(angle), sin = Math.sin(angle);
      const samples = keptSamples(head), center = centerOf(head, options);
      for (let i = 0, at = 0; i < samples; i++) {
        const along = ((head.flags & REVERSE ? samples - 1 - i : i) - center) * step;
        coordinates[at++] = along * cos - across * sin;
        coordinates[at++] = (along * sin + across * cos) * aspect;
        if (partitions) coordinates[at++] = partitions.of(head) * fovRatio(encoding, "z");
      }
    },
  };
}

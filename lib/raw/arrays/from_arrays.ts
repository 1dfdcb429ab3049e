import { type ArraySource, type NdArray, sourceOf } from "../../core/array.ts";
import { select, type Selection, stridesOf } from "../../core/strided.ts";
import { requireArray } from "../../core/validate.ts";
import { type OfferRoom, takingRoom } from "../../scan/room.ts";
import { sampleNumbersOf } from "../../scan/sample_numbers.ts";
import type { Frame, Scan } from "../../scan/scan.ts";
import { type Placement, sharedByKey, sharedPlacements } from "../../scan/shared.ts";
import { arrange, type Structure, structureOf } from "../../scan/structure.ts";
import { coordinatesOf } from "../../trajectory/coordinates.ts";
import { areSwapped, axisLikeCoil } from "../infer/equal_lengths.ts";
import { coilsOf, describeLayout, isPlain } from "../infer/layout.ts";
import { REAL_SAMPLES } from "../infer/misreadings.ts";
import { builtInFov, geometryOf, impossibleFovNotices } from "../infer/voxels.ts";
import { checkScanOptions, type Provenance, READ_SCAN, type ScanOptions } from "../options.ts";
import { type Framing, framingOf } from "./frames.ts";
import { interpretArray, type Interpretation } from "./interpret.ts";
import { asComplexPairs, readSamples } from "./samples.ts";
import { matchWeights } from "./weights.ts";

const AS_MANY_COILS = "The coils are as many as the readouts or partitions. The samples at k = 0 " +
  "tell which axis is which where they can, and 'axes' states it.";

const HALF_TURN_CUT = "The whole scan turns by 180 degrees, a frame by less; 'angleStepDeg' sets " +
  "the turn.";

/**
 * Makes a scan of samples `[..., coil, readout, sample]`, or `[..., coil, blade, line, sample]`.
 * Leading axes are frames, and the coil may be left out. The axes of coordinates and weights are
 * matched to the samples' by size, which also finds a coil axis that stands elsewhere. `axes`
 * states any other layout.
 *
 * ```ts
 * import { scanFrom } from "./from_arrays.ts";
 *
 * const samples = { shape: [4, 110, 64], data: new Float32Array(2 * 4 * 110 * 64), complex: true };
 * const scan = scanFrom(samples, { trajectory: "golden", matrix: 32, spokesPerFrame: 55 });
 * console.log(scan.coils, scan.frameShape); // 4 [ 2 ]
 * ```
 */
export function scanFrom(samples: NdArray | ArraySource, options: ScanOptions): Scan {
  if (!samples || !("read" in samples)) requireArray(READ_SCAN, "the samples", samples);
  return scanOfSource(sourceOf(samples), options, {});
}

/** Each frame's trajectory, with its structure and what that does to the samples' times. */
function placements(
  { strides, matrix, trajectoryAt }: Interpretation,
  framing: Framing,
): (frame: number) => Placement {
  const shared = sharedPlacements();
  return (frame) => {
    const at = framing.select(frame, strides);
    return shared(at.offset, () => {
      const stored = trajectoryAt(at), structure = structureOf(stored, matrix);
      return { ...structure, sampleNumbers: sampleNumbersOf(stored, structure) };
    });
  };
}

/** Reads a frame as `[coil, ...sampleShape]`. The axis `likeCoil` may turn out to be the coil. */
function sampleReader(
  source: ArraySource,
  { layout, strides, matrix, trajectoryAt }: Interpretation,
  framing: Framing,
  likeCoil?: number,
): (frame: number, room?: OfferRoom, unchecked?: boolean) => Promise<NdArray> {
  const { coil = -1 } = layout, dense = stridesOf(layout.shape);
  const selection = (frame: number, steps: readonly number[]): Selection => {
    const at = framing.select(frame, steps), lengths = [coilsOf(layout), ...at.lengths];
    return { ...at, lengths, strides: [steps[coil] ?? 0, ...at.strides] };
  };
  const settle = async (): Promise<readonly number[]> => {
    if (likeCoil === undefined) return dense;
    const k = coordinatesOf(trajectoryAt(framing.select(0, strides)), matrix);
    return areSwapped(
        await readSamples(source, selection(0, dense)),
        k,
        layout.samples.indexOf(likeCoil),
      )
      ? dense.with(coil, dense[likeCoil]).with(likeCoil, dense[coil])
      : dense;
  };
  let settled: Promise<readonly number[]> | undefined;
  return async (frame, room, unchecked) =>
    readSamples(source, selection(frame, await (settled ??= settle())), room, unchecked);
}

export function scanOfSource(given: ArraySource, options: ScanOptions, from: Provenance): Scan {
  checkScanOptions(options);
  const { axes, trajectory } = options;
  const pairs = axes?.length === given.shape.length ? undefined : asComplexPairs(given);
  const source = pairs ?? given, interpretation = interpretArray(source.shape, options, from);
  const { layout, matrix, strides } = interpretation, framing = framingOf(layout, options);
  const coils = coilsOf(layout);
  const likeCoil = axes || from.bartSamples ? undefined : axisLikeCoil(layout);
  const samplesOf = sampleReader(source, interpretation, framing, likeCoil);

  const placeOf = placements(interpretation, framing);
  const weights = options.weights && matchWeights(options.weights, layout, framing);
  const sharedWeights = sharedByKey<NdArray>();
  const weightsOf = (index: number, structure: Structure): NdArray | undefined => {
    if (!weights) return undefined;
    const at = weights.at(index);
    return sharedWeights(`${at.offset} ${framing.select(index, strides).offset}`, () => {
      const data = select(options.weights!.data, at);
      return arrange({ shape: at.lengths, data, complex: false }, structure);
    });
  };

  const first = placeOf(0).trajectory, isBuiltIn = interpretation.units === undefined;
  const field = options.fovMm && isBuiltIn ? builtInFov(options.fovMm, first) : undefined;
  const fovMm = field?.fovMm ?? options.fovMm;
  const cutsHalfTurn = trajectory === "radial" && options.spokesPerFrame &&
    options.angleStepDeg === undefined;
  return {
    matrix,
    coils,
    frameShape: framing.frameShape,
    frameAxes: framing.frameAxes,
    trajectory: first,
    units: interpretation.units,
    geometry: fovMm ? geometryOf(fovMm, matrix, first.dimensions) : undefined,
    dwellSeconds: options.dwellSeconds,
    notices: [
      ...pairs ? ["Read the samples' last axis as real and imaginary parts."] : [],
      ...axes || isPlain(layout) ? [] : [`Read the samples as ${describeLayout(layout)}.`],
      ...likeCoil === undefined ? [] : [AS_MANY_COILS],
      ...source.complex ? [] : [REAL_SAMPLES],
      ...interpretation.notices,
      ...cutsHalfTurn ? [HALF_TURN_CUT] : [],
      ...interpretation.warnings,
      ...impossibleFovNotices(fovMm),
      ...field?.notices ?? [],
      ...weights?.notices ?? [],
      ...framing.notices,
    ],
    readFrame: takingRoom(async (index, room, unchecked): Promise<Frame> => {
      const placement = placeOf(index);
      return {
        samples: arrange(await samplesOf(index, room, unchecked), placement, [coils]),
        trajectory: placement.trajectory,
        weights: weightsOf(index, placement),
        sampleNumbers: placement.sampleNumbers,
      };
    }),
  };
}

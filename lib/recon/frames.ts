/** The pipeline: scan, corrections, density weights, gridding, coil combination. */
import { cast, type NdArray } from "../array.ts";
import { whiteningMatrix } from "../coils/whitening.ts";
import type { Engine } from "../engine.ts";
import { KweaveError } from "../errors.ts";
import { elementCount } from "../array.ts";
import { advance } from "../progress.ts";
import { correctBlades } from "../propeller/correct.ts";
import type { BladeMotion } from "../propeller/motion.ts";
import type { Scan } from "../scan/scan.ts";
import { firstNonFinite } from "../validate.ts";
import { griddedImage } from "./combine.ts";
import { partsByFrame } from "./maps.ts";
import { type ReconOptions, resolveReconSettings } from "./options.ts";
import { planSampling, type Sampling, type SamplingInputs } from "./sampling.ts";
import { timedInto, type Timings } from "./stopwatch.ts";

/** One finished slice, frame or volume. */
export interface FrameResult {
  /** The frame's flat index in the scan's `frameShape`. */
  readonly index: number;
  /** `[(z), y, x]`, after a coil axis if the coils were not combined. */
  readonly image: NdArray;
  /** The pose and weight of each blade, if blades were corrected. */
  readonly motion?: readonly BladeMotion[];
  /** The solver's relative residual after each iteration, if it ran. */
  readonly residuals?: readonly number[];
  /** What was dropped or could not be done, a sentence each. */
  readonly notices: readonly string[];
  /** What was chosen, such as the kernel, as labels and texts for people to read. */
  readonly decisions: readonly (readonly [string, string])[];
  /** Milliseconds spent in each stage. */
  readonly timings: Readonly<Timings>;
}

/** The options of {@link reconstructFrames}. */
export interface FramesOptions extends ReconOptions {
  /** The flat indices of the frames to reconstruct; all by default. */
  readonly frames?: readonly number[];
}

/**
 * Reconstructs a study frame by frame, in memory that does not grow with its length. A frame's bits
 * do not depend on which other frames are asked for.
 *
 * ```ts
 * import { goldenTrajectory, openEngine, reconstructFrames, scanFrom, simulate } from "../../mod.ts";
 * using engine = await openEngine();
 * const spokes = goldenTrajectory({ matrix: 32, spokes: 110, samples: 64 });
 * const { samples } = await simulate(engine, spokes, { matrix: 32 });
 * const scan = scanFrom(samples, { trajectory: "golden", matrix: 32, spokesPerFrame: 55 });
 * for await (const { index, image } of reconstructFrames(engine, scan)) console.log(index, image.shape);
 * ```
 */
export async function* reconstructFrames(
  engine: Engine,
  scan: Scan,
  options: FramesOptions = {},
): AsyncGenerator<FrameResult, void> {
  const settings = resolveReconSettings(scan, options), { precision, whiten = true } = settings;
  const indices = frameIndices(scan, options.frames), { dimensions } = scan.trajectory;
  const fieldMapOf = settings.fieldMapHz &&
    partsByFrame("the field map", settings.fieldMapHz, dimensions, scan.frameShape);
  const whitening = whiten && scan.noiseCovariance && whiteningMatrix(scan.noiseCovariance);
  // Within a study, the frames are the measure of progress.
  if (indices.length > 1) Object.assign(settings, { onProgress: undefined });
  using latest = new LatestSampling();

  for (const [done, index] of indices.entries()) {
    options.signal?.throwIfAborted();
    const timings: Timings = {}, timed = timedInto(timings);
    const frame = await timed("reading", () => scan.readFrame(index));
    using buffers = new DisposableStack();
    let samples = buffers.use(await engine.upload(cast(frame.samples, { precision })));
    if (whitening) {
      const white = buffers.use(await engine.allocate(samples.length, samples));
      await engine.mixCoils(white, whitening, samples);
      samples = white;
    }

    const blades = frame.trajectory, { corrections } = settings;
    const corrected = blades.kind === "propeller" && corrections.length > 0
      ? await timed("motion correction", () => correctBlades(engine, samples, blades, settings))
      : undefined;
    if (corrected) samples = buffers.use(corrected.samples);

    const inputs: SamplingInputs = {
      nominal: frame.trajectory,
      trajectory: corrected?.trajectory ?? frame.trajectory,
      bladeWeights: corrected?.motion.map((blade) => blade.weight),
      weights: frame.weights,
      sampleNumbers: frame.sampleNumbers,
      dwellSeconds: scan.dwellSeconds,
      fieldMapHz: fieldMapOf?.(index),
    };
    const sampling = await latest.for(inputs, () => planSampling(engine, inputs, settings, timed));
    if (sampling.kept) {
      const count = elementCount(frame.trajectory.shape), { kept } = sampling;
      const trimmed = buffers.use(
        await engine.allocate(samples.length / count * kept.length, samples),
      );
      await engine.select(trimmed, samples, count, kept);
      samples = trimmed;
    }
    const image = await timed("gridding", () => griddedImage(engine, samples, sampling, settings));
    if (firstNonFinite(image.data) >= 0) {
      throw new KweaveError(
        `Cannot reconstruct: the image is too large for ${precision} precision`,
      );
    }
    buffers.dispose();
    advance(options, { stage: "frames", done: done + 1, total: indices.length });
    const notices = [...corrected?.notices ?? [], ...sampling.notices];
    yield {
      index,
      image,
      motion: corrected?.motion,
      notices,
      decisions: sampling.decisions,
      timings,
    };
  }
}

function frameIndices(scan: Scan, frames?: readonly number[]): readonly number[] {
  const count = elementCount(scan.frameShape);
  const outside = frames?.find((index) => !Number.isInteger(index) || index < 0 || index >= count);
  if (outside !== undefined) {
    throw new KweaveError(
      `Cannot reconstruct: frames count from 0 to ${count - 1}, got ${outside}`,
    );
  }
  return frames ?? Array.from({ length: count }, (_, index) => index);
}

/** Keeps one frame's sampling for the next frames, for as long as they are alike. */
class LatestSampling implements Disposable {
  #kept?: { inputs: SamplingInputs; sampling: Sampling };

  async for(inputs: SamplingInputs, plan: () => Promise<Sampling>): Promise<Sampling> {
    const kept = this.#kept, names = Object.keys(inputs) as (keyof SamplingInputs)[];
    if (kept && names.every((name) => inputs[name] === kept.inputs[name])) return kept.sampling;
    this[Symbol.dispose]();
    this.#kept = { inputs, sampling: await plan() };
    return this.#kept.sampling;
  }

  [Symbol.dispose](): void {
    this.#kept?.sampling[Symbol.dispose]();
    this.#kept = undefined;
  }
}

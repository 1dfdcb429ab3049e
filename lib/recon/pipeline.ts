/** A group of frames on its way: calibrate the study, prepare each frame, then apply the method. */
import { coilProducts } from "../coils/compress.ts";
import { afterCompression, referenceCoil } from "../coils/phase_reference.ts";
import { elementCount, magnitude, type NdArray, phase, precisionOf } from "../core/array.ts";
import { KweaveError } from "../core/errors.ts";
import type { Part } from "../core/part.ts";
import type { RunOptions } from "../core/progress.ts";
import { firstNonFinite } from "../core/validate.ts";
import type { BladeMotion } from "../corrections/propeller/motion.ts";
import type { Engine } from "../engine/engine.ts";
import { checkCoverage } from "../scan/coverage.ts";
import { checkFrame } from "../scan/frame_checks.ts";
import type { Frame, Scan } from "../scan/scan.ts";
import { calibrate, type Calibration } from "./calibration.ts";
import type { MethodContext } from "./methods/method.ts";
import { Preparer } from "./prepare.ts";
import type { PreparedFrame } from "./prepared_frame.ts";
import type { FrameReader } from "./read_ahead.ts";
import type { Decision } from "./sampling.ts";
import type { ReconSettings } from "./settings.ts";
import { sliceSensitivities } from "./slice_sensitivities.ts";
import type { Sources } from "./sources.ts";
import type { Timings } from "./stopwatch.ts";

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
  /** What was dropped, could not be done or looks wrong, a sentence each. */
  readonly notices: readonly string[];
  /** What was chosen, such as the kernel, as labels and texts for people to read. */
  readonly decisions: readonly Decision[];
  /** Milliseconds spent in each stage, by labels for people to read. */
  readonly timings: Readonly<Timings>;
}

/** Reconstructs the frames of one scan, a group at a time. */
export class Pipeline implements Disposable {
  readonly #scan: Scan;
  readonly #settings: ReconSettings;
  readonly #preparer: Preparer;
  readonly #context: MethodContext;
  readonly #sources: Sources;
  readonly #calibration: Calibration;
  /** Those who ask for a slice's sensitivities take turns, as one preparer finds them all. */
  #lastTurn: Promise<unknown> = Promise.resolve();
  #others = 0;
  #checked: boolean;

  constructor(
    engine: Engine,
    scan: Scan,
    sources: Sources,
    settings: ReconSettings,
    run: RunOptions,
    beside?: Pipeline,
  ) {
    const calibration = beside ? beside.#calibration : calibrate(engine, scan, sources, settings);
    const { matrix } = settings.fieldOfView, { signal } = run;
    const prepare = (index: number): Promise<PreparedFrame> =>
      this.#preparer.prepare(index, () => scan.readFrame(index), { signal });
    const fromCenter = settings.method.solves;
    const slicesAtOnce = (): number => 1 + 2 * this.#others;
    const reference: MethodContext["reference"] = async ({ coils, compression }, images) => {
      // A study of one image needs no second look at its samples.
      if (elementCount(scan.frameShape) === 1) {
        return referenceCoil(await coilProducts(engine, images, coils));
      }
      const mixture = await calibration.phaseReference();
      return compression ? afterCompression(mixture, compression) : mixture;
    };
    this.#scan = scan;
    this.#settings = settings;
    this.#sources = sources;
    this.#calibration = calibration;
    this.#checked = beside !== undefined;
    this.#preparer = new Preparer(engine, scan, calibration, settings, beside && beside.#preparer);
    this.#context = {
      ...run,
      engine,
      matrix,
      sliceSensitivities: beside
        ? beside.#sensitivitiesInTurn
        : sliceSensitivities(engine, { scan, matrix, sources, fromCenter, prepare, slicesAtOnce }),
      reference: sources.phaseReference().length > 0 ? reference : undefined,
    };
  }

  /** A pipeline on another engine, for which this one finds all that frames share. */
  beside(engine: Engine, stop: AbortSignal): Pipeline {
    const { signal: given } = this.#context, signal = given ? AbortSignal.any([given, stop]) : stop;
    this.#others++;
    return new Pipeline(engine, this.#scan, this.#sources, this.#settings, { signal }, this);
  }

  /** `reader` gives the frames of `group` next. */
  async run(group: readonly number[], reader: FrameReader): Promise<FrameResult[]> {
    await this.#requireRoom(group.length);
    using owned = new DisposableStack();
    const frames: PreparedFrame[] = [], { onProgress, signal } = this.#context;
    for (const index of group) {
      const found: string[] = [];
      const read = async (): Promise<Frame> =>
        this.#check(owned.adopt(await reader.readNext(), reader.release), found);
      frames.push(owned.use(await this.#preparer.prepare(index, read, { onProgress, signal })));
      frames.at(-1)!.notices.unshift(...found);
    }
    const results = await this.#settings.method.reconstruct(frames, this.#context);
    const finished: FrameResult[] = [];
    for (const [i, { index, motion, notices, decisions, timings }] of frames.entries()) {
      const image = partOf(results[i].image, this.#settings.part), { residuals } = results[i];
      await requireFinite(this.#context.engine, image);
      finished.push({ index, image, motion, residuals, notices, decisions, timings });
    }
    return finished;
  }

  [Symbol.dispose](): void {
    this.#preparer[Symbol.dispose]();
  }

  async #requireRoom(frames: number): Promise<void> {
    const { method, coils: { count: coils }, sampling, fieldMapHz } = this.#settings;
    const { engine, matrix } = this.#context, { trajectory } = this.#scan;
    const { precision } = sampling.transform, hasFieldMap = fieldMapHz !== undefined;
    await method.requireRoom?.(engine, {
      frames,
      coils,
      trajectory,
      matrix,
      precision,
      hasFieldMap,
    });
  }

  readonly #sensitivitiesInTurn: MethodContext["sliceSensitivities"] = (...request) => {
    const maps = this.#lastTurn.then(() => this.#context.sliceSensitivities(...request));
    this.#lastTurn = maps.catch(() => {});
    return maps;
  };

  /** A mistake in reading a scan shows in any frame, so the first one stands for all. */
  #check(frame: Frame, notices: string[]): Frame {
    if (this.#checked) return frame;
    this.#checked = true;
    const { matrix } = this.#scan, gridded = !this.#settings.sampling.forSolver;
    const sparse = gridded && checkCoverage(frame.trajectory, matrix);
    notices.push(...checkFrame(frame, matrix), ...sparse ? [sparse] : []);
    return frame;
  }
}

function partOf(image: NdArray, part: Part): NdArray {
  return image.complex && part !== "complex"
    ? (part === "phase" ? phase : magnitude)(image)
    : image;
}

/** The engine's sum is quicker than a search, but can overflow where no pixel does. */
async function requireFinite(engine: Engine, image: NdArray): Promise<void> {
  using pixels = await engine.upload(image);
  const { re: energy } = await engine.dot(pixels, pixels);
  if (Number.isFinite(energy) || firstNonFinite(image.data) < 0) return;
  throw new KweaveError(
    `Cannot reconstruct: the image is too large for ${precisionOf(image)} precision`,
  );
}

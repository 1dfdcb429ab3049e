/** One frame's way to a method: its coils, its corrections, then its transform and weights. */
import { cast, elementCount, type NdArray } from "../core/array.ts";
import { latest } from "../core/memo.ts";
import type { RunOptions } from "../core/progress.ts";
import { applyDelays, type Delays3d } from "../corrections/delay/apply.ts";
import type { JointScan } from "../corrections/propeller/joint/lattice.ts";
import type { BladeMotion } from "../corrections/propeller/motion.ts";
import type { EngineBuffer } from "../engine/buffer.ts";
import type { Engine } from "../engine/engine.ts";
import { enlarged, shiftPhases } from "../scan/field_of_view.ts";
import { inRoom, readerWithRoom } from "../scan/room.ts";
import type { Frame, Scan } from "../scan/scan.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import { type Calibration, mixed } from "./calibration.ts";
import { fieldMapsByFrame, type MapsByFrame, sensitivitiesByFrame } from "./maps.ts";
import type { PreparedFrame } from "./prepared_frame.ts";
import { type Sampling, timesOf } from "./sampling.ts";
import { SamplingCache } from "./sampling_cache.ts";
import type { ReconSettings } from "./settings.ts";
import { timedInto, type Timings } from "./stopwatch.ts";

/** A frame on its way. Each stage replaces what it has changed. */
interface Work extends Pick<PreparedFrame, "index" | "notices" | "decisions" | "timed"> {
  frame: Frame;
  readonly owned: DisposableStack;
  samples: EngineBuffer;
  trajectory: Trajectory;
  sensitivities?: EngineBuffer;
  compression?: NdArray;
  motion?: readonly BladeMotion[];
  jointScan?: () => Promise<JointScan>;
}

/** Below this share of the samples' energy, compression darkens the image visibly. */
const LEAST_KEPT_ENERGY = 0.9;

/** What frames that are alike derive from their trajectory, as the same objects for all. */
const latestTrajectories = () => ({
  delayed: latest((trajectory: Trajectory, x: number, y: number, xy: number, z?: number) =>
    applyDelays(trajectory, { x, y, xy, z })
  ),
  shiftPhases: latest(shiftPhases),
  enlargedNominal: latest(enlarged),
  enlarged: latest(enlarged),
});

/** Prepares the frames of one scan. Frames that are alike share one plan and its weights. */
export class Preparer implements Disposable {
  readonly #engine: Engine;
  readonly #scan: Scan;
  readonly #calibration: Calibration;
  readonly #settings: Omit<ReconSettings, "method">;
  readonly #samplings: SamplingCache;
  readonly #fieldMaps?: MapsByFrame;
  readonly #sensitivities?: MapsByFrame;
  readonly #latest: ReturnType<typeof latestTrajectories>;

  /** One that works `beside` another, on another engine, reuses what that has found. */
  constructor(
    engine: Engine,
    scan: Scan,
    calibration: Calibration,
    settings: ReconSettings,
    beside?: Preparer,
  ) {
    const { fieldMapHz, coils: { sensitivities }, sampling } = settings;
    this.#engine = engine;
    this.#scan = scan;
    this.#calibration = calibration;
    this.#settings = settings;
    this.#samplings = new SamplingCache(engine, sampling, beside && beside.#samplings);
    this.#latest = beside ? beside.#latest : latestTrajectories();
    this.#fieldMaps = fieldMapHz && fieldMapsByFrame(fieldMapHz, scan);
    this.#sensitivities = sensitivities &&
      sensitivitiesByFrame(sensitivities, scan, sampling.transform);
  }

  async prepare(
    index: number,
    read: () => Promise<Frame>,
    run: RunOptions,
  ): Promise<PreparedFrame> {
    const timings: Timings = {}, timed = timedInto(timings);
    // The code for blades loads while the first frame is read.
    const hasBlades = this.#scan.trajectory.kind === "propeller";
    const [frame] = await Promise.all([timed("reading", read), hasBlades && import("./blades.ts")]);
    using owned = new DisposableStack();
    const work = await this.#upload({ index, frame, owned, timed });
    const { whitening } = this.#calibration;
    if (whitening) await this.#mixCoils(work, whitening);
    await this.#compressCoils(work);
    await this.#correctDelays(work);
    await this.#shift(work);
    await this.#correctBlades(work, run);
    const sampling = await this.#sample(work, run);

    const { samples, sensitivities, compression, motion, notices, decisions } = work;
    const resources = owned.move();
    const prepared: PreparedFrame = {
      ...{ index, samples, sampling, sensitivities, compression, motion },
      ...{ notices, decisions, timings, timed },
      calibrationImages: this.#calibrationImages(work),
      coils: this.#settings.coils.count,
      rephased: this.#settings.part === "magnitude" &&
        (this.#settings.motion?.corrections.includes("phase") ?? false),
      modelFor: work.jointScan && (async (maps) => {
        const { bladeModel } = await import("./blade_model.ts"), scan = await work.jointScan!();
        const options = { scan, scanMatrix: this.#scan.matrix, signal: run.signal };
        return await bladeModel(this.#engine, prepared, maps, options);
      }),
      [Symbol.dispose]: () => resources.dispose(),
    };
    return prepared;
  }

  [Symbol.dispose](): void {
    this.#samplings[Symbol.dispose]();
  }

  async #upload(start: Pick<Work, "index" | "frame" | "owned" | "timed">): Promise<Work> {
    const { index, frame, owned } = start, { precision } = this.#settings.sampling.transform;
    const samples = owned.use(await this.#engine.upload(cast(frame.samples, { precision })));
    if (readerWithRoom(this.#scan)) await this.#requireFinite(index, samples);
    const given = this.#sensitivities?.of(index);
    const sensitivities = given && owned.use(await this.#engine.upload(given));
    const notices = [...this.#sensitivities?.notices ?? []];
    const { matrix, shiftPx } = this.#settings.fieldOfView;
    if (this.#fieldMaps && (shiftPx || matrix.x !== this.#scan.matrix.x)) {
      notices.push("Took the field map to cover the moved or enlarged image, not the scan's own.");
    }
    if (frame.samples.data.every((part) => part === 0)) {
      notices.push("The samples are all zero, so the image is too.");
    }
    const { trajectory } = frame;
    return { ...start, samples, sensitivities, trajectory, notices, decisions: [] };
  }

  /** The scan's own reader names the sample that is not finite, unless only the sum overflowed. */
  async #requireFinite(index: number, samples: EngineBuffer): Promise<void> {
    const { re: energy } = await this.#engine.dot(samples, samples);
    if (!Number.isFinite(energy)) await this.#scan.readFrame(index);
  }

  /** Samples and sensitivities go through the same `[new coil, coil]` matrix, and so still agree. */
  async #mixCoils(work: Work, mixture: NdArray): Promise<void> {
    const mix = async (buffer: EngineBuffer): Promise<EngineBuffer> => {
      using spent = buffer;
      return work.owned.use(await mixed(this.#engine, mixture, spent));
    };
    work.samples = await mix(work.samples);
    work.sensitivities &&= await mix(work.sensitivities);
  }

  async #compressCoils(work: Work): Promise<void> {
    const { count } = this.#settings.coils;
    if (count === this.#scan.coils) return;
    const energy = async () => (await this.#engine.dot(work.samples, work.samples)).re;
    await work.timed("coil compression", async () => {
      const before = await energy();
      work.compression = await this.#calibration.compression(
        work.index,
        work.samples,
        this.#engine,
      );
      await this.#mixCoils(work, work.compression);
      if (await energy() >= LEAST_KEPT_ENERGY * before) return;
      work.notices.push(
        `Compression lost over ${Math.round(100 - 100 * LEAST_KEPT_ENERGY)}% of the samples' ` +
          "energy, which darkens the image unless it was noise; raise 'virtualCoils'.",
      );
    });
    work.decisions.push(["virtual coils", String(count)]);
  }

  async #correctDelays(work: Work): Promise<void> {
    const { delay } = this.#settings;
    if (!delay) return;
    await work.timed("gradient delays", async () => {
      const { x, y, xy, z }: Delays3d = delay === "auto"
        ? await this.#calibration.delays(work.index, work.frame)
        : delay;
      const text = [x, y, xy, ...z ? [z] : []].map((part) => part.toFixed(3)).join(",");
      work.trajectory = this.#latest.delayed(work.trajectory, x, y, xy, z);
      work.decisions.push(["gradient delays", text]);
      if (delay === "auto") work.notices.push(`Found gradient delays of ${text} samples (X,Y,XY).`);
    });
  }

  /** It follows the delays, which say where samples lie, and centres the object for the blades. */
  async #shift(work: Work): Promise<void> {
    const { shiftPx } = this.#settings.fieldOfView, engine = this.#engine;
    if (!shiftPx) return;
    using samples = work.samples;
    using phases = await engine.upload(
      this.#latest.shiftPhases(work.trajectory, this.#scan.matrix, shiftPx, samples.precision),
    );
    work.samples = work.owned.use(await engine.allocate(samples.length, samples));
    await engine.multiply(work.samples, samples, phases);
  }

  async #correctBlades(work: Work, { signal }: RunOptions): Promise<void> {
    const { trajectory, frame, samples } = work, { motion, part, sampling } = this.#settings;
    if (trajectory.kind !== "propeller") return;
    const fieldMapHz = this.#fieldMaps?.of(work.index);
    const settings = {
      ...motion ?? { corrections: [] },
      matrix: this.#scan.matrix,
      mixtures: [this.#calibration.whitening, work.compression].filter((matrix) => !!matrix),
      offResonance: fieldMapHz &&
        { fieldMapHz, sampleTimesSeconds: timesOf(frame, sampling.timing) },
      keepsCommonPhase: part !== "magnitude",
      inPlace: !sampling.forSolver && inRoom.has(frame.samples.data),
      signal,
    };
    const { prepareBlades } = await import("./blades.ts"), { strips } = trajectory;
    const blades = work.owned.use(
      await work.timed(
        "motion correction",
        () => prepareBlades(this.#engine, frame, { samples, strips }, settings),
      ),
    );
    work.frame = blades.frame;
    work.samples = blades.samples;
    work.trajectory = blades.trajectory;
    work.motion = blades.motion;
    work.notices.push(...blades.notices);
    // What the caller states refers to the corrected blades, so with it those are solved.
    const stated = fieldMapHz ?? work.sensitivities ?? work.frame.weights ?? sampling.density;
    if (stated === undefined) work.jointScan = blades.jointScan;
  }

  /** The calibration lines of blades serve to unfold them, and move with them. */
  #calibrationImages({ frame, compression }: Work): PreparedFrame["calibrationImages"] {
    const { calibration: lines, trajectory } = frame;
    if (!lines || trajectory.kind === "propeller") return;
    const mixtures = [this.#calibration.whitening, compression].filter((each) =>
      each !== undefined
    );
    return async () =>
      (await import("./calibration_lines.ts"))
        .gridCalibrationLines(this.#engine, lines, mixtures, this.#scan.matrix, this.#settings);
  }

  /** Finds the frame's plan and weights, and drops the samples that they leave out. */
  async #sample(work: Work, run: RunOptions): Promise<Sampling> {
    const { frame, samples } = work, from = this.#scan.matrix;
    const to = this.#settings.fieldOfView.matrix,
      nominal = this.#latest.enlargedNominal(frame.trajectory, from, to);
    const moved = work.trajectory !== frame.trajectory;
    const sampling = work.owned.use(
      await this.#samplings.borrow(
        {
          nominal,
          trajectory: moved ? this.#latest.enlarged(work.trajectory, from, to) : nominal,
          weights: frame.weights,
          bladeWeights: work.motion?.map((blade) => blade.weight),
          sampleNumbers: frame.sampleNumbers,
          sampleTimesSeconds: frame.sampleTimesSeconds,
          fieldMapHz: this.#fieldMaps?.of(work.index),
        },
        work.timed,
        run,
      ),
    );
    work.notices.push(...sampling.notices);
    work.decisions.push(...sampling.decisions);

    const { kept } = sampling, count = elementCount(work.trajectory.shape);
    if (kept) {
      using all = samples;
      work.samples = work.owned.use(
        await this.#engine.allocate(all.length / count * kept.length, all),
      );
      await this.#engine.select(work.samples, all, count, kept);
    }
    return sampling;
  }
}

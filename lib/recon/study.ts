import { type ArraySource, elementCount, typeOf } from "../array.ts";
import type { Engine } from "../engine.ts";
import { openSpool, type Spool } from "../io/spool.ts";
import type { BladeMotion } from "../propeller/motion.ts";
import type { Scan } from "../scan/scan.ts";
import { reconstructFrames } from "./frames.ts";
import { type FrameNotices, studyNotices } from "./notices.ts";
import type { ReconOptions } from "./options.ts";
import type { FrameResult } from "./pipeline.ts";
import { studyShape } from "./reconstruct.ts";
import type { Timings } from "./stopwatch.ts";

/** A finished study whose image need not fit in memory. */
export interface SpooledStudy extends Disposable, Pick<FrameResult, "decisions" | "residuals"> {
  readonly image: ArraySource;
  /** For each frame, if blades were corrected. */
  readonly motion?: readonly (readonly BladeMotion[])[];
  readonly notices: readonly string[];
  readonly timings: Timings;
}

/** Reconstructs every frame into a spool beside `path`. Decisions and residuals are the first's. */
export async function spoolStudy(
  engine: Engine,
  scan: Scan,
  path: string,
  options: ReconOptions,
): Promise<SpooledStudy> {
  using unlessReturned = new DisposableStack();
  const motion = [], noted: FrameNotices[] = [], timings: Timings = {};
  let image: Spool | undefined, first: Pick<FrameResult, "decisions" | "residuals"> | undefined;
  for await (const frame of reconstructFrames(engine, scan, options)) {
    const { data, complex } = frame.image;
    first ??= { decisions: frame.decisions, residuals: frame.residuals };
    image ??= unlessReturned.use(
      await openSpool(path, studyShape(scan, frame.image), typeOf(frame.image)),
    );
    await image.write(frame.index * data.length / (complex ? 2 : 1), data);
    if (frame.motion) motion.push(frame.motion);
    noted.push({ index: frame.index, notices: frame.notices });
    for (const [stage, ms] of Object.entries(frame.timings)) {
      timings[stage] = (timings[stage] ?? 0) + ms;
    }
  }
  const owned = unlessReturned.move();
  return {
    ...first!,
    image: image!,
    motion: motion.length > 0 ? motion : undefined,
    notices: studyNotices(noted, elementCount(scan.frameShape)),
    timings,
    [Symbol.dispose]: () => owned.dispose(),
  };
}

import { elementCount } from "../core/array.ts";
import { KweaveError } from "../core/errors.ts";
import { advance } from "../core/progress.ts";
import type { Engine } from "../engine/engine.ts";
import { allFrames } from "../scan/frame_axes.ts";
import type { Scan } from "../scan/scan.ts";
import type { ReconOptions } from "./options.ts";
import { type FrameResult, Pipeline } from "./pipeline.ts";
import { frameReader } from "./read_ahead.ts";
import { resolveReconSettings } from "./settings.ts";
import { runGroups } from "./side_by_side.ts";
import { type Sources, sourcesOf } from "./sources.ts";

/** The options of {@link reconstructFrames}. */
export interface FramesOptions extends ReconOptions {
  /** The flat indices of the frames to reconstruct; all by default. */
  readonly frames?: readonly number[];
}

/**
 * Reconstructs a study frame by frame, in memory that does not grow with its length. A frame's bits
 * do not depend on which other frames are asked for. Frames come in the order in which they were
 * asked for; where a method solves several together, the later ones wait in memory for their turn.
 * The cpu engine works on a few frames side by side, and so a little ahead of the caller.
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
  const settings = resolveReconSettings(scan, options), sources = sourcesOf(scan, settings);
  const indices = frameIndices(scan, options.frames), groups = groupsOf(indices, sources);
  const { onProgress, signal } = options;
  // In a study of several groups, frames alone are the measure of progress.
  const run = { onProgress: groups.length > 1 ? undefined : onProgress, signal };
  using pipeline = new Pipeline(engine, scan, sources, settings, run);
  await using reader = frameReader(scan, groups.flat(), { unchecked: true });
  signal?.throwIfAborted();

  const waiting = new Map<number, FrameResult>(), wanted = new Set(indices);
  await using finished = runGroups(engine, pipeline, groups, reader);
  for (const [done, index] of indices.entries()) {
    for (const result of waiting.has(index) ? [] : (await finished.next()).value!) {
      if (wanted.has(result.index)) waiting.set(result.index, result);
    }
    yield waiting.get(index)!;
    waiting.delete(index);
    // The frames of a group are finished together, which keeps the pace true.
    advance(options, { stage: "frames", done: done + 1 + waiting.size, total: indices.length });
  }
}

/** The groups to reconstruct, in turn, so that each of `indices` is there when its turn comes. */
function groupsOf(indices: readonly number[], { group }: Sources): number[][] {
  const groups = [], waiting = new Set<number>();
  for (const index of indices) {
    if (!waiting.has(index)) {
      groups.push(group(index));
      for (const member of groups.at(-1)!) waiting.add(member);
    }
    waiting.delete(index);
  }
  return groups;
}

function frameIndices(scan: Scan, frames?: readonly number[]): readonly number[] {
  const count = elementCount(scan.frameShape);
  const outside = frames?.find((index) => !Number.isInteger(index) || index < 0 || index >= count);
  if (outside !== undefined) {
    throw new KweaveError(
      `Cannot reconstruct: frames count from 0 to ${count - 1}, got ${outside}`,
    );
  }
  return frames ?? allFrames(scan);
}

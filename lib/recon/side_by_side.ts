/** Groups of frames side by side, each on an engine of its own with a share of the threads. */
import type { Engine } from "../engine/engine.ts";
import type { Frame } from "../scan/scan.ts";
import type { FrameResult, Pipeline } from "./pipeline.ts";
import type { FrameReader } from "./read_ahead.ts";

type Group = readonly number[];

/** How many groups are begun or done for each engine before the caller has asked for them. */
const GROUPS_AHEAD = 2;

/** Each holds one of the 32 threads on which Deno waits for native calls and files. */
const MOST_ENGINES = 24;

/** Together they may take this much for each thread, and half of the free memory. */
const BYTES_PER_THREAD = 2 ** 28;

/** The part of a group's work that more threads do not shorten, and what one more engine costs. */
const SERIAL_PART = 0.1, ENGINE_COST = 0.01;

/**
 * How many engines finish `groups` soonest, by Amdahl's law. Each needs the memory that `engine`
 * needed for the last group, and `arrayBytes` for the frames that wait for it.
 */
async function engineCount(engine: Engine, groups: number, arrayBytes: number): Promise<number> {
  const { threads, peakBytes } = engine.division!;
  const budget = Math.min(threads * BYTES_PER_THREAD, await engine.availableBytes() / 2);
  const fitting = Math.floor(budget / (await peakBytes() + arrayBytes));
  const timeOn = (engines: number): number =>
    ENGINE_COST * engines +
    Math.ceil(groups / engines) * (SERIAL_PART + (1 - SERIAL_PART) / Math.floor(threads / engines));
  const most = Math.min(fitting, groups, MOST_ENGINES);
  let best = 1;
  for (let engines = 2; engines <= Math.min(threads, most); engines++) {
    if (timeOn(engines) < timeOn(best)) best = engines;
  }
  // An engine that waits for the event loop leaves its core idle, unless another can step in.
  const fillsMachine = best === threads && threads === navigator.hardwareConcurrency;
  return fillsMachine ? Math.min(best + 1, most) : best;
}

/**
 * The results of each group, in order. The first has the whole engine: it finds what the others
 * share, and shows how much memory a group needs. `reader` gives the frames of all groups.
 */
export async function* runGroups(
  engine: Engine,
  pipeline: Pipeline,
  groups: readonly Group[],
  reader: FrameReader,
): AsyncGenerator<FrameResult[], void> {
  const { division } = engine, [first, ...rest] = groups;
  if (!division || division.threads === 1 || rest.length < 2) {
    for (const group of groups) yield await pipeline.run(group, reader);
    return;
  }
  await division.peakBytes();
  let bytes = 0;
  const results = await pipeline.run(first, {
    ...reader,
    async readNext() {
      const frame = await reader.readNext();
      bytes += frame.samples.data.byteLength;
      return frame;
    },
  });
  for (const { image } of results) bytes += image.data.byteLength;
  const count = await engineCount(engine, rest.length, GROUPS_AHEAD * bytes);
  yield results;
  if (count === 1) {
    for (const group of rest) yield await pipeline.run(group, reader);
    return;
  }
  using owned = new DisposableStack();
  const stop = new AbortController(), threads = Math.floor(division.threads / count) || 1;
  const pipelines = Array.from(
    { length: count },
    () => owned.use(pipeline.beside(owned.use(division.open(threads)), stop.signal)),
  );
  yield* sideBySide(pipelines, rest, reader, stop);
}

/**
 * Gives each group in turn to the first pipeline that is free, and yields their results in order.
 * Frames are read in order too, one at a time, and no sooner than a pipeline is there for them.
 * `stop` tells the pipelines that nobody waits for them any more.
 */
async function* sideBySide(
  pipelines: readonly Pipeline[],
  groups: readonly Group[],
  reader: FrameReader,
  stop: AbortController,
): AsyncGenerator<FrameResult[], void> {
  const free = [...pipelines], started: Promise<FrameResult[]>[] = [];
  let lastRead: Promise<Frame> | undefined, next = 0;
  const read = (): Promise<Frame> =>
    lastRead = quiet((async () => {
      await lastRead;
      stop.signal.throwIfAborted();
      return await reader.readNext();
    })());
  const run = async (pipeline: Pipeline, group: Group): Promise<FrameResult[]> => {
    const frames = group.map(read);
    const results = await pipeline.run(group, { ...reader, readNext: () => frames.shift()! });
    free.push(pipeline);
    startMore();
    return results;
  };
  const startMore = (): void => {
    while (
      !stop.signal.aborted && next < groups.length && free.length > 0 &&
      started.length < GROUPS_AHEAD * pipelines.length
    ) started.push(quiet(run(free.pop()!, groups[next++])));
  };
  try {
    for (startMore(); started.length > 0; startMore()) {
      yield await started[0];
      started.shift();
    }
  } finally {
    stop.abort();
    await Promise.allSettled([...started, lastRead]);
  }
}

/** A failure belongs to the turn that awaits it, which may come much later or never. */
function quiet<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

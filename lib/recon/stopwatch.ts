/** Milliseconds spent in each stage, in the order in which the stages first ran. */
export type Timings = Record<string, number>;

/** Runs one stage of the work, and adds its time to the stage's total. */
export type Timed = <T>(stage: string, work: () => T | Promise<T>) => Promise<T>;

export function timedInto(timings: Timings): Timed {
  return async (stage, work) => {
    const start = performance.now(), result = await work();
    timings[stage] = (timings[stage] ?? 0) + performance.now() - start;
    return result;
  };
}

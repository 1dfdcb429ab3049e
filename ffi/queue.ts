/** Runs jobs one at a time, in the order given. A job that need not wait starts at once. */
export class Queue {
  /** Holding a job until it ends keeps alive all the memory that it points to. */
  readonly #unfinished = new Set<unknown>();
  #last: Promise<void> = Promise.resolve();

  /** A failure reaches this job's caller alone; the jobs after it still run. */
  run(job: () => void | Promise<void>): void | Promise<void> {
    const result = this.#unfinished.size === 0 ? job() : this.#last.then(job);
    if (!result) return;
    this.#unfinished.add(job);
    const finish = (): void => void this.#unfinished.delete(job);
    this.#last = result.then(finish, finish);
    return result;
  }
}

/** More threads than this are taken for a mistake. */
export const MAX_THREADS = 1024;

/**
 * The processors that this process should use. Deno's count respects CPU affinity and the quota of
 * a container; a Slurm that confines jobs by neither still states their share.
 */
export function usableProcessors(): number {
  const shares = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
    .map((name) => Number(Deno.env.get(name)))
    .filter((count) => Number.isInteger(count) && count >= 1);
  return Math.min(navigator.hardwareConcurrency, MAX_THREADS, ...shares);
}

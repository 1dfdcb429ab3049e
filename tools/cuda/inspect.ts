/** Reads what nvcc says of a library, and what the interface says it should be. */

export interface KernelUsage {
  /** Mangled. */
  readonly name: string;
  readonly architecture: string;
  readonly registers: number;
  readonly spilledBytes: number;
}

/** The kernels in the output of `-Xptxas=-v`. */
export function kernelUsage(log: string): KernelUsage[] {
  return log.split("Compiling entry function").slice(1).map((entry) => {
    const [, name, architecture] = entry.match(/'(\w+)' for '(\w+)'/)!;
    const spills = Array.from(entry.matchAll(/(\d+) bytes spill stores/g), ([, n]) => Number(n));
    const registers = Number(entry.match(/Used (\d+) registers/)![1]);
    return { name, architecture, registers, spilledBytes: Math.max(...spills) };
  });
}

/** The functions that a header of the C interface declares. */
export function declaredFunctions(header: string): string[] {
  return Array.from(header.matchAll(/^KW_API [^(;]*?(kw_\w+)\(/gm), ([, name]) => name);
}

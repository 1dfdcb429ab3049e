/** What the examples that replay papers share: a size, a clock, errors and tables. */
import type { NdArray } from "../../mod.ts";

/** The whole number on the command line, or `fallback`. */
export function sizeArgument(fallback: number, least: number): number {
  const size = Number(Deno.args[0] ?? fallback);
  if (Number.isInteger(size) && size >= least) return size;
  console.error(`The size must be a whole number of at least ${least}, got ${Deno.args[0]}`);
  Deno.exit(2);
}

/** The result of `work`, and how long it took in words. */
export async function timed<T>(work: () => Promise<T>): Promise<[T, string]> {
  const start = performance.now(), result = await work(), elapsed = performance.now() - start;
  return [result, elapsed < 1000 ? `${elapsed.toFixed(1)} ms` : `${(elapsed / 1000).toFixed(2)} s`];
}

export function rootMeanSquare({ data, complex }: NdArray): number {
  let sum = 0;
  for (const part of data) sum += part ** 2;
  return Math.sqrt(sum / (complex ? data.length / 2 : data.length));
}

/** The relative L2 error, with no factor fitted, over the numbers whose truth is above `floor`. */
export function relativeError(found: NdArray, truth: NdArray, floor = -Infinity): number {
  let difference = 0, norm = 0;
  truth.data.forEach((value, i) => {
    if (value <= floor) return;
    difference += (found.data[i] - value) ** 2;
    norm += value ** 2;
  });
  return Math.sqrt(difference / norm);
}

export function percent(fraction: number): string {
  return `${(100 * fraction).toFixed(1)}%`;
}

/** Rows under their keys: the first column to the left, the others to the right. */
export function printTable(rows: readonly Record<string, string | number>[]): void {
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(String))];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  for (const line of lines) {
    const cells = line.map((cell, column) =>
      column ? cell.padStart(widths[column]) : cell.padEnd(widths[0])
    );
    console.log(`  ${cells.join("   ")}`);
  }
  console.log();
}

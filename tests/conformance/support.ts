import type { NdArray } from "../../lib/core/array.ts";

export const real = (values: number[]): NdArray => ({
  shape: [values.length],
  data: Float64Array.from(values),
  complex: false,
});
export const plane = (x: number, y: number) => ({ x, y, z: 1 });
export const TOLERANCE = { single: 1e-6, double: 1e-13 };

/** The values of `f` at the positions of a matrix. */
export function tabulate({ x, y }: { x: number; y: number }, f: (x: number, y: number) => number) {
  return Array.from({ length: x * y }, (_, i) => f(i % x - (x >> 1), Math.floor(i / x) - (y >> 1)));
}

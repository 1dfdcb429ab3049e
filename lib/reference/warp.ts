/** Reading images at other positions, by Keys' (1981) cubic convolution. */
import type { FloatArray } from "../core/array.ts";
import { type Matrix, origin, pixelCount } from "../core/matrix.ts";
import type { BladeOperations, Warp } from "../engine/blades.ts";
import { numbersOf } from "./memory.ts";
import type { Immediate } from "./promised.ts";

type Kernel = (distance: number) => number;

function cubic(distance: number): number {
  const d = Math.abs(distance);
  return d < 1 ? 1 + d * d * (1.5 * d - 2.5) : -0.5 * (d - 1) * (d - 2) * (d - 2);
}

function cubicSlope(distance: number): number {
  const d = Math.abs(distance);
  return Math.sign(distance) * (d < 1 ? d * (4.5 * d - 5) : -0.5 * (d - 2) * (3 * d - 4));
}

export function wrap(index: number, length: number): number {
  return index >= 0 && index < length ? index : (index % length + length) % length;
}

/** One warped image, with a kernel for each axis of its source. */
function warped(
  outMatrix: Matrix,
  images: FloatArray,
  matrix: Matrix,
  { image, origin: start, alongX, alongY }: Warp,
  across: Kernel = cubic,
  down: Kernel = cubic,
): Float64Array {
  return new Float64Array(pixelCount(outMatrix)).map((_, pixel) => {
    const i = pixel % outMatrix.x - origin(outMatrix.x);
    const j = Math.floor(pixel / outMatrix.x) - origin(outMatrix.y);
    const x = origin(matrix.x) + start[0] + i * alongX[0] + j * alongY[0];
    const y = origin(matrix.y) + start[1] + i * alongX[1] + j * alongY[1];
    const left = Math.floor(x) - 1, top = Math.floor(y) - 1;
    let value = 0;
    for (let row = top; row < top + 4; row++) {
      const first = (image * matrix.y + wrap(row, matrix.y)) * matrix.x;
      let sum = 0;
      for (let column = left; column < left + 4; column++) {
        sum += across(x - column) * images[first + wrap(column, matrix.x)];
      }
      value += down(y - row) * sum;
    }
    return value;
  });
}

export const warpImages: Immediate<BladeOperations>["warpImages"] = (
  out,
  outMatrix,
  images,
  matrix,
  warps,
) => {
  warps.forEach((warp, i) =>
    numbersOf(out).set(
      warped(outMatrix, numbersOf(images), matrix, warp),
      i * pixelCount(outMatrix),
    )
  );
};

export const alignImages: Immediate<BladeOperations>["alignImages"] = (
  { aligned, mean },
  outMatrix,
  images,
  matrix,
  coverage,
  warps,
) => {
  const pixels = pixelCount(outMatrix), from = numbersOf(images), covered = numbersOf(coverage);
  const sums = new Float64Array(3 * pixels), totals = new Float64Array(pixels);
  warps.forEach((warp, image) => {
    const { alongX, alongY, weight, scale } = warp, values = warped(outMatrix, from, matrix, warp);
    const right = warped(outMatrix, from, matrix, warp, cubicSlope, cubic);
    const below = warped(outMatrix, from, matrix, warp, cubic, cubicSlope);
    numbersOf(aligned).set(values, image * pixels);
    for (let p = 0; p < pixels; p++) {
      const w = weight * covered[image * pixels + p];
      sums[p] += w * scale * values[p];
      sums[pixels + p] += w * scale * (right[p] * alongX[0] + below[p] * alongX[1]);
      sums[2 * pixels + p] += w * scale * (right[p] * alongY[0] + below[p] * alongY[1]);
      totals[p] += w;
    }
  });
  numbersOf(mean).set(
    sums.map((sum, at) => totals[at % pixels] > 0 ? sum / totals[at % pixels] : 0),
  );
};

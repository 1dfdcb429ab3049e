/**
 * The functions with which a blade's preview is fitted to the reference: a smooth shading, a small
 * shift, a small turn and perhaps a slight blur, in that order. Coils stay put while the object
 * moves, so each blade sees it under another shading, which with two coils would pass for most of a
 * degree.
 */
import type { FloatArray } from "../../core/array.ts";
import { origin } from "../../core/matrix.ts";
import type { Previews } from "./previews.ts";
import { clamp, range } from "./workspace.ts";

/**
 * Of the Gaussian that best stands in for the previews' blur, in squares of the shortest
 * wavelength.
 */
const BLUR_VARIANCE = 1 / 8;

/**
 * The powers of x and y in the shading, the constant first. Terms that are too fine for a coarse
 * preview would themselves pass for motion. Only a sum over coils varies enough to repay the cost
 * of the highest.
 */
function shadingTerms({ radius, coils }: Previews): number[][] {
  const degree = Math.floor(coils === 1 ? Math.min(radius / 1.5, 4) : clamp(radius, 4, 6));
  return range(degree + 1).flatMap((m) => range(degree + 1 - m).map((n) => [m, n]));
}

/**
 * The reference's second derivatives, which add up to a slight blur in any direction. Tissues decay
 * at different rates along an echo train, so some blur across the blade outlasts the lines' gains.
 * In a coarse preview it is too like a turn.
 */
function curvatureCount({ radius, hasEchoTrain }: Previews): number {
  return hasEchoTrain && radius > 7 ? 3 : 0;
}

/** The index of the slope along x among the functions. That along y follows, and then the turn. */
export function firstSlope(previews: Previews): number {
  return shadingTerms(previews).length;
}

export function functionCount(previews: Previews): number {
  return shadingTerms(previews).length + curvatureCount(previews) + 3;
}

/**
 * Writes the fit's functions, `[function, y, x]`. `mean` is three images of `size` x `size` pixels
 * over one field of view, as blurred as the previews: the reference, and its slopes for each pixel
 * along x and along y.
 */
export function fillBasis(
  basis: FloatArray,
  mean: FloatArray,
  size: number,
  previews: Previews,
): void {
  const pixels = size * size, terms = shadingTerms(previews);
  const row = (of: FloatArray, index: number) => of.subarray(index * pixels, (index + 1) * pixels);
  const [slopeX, slopeY, turn] = range(3).map((i) => row(basis, terms.length + i));
  for (let line = 0; line < size; line++) fillSlopes(slopeX, slopeY, turn, mean, size, line);
  const derive = (
    out: FloatArray,
    from: FloatArray,
    axis: Axis,
    position: number,
    difference: number,
  ): void => {
    const step = axis === "x" ? shadeAlongX : shadeAlongY;
    for (let line = 0; line < size; line++) {
      step(out, from, size, line, position / size, difference);
    }
  };
  range(curvatureCount(previews)).forEach((i) =>
    derive(row(basis, terms.length + 3 + i), i < 2 ? slopeX : slopeY, i < 1 ? "x" : "y", 0, 1)
  );
  // Shading acts before the blur, so it also moves the blurred image by the blur's variance:
  // blur(x m) = (x + variance d/dx) blur(m). Each power follows from the one below it.
  // Left out, that move would make the error of the shifts three times as large.
  const slopeFactor = BLUR_VARIANCE / previews.radius ** 2 * size / 2;
  basis.set(row(mean, 0));
  terms.forEach(([m, n], term) => {
    if (term === 0) return;
    const lower = n > 0 ? term - 1 : terms.findIndex(([power]) => power === m - 1);
    derive(row(basis, term), row(basis, lower), n > 0 ? "y" : "x", 1, slopeFactor);
  });
}

type Axis = "x" | "y";

/** One line of the slopes for each field of view, and for each radian of a turn. */
function fillSlopes(
  slopeX: FloatArray,
  slopeY: FloatArray,
  turn: FloatArray,
  mean: FloatArray,
  size: number,
  line: number,
): void {
  const pixels = size * size, y = line - origin(size);
  for (let x = -origin(size), at = line * size; at < (line + 1) * size; x++, at++) {
    const right = mean[pixels + at], below = mean[2 * pixels + at];
    slopeX[at] = size * right;
    slopeY[at] = size * below;
    turn[at] = x * below - y * right;
  }
}

/** One line of `out = position x from + difference (central difference of from along x)`. */
function shadeAlongX(
  out: FloatArray,
  from: FloatArray,
  size: number,
  line: number,
  position: number,
  difference: number,
): void {
  const first = line * size, last = first + size - 1, middle = first + origin(size);
  for (let at = first; at <= last; at++) {
    const change = at > first && at < last ? from[at + 1] - from[at - 1] : 0;
    out[at] = position * (at - middle) * from[at] + difference * change;
  }
}

/** Likewise along y. */
function shadeAlongY(
  out: FloatArray,
  from: FloatArray,
  size: number,
  line: number,
  position: number,
  difference: number,
): void {
  const factor = position * (line - origin(size)), gap = line > 0 && line < size - 1 ? size : 0;
  for (let at = line * size, end = at + size; at < end; at++) {
    out[at] = factor * from[at] + difference * (from[at + gap] - from[at - gap]);
  }
}

import type { KernelPolynomials } from "../engine/fourier.ts";
import type { Kernel } from "./kernel.ts";

/** Enough Chebyshev terms for any kernel in double precision: over one cell, and over its radius. */
const TERMS = { separable: 20, round: 32 };

/** The kernel as the engines evaluate it, of the lowest degree that stays within `error` of it. */
export function polynomialsOf(kernel: Kernel, error: number): KernelPolynomials {
  const { shape, width } = kernel;
  if (shape === "round") {
    const series = chebyshevSeries((x) => kernel.profile((x + 1) / 2), TERMS.round);
    const degree = degreeNeeded(series, error);
    return { shape, width, degree, coefficients: series.slice(0, degree + 1) };
  }

  const taps = Math.ceil(width);
  const pieces = Array.from({ length: taps }, (_, tap) => {
    const distance = (x: number): number => tap + (x + 1) / 2 - width / 2;
    return chebyshevSeries((x) => kernel.profile((2 * distance(x) / width) ** 2), TERMS.separable);
  });
  const degree = Math.max(...pieces.map((series) => degreeNeeded(series, error)));
  const coefficients = new Float64Array((degree + 1) * taps);
  pieces.forEach((series, tap) => {
    toPowers(series, degree).forEach((value, power) => coefficients[power * taps + tap] = value);
  });
  return { shape, width, degree, coefficients };
}

/** The series that meets `f` at the Chebyshev nodes of -1..1. */
function chebyshevSeries(f: (x: number) => number, terms: number): Float64Array {
  const series = new Float64Array(terms);
  for (let node = 0; node < terms; node++) {
    const angle = Math.PI * (node + 0.5) / terms, value = f(Math.cos(angle)) / terms;
    series[0] += value;
    for (let n = 1; n < terms; n++) series[n] += 2 * value * Math.cos(n * angle);
  }
  return series;
}

function degreeNeeded(series: Float64Array, error: number): number {
  // Terms this small are the rounding of the fit, and keeping them would gain nothing.
  const noise = 2e-15;
  let degree = series.length - 1;
  for (let dropped = 0; degree > 1; degree--) {
    if (Math.abs(series[degree]) > noise) dropped += Math.abs(series[degree]);
    if (dropped > error) break;
  }
  return degree;
}

/** The coefficients of `x^0` to `x^degree` in a Chebyshev series cut after that degree. */
function toPowers(series: Float64Array, degree: number): Float64Array {
  const powers = new Float64Array(degree + 1);
  let previous = new Float64Array(degree + 1), current = new Float64Array(degree + 1);
  current[0] = 1;
  for (let n = 0; n <= degree; n++) {
    for (let power = 0; power <= degree; power++) {
      powers[power] += series[n] * current[power];
      previous[power] = (power > 0 ? (n > 0 ? 2 : 1) * current[power - 1] : 0) - previous[power];
    }
    [previous, current] = [current, previous];
  }
  return powers;
}

import type { KernelPolynomials } from "../engine/fourier.ts";
import type { Kernel } from "./kernel.ts";
import type { Taps } from "./taps.ts";

/** Enough Chebyshev terms for any kernel in double precision: over one cell, and over its radius. */
const TERMS = { separable: 20, round: 32 };

/**
 * The kernel as the engines evaluate it, of the lowest degree that stays within `error` of it.
 * `weightsAt` serves a separable kernel.
 */
export function polynomialsOf(kernel: Kernel, weightsAt: Taps, error: number): KernelPolynomials {
  const { shape, width } = kernel;
  if (shape === "round") {
    const series = chebyshevSeries(nodes(TERMS.round).map((s) => kernel.profile(s)));
    const degree = degreeNeeded(series, error);
    return { shape, width, degree, coefficients: series.slice(0, degree + 1) };
  }

  const taps = Math.ceil(width);
  const weights = nodes(TERMS.separable).map(weightsAt);
  const pieces = Array.from(
    { length: taps },
    (_, tap) => chebyshevSeries(weights.map((atNode) => atNode[tap])),
  );
  const degree = Math.max(...pieces.map((series) => degreeNeeded(series, error)));
  const coefficients = new Float64Array((degree + 1) * taps);
  pieces.forEach((series, tap) => {
    toPowers(series, degree).forEach((value, power) => coefficients[power * taps + tap] = value);
  });
  return { shape, width, degree, coefficients };
}

/** The Chebyshev nodes, moved from -1..1 to 0..1. */
function nodes(terms: number): number[] {
  return Array.from(
    { length: terms },
    (_, node) => (Math.cos(Math.PI * (node + 0.5) / terms) + 1) / 2,
  );
}

/** The series that has these values at the nodes. */
function chebyshevSeries(values: readonly number[]): Float64Array {
  const terms = values.length, series = new Float64Array(terms);
  for (let node = 0; node < terms; node++) {
    const angle = Math.PI * (node + 0.5) / terms, value = values[node] / terms;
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

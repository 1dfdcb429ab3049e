import { type BladeOperations, PEAK_LENGTH } from "../engine/blades.ts";
import { solveHermitian } from "../core/hermitian.ts";
import { origin, pixelCount } from "../core/matrix.ts";
import { shareCells } from "./cell_shares.ts";
import { fftAxis, fftImages } from "./fft.ts";
import { countOf, numbersOf } from "./memory.ts";
import type { Immediate } from "./promised.ts";
import { resizeNumbers } from "./vector.ts";
import { alignImages, warpImages, wrap } from "./warp.ts";

export const bladeOperations: Immediate<BladeOperations> = {
  warpImages,
  alignImages,

  fitSums(images, coverage, basis, pixels) {
    const rowsOf = (buffer: typeof images) =>
      Array.from(
        { length: countOf(buffer, pixels) },
        (_, row) => numbersOf(buffer).subarray(row * pixels, (row + 1) * pixels),
      );
    const functions = rowsOf(basis), weights = rowsOf(coverage), size = functions.length + 1;
    const sums = new Float64Array(countOf(images, pixels) * size * size);
    rowsOf(images).forEach((image, b) => {
      const f = [...functions, image], weight = weights[b % weights.length];
      for (let i = 0; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          let sum = 0;
          for (let p = 0; p < pixels; p++) sum += weight[p] * f[i][p] * f[j][p];
          sums[(b * size + i) * size + j] = sums[(b * size + j) * size + i] = sum;
        }
      }
    });
    return sums;
  },

  findPeaks(images, matrix) {
    const values = numbersOf(images), pixels = pixelCount(matrix);
    const peaks = new Float64Array(countOf(images, pixels) * PEAK_LENGTH);
    for (let start = 0, at = 0; at < peaks.length; start += pixels) {
      const real = (pixel: number): number => values[2 * (start + pixel)];
      let best = 0;
      for (let pixel = 1; pixel < pixels; pixel++) if (real(pixel) > real(best)) best = pixel;
      const x = best % matrix.x, y = Math.floor(best / matrix.x);
      peaks[at++] = x - origin(matrix.x);
      peaks[at++] = y - origin(matrix.y);
      for (let row = y - 1; row <= y + 1; row++) {
        for (let column = x - 1; column <= x + 1; column++) {
          peaks[at++] = real(wrap(row, matrix.y) * matrix.x + wrap(column, matrix.x));
        }
      }
    }
    return peaks;
  },

  applyPhaseRamps(out, samples, blade, ramps) {
    const to = numbersOf(out), from = numbersOf(samples);
    const lines = countOf(samples, ramps.length * pixelCount(blade)) * ramps.length * blade.y;
    for (let line = 0, at = 0; line < lines; line++) {
      const { first, perLine, perSample } = ramps[Math.floor(line / blade.y) % ramps.length];
      for (let sample = 0; sample < blade.x; sample++, at += 2) {
        const angle = first + (line % blade.y) * perLine + sample * perSample;
        const cos = Math.cos(angle), sin = Math.sin(angle), re = from[at], im = from[at + 1];
        to[at] = re * cos - im * sin;
        to[at + 1] = re * sin + im * cos;
      }
    }
  },

  removeBlurredPhase(out, samples, blade, { ramps, window, factors, floor }) {
    bladeOperations.applyPhaseRamps(out, samples, blade, ramps);
    const values = numbersOf(out), weights = numbersOf(window), wanted = numbersOf(factors);
    const size = 2 * pixelCount(blade), blades = countOf(samples, size / 2);
    for (let start = 0; start < blades * size; start += size) {
      const image = Float64Array.from(values.subarray(start, start + size));
      const blurred = image.map((part, at) => part * weights[at >> 1]);
      fftImages(image, blade, "adjoint");
      fftImages(blurred, blade, "adjoint");
      for (let at = 0; at < size; at += 2) {
        const magnitude = Math.max(Math.hypot(blurred[at], blurred[at + 1]), floor);
        const cos = blurred[at] / magnitude, sin = blurred[at + 1] / magnitude;
        const re = image[at] * cos + image[at + 1] * sin,
          im = image[at + 1] * cos - image[at] * sin;
        const factor = (start + at) % wanted.length;
        image[at] = re * wanted[factor] - im * wanted[factor + 1];
        image[at + 1] = re * wanted[factor + 1] + im * wanted[factor];
      }
      fftImages(image, blade, "forward");
      values.set(image, start);
    }
  },

  makeBladeImages(out, image, samples, blade, readout) {
    const to = numbersOf(out), from = numbersOf(samples), squares = new Float64Array(out.length);
    const size = 2 * pixelCount(blade), pixels = pixelCount(image);
    const padded = { ...blade, x: readout }, lines = new Float64Array(2 * pixelCount(padded));
    const turned = { x: image.y, y: image.x, z: 1 }, values = new Float64Array(2 * pixels);
    for (let start = 0, at = 0; start < from.length; start += size, at %= out.length) {
      resizeNumbers(lines, padded, from.subarray(start, start + size), blade);
      fftAxis(lines, readout, 1, "adjoint");
      resizeNumbers(values, turned, lines, padded);
      fftAxis(values, image.x, image.y, "adjoint");
      for (let y = 0; y < image.y; y++) {
        for (let i = 2 * y; i < values.length; i += 2 * image.y) {
          squares[at++] += values[i] ** 2 + values[i + 1] ** 2;
        }
      }
    }
    to.set(squares.map(Math.sqrt));
  },

  shareCells,

  solveColumns(x, sensitivities, penalty, pointSpread) {
    const unknowns = numbersOf(x), maps = numbersOf(sensitivities), diagonal = numbersOf(penalty);
    const size = pointSpread.length / 2, matrix = new Float64Array(2 * size * size);
    for (let start = 0; start < x.length; start += size) {
      for (let i = 0; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          let re = 0, im = 0;
          for (let coil = start; coil < sensitivities.length; coil += x.length) {
            const a = 2 * (coil + i), b = 2 * (coil + j);
            re += maps[a] * maps[b] + maps[a + 1] * maps[b + 1];
            im += maps[a] * maps[b + 1] - maps[a + 1] * maps[b];
          }
          const spreadRe = pointSpread[2 * (i - j)], spreadIm = pointSpread[2 * (i - j) + 1];
          matrix[2 * (i * size + j)] = re * spreadRe - im * spreadIm;
          matrix[2 * (i * size + j) + 1] = re * spreadIm + im * spreadRe;
        }
        matrix[2 * (i * size + i)] += diagonal[start + i];
      }
      const column = Float64Array.from(unknowns.subarray(2 * start, 2 * (start + size)));
      solveHermitian(matrix, column);
      unknowns.set(column, 2 * start);
    }
  },
};

/** The functions of ffi/include/kweave_blades.h. Their tables are structs of doubles. */
import {
  type BladeOperations,
  PEAK_LENGTH,
  type PhaseRamp,
  type Warp,
} from "../lib/engine/blades.ts";
import { pixelCount } from "../lib/core/matrix.ts";
import type { Connection } from "./connection.ts";
import { operation } from "./symbols.ts";

// deno-fmt-ignore
const KW = {
  warpImages: operation("kw_warp_images", "warp images", ["array", "matrix", "array", "matrix", "host", "i64"]),
  alignImages: operation("kw_align_images", "align images", ["array", "array", "matrix", "array", "matrix", "array", "host", "host", "i64"]),
  fitSums: operation("kw_fit_sums", "fit images", ["host", "i64", "array", "array", "array", "i64"]),
  findPeaks: operation("kw_find_peaks", "find peaks", ["host", "i64", "array", "matrix"]),
  applyPhaseRamps: operation("kw_apply_phase_ramps", "shift blades", ["array", "array", "matrix", "host", "i64"]),
  removeBlurredPhase: operation("kw_remove_blurred_phase", "correct the phase", ["array", "array", "matrix", "host", "i64", "array", "array", "f64"]),
  makeBladeImages: operation("kw_make_blade_images", "make images of blades", ["array", "matrix", "array", "matrix", "i64"]),
  shareCells: operation("kw_share_cells", "find density weights", ["array", "matrix", "host", "host", "i64", "host", "i64"]),
  solveColumns: operation("kw_solve_columns", "unfold blades", ["array", "array", "array", "host", "i64"]),
} as const;

/** Whole parts only: the library refuses a length that leaves a rest. */
function partsIn(length: number, part: number): number {
  return part > 0 ? Math.floor(length / part) : 0;
}

function warpTable(warps: readonly Warp[]): Float64Array {
  return Float64Array.from(
    warps.flatMap(({ image, origin, alongX, alongY }) => [image, ...origin, ...alongX, ...alongY]),
  );
}

function rampTable(ramps: readonly PhaseRamp[]): Float64Array {
  return Float64Array.from(
    ramps.flatMap(({ first, perLine, perSample }) => [first, perLine, perSample]),
  );
}

export function nativeBladeOperations(connection: Connection): BladeOperations {
  return {
    warpImages(out, outMatrix, images, matrix, warps) {
      const values = [out, outMatrix, images, matrix, warpTable(warps), warps.length] as const;
      return connection.call(KW.warpImages, values, 16 * out.length);
    },

    alignImages({ aligned, mean }, outMatrix, images, matrix, coverage, warps) {
      const factors = Float64Array.from(warps.flatMap(({ weight, scale }) => [weight, scale]));
      return connection.call(
        KW.alignImages,
        [
          aligned,
          mean,
          outMatrix,
          images,
          matrix,
          coverage,
          warpTable(warps),
          factors,
          warps.length,
        ],
        32 * aligned.length,
      );
    },

    async fitSums(images, coverage, basis, pixels) {
      const size = partsIn(basis.length, pixels) + 1;
      const sums = new Float64Array(partsIn(images.length, pixels) * size ** 2);
      const values = [sums, sums.length, images, coverage, basis, pixels] as const;
      await connection.call(KW.fitSums, values, images.length * size);
      return sums;
    },

    async findPeaks(images, matrix) {
      const count = partsIn(images.length, pixelCount(matrix));
      const peaks = new Float64Array(count * PEAK_LENGTH);
      await connection.call(KW.findPeaks, [peaks, count, images, matrix]);
      return peaks;
    },

    applyPhaseRamps: (out, samples, blade, ramps) =>
      connection.call(KW.applyPhaseRamps, [out, samples, blade, rampTable(ramps), ramps.length]),

    removeBlurredPhase: (out, samples, blade, { ramps, window, factors, floor }) =>
      connection.call(
        KW.removeBlurredPhase,
        [out, samples, blade, rampTable(ramps), ramps.length, window, factors, floor],
        32 * samples.length,
      ),

    makeBladeImages: (out, image, samples, blade, readout) =>
      connection.call(
        KW.makeBladeImages,
        [out, image, samples, blade, readout],
        32 * samples.length,
      ),

    shareCells(out, { size, center, step, blades, lines }) {
      const covering = Float64Array.from(
        blades.flatMap((
          { angle, weight, factor },
        ) => [Math.cos(angle), Math.sin(angle), weight, factor]),
      );
      const acquired = Float64Array.from(lines.flatMap(({ number, factor }) => [number, factor]));
      const lattice = Float64Array.of(...center, ...step);
      const values = [out, size, lattice, covering, blades.length, acquired, lines.length] as const;
      return connection.call(KW.shareCells, values, out.length * blades.length);
    },

    solveColumns(x, sensitivities, penalty, pointSpread) {
      const length = pointSpread.length >> 1;
      const values = [x, sensitivities, penalty, pointSpread, length] as const;
      return connection.call(KW.solveColumns, values, sensitivities.length * length);
    },
  };
}

import type { Matrix } from "../core/matrix.ts";
import type { EngineBuffer } from "./buffer.ts";

/**
 * Where one image of a result is read: its position `(x, y)` takes the value of the source `image`
 * at `origin + x alongX + y alongY`. Positions are in pixels from index `floor(N/2)`.
 */
export interface Warp {
  readonly image: number;
  readonly origin: readonly [number, number];
  readonly alongX: readonly [number, number];
  readonly alongY: readonly [number, number];
}

export interface WeightedWarp extends Warp {
  readonly weight: number;
  readonly scale: number;
}

/** The phase `first + line perLine + sample perSample` over a blade's indices, in radians. */
export interface PhaseRamp {
  readonly first: number;
  readonly perLine: number;
  readonly perSample: number;
}

export interface BlurredPhase {
  readonly ramps: readonly PhaseRamp[];
  /** Real, of the size of a blade. */
  readonly window: EngineBuffer;
  /** Complex, of the size of a blade or of all samples. */
  readonly factors: EngineBuffer;
  readonly floor: number;
}

/** Blades that are one lattice, each turned about k = 0. Pairs run along the lines, then across. */
export interface BladeCover {
  /** The samples and lines of the whole lattice. */
  readonly size: Matrix;
  /** The indices of k = 0. */
  readonly center: readonly [number, number];
  readonly step: readonly [number, number];
  /** Every `weight` is above 0. */
  readonly blades: readonly Readonly<Record<"angle" | "weight" | "factor", number>>[];
  /** The lines that were acquired, by their `number` in the lattice. */
  readonly lines: readonly Readonly<Record<"number" | "factor", number>>[];
}

/** The numbers that `findPeaks` gives for each image: x, y and nine values. */
export const PEAK_LENGTH = 11;

/**
 * The heavy steps of PROPELLER motion correction, batched over blades and coils. All buffers of a
 * call have one precision, and every matrix has one slice.
 */
export interface BladeOperations {
  /**
   * Real `out[warp, y, x]` from real, periodic `images`, by cubic convolution (Keys 1981, a = -1/2).
   * No position may lie further than a million pixels from 0. `out` is not `images`.
   */
  warpImages(
    out: EngineBuffer,
    outMatrix: Matrix,
    images: EngineBuffer,
    matrix: Matrix,
    warps: readonly Warp[],
  ): Promise<void>;
  /**
   * Warps `images` into `aligned` as `warpImages` does, and takes their weighted mean. With
   * `w = weight[b] coverage[b, p]`, `mean[0, p] = sum of w scale[b] aligned[b, p] / sum of w`, or 0
   * where no weight is above 0. `mean[1]` and `mean[2]` are the same mean of the interpolants' slopes
   * along x and y, for each pixel of `outMatrix`.
   */
  alignImages(
    out: Readonly<Record<"aligned" | "mean", EngineBuffer>>,
    outMatrix: Matrix,
    images: EngineBuffer,
    matrix: Matrix,
    coverage: EngineBuffer,
    warps: readonly WeightedWarp[],
  ): Promise<void>;
  /**
   * The sums of a weighted least-squares fit of a real `[function, pixel]` basis to each of the real
   * `[image, pixel]` images. With `f` the basis followed by image `b`, the result is
   * `[b, i, j] = sum over p of coverage[b, p] f[i, p] f[j, p]`, in double precision and a fixed
   * order. `coverage` repeats.
   */
  fitSums(
    images: EngineBuffer,
    coverage: EngineBuffer,
    basis: EngineBuffer,
    pixels: number,
  ): Promise<Float64Array>;
  /**
   * For each complex, periodic image: the position `x`, `y` of its largest real part (the first, in
   * a tie), then the real parts of the 3 x 3 pixels around it, row by row.
   */
  findPeaks(images: EngineBuffer, matrix: Matrix): Promise<Float64Array>;
  /**
   * `out = samples exp(i ramps[blade])` for complex `[coil, blade, line, sample]`, where a blade is
   * `blade.y` lines of `blade.x` samples. `out` may be `samples`.
   */
  applyPhaseRamps(
    out: EngineBuffer,
    samples: EngineBuffer,
    blade: Matrix,
    ramps: readonly PhaseRamp[],
  ): Promise<void>;
  /**
   * For each blade `s` of what `applyPhaseRamps` makes of `samples`, with the sums of `Engine.fft`:
   *
   *     out = forward(adjoint(s) conj(b) / max(|b|, floor) factors), where b = adjoint(window s)
   *
   * It is one operation so that a CPU keeps each blade in its cache through all three FFTs. `out` may
   * be `samples`.
   */
  removeBlurredPhase(
    out: EngineBuffer,
    samples: EngineBuffer,
    blade: Matrix,
    phase: BlurredPhase,
  ): Promise<void>;
  /**
   * Real `out[blade, y, x]`: the coils' root sum of squares of the adjoint FFTs of complex
   * `[coil, blade, line, sample]`. x runs across the lines, which are padded to `image.x`. y runs
   * along them: they are padded to `readout` samples, and the central `image.y` pixels are kept.
   */
  makeBladeImages(
    out: EngineBuffer,
    image: Matrix,
    samples: EngineBuffer,
    blade: Matrix,
    readout: number,
  ): Promise<void>;
  /**
   * Real `out[blade, line, sample]`: the blade's part of all cover at that sample, times the factors
   * of blade and line. A blade's cover is its weight well inside its lattice, and on each axis falls
   * linearly to 0 over the step that ends half a step beyond the lattice.
   */
  shareCells(out: EngineBuffer, cover: BladeCover): Promise<void>;
  /**
   * Solves, in place, the SENSE equations of each column of complex `x[column, i]`. With complex
   * `sensitivities[coil, column, i]` and real `penalty[column, i]` above 0, the column's matrix is
   *
   *     pointSpread[i - j] (sum over coils of conj(S[i]) S[j]), plus penalty[i] where j = i
   *
   * for `j <= i`, and Hermitian. `pointSpread` holds a complex number for each pixel of a column.
   */
  solveColumns(
    x: EngineBuffer,
    sensitivities: EngineBuffer,
    penalty: EngineBuffer,
    pointSpread: Float64Array,
  ): Promise<void>;
}

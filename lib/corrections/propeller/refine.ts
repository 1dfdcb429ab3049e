/** Gauss-Newton steps of every pose against a reference that is rebuilt until they settle. */
import type { FloatArray } from "../../core/array.ts";
import { origin } from "../../core/matrix.ts";
import { agreementOf } from "./agreement.ts";
import { fillBasis, firstSlope, functionCount } from "./basis.ts";
import { type Fit, solveFit } from "./fit.ts";
import { compose, relativeToMean, type RigidMove, rotate, turnBy } from "./rigid.ts";
import { type Previews, viewOf } from "./previews.ts";
import { bladeWeights } from "./weights.ts";
import { clamp, median, plane, Workspace } from "./workspace.ts";

export interface Refinement {
  /** They take the object's frame to the scanner's. */
  readonly poses: readonly RigidMove[];
  readonly weights: readonly number[];
  readonly fits: readonly Fit[];
  /** As `Agreement.excess`, or 0 if the blades agree well throughout. */
  readonly excess: number;
}

const MOST_PASSES = 20;

/** Above this misfit the parts in which blades disagree are sought, from this pass on. */
const ROUGH_MISFIT = 4e-4, FIRST_ROBUST_PASS = 3;

/**
 * No pass is made that would move no point further than this, in fields of view: 0.005 of 256
 * pixels.
 */
const SETTLED = 2e-5;

/** The longest step, in wavelengths of the highest frequency. The linear fit holds no further. */
const LONGEST_STEP = 0.3;

/**
 * A blade's periodic copies of the object begin about here, in fields of view from the object's
 * centre.
 */
const CLEAN_UP_TO = 0.45;

/**
 * The copies ring inwards over about this many wavelengths of the highest frequency, so a narrow
 * blade's pixels begin to count less further in. In fields of view, it is never less than
 * `LEAST_FADE`.
 */
const FADE = 1.15, LEAST_FADE = 0.1;

/** With `turning` off, angles are kept. */
export async function refinePoses(
  { engine, precision }: Workspace,
  previews: Previews,
  start: readonly RigidMove[],
  options: { readonly turning: boolean; readonly signal?: AbortSignal },
): Promise<Refinement> {
  using work = new Workspace(engine, precision);
  const { images, matrix, angles, radius } = previews,
    size = gridSize(radius),
    pixels = size * size;
  const inBlade = (pose: RigidMove, blade: number): RigidMove =>
    compose(turnBy(-angles[blade]), pose);
  const aligned = await work.real(angles.length * pixels), mean = await work.real(3 * pixels);
  const table = work.table(aligned.length);
  start.forEach((pose, blade) =>
    fillCoverage(table.subarray(blade * pixels), size, inBlade(pose, blade).angle, previews)
  );
  let coverage = await work.upload(table), excess = 0, isRobust = false;
  const slope = firstSlope(previews), basis = work.table(functionCount(previews) * pixels);

  // The first reference is the typical blade, so that spoiled ones stand out from the start.
  let factors = angles.map((_, blade) => ({
    weight: blade === previews.typical ? 1 : 1e-3,
    scale: 1,
  }));
  let poses = start, previous = 0;
  for (let pass = 1;; pass++) {
    options.signal?.throwIfAborted();
    const views = poses.map((pose, blade) => ({
      ...viewOf(previews, blade, inBlade(pose, blade), 1 / size),
      ...factors[blade],
    }));
    // Slopes from neighbouring pixels would be a few percent off, and make a circle seem to turn.
    await engine.alignImages({ aligned, mean }, plane(size), images, matrix, coverage, views);
    fillBasis(basis, (await engine.download(mean)).data, size, previews);
    using functions = await engine.upload({ shape: [basis.length], data: basis, complex: false });
    const sums = await engine.fitSums(aligned, coverage, functions, pixels);

    const each = sums.length / angles.length;
    const fits = angles.map((_, blade) =>
      solveFit(sums.subarray(blade * each, (blade + 1) * each), slope, options.turning)
    );
    const weights = bladeWeights(fits);
    const steps = fits.map(({ step }) => shortened(step, LONGEST_STEP / radius));
    poses = poses.map((pose, blade) => compose(pose, steps[blade]));
    const longest = Math.max(
      ...relativeToMean(steps, weights).map((step, blade) =>
        weights[blade] < 0.5 ? 0 : reach(step)
      ),
    );
    // The steps shrink ever faster, so the last two foretell the next.
    const settled = longest * Math.min(1, longest / (2 * previous) || 0) < SETTLED;
    previous = longest;
    const isRough = median(fits.map((fit) => fit.misfit)) > ROUGH_MISFIT;
    if ((settled && pass > 1 && (isRobust || !isRough)) || pass === MOST_PASSES) {
      return { poses, weights, fits, excess };
    }
    if (pass >= FIRST_ROBUST_PASS && (isRobust || isRough)) {
      const { data } = await engine.download(aligned);
      const agreement = agreementOf({
        size,
        aligned: data,
        coverage: table,
        basis,
        slope,
        fits,
        weights,
      });
      coverage = await work.upload(
        table.map((part, at) => part * Math.max(agreement.trust[at % pixels], 1e-6)),
      );
      [excess, isRobust] = [agreement.excess, true];
    }
    factors = fits.map(({ gain }, blade) =>
      gain > 0
        ? { weight: (weights[blade] * Math.min(gain, 1)) ** 2, scale: 1 / gain }
        : { weight: 0, scale: 0 }
    );
  }
}

/**
 * Four pixels for each cycle of the previews' radius, or three in wide ones, whose rim is faint.
 */
function gridSize(radius: number): number {
  return 2 * Math.ceil(clamp(24, 1.5 * radius, 2 * radius));
}

/**
 * How much each pixel of the object's frame counts for a blade in whose axes it is turned by
 * `angle`.
 */
function fillCoverage(
  coverage: FloatArray,
  size: number,
  angle: number,
  { length, radius }: Previews,
): void {
  const fade = Math.max(LEAST_FADE, FADE / radius);
  const [cos, sin] = rotate([1 / size, 0], angle), middle = origin(size);
  for (let y = -middle, at = 0; y < size - middle; y++) {
    for (let x = -middle; x < size - middle; x++) {
      const along = Math.abs(x * cos - y * sin) - (length - 1),
        across = Math.abs(x * sin + y * cos);
      coverage[at++] = clamp((CLEAN_UP_TO - Math.max(along, across)) / fade, 1e-4, 1);
    }
  }
}

/** The furthest that a step moves a point of the circle that fits the field of view. */
function reach({ angle, shift }: RigidMove): number {
  return Math.hypot(...shift) + Math.abs(angle) / 2;
}

function shortened(step: RigidMove, longest: number): RigidMove {
  const scale = Math.min(1, longest / reach(step));
  return { angle: scale * step.angle, shift: [scale * step.shift[0], scale * step.shift[1]] };
}

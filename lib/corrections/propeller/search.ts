/** The coarse search: every blade against the typical one, at every angle and every shift. */
import type { FloatArray, Precision } from "../../core/array.ts";
import { latest } from "../../core/memo.ts";
import { PEAK_LENGTH } from "../../engine/blades.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import { pixelCount } from "../../core/matrix.ts";
import {
  AT_REST,
  compose,
  type Point,
  RADIANS_PER_DEGREE,
  type RigidMove,
  turnBy,
} from "./rigid.ts";
import { type Previews, viewOf } from "./previews.ts";
import { clamp, indexOfLargest, plane, range, tabulate, Workspace } from "./workspace.ts";

/** The search has pixels of 1/32 field of view, and room along the blade for the object to move. */
const PIXEL = 1 / 32, GRID = plane(48, 32), PIXELS = pixelCount(GRID);

/**
 * The highest frequency compared, in cycles per field of view. It leaves the peaks smooth on that
 * grid.
 */
const BANDWIDTH = 9;

/** The templates that share a whole turn. */
const TEMPLATES = 60, STEP = 2 * Math.PI / TEMPLATES;

/** What a turn of one radian costs of the correlation. It decides between symmetric poses. */
const TURN_PENALTY = 0.005;

interface Peak {
  readonly height: number;
  readonly at: Point;
}

/**
 * The pose of each blade, to about a degree and a hundredth of the field of view. `anchor` takes
 * the object's frame to the typical blade's axes, and turns are tried up to `reachDeg` from that
 * blade.
 */
export async function searchPoses(
  { engine, precision }: Workspace,
  previews: Previews,
  anchor: RigidMove,
  reachDeg: number,
): Promise<RigidMove[]> {
  using work = new Workspace(engine, precision);
  const { angles } = previews, blades = range(angles.length);
  const { ends, round, bandPass } = masksOf(precision, previews.length, previews.radius);
  const seen = await spectra(work, previews, blades.map((blade) => [blade, AT_REST]), ends);
  await engine.multiply(seen, seen, await work.upload(bandPass));

  // A template serves every blade: in a blade's axes the object is turned back by the blade's
  // angle.
  const side = Math.ceil(reachDeg * RADIANS_PER_DEGREE / STEP), tried = 2 * side + 1;
  const templates = await spectra(
    work,
    previews,
    range(TEMPLATES).map((step) => [previews.typical, compose(anchor, turnBy(-step * STEP))]),
    round,
  );
  const twice = await work.scratch(2 * templates.length);
  await engine.combine(twice, 1, templates);

  const firstSteps = angles.map((angle) => Math.round(-angle / STEP) - side);
  const correlations = await work.scratch(blades.length * tried * PIXELS);
  for (const blade of blades) {
    const first = (firstSteps[blade] % TEMPLATES + TEMPLATES) % TEMPLATES;
    await engine.multiply(
      correlations.view(blade * tried * PIXELS, tried * PIXELS),
      seen.view(blade * PIXELS, PIXELS),
      twice.view(first * PIXELS, tried * PIXELS),
      { conjugate: true },
    );
  }
  await engine.fft(correlations, GRID, "adjoint");
  const found = await engine.findPeaks(correlations, GRID);

  return blades.map((blade) => {
    const peaks = range(tried).map((i) =>
      summit(found.subarray((blade * tried + i) * PEAK_LENGTH))
    );
    const angleAt = (i: number): number => (firstSteps[blade] + i) * STEP + angles[blade];
    const scores = peaks.map(({ height }, i) => height * (1 - TURN_PENALTY * angleAt(i) ** 2));
    const best = indexOfLargest(scores), [x, y] = peaks[best].at;
    const { shift } = compose(turnBy(angles[blade]), { angle: 0, shift: [x * PIXEL, y * PIXEL] });
    return { angle: side === 0 ? 0 : angleAt(best + vertex(scores, best)), shift };
  });
}

/** The spectra of views of the previews, each a blade and a pose, under a mask. */
async function spectra(
  work: Workspace,
  previews: Previews,
  views: readonly (readonly [number, RigidMove])[],
  mask: FloatArray,
): Promise<EngineBuffer> {
  const { engine } = work, length = views.length * PIXELS;
  const images = await work.real(length), result = await work.scratch(length);
  const warps = views.map(([blade, pose]) => viewOf(previews, blade, pose, PIXEL));
  await engine.warpImages(images, GRID, previews.images, previews.matrix, warps);
  await engine.multiply(result, images, await work.upload(mask));
  await engine.fft(result, GRID, "forward");
  return result;
}

/** The same for every slice of a study. */
const masksOf = latest((precision: Precision, length: number, radius: number) => ({
  /** A readout that is not oversampled repeats the object at both ends, where it must not win. */
  ends: tabulate(GRID, precision, (x) => Math.abs(x * PIXEL) > length / 2 ? 0.8 : 1),
  round: tabulate(GRID, precision, (x, y) => clamp((0.52 - Math.hypot(x, y) * PIXEL) / 0.06, 0, 1)),
  /** Stresses edges, which tell the pose, over the slow shading that coils add. */
  bandPass: tabulate(GRID, precision, (x, y) => {
    const frequency = Math.hypot(x / GRID.x, y / GRID.y) / (PIXEL * Math.min(BANDWIDTH, radius));
    return frequency * Math.max(0, 1 - frequency ** 4);
  }),
}));

/** The top of the quadratic through a peak's 3 x 3 pixels. */
function summit(peak: Float64Array): Peak {
  const [x, y, upLeft, up, upRight, left, middle, right, downLeft, down, downRight] = peak;
  const slopeX = (right - left) / 2, slopeY = (down - up) / 2;
  const xx = 2 * middle - left - right, yy = 2 * middle - up - down;
  const xy = (upRight + downLeft - upLeft - downRight) / 4, determinant = xx * yy - xy * xy;
  const dx = (yy * slopeX - xy * slopeY) / determinant,
    dy = (xx * slopeY - xy * slopeX) / determinant;
  if (!(determinant > 0 && Math.hypot(dx, dy) < 1.5)) return { height: middle, at: [x, y] };
  return { height: middle + (slopeX * dx + slopeY * dy) / 2, at: [x + dx, y + dy] };
}

/** How far from `best` the parabola through it and its neighbours has its top; 0 at either end. */
function vertex(values: readonly number[], best: number): number {
  const before = values[best - 1], after = values[best + 1];
  const curvature = 2 * values[best] - before - after;
  return curvature > 0 ? (after - before) / (2 * curvature) : 0;
}

import type { FloatArray } from "../../core/array.ts";
import type { Engine } from "../../engine/engine.ts";
import { type Matrix, origin, pixelCount } from "../../core/matrix.ts";
import type { RigidMove } from "./rigid.ts";
import type { Previews } from "./previews.ts";
import { indexOfLargest, range } from "./workspace.ts";

/** How far the object's centre is looked for, in fields of view. */
const REACH = 0.375;

/**
 * Half the width of the dark band that separates the object from its periodic copy, in fields of
 * view.
 */
const GAP = 0.04;

/**
 * Fixes the object's own frame, in which blades are compared: it is centred on the object, and has
 * the scanner's axes when the typical blade is taken. Returns the pose that takes it to that
 * blade's axes.
 */
export async function anchorPose(engine: Engine, previews: Previews): Promise<RigidMove> {
  const { images, matrix, typical, length } = previews, pixels = pixelCount(matrix);
  const { data } = await engine.download(images.view(typical * pixels, pixels));
  const { along, across } = profilesOf(data, matrix);
  return {
    angle: -previews.angles[typical],
    shift: [centerOf(along, length), centerOf(across, 1)],
  };
}

function profilesOf(image: FloatArray, matrix: Matrix): Record<"along" | "across", Float64Array> {
  const along = new Float64Array(matrix.y), across = new Float64Array(matrix.x);
  for (let y = 0, at = 0; y < matrix.y; y++) {
    for (let x = 0; x < matrix.x; x++, at++) {
      along[y] += image[at];
      across[x] += image[at];
    }
  }
  return { along, across };
}

/** The centroid of a profile of `period` fields of view, cut open where it is darkest. */
function centerOf(profile: Float64Array, period: number): number {
  const count = profile.length, pixel = period / count;
  const at = (position: number): number => profile[(position + origin(count) + 2 * count) % count];
  const sum = (from: number, length: number, term: (position: number) => number): number => {
    let total = 0;
    for (let position = from; position < from + length; position++) total += term(position);
    return total;
  };
  const mean = sum(0, count, at) / count, darkest = Math.min(...profile);
  if (!(mean > darkest)) return 0;

  const reach = Math.floor(Math.min(REACH, period / 2) / pixel), gap = Math.ceil(GAP / pixel);
  const starts = range(2 * reach + 1).map((i) => i - reach - origin(count));
  // Of two dark bands, that nearer the edge of the field of view is more likely outside the object.
  const start = starts[
    indexOfLargest(
      starts.map((start, i) =>
        -sum(start - gap, 2 * gap, at) / (2 * gap * mean) - ((i - reach) * pixel) ** 2
      ),
    )
  ];
  const mass = (position: number): number => at(position) - darkest;
  return pixel * sum(start, count, (position) => position * mass(position)) /
    sum(start, count, mass);
}

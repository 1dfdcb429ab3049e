/** Shares the sphere among directions, however unevenly they are spread. */

/** Directions that agree to this are repeats of one another. */
const RESOLUTION = 2 ** -12;

/** The kernel's radius, in mean distances between directions. It holds about 20 of them. */
const REACH = 2.5;

/** Further steps would only make the shares of close neighbours differ more. */
const ITERATIONS = 3;

/** Directions whose shares add up to less of the sphere than this leave a part of it empty. */
const LEAST_COVER = 0.9;

/**
 * The solid angle of each unit vector in `[direction, axis]`, by the iteration of Pipe and Menon on
 * the sphere. They add up to 4 pi, and repeats share theirs. Undefined where a part is left empty.
 */
export function solidAngles(directions: Float64Array): Float64Array | undefined {
  const count = directions.length / 3, distinct: number[] = [], repeats: number[] = [];
  const seen = new Map<number, number>();
  const groups = Int32Array.from({ length: count }, (_, i) => {
    const key = cellOf(directions, i, RESOLUTION), group = seen.get(key) ?? repeats.length;
    if (group === repeats.length) {
      seen.set(key, group);
      repeats.push(0);
      distinct.push(directions[3 * i], directions[3 * i + 1], directions[3 * i + 2]);
    }
    repeats[group]++;
    return group;
  });

  const radius = Math.min(2, REACH * Math.sqrt(4 * Math.PI / repeats.length));
  const pairs = closePairs(Float64Array.from(distinct), radius);
  if (!pairs) return undefined;
  const integral = Math.PI * radius ** 2 / 3, shares = new Float64Array(repeats.length).fill(1);
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const density = shares.slice();
    for (let at = 0; at < pairs.length; at += 3) {
      density[pairs[at]] += pairs[at + 2] * shares[pairs[at + 1]];
      density[pairs[at + 1]] += pairs[at + 2] * shares[pairs[at]];
    }
    for (let i = 0; i < shares.length; i++) shares[i] *= integral / density[i];
  }
  const cover = shares.reduce((sum, share) => sum + share) / (4 * Math.PI);
  if (cover < LEAST_COVER) return undefined;
  return Float64Array.from(groups, (group) => shares[group] / repeats[group] / cover);
}

/** A direction with this many neighbours on average lies in a crowd that leaves the rest empty. */
const MOST_NEIGHBOURS = 200;

/** Two indices and the kernel's value, for each pair within `radius`; undefined for too many. */
function closePairs(points: Float64Array, radius: number): number[] | undefined {
  const count = points.length / 3, side = cellsAcross(radius), cells = new Map<number, number[]>();
  const pairs: number[] = [];
  for (let i = 0; i < count; i++) {
    const own = cellOf(points, i, radius);
    for (let near = 0; near < 27; near++) {
      const z = near % 3 - 1, y = Math.floor(near / 3) % 3 - 1, x = Math.floor(near / 9) - 1;
      for (const j of cells.get(own + (x * side + y) * side + z) ?? []) {
        let squared = 0;
        for (let axis = 0; axis < 3; axis++) {
          squared += (points[3 * i + axis] - points[3 * j + axis]) ** 2;
        }
        if (squared < radius ** 2) pairs.push(i, j, (1 - squared / radius ** 2) ** 2);
      }
    }
    if (2 * pairs.length / 3 > MOST_NEIGHBOURS * count) return undefined;
    if (!cells.get(own)?.push(i)) cells.set(own, [i]);
  }
  return pairs;
}

/** Cubes of this `width` span the sphere, with a spare one at either end. */
function cellsAcross(width: number): number {
  return Math.ceil(2 / width) + 3;
}

function cellOf(points: Float64Array, index: number, width: number): number {
  const side = cellsAcross(width);
  let cell = 0;
  for (let axis = 0; axis < 3; axis++) {
    cell = cell * side + Math.round((points[3 * index + axis] + 1) / width) + 1;
  }
  return cell;
}

import type { GriddingSpec } from "../engine/fourier.ts";
import { cellPositions, type Pairs, windowOf, wrap } from "./window.ts";

/** Jackson's gridding (Yang 2013, Eqs. 7 to 13): each sample visits the cells of its window. */
export function scatterPairs(spec: GriddingSpec): Pairs {
  const { grid } = spec, window = windowOf(spec.kernel), [xs, ys, zs] = cellPositions(spec);
  const reach = (position: number, length: number): { index: number; part?: number }[] => {
    const cells = [];
    const first = Math.ceil(position - window.halfWidth);
    for (let cell = first; cell <= position + window.halfWidth; cell++) {
      cells.push({ index: wrap(cell, length), part: window.part(cell - position) });
    }
    return cells;
  };
  return (visit) => {
    for (let sample = 0; sample < xs.length; sample++) {
      const columns = reach(xs[sample], grid.x), rows = reach(ys[sample], grid.y);
      for (const z of zs ? reach(zs[sample], grid.z) : [{ index: 0 }]) {
        for (const y of rows) {
          for (const x of columns) {
            const cell = (z.index * grid.y + y.index) * grid.x + x.index;
            visit(sample, cell, window.weight(x.part!, y.part!, z.part));
          }
        }
      }
    }
  };
}

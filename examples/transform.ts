/**
 * The bare transform: a point is sampled along a spiral and found again by the adjoint, at three
 * tolerances, each measured against the exact sum.
 *
 *     deno run -A examples/transform.ts [MATRIX]
 */
import { type NdArray, openEngine, planNufft, spiralTrajectory } from "../mod.ts";

const matrix = Number(Deno.args[0] ?? 64), middle = Math.floor(matrix / 2);
const trajectory = spiralTrajectory({ matrix, arms: 8, samples: matrix * 8 });
const point: NdArray = {
  shape: [matrix, matrix],
  data: new Float64Array(matrix ** 2),
  complex: false,
};
point.data[(middle - 5) * matrix + middle + 3] = 1;

using engine = await openEngine();
using exact = await planNufft(engine, trajectory, { matrix, method: "exact", precision: "double" });
const expected = await exact.forward(point);

for (const tolerance of [1e-2, 1e-4, 1e-10]) {
  using plan = await planNufft(engine, trajectory, { matrix, tolerance });
  const samples = await plan.forward(point);
  let squares = 0;
  samples.data.forEach((value, i) => squares += (value - expected.data[i]) ** 2);
  const error = Math.sqrt(2 * squares / samples.data.length);

  const { data } = await plan.adjoint(samples);
  let peak = 0;
  for (let pixel = 0; pixel < matrix ** 2; pixel++) {
    if (data[2 * pixel] > data[2 * peak]) peak = pixel;
  }
  console.log(
    `tolerance ${tolerance.toExponential()}: error ${
      error.toExponential(1)
    } in ${plan.precision} ` +
      `precision; the point is at (${peak % matrix - middle}, ${
        Math.floor(peak / matrix) - middle
      })`,
  );
}

/**
 * A solver of your own on kweave's forward model: least squares among real, non-negative images, by
 * projected gradient steps with Nesterov's momentum, for a radial scan with a quarter of its spokes.
 *
 *     deno run -A examples/own_solver.ts [MATRIX]
 */
import {
  densityWeights,
  goldenTrajectory,
  type NdArray,
  openEngine,
  planEncoding,
  simulate,
  writeArray,
} from "../mod.ts";
import { percent, relativeError, rootMeanSquare, sizeArgument } from "./support/measure.ts";

const matrix = sizeArgument(64, 16);
const trajectory = goldenTrajectory({
  matrix,
  spokes: Math.ceil(0.4 * matrix),
  samples: 2 * matrix,
});

using engine = await openEngine();
const { samples, sensitivities, image: truth } = await simulate(engine, trajectory, {
  matrix,
  coils: 8,
  noise: 0.002,
});
const weights = await densityWeights(engine, trajectory, { matrix });
using encoding = await planEncoding(engine, trajectory, { matrix, sensitivities, weights });

/** A real image, from a function of the pixel. */
function imageOf(value: (pixel: number) => number): NdArray {
  const data = new Float32Array(matrix ** 2).map((_, pixel) => value(pixel));
  return { shape: encoding.imageShape, data, complex: false };
}

/** A step is safe up to one over the largest eigenvalue of `normal`, which power iteration finds. */
async function safeStep(): Promise<number> {
  let probe = imageOf((pixel) => Math.sin(pixel ** 2)), growth = 1;
  for (let iteration = 0; iteration < 10; iteration++) {
    const next = await encoding.normal(probe);
    growth = rootMeanSquare(next) / rootMeanSquare(probe);
    probe = next;
  }
  return 0.8 / growth;
}

const target = await encoding.adjoint(samples), step = await safeStep();
let image = imageOf(() => 0), ahead = image;
for (let iteration = 1; iteration <= 60; iteration++) {
  const product = await encoding.normal(ahead), last = image;
  image = imageOf((p) =>
    Math.max(0, ahead.data[p] - step * (product.data[2 * p] - target.data[2 * p]))
  );
  const momentum = (iteration - 1) / (iteration + 2);
  ahead = imageOf((p) => image.data[p] + momentum * (image.data[p] - last.data[p]));
}

const gridded = imageOf((pixel) => target.data[2 * pixel]);
console.log(`gridding: error ${percent(relativeError(gridded, truth))}`);
console.log(`60 projected steps: error ${percent(relativeError(image, truth))}`);
await Deno.mkdir("out", { recursive: true });
await writeArray("out/own_solver.png", image);

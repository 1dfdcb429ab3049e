/**
 * The phase that a scan's blades share: that of the object and the coils, which echoes differ by.
 */
import type { Matrix } from "../../core/matrix.ts";
import { pixelCount } from "../../core/matrix.ts";
import { bladeCover } from "../../density/blades.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import type { Complex } from "../../engine/vector.ts";
import { planTransform } from "../../nufft/transform.ts";
import { bladesOf } from "../../trajectory/strips.ts";
import { bladeMatrix, type Blades, coilsOf } from "./lines.ts";
import { clamp, indexOfLargest, range, Workspace } from "./workspace.ts";

/**
 * What the mean image of aligned blades gives at their samples. It lasts as long as `keep`. Each
 * blade's constant phase is first brought to the blades' mean, so that none cancels another and a
 * phase that all of them gain is gained by the result.
 */
export async function commonSamples(
  keep: Workspace,
  blades: Blades,
  matrix: Matrix,
  bladeWeights: readonly number[],
): Promise<EngineBuffer> {
  const { engine, precision } = keep, { samples, strips } = blades, batch = coilsOf(blades);
  using work = new Workspace(engine, precision);
  const turns = await turnsToMean(work, blades, bladeWeights);
  const common = await keep.complex(samples.length);
  const ramps = turns.map((first) => ({ first, perLine: 0, perSample: 0 }));
  await engine.applyPhaseRamps(common, samples, bladeMatrix(strips), ramps);

  const areas = await work.real(samples.length / batch);
  await engine.shareCells(areas, bladeCover(strips, bladeWeights, () => 1 / pixelCount(matrix)));
  const options = { matrix, precision, batch, tolerance: 1e-3 };
  using transform = await planTransform(engine, bladesOf(strips), options);
  const images = await work.complex(batch * pixelCount(matrix));
  await transform.adjoint(images, common, { weights: areas });
  await transform.forward(common, images);
  return common;
}

/** The angle that takes each blade's phase at k = 0, over all coils, to the blades' mean. */
async function turnsToMean(
  work: Workspace,
  { samples, strips }: Blades,
  weights: readonly number[],
): Promise<number[]> {
  const { engine } = work, size = strips.lines * strips.samples, count = weights.length;
  const line = clamp(Math.round(strips.centerLine), 0, strips.lines - 1);
  const center = line * strips.samples + clamp(Math.round(strips.center), 0, strips.samples - 1);
  const coils = samples.length / (count * size), centers = await work.complex(count * coils);
  const indices = Uint32Array.from(
    range(count).flatMap((blade) =>
      range(coils).map((coil) => (coil * count + blade) * size + center)
    ),
  );
  await engine.select(centers, samples, samples.length, indices);
  const of = (blade: number): EngineBuffer => centers.view(blade * coils, coils);
  const products: Complex[] = [];
  for (const blade of range(count)) {
    products.push(await engine.dot(of(indexOfLargest(weights)), of(blade)));
  }
  const phases = products.map(({ re, im }) => Math.atan2(im, re));
  const sum = (part: (angle: number) => number): number =>
    phases.reduce((total, phase, blade) => total + weights[blade] * part(phase), 0);
  const mean = Math.atan2(sum(Math.sin), sum(Math.cos));
  return phases.map((phase) => mean - phase);
}

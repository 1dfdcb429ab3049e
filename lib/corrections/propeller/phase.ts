import { type Matrix, origin, pixelCount } from "../../core/matrix.ts";
import type { PhaseRamp } from "../../engine/blades.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import type { Engine } from "../../engine/engine.ts";
import { filled } from "../../engine/filled.ts";
import type { Strips } from "../../trajectory/trajectory.ts";
import { bladeMatrix, type Blades, lineFactors } from "./lines.ts";
import { clamp, Workspace } from "./workspace.ts";

/** Where the blurred image is smaller than this, it has no phase. */
const SMALLEST = 1e-36;

const NO_RAMP: PhaseRamp = { first: 0, perLine: 0, perSample: 0 };

/**
 * Phase correction (Pipe 1999): takes from each coil's image of each blade the phase of the same
 * image under a triangular window. That centres the blade in k-space and removes its own phase, and
 * the slowly varying phases of coil and object with it. The blades take their `ramps` first. Given
 * `common` samples of the same shape, which are spent, they get the phase that those have in exchange.
 */
export async function correctPhase(
  { engine, precision, signal }: Workspace,
  out: EngineBuffer,
  { samples, strips }: Blades,
  { ramps = [NO_RAMP], common }: { ramps?: readonly PhaseRamp[]; common?: EngineBuffer } = {},
): Promise<void> {
  signal?.throwIfAborted();
  using work = new Workspace(engine, precision);
  const blade = bladeMatrix(strips), size = pixelCount(blade);
  const window = await phaseWindow(work, strips);
  const factors = common ?? work.use(await filled(engine, size, samples, 1 / size));
  if (common) {
    await blurredPhase(engine, common, common, blade, window);
    await engine.combine(factors, 1 / size, factors);
  } else {
    // A centre off the FFT's own gives both images a ramp of phase, which is geometry and must stay.
    const perSample = 2 * Math.PI * (strips.center - origin(blade.x)) / blade.x;
    const perLine = 2 * Math.PI * (strips.centerLine - origin(blade.y)) / blade.y;
    const first = -origin(blade.x) * perSample - origin(blade.y) * perLine;
    await engine.applyPhaseRamps(factors, factors, blade, [{ first, perLine, perSample }]);
  }
  await engine.removeBlurredPhase(out, samples, blade, { ramps, window, factors, floor: SMALLEST });
}

/** Real: the widest pyramid about k = 0 that a blade holds, or one that reaches so many lines. */
export async function phaseWindow(
  work: Workspace,
  strips: Strips,
  lines?: number,
): Promise<EngineBuffer> {
  const blade = bladeMatrix(strips), along = work.table(blade.x), size = pixelCount(blade);
  along.set(triangle(blade.x, strips.center));
  const across = Array.from(triangle(blade.y, strips.centerLine, lines), (value) => value / size);
  const window = await work.real(size);
  await work.engine.multiply(
    window,
    await lineFactors(work, across, blade.x),
    await work.upload(along),
  );
  return window;
}

/** Of magnitude 1: the phase of each blade's image under `window`. */
export async function blurredPhase(
  engine: Engine,
  out: EngineBuffer,
  samples: EngineBuffer,
  blade: Matrix,
  window: EngineBuffer,
): Promise<void> {
  await engine.multiply(out, samples, window);
  await engine.fft(out, blade, "adjoint");
  await engine.divideByMagnitude(out, out, out, SMALLEST);
}

/** The widest triangle about the index `center` that an axis holds. */
function triangle(length: number, center: number, most = Infinity): Float64Array {
  const peak = clamp(center, 0, length - 1), reach = Math.min(peak + 1, length - peak, most);
  return new Float64Array(length).map((_, index) =>
    Math.max(0, 1 - Math.abs(index - peak) / reach)
  );
}

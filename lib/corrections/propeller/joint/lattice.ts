/**
 * The lattice on which the joint model sees a blade: all its lines, and a few more on each side.
 */
import { type Matrix, origin, pixelCount } from "../../../core/matrix.ts";
import { bladeCover } from "../../../density/blades.ts";
import type { EngineBuffer } from "../../../engine/buffer.ts";
import type { NufftOptions } from "../../../nufft/options.ts";
import { planTransform } from "../../../nufft/transform.ts";
import type { LinearOperator } from "../../../solvers/linear_operator.ts";
import { bladesOf } from "../../../trajectory/strips.ts";
import type { Strips } from "../../../trajectory/trajectory.ts";
import { bladeMatrix, type Blades, withAllLines } from "../lines.ts";
import { type RigidMove, rotate, sampleSpacing, undoRotations, undoShifts } from "../rigid.ts";
import type { CoilModel } from "../unfold/columns.ts";
import type { ObjectExtent } from "../unfold/field_of_view.ts";
import type { Workspace } from "../workspace.ts";

/** All that is known of a slice, in the scanner's frame. */
export interface JointScan {
  /** The lines to explain, numbered in full. */
  readonly acquired: Blades;
  /** With the other lines filled in. They serve only to find each blade's own phase and shading. */
  readonly whole: Blades;
  readonly poses: readonly RigidMove[];
  readonly weights: readonly number[];
  readonly coils: CoilModel;
  readonly extent: ObjectExtent;
}

/** The image that is solved for. */
export interface JointImage {
  readonly transform: NufftOptions & { readonly matrix: Matrix };
  /** Strips as they count on that matrix, whose field of view may be wider than the scan's. */
  onMatrix(strips: Strips): Strips;
}

/** The coils and a blade's phase spread a line over this many neighbours on each side. */
const SPARE_LINES = 4;

export function latticeAround(whole: Strips): Strips {
  const lines = 4 * Math.ceil((whole.lines + 2 * SPARE_LINES) / 4);
  const first = -((lines - whole.lines) >> 1);
  return withAllLines(whole, first, first + lines - 1);
}

/** From the image to `[blade, y, x]`: what each blade sees of it in its pose, on the lattice. */
export async function planViews(
  work: Workspace,
  lattice: Strips,
  poses: readonly RigidMove[],
  { transform: settings, onMatrix }: JointImage,
): Promise<LinearOperator> {
  const { engine } = work, blade = bladeMatrix(lattice), back = undoShifts(lattice, poses);
  const there = undoShifts(
    lattice,
    poses.map(({ angle, shift: [x, y] }) => ({ angle, shift: [-x, -y] })),
  );
  const turned = bladesOf(onMatrix(undoRotations(lattice, poses)));
  const transform = work.use(await planTransform(engine, turned, { ...settings, batch: 1 }));
  const spectra = await work.complex(poses.length * pixelCount(blade));
  return {
    inputLength: pixelCount(settings.matrix),
    outputLength: spectra.length,
    async forward(out, image) {
      await transform.forward(out, image);
      await engine.applyPhaseRamps(out, out, blade, there);
      await engine.combine(out, 1 / pixelCount(blade), out);
      await engine.fft(out, blade, "adjoint");
    },
    async adjoint(out, images) {
      await engine.combine(spectra, 1 / pixelCount(blade), images);
      await engine.fft(spectra, blade, "forward");
      await engine.applyPhaseRamps(spectra, spectra, blade, back);
      await transform.adjoint(out, spectra);
    },
  };
}

/** Real: the density weights of these lines once the blades are turned back, times `factors`. */
export async function areasOf(
  work: Workspace,
  strips: Strips,
  { poses, weights }: JointScan,
  { onMatrix, transform: { matrix } }: JointImage,
  factors: readonly number[] = weights.map(() => 1),
): Promise<EngineBuffer> {
  const turned = onMatrix(undoRotations(strips, poses));
  const cover = bladeCover(turned, weights, (blade) => factors[blade] / pixelCount(matrix));
  const areas = await work.real(poses.length * strips.lines * strips.samples);
  await work.engine.shareCells(areas, cover);
  return areas;
}

/**
 * `[angle, y, x, axis]`: where the pixels of the lattice's image lie when it is turned by each
 * angle.
 */
export function latticePixels(lattice: Strips, angles: ArrayLike<number>): Float64Array {
  const { lines, samples } = lattice;
  const points = new Float64Array(2 * angles.length * lines * samples);
  for (let blade = 0, at = 0; blade < angles.length; blade++) {
    const along = rotate([1 / (samples * sampleSpacing(lattice)), 0], angles[blade]);
    const across = rotate([0, Math.sign(lattice.lineStep) / lines], angles[blade]);
    for (let y = -origin(lines); y < lines - origin(lines); y++) {
      for (let x = -origin(samples); x < samples - origin(samples); x++) {
        points[at++] = x * along[0] + y * across[0];
        points[at++] = x * along[1] + y * across[1];
      }
    }
  }
  return points;
}

/** Reads a piece of the samples, and refuses what is not finite. */
import {
  type ArraySource,
  bytesPerElement,
  cast,
  elementCount,
  type FloatArray,
  formatShape,
  type NdArray,
} from "../../core/array.ts";
import { KweaveError } from "../../core/errors.ts";
import { firstNonFinite, unravel } from "../../core/validate.ts";
import { PIECE_BYTES } from "../../formats/bytes.ts";
import { allocateNumbers } from "../../formats/numbers.ts";
import type { OfferRoom } from "../../scan/room.ts";
import { READ_SCAN } from "../options.ts";
import { flatIndexOf, isContiguous, readSelection, type Selection } from "../../core/strided.ts";

/**
 * The selected numbers, and the index of the first that is not finite or -1. A long run is checked
 * a piece at a time while the next is read, unless the source keeps its numbers in memory.
 */
async function readChecked(
  source: ArraySource,
  selection: Selection,
  into?: FloatArray,
): Promise<[FloatArray, number]> {
  const count = elementCount(selection.lengths), most = PIECE_BYTES / bytesPerElement(source);
  if (count > most && isContiguous(selection)) {
    const parts = source.complex ? 2 : 1,
      data = into ?? allocateNumbers(count * parts, source.precision);
    const roomAt = (at: number): FloatArray => data.subarray(at * parts, (at + most) * parts);
    const read = async (at: number, room = roomAt(at)): Promise<boolean> =>
      await source.read(selection.offset + at, room.length / parts, room) === room;
    for (let at = 0, filled = read(0); await filled; at += most) {
      const isLast = at + most >= count;
      if (!isLast) filled = read(at + most);
      const bad = firstNonFinite(roomAt(at));
      if (bad >= 0 || isLast) return filled.then(() => [data, bad < 0 ? bad : at * parts + bad]);
    }
  }
  const data = await readSelection(source, selection, into);
  return [data, firstNonFinite(data)];
}

/** Complex, of the selection's lengths. An error gives the index in the whole source. */
export async function readSamples(
  source: ArraySource,
  selection: Selection,
  room?: OfferRoom,
  unchecked = false,
): Promise<NdArray> {
  const { complex, precision } = source;
  const into = complex ? room?.(2 * elementCount(selection.lengths), precision) : undefined;
  const [data, bad] = unchecked
    ? [await readSelection(source, selection, into), -1]
    : await readChecked(source, selection, into);
  if (bad >= 0) {
    const index = unravel(
      flatIndexOf(selection, complex ? Math.floor(bad / 2) : bad),
      source.shape,
    );
    throw new KweaveError(`Cannot ${READ_SCAN}: sample ${formatShape(index)} is ${data[bad]}`);
  }
  return cast({ shape: selection.lengths, data, complex }, { complex: true });
}

/** Real samples with a last axis of 2, as PyTorch keeps them, seen as complex. */
export function asComplexPairs(source: ArraySource): ArraySource | undefined {
  if (source.complex || source.shape.length < 2 || source.shape.at(-1) !== 2) return undefined;
  return {
    shape: source.shape.slice(0, -1),
    precision: source.precision,
    complex: true,
    read: (start, count, room) => source.read(2 * start, 2 * count, room),
  };
}

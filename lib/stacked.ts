import { allocateFloats, type ArraySource, type NdArray, typeOf } from "./array.ts";

/**
 * Arrays of one size and type, one after another, as a source of `shape` that holds one at a time.
 * Reading it in order calls `load` once for each index from 1 up.
 */
export function stackedSource(
  shape: readonly number[],
  first: NdArray,
  load: (index: number) => Promise<NdArray>,
): ArraySource {
  const type = typeOf(first), parts = type.complex ? 2 : 1, { length } = first.data;
  let held = { index: 0, array: first };
  return {
    shape,
    ...type,
    async read(start, count, room = allocateFloats(count * parts, type.precision)) {
      for (let done = 0; done < room.length;) {
        const at = start * parts + done, index = Math.floor(at / length), from = at % length;
        if (index !== held.index) held = { index, array: await load(index) };
        const piece = held.array.data.subarray(from, from + room.length - done);
        room.set(piece, done);
        done += piece.length;
      }
      return room;
    },
  };
}

import { setImmediate } from "node:timers/promises";
import { allocateFloats, bytesPerElement, type FloatArray } from "../core/array.ts";
import { inRoom, readerWithRoom } from "../scan/room.ts";
import type { Frame, Scan } from "../scan/scan.ts";

export interface FrameReader {
  readNext(): Promise<Frame>;
  /** Says that nothing needs a frame's samples any more, so that a later one may overwrite them. */
  release(frame: Frame): void;
}

/** A second frame larger than this would cost more in memory than it saves in time. */
const MOST_BYTES = 2 ** 26;

/**
 * Gives the frames at `indices` in turn. Each is read as soon as the event loop is free, which is
 * while the engine works on the one before. `unchecked` frames are for a `Preparer`, whose engine
 * finds a sample that is not finite sooner than the event loop could.
 */
export function frameReader(
  scan: Scan,
  indices: readonly number[],
  { unchecked = false } = {},
): FrameReader & AsyncDisposable {
  const readInto = readerWithRoom(scan), free: FloatArray[] = [];
  let ahead: Promise<Frame> | undefined, taken = 0;
  const read = async (index: number): Promise<Frame> => {
    if (!readInto) return await scan.readFrame(index);
    let room: FloatArray | undefined;
    const frame = await readInto(index, (length, precision) => {
      // The reader of a file knows best how to refuse a frame that is too large.
      const isUntried = taken === 0 &&
        length * bytesPerElement({ precision, complex: false }) > MOST_BYTES;
      return room = isUntried ? undefined : free.pop() ?? allocateFloats(length, precision);
    }, unchecked);
    if (frame.samples.data === room) inRoom.add(room);
    else if (room) free.push(room);
    return frame;
  };
  return {
    async readNext() {
      const frame = await (ahead ?? read(indices[taken])), next = indices[++taken];
      ahead = next !== undefined && frame.samples.data.byteLength <= MOST_BYTES
        ? setImmediate().then(() => read(next))
        : undefined;
      // A failure belongs to the call that asks for that frame.
      ahead?.catch(() => {});
      return frame;
    },
    release({ samples: { data } }) {
      if (inRoom.delete(data)) free.push(data);
    },
    async [Symbol.asyncDispose]() {
      await ahead?.catch(() => {});
    },
  };
}

/**
 * Reading a frame into an array that an earlier one no longer needs, since fresh pages cost as much
 * as the reading. It goes by the function and not by the scan: a `readFrame` that a user has wrapped
 * may keep its frames, and is never offered room.
 */
import type { FloatArray, Precision } from "../core/array.ts";
import type { Frame, Scan } from "./scan.ts";

/** An array of so many numbers, which are as many for every frame of a scan. */
export type OfferRoom = (length: number, precision: Precision) => FloatArray | undefined;

/**
 * It may return the room that it is offered as the frame's samples. If `unchecked`, the caller must
 * see that they are finite, and learns from `readFrame` which one is not.
 */
export type ReadIntoRoom = (index: number, room?: OfferRoom, unchecked?: boolean) => Promise<Frame>;

/** The samples that lie in such room. Nobody else sees them, so their one user may overwrite them. */
export const inRoom: WeakSet<FloatArray> = new WeakSet();

const readers = new WeakMap<Scan["readFrame"], ReadIntoRoom>();

export function takingRoom(read: ReadIntoRoom): Scan["readFrame"] {
  const readFrame = (index: number): Promise<Frame> => read(index);
  readers.set(readFrame, read);
  return readFrame;
}

export function readerWithRoom({ readFrame }: Scan): ReadIntoRoom | undefined {
  return readers.get(readFrame);
}

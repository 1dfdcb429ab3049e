import {
  allocateFloats,
  type ArraySource,
  bytesPerElement,
  elementCount,
  type ElementType,
  type FloatArray,
  sourceOf,
  zeros,
} from "../array.ts";
import { temporaryBeside } from "./atomic.ts";
import { bytesOf } from "./bytes.ts";
import { FileFault, withFile } from "./faults.ts";

/** An array that is filled in pieces and then read in pieces. */
export interface Spool extends ArraySource, Disposable {
  /** Stores elements from the flat index `start` on. */
  write(start: number, data: FloatArray): Promise<void>;
}

/** Larger arrays wait on disk. */
const IN_MEMORY_BYTES = 2 ** 24;

/**
 * Room for an array on its way to the output `path`. Its file lies beside that output, because a
 * temporary folder is often memory in disguise.
 */
export async function openSpool(
  path: string,
  shape: readonly number[],
  type: ElementType,
): Promise<Spool> {
  const size = bytesPerElement(type), parts = type.complex ? 2 : 1;
  if (elementCount(shape) * size <= IN_MEMORY_BYTES) {
    const array = zeros(shape, type);
    return {
      ...sourceOf(array),
      write: (start, data) => Promise.resolve(array.data.set(data, start * parts)),
      [Symbol.dispose]() {},
    };
  }

  const file = await withFile("write", path, () => {
    const name = temporaryBeside(path);
    const file = Deno.openSync(name, { read: true, write: true, createNew: true });
    // A file without a name vanishes with the process, however that ends.
    Deno.removeSync(name);
    return file;
  });
  const transfer = (start: number, data: FloatArray, direction: "read" | "write"): Promise<void> =>
    withFile("write", path, () => {
      file.seekSync(start * size, Deno.SeekMode.Start);
      for (let rest = bytesOf(data); rest.length > 0;) {
        const moved = direction === "read" ? file.readSync(rest) : file.writeSync(rest);
        if (!moved) throw new FileFault("its temporary file was cut short");
        rest = rest.subarray(moved);
      }
    });
  return {
    shape,
    ...type,
    write: (start, data) => transfer(start, data, "write"),
    async read(start, count) {
      const data = allocateFloats(count * parts, type.precision);
      await transfer(start, data, "read");
      return data;
    },
    [Symbol.dispose]: () => file.close(),
  };
}

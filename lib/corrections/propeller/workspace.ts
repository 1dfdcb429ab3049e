/** The buffers that the estimators work in, and the small tables that they make on the host. */
import { allocateFloats, type FloatArray, type Precision } from "../../core/array.ts";
import type { Engine } from "../../engine/engine.ts";
import type { EngineBuffer } from "../../engine/buffer.ts";
import { type Matrix, origin } from "../../core/matrix.ts";

/** An engine, a precision, and buffers that last until the workspace is disposed. */
export class Workspace implements Disposable {
  readonly #buffers = new DisposableStack();

  constructor(
    readonly engine: Engine,
    readonly precision: Precision,
    readonly signal?: AbortSignal,
  ) {}

  use<T extends Disposable>(resource: T): T {
    return this.#buffers.use(resource);
  }

  async real(length: number): Promise<EngineBuffer> {
    const type = { precision: this.precision, complex: false };
    return this.#buffers.use(await this.engine.allocate(length, type));
  }

  async complex(length: number): Promise<EngineBuffer> {
    const type = { precision: this.precision, complex: true };
    return this.#buffers.use(await this.engine.allocate(length, type));
  }

  /** Complex, of unspecified content. */
  async scratch(length: number): Promise<EngineBuffer> {
    const type = { precision: this.precision, complex: true };
    return this.#buffers.use(await this.engine.allocateScratch(length, type));
  }

  /** Zeros on the host, to be filled and passed to `upload`. */
  table(length: number): FloatArray {
    return allocateFloats(length, this.precision);
  }

  async upload(data: FloatArray, complex = false): Promise<EngineBuffer> {
    const shape = [data.length / (complex ? 2 : 1)];
    return this.#buffers.use(await this.engine.upload({ shape, data, complex }));
  }

  /** The real image whose value at each position, in pixels, is `value`. */
  image(matrix: Matrix, value: (x: number, y: number) => number): Promise<EngineBuffer> {
    return this.upload(tabulate(matrix, this.precision, value));
  }

  [Symbol.dispose](): void {
    this.#buffers.dispose();
  }
}

/** `[y, x]`: `value` at each position, in pixels. */
export function tabulate(
  matrix: Matrix,
  precision: Precision,
  value: (x: number, y: number) => number,
): FloatArray {
  const data = allocateFloats(matrix.x * matrix.y, precision);
  const left = origin(matrix.x), top = origin(matrix.y);
  for (let y = 0, at = 0; y < matrix.y; y++) {
    for (let x = 0; x < matrix.x; x++) data[at++] = value(x - left, y - top);
  }
  return data;
}

export function plane(x: number, y = x): Matrix {
  return { x, y, z: 1 };
}

export function range(count: number): number[] {
  const indices = [];
  for (let index = 0; index < count; index++) indices.push(index);
  return indices;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** The middle value, or the lower of the middle two. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
}

/** The index of the first largest value. */
export function indexOfLargest(values: readonly number[]): number {
  return values.reduce((best, value, index) => value > values[best] ? index : best, 0);
}

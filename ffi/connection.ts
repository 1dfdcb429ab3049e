/** One open `kw_engine`: every call to it goes through here, checked and in order. */
import { setImmediate } from "node:timers/promises";
import type { EngineBuffer } from "../lib/engine/buffer.ts";
import { KweaveError } from "../lib/core/errors.ts";
import type { Matrix } from "../lib/core/matrix.ts";
import { NativeBuffer } from "./buffer.ts";
import type { NativeLibrary } from "./library.ts";
import { Queue } from "./queue.ts";
import { integer, matrixStruct, packStruct, type Struct } from "./struct.ts";
import { type Arguments, KW, type Operation, type ParameterKind, STATUS } from "./symbols.ts";

/**
 * The work, in elements touched, after which a call leaves the event loop free: a few milliseconds.
 * Below it, the 30 microseconds that handing a call to another thread takes would show.
 */
const BLOCKING_WORK = 1 << 22;
/**
 * No smaller call is handed over. Engines that work side by side all wait for the event loop, so
 * each hands over every call that exceeds its part of `SHARED_WORK`.
 */
const SMALL_WORK = 1 << 16, SHARED_WORK = 1 << 20;
/** What any call counts for, so that a long series of tiny ones lets timers and signals in too. */
const CALL_WORK = 1 << 10;

/** Something that the engine made and must free. */
export interface Resource {
  readonly pointer: Deno.PointerValue;
  readonly address: bigint;
  /** Frees it after the calls made so far. Safe to call twice, and after the engine has closed. */
  release(): void;
}

export class Connection {
  readonly description: string;
  readonly usesHostMemory: boolean;
  /** The connection whose buffers this one takes: itself, unless it was opened beside another. */
  readonly owner: Connection;
  readonly #library: NativeLibrary;
  readonly #engine: Deno.PointerValue;
  readonly #queue = new Queue();
  /** What frees each live resource. */
  readonly #resources = new Set<() => void>();
  readonly #others = new Set<Connection>();
  #blockedFor = 0;
  #closed = false;

  constructor(
    library: NativeLibrary,
    options: { threads: number; device: number },
    beside?: Connection,
  ) {
    const { kw_open, kw_describe, kw_uses_host_memory } = library.symbols;
    const handle = new BigInt64Array(1), message = new Uint8Array(512);
    const fields = BigInt64Array.of(integer(options.threads), integer(options.device));
    if (kw_open(fields, handle, message, BigInt(message.length)) !== STATUS.ok) {
      throw new KweaveError(new TextDecoder().decode(message.subarray(0, message.indexOf(0))));
    }
    this.owner = beside ?? this;
    this.#library = library;
    this.#engine = Deno.UnsafePointer.create(handle[0]);
    this.description = Deno.UnsafePointerView.getCString(kw_describe(this.#engine)!);
    this.usesHostMemory = kw_uses_host_memory(this.#engine) !== 0;
  }

  /**
   * Calls an operation after those called before it. `work` is roughly the elements that it
   * touches; by default, the length of its buffers.
   */
  async call<Kinds extends readonly ParameterKind[]>(
    operation: Operation<Kinds>,
    values: NoInfer<Arguments<Kinds>>,
    work?: number,
  ): Promise<void> {
    await this.#queue.run(this.#prepare(operation, values, work));
  }

  /** Calls an operation whose last parameter receives a new resource, which `destroy` is to free. */
  async create<Kinds extends readonly ParameterKind[]>(
    operation: Operation<readonly [...Kinds, "host"]>,
    values: NoInfer<Arguments<Kinds>>,
    destroy: Operation<readonly ["pointer"]>,
    work: number,
  ): Promise<Resource> {
    const handle = new BigInt64Array(1);
    const make = this.#prepare(operation, [...values, handle], work);
    const free = (): void => {
      if (!this.#resources.delete(free) || handle[0] === 0n) return;
      // A failure here has no one to tell, and a failing device fails the next call too.
      this.#library.bind(destroy, false)(this.#engine, Deno.UnsafePointer.create(handle[0]));
    };
    // It is listed from the start, in case the engine is closed while it is being made.
    this.#resources.add(free);
    try {
      await this.#queue.run(make);
    } catch (error) {
      this.#resources.delete(free);
      throw error;
    }
    return {
      address: handle[0],
      pointer: Deno.UnsafePointer.create(handle[0]),
      release: () => void this.#queue.run(() => free()),
    };
  }

  /** A second cpu engine, which shares this one's buffers and is closed with it at the latest. */
  openBeside(threads: number): Connection {
    this.requireOpen("open an engine");
    const other = new Connection(this.#library, { threads, device: 0 }, this);
    this.#others.add(other);
    return other;
  }

  requireOpen(action: string): void {
    if (this.#closed) throw new KweaveError(`Cannot ${action}: the engine has been disposed`);
  }

  /** Frees everything, after the calls made so far. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    // The calls of the others may still be reading this one's memory.
    for (const other of this.#others) {
      other.close();
      this.#queue.run(() => other.#queue.run(() => {}));
    }
    this.#queue.run(() => {
      for (const free of this.#resources) free();
      this.#library.symbols.kw_close(this.#engine);
      this.owner.#others.delete(this);
    });
  }

  /** Checks and converts the values now, and returns the job that makes the call. */
  #prepare(
    operation: Operation,
    values: readonly unknown[],
    work?: number,
  ): () => void | Promise<void> {
    this.requireOpen(operation.action);
    let elements = 0;
    const describe = (buffer: EngineBuffer): BigInt64Array => {
      const fields = NativeBuffer.describe(buffer, this.owner, operation.action);
      elements += buffer.length;
      return fields;
    };
    const converted = operation.parameters.map((kind, i) => {
      const value = values[i];
      if (kind === "array") return value === undefined ? null : describe(value as EngineBuffer);
      if (kind === "data") return Deno.UnsafePointer.create(describe(value as EngineBuffer)[0]);
      if (kind === "struct") return packStruct(value as Struct, describe);
      if (kind === "matrix") return packStruct(matrixStruct(value as Matrix), describe);
      return kind === "i64" ? integer(value as number) : value ?? null;
    });
    // The job holds `values` as well, because the converted ones only point to their memory.
    const call = { operation, converted, values, work: work ?? elements };
    return () => this.#invoke(call);
  }

  #invoke(
    { operation, converted, work }: { operation: Operation; converted: unknown[]; work: number },
  ): void | Promise<void> {
    this.#blockedFor += work + CALL_WORK;
    const isDue = this.#blockedFor > BLOCKING_WORK;
    const holdsOthersUp = this.owner !== this && work * this.owner.#others.size > SHARED_WORK;
    const nonblocking = (work > SMALL_WORK && (isDue || holdsOthersUp)) || this.#mayWait(operation);
    if (nonblocking || isDue) this.#blockedFor = 0;
    const status = this.#library.bind(operation, nonblocking)(this.#engine, ...converted);
    if (typeof status !== "number") return status.then((status) => this.#check(operation, status));
    this.#check(operation, status);
    // On another thread so small a call could end before Deno waits for it, and no turn be taken.
    if (isDue) return setImmediate();
  }

  /** A call that copies to or from a device can wait for all earlier work, however small it is. */
  #mayWait(operation: Operation): boolean {
    return !this.usesHostMemory && operation !== KW.allocate &&
      operation.parameters.includes("host");
  }

  #check(operation: Operation, status: number): void {
    if (status === STATUS.ok) return;
    const cause = this.#library.symbols.kw_message(this.#engine)!;
    const message = `Cannot ${operation.action}: ${Deno.UnsafePointerView.getCString(cause)}`;
    throw status === STATUS.internal ? new Error(message) : new KweaveError(message);
  }
}

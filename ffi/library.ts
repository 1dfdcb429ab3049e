/** A loaded library that implements ffi/include/kweave.h. */
import { KweaveError, messageOf } from "../lib/core/errors.ts";
import { ENGINE_SYMBOLS, INTERFACE_VERSION, type Operation } from "./symbols.ts";

type BoundOperation = (...values: unknown[]) => number | Promise<number>;

const NATIVE_TYPES = {
  array: "buffer",
  data: "pointer",
  matrix: "buffer",
  struct: "buffer",
  host: "buffer",
  pointer: "pointer",
  i32: "i32",
  i64: "i64",
  f64: "f64",
} as const;

/** A library is never closed, so no call and no thread can outlive its code. */
const loaded = new Map<string, NativeLibrary>();

export class NativeLibrary {
  readonly symbols: Deno.DynamicLibrary<typeof ENGINE_SYMBOLS>["symbols"];
  readonly #path: string;
  readonly #blocking = new Map<Operation, BoundOperation>();
  readonly #nonblocking = new Map<Operation, BoundOperation>();

  static load(path: string): NativeLibrary {
    if (!loaded.has(path)) loaded.set(path, new NativeLibrary(path));
    return loaded.get(path)!;
  }

  private constructor(path: string) {
    this.#path = path;
    try {
      this.symbols = Deno.dlopen(path, ENGINE_SYMBOLS).symbols;
    } catch (cause) {
      throw new KweaveError(`${path} could not be loaded: ${messageOf(cause)}`, { cause });
    }
    const version = this.symbols.kw_interface_version();
    if (version !== INTERFACE_VERSION) {
      throw new KweaveError(
        `${path} has version ${version} of kweave's interface, not ${INTERFACE_VERSION}; ` +
          "build it again",
      );
    }
  }

  /**
   * Binds on first use, and by address: for a function that it opens by name Deno compiles a stub,
   * which takes as long as it would save in three hundred calls.
   */
  bind(operation: Operation, nonblocking: boolean): BoundOperation {
    const bound = nonblocking ? this.#nonblocking : this.#blocking;
    if (!bound.has(operation)) {
      const { symbol: name, action } = operation;
      const parameters = ["pointer" as const, ...operation.parameters.map((p) => NATIVE_TYPES[p])];
      const { address } = Deno.dlopen(this.#path, {
        address: { name, type: "pointer", optional: true },
      }).symbols;
      if (!address) throw new KweaveError(`Cannot ${action}: ${this.#path} lacks ${name}`);
      const pointer = new Deno.UnsafeFnPointer(address as Deno.PointerObject<never>, {
        parameters,
        result: "i32",
        nonblocking,
      });
      bound.set(operation, (pointer.call as BoundOperation).bind(pointer));
    }
    return bound.get(operation)!;
  }
}

import type { BladeOperations } from "./blades.ts";
import type { Memory } from "./buffer.ts";
import type { FourierOperations } from "./fourier.ts";
import type { VectorOperations } from "./vector.ts";

/** The engines, best first. */
export type EngineName = "cuda" | "cpu" | "reference";

/** A better engine that could not be used. */
export interface PassedOver {
  /** Which engine. */
  readonly name: EngineName;
  /** What it lacked. */
  readonly reason: string;
}

/**
 * The few heavy operations that everything else is made of. Calls take effect in the order in which
 * they were made, whether or not the earlier ones were awaited; so does disposal.
 *
 * @internal
 */
export type Operations = Memory & VectorOperations & FourierOperations & BladeOperations & {
  /** Absent where a second engine would only compete with the first. */
  readonly division?: Division;
  /** The engine whose division opened this one. Both give the same bits. */
  readonly openedBy?: Engine;
};

/** How an engine's threads can work on several things side by side. @internal */
export interface Division {
  readonly threads: number;
  /** The most memory that the engine has used at once since this was last asked. */
  peakBytes(): Promise<number>;
  /**
   * Another engine, which gives the same bits and whose calls run meanwhile. Each takes the other's
   * buffers, but no order holds between their calls. It is disposed with this one at the latest.
   */
  open(threads: number): Engine;
}

/**
 * Where the arithmetic runs. Disposing an engine frees all that was made on it.
 *
 * Programs may rely on `name`, `description`, `passedOver` and disposal, and for operators of their
 * own on `allocate`, `upload`, `download`, `combine`, `multiply`, `divideByMagnitude` and `dot`. The
 * other operations are how kweave's own algorithms drive an engine, and may change.
 */
export interface Engine extends Operations, Disposable {
  /** Which engine this is. */
  readonly name: EngineName;
  /** The instruction set or device, such as `avx2`. Equal descriptions give equal bits. */
  readonly description: string;
  /** Why better engines were not used. */
  readonly passedOver: readonly PassedOver[];
}

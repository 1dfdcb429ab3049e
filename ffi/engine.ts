/** A native library as an Engine. */
import type { Division, Engine, PassedOver } from "../lib/engine/engine.ts";
import type { GriddingCost } from "../lib/engine/fourier.ts";
import { nativeBladeOperations } from "./blades.ts";
import { Connection } from "./connection.ts";
import { nativeFourierOperations } from "./fourier.ts";
import { NativeLibrary } from "./library.ts";
import { nativeMemory } from "./memory.ts";
import { KW } from "./symbols.ts";
import { nativeVectorOperations } from "./vector.ts";

export interface NativeEngineOptions {
  readonly name: "cuda" | "cpu";
  readonly griddingCost: GriddingCost;
  readonly threads: number;
  readonly device: number;
  readonly passedOver: readonly PassedOver[];
}

/** An error's message is the cause alone: what the library or the machine lacks. */
export function nativeEngine(path: string, options: NativeEngineOptions): Engine {
  const connection = new Connection(NativeLibrary.load(path), options);
  const division: Division = {
    threads: options.threads,
    async peakBytes() {
      const bytes = new BigInt64Array(1);
      await connection.call(KW.peakBytes, [bytes]);
      return Number(bytes[0]);
    },
    open: (threads) => ({
      ...engineOver(connection.openBeside(threads), options),
      openedBy: engine,
    }),
  };
  const engine = { ...engineOver(connection, options), ...options.name === "cpu" && { division } };
  return engine;
}

function engineOver(connection: Connection, options: NativeEngineOptions): Engine {
  return {
    name: options.name,
    description: connection.description,
    passedOver: options.passedOver,
    ...nativeMemory(connection),
    ...nativeVectorOperations(connection),
    ...nativeBladeOperations(connection),
    ...nativeFourierOperations(connection, options.griddingCost),
    [Symbol.dispose]: () => connection.close(),
  };
}

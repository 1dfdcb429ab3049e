/** The functions of ffi/include/kweave.h, and the types that TypeScript passes to them. */
import type { EngineBuffer } from "../lib/engine/buffer.ts";
import type { Matrix } from "../lib/core/matrix.ts";
import type { HostArray, Struct } from "./struct.ts";

export const INTERFACE_VERSION = 4;

/** The values of `kw_status`. */
export const STATUS = { ok: 0, internal: 5 } as const;

/** What is given for each kind of parameter. `undefined` is a null pointer. */
export interface ParameterValues {
  /** `const kw_array*` */
  array: EngineBuffer | undefined;
  /** The `void*` at which a buffer starts. */
  data: EngineBuffer;
  /** `const kw_matrix*` */
  matrix: Matrix;
  /** A pointer to a struct. */
  struct: Struct;
  /** A pointer to the caller's memory. */
  host: HostArray | undefined;
  /** A plan, or memory of the engine. */
  pointer: Deno.PointerValue;
  i32: number;
  i64: number;
  f64: number;
}

export type ParameterKind = keyof ParameterValues;

/** A function that takes the engine first and returns a status. */
export interface Operation<Kinds extends readonly ParameterKind[] = readonly ParameterKind[]> {
  readonly symbol: string;
  /** Completes "Cannot ..." in an error. */
  readonly action: string;
  /** The parameters after the engine. */
  readonly parameters: Kinds;
}

export type Arguments<Kinds extends readonly ParameterKind[]> = {
  readonly [I in keyof Kinds]: ParameterValues[Kinds[I]];
};

export function operation<const Kinds extends readonly ParameterKind[]>(
  symbol: string,
  action: string,
  parameters: Kinds,
): Operation<Kinds> {
  return { symbol, action, parameters };
}

/** The functions that open, close and describe an engine. */
export const ENGINE_SYMBOLS = {
  kw_interface_version: { parameters: [], result: "i32" },
  kw_open: { parameters: ["buffer", "buffer", "buffer", "i64"], result: "i32" },
  kw_close: { parameters: ["pointer"], result: "void" },
  kw_message: { parameters: ["pointer"], result: "pointer" },
  kw_describe: { parameters: ["pointer"], result: "pointer" },
  kw_uses_host_memory: { parameters: ["pointer"], result: "i32" },
} as const satisfies Deno.ForeignLibraryInterface;

// deno-fmt-ignore
export const KW = {
  availableBytes: operation("kw_available_bytes", "measure the free memory", ["host"]),
  peakBytes: operation("kw_peak_bytes", "measure the memory in use", ["host"]),
  allocate: operation("kw_allocate", "allocate a buffer", ["i64", "i32", "host"]),
  release: operation("kw_release", "release a buffer", ["pointer"]),
  upload: operation("kw_upload", "upload an array", ["data", "host", "i64"]),
  download: operation("kw_download", "download a buffer", ["host", "data", "i64"]),

  combine: operation("kw_combine", "combine buffers", ["array", "f64", "array", "f64", "array"]),
  combineShifted: operation("kw_combine_shifted", "combine shifted buffers",
    ["array", "f64", "array", "f64", "i64", "i64", "i32"]),
  multiply: operation("kw_multiply", "multiply", ["array", "array", "array", "i32", "i32"]),
  divideByMagnitude: operation("kw_divide_by_magnitude", "divide", ["array", "array", "array", "f64"]),
  dot: operation("kw_dot", "take a dot product", ["host", "i64", "array", "array"]),
  sumProducts: operation("kw_sum_products", "sum products", ["array", "array", "array"]),
  rootSumOfSquares: operation("kw_root_sum_of_squares", "combine coils", ["array", "array"]),
  mixCoils: operation("kw_mix_coils", "mix coils", ["array", "host", "i64", "i64", "array"]),
  lookUp: operation("kw_look_up", "look up values", ["array", "array", "array"]),
  select: operation("kw_select", "select elements", ["array", "array", "i64", "host", "i64", "i64"]),
  resize: operation("kw_resize", "resize images", ["array", "matrix", "array", "matrix"]),
  dominantCoilVectors: operation("kw_dominant_coil_vectors", "estimate coil vectors",
    ["array", "array", "matrix", "i64", "i64", "i64"]),

  planGridding: operation("kw_plan_gridding", "plan the transform", ["struct", "host"]),
  destroyGridding: operation("kw_destroy_gridding", "dispose a plan", ["pointer"]),
  forward: operation("kw_forward", "transform", ["pointer", "array", "array"]),
  adjoint: operation("kw_adjoint", "transform", ["pointer", "array", "array", "array"]),
  spread: operation("kw_spread", "spread samples", ["pointer", "array", "array", "array"]),
  interpolate: operation("kw_interpolate", "interpolate samples", ["pointer", "array", "array"]),
  fft: operation("kw_fft", "take the FFT", ["array", "matrix", "i32"]),
  fftColumns: operation("kw_fft_columns", "take the FFT", ["array", "i64", "i32"]),
  denseForward: operation("kw_dense_forward", "transform", ["array", "array", "struct"]),
  denseAdjoint: operation("kw_dense_adjoint", "transform", ["array", "array", "struct"]),
} as const;

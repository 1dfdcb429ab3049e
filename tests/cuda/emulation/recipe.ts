/** Builds CUDA sources with the host's compiler, against the emulation in this folder. */
import type { Recipe } from "../../../ffi/build/build.ts";
import { listSources } from "../../../ffi/build/sources.ts";

const FOLDER = "tests/cuda/emulation";

/** The emulation protects memory and finds its own statics as Linux and its linkers allow. */
export const canEmulate = Deno.build.os === "linux";

export interface EmulationOptions {
  /**
   * Judge every load and store of every kernel, which finds races and stray addresses on the first
   * run and is several times slower. It cannot be combined with AddressSanitizer.
   */
  readonly checked?: boolean;
  /** For compiling and linking, after the others. */
  readonly flags?: readonly string[];
}

/** The cuda engine's library, from the same sources that nvcc compiles. */
export function emulatedRecipe(options: EmulationOptions = {}): Recipe {
  return recipeOf("kweave-cuda", listSources("cuda", ".cu"), options);
}

/** A library of any CUDA sources, given relative to the project's folder. */
export function recipeOf(
  name: string,
  sources: readonly string[],
  { checked = false, flags = [] }: EmulationOptions = {},
): Recipe {
  return {
    name: `${name}-${checked ? "checked" : "emulated"}`,
    sources: [...sources, ...listSources(FOLDER, ".cpp")],
    includeFolders: [`${FOLDER}/include`, "ffi/include"],
    // More optimisation would take longer than all the tests do.
    flags: ["-O1", "-fno-math-errno", "-Wno-unknown-pragmas", ...flags],
    sourceFlags: Object.fromEntries(
      sources.map((source) => [source, checked ? ["-fsanitize=thread"] : []]),
    ),
  };
}

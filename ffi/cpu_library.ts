/** Where the cpu engine's library comes from. */
import { resolve } from "node:path";
import { buildLibrary, type BuildOptions, type Recipe } from "./build/build.ts";
import { wordsOf } from "./build/compiler.ts";
import { nativeFlags } from "./build/processor.ts";
import { listSources } from "./build/sources.ts";

/** `extraFlags` come last. One that names a processor replaces this machine's. */
export function cpuRecipe(extraFlags: readonly string[] = wordsOf("KWEAVE_CXXFLAGS")): Recipe {
  const targeted = extraFlags.some((flag) => /^-m(arch|cpu)=/.test(flag));
  return {
    name: "kweave-cpu",
    sources: listSources("cpu", ".cpp"),
    includeFolders: ["ffi/include", "cpu"],
    flags: [
      // Not -ffast-math: it would let the compiler reorder sums and ignore NaN.
      ...["-O3", "-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math"],
      ...targeted ? [] : nativeFlags(),
      ...extraFlags,
    ],
    sourceFlags: {
      // Its hundreds of small loops gain nothing from -O3. With no fused multiply-adds, an element
      // rounds alike in a loop's body and in its remainder, so however a batch is cut.
      "cpu/engine_vector.cpp": ["-O2", "-ftree-vectorize", "-ffp-contract=off"],
    },
  };
}

/** KWEAVE_CPU_LIBRARY, or the library in the cache, which is built first if need be. */
export async function cpuLibrary(options: BuildOptions = {}): Promise<string> {
  const given = Deno.env.get("KWEAVE_CPU_LIBRARY");
  return given ? resolve(given) : await buildLibrary(cpuRecipe(), options);
}

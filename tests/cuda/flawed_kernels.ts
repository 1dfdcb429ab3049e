/** Runs the programs of flawed_kernels.cu. */
import { buildLibrary } from "../../ffi/build/build.ts";
import { recipeOf } from "./emulation/recipe.ts";

const SOURCES = ["tests/cuda/flawed_kernels.cu", "cuda/engine.cu"];

export type Run = (mistake: string, form: "sound" | "flawed") => number[];

/** The function that is returned throws what the emulation reports. */
export async function loadPrograms(options: { checked: boolean }): Promise<Run> {
  const { symbols } = Deno.dlopen(await buildLibrary(recipeOf("flawed", SOURCES, options)), {
    run_program: { parameters: ["buffer", "bool", "buffer", "buffer"], result: "i32" },
  });
  return (mistake, form) => {
    const name = new TextEncoder().encode(`${mistake}\0`);
    const result = new Float32Array(128), message = new Uint8Array(512);
    if (symbols.run_program(name, form === "flawed", result, message) === 0) return [...result];
    throw new Error(new TextDecoder().decode(message.subarray(0, message.indexOf(0))));
  };
}

if (import.meta.main) {
  const run = await loadPrograms({ checked: false });
  run(Deno.args[0], Deno.args[1] === "flawed" ? "flawed" : "sound");
}

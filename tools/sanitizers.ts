/**
 * Runs the tests of the native engines with their libraries built under the address and
 * undefined-behaviour sanitizers, after showing that both catch a deliberate fault. Needs Linux and
 * GCC. Arguments, if any, replace the list of tests.
 */
import { buildLibrary, type Recipe } from "../ffi/build/build.ts";
import { findCompiler, missingCompiler, runCompiler } from "../ffi/build/compiler.ts";
import { projectRoot } from "../ffi/build/sources.ts";
import { cpuRecipe } from "../ffi/cpu_library.ts";
import { messageOf } from "../lib/errors.ts";

const TESTS = [
  "tests/conformance/",
  "tests/native/dense_test.ts",
  "tests/native/lifetime_test.ts",
  "tests/native/vector_test.ts",
];

const FLAGS = [
  ...["-O1", "-g1", "-fno-omit-frame-pointer", "-DKW_SANITIZE", "-D_GLIBCXX_ASSERTIONS"],
  ...["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"],
];

/** What each fault of sanitizers/fault.ts must be reported as. */
const FAULTS = {
  overrun: "heap-buffer-overflow",
  released: "heap-use-after-free",
  misaligned: "misaligned address",
};

function sanitized(recipe: Recipe): Promise<string> {
  const flags = [...recipe.flags, ...FLAGS], name = `${recipe.name}-sanitized`;
  return buildLibrary({ ...recipe, name, flags, sourceFlags: exceptOptimisation(recipe) }, {
    onCompile: () => console.log(`Building ${name}`),
  });
}

function exceptOptimisation({ sourceFlags = {} }: Recipe): Recipe["sourceFlags"] {
  return Object.fromEntries(
    Object.entries(sourceFlags).map(([source, flags]) => [source, [...flags, "-O1"]]),
  );
}

/** Deno is not instrumented, so the runtime is loaded first, with the C++ one that it intercepts. */
async function runtimeLibraries(): Promise<string> {
  const compiler = findCompiler();
  if (!compiler) throw missingCompiler();
  const paths = [];
  for (const name of ["libasan.so", "libstdc++.so"]) {
    const { output } = await runCompiler(compiler, [`-print-file-name=${name}`], projectRoot());
    if (!output.startsWith("/")) throw new Error(`${name} was not found; it comes with g++`);
    paths.push(output.trim());
  }
  return paths.join(":");
}

async function main(): Promise<void> {
  if (Deno.build.os !== "linux") throw new Error("the sanitizers are run on Linux only");
  const env = {
    LD_PRELOAD: await runtimeLibraries(),
    // Deno leaves memory to the system at exit, and V8 handles faults of its own.
    ASAN_OPTIONS: "detect_leaks=0:allocator_may_return_null=1:handle_segv=0",
    UBSAN_OPTIONS: "print_stacktrace=1",
    KWEAVE_CPU_LIBRARY: await sanitized(cpuRecipe()),
    KWEAVE_TEST_ENGINES: "cpu",
  };
  const deno = (args: string[], output: "piped" | "inherit") =>
    new Deno.Command(Deno.execPath(), {
      args,
      env,
      cwd: projectRoot(),
      stdout: output,
      stderr: output,
    })
      .output();

  for (const [fault, report] of Object.entries(FAULTS)) {
    const { success, stderr } = await deno(
      ["run", "-A", "tools/sanitizers/fault.ts", fault],
      "piped",
    );
    const printed = new TextDecoder().decode(stderr);
    if (success || !printed.includes(report)) {
      throw new Error(`the deliberate fault "${fault}" was not reported as ${report}\n${printed}`);
    }
    console.log(`Caught the deliberate fault "${fault}": ${report}`);
  }

  const tests = Deno.args.length > 0 ? Deno.args : TESTS;
  const { success } = await deno(["test", "-A", "--no-check", "--parallel", ...tests], "inherit");
  if (!success) throw new Error("the tests failed");
}

try {
  await main();
} catch (error) {
  console.error(`Sanitizers: ${messageOf(error)}`);
  Deno.exit(1);
}

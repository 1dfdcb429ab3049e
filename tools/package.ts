/**
 * Fills dist/ for the npm package; npm runs this before it packs or installs from git. Deno refuses
 * TypeScript under node_modules, so dist/ mirrors the project in JavaScript, beside the C++ sources
 * that the engines are built from.
 */
import { dirname, join } from "node:path";
import { listSources, projectRoot } from "../ffi/build/sources.ts";
import manifest from "../package.json" with { type: "json" };

const FOLDERS = ["lib", "ffi", "cli", "cpu", "cuda", "tools/cuda"];

const root = projectRoot(), dist = join(root, "dist");
const dependencies: Record<string, string> = manifest.dependencies;

/** Relative imports name JavaScript, and npm's are bare, at the version in package.json. */
function forNpm(text: string, path: string): string {
  return text
    .replace(/^\/\/\/ <amd-module .*\n/, "")
    .replace(/\/\/ @ts-types=.*/g, "")
    .replace(/(["`]\.\.?\/[^"`\n]*)\.ts(["`])/g, "$1.js$2")
    .replace(/"npm:(@?[^@"]+)@([^/"]+)([^"]*)"/g, (_, name, version, rest) => {
      if (dependencies[name] === version) return `"${name}${rest}"`;
      throw new Error(`${path} imports ${name}@${version}, which package.json does not list`);
    });
}

async function transpile(...args: string[]): Promise<void> {
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["transpile", "--quiet", "--outdir", dist, ...args],
    cwd: root,
    stderr: "inherit",
  }).output();
  if (!success) throw new Error("Cannot build the package: the sources do not transpile");
}

await Deno.remove(dist, { recursive: true }).catch(() => {});
const files = FOLDERS.flatMap((folder) => listSources(folder, ""));
await transpile("--declaration", "mod.ts");
await transpile("mod.ts", "tools/build_cuda.ts", ...files.filter((path) => path.endsWith(".ts")));
for (const path of listSources("dist", "")) {
  const file = join(root, path);
  await Deno.writeTextFile(file, forNpm(await Deno.readTextFile(file), path));
}

for (const path of files.filter((path) => !path.endsWith(".ts"))) {
  await Deno.mkdir(dirname(join(dist, path)), { recursive: true });
  await Deno.copyFile(join(root, path), join(dist, path));
}

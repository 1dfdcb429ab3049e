/** Builds a shared library into the cache, unless it is there already. */
import { basename, join } from "node:path";
import { usableProcessors } from "../threads.ts";
import {
  cachedNames,
  cacheFolder,
  exists,
  inTurn,
  removeStale,
  writableFolder,
  writeWhole,
} from "./cache.ts";
import {
  type Compiler,
  describeTarget,
  findCompiler,
  missingCompiler,
  runCompiler,
} from "./compiler.ts";
import { processorIdentity } from "./processor.ts";
import { projectRoot, SourceTree } from "./sources.ts";

/** Paths are relative to `root`, so that two copies of the sources share what is built. */
export interface Recipe {
  /** The start of the library's file name. */
  readonly name: string;
  /** By default, the project's folder. */
  readonly root?: string;
  /** Compiled as C++ whatever their extension. */
  readonly sources: readonly string[];
  readonly includeFolders: readonly string[];
  /** For compiling and for linking. */
  readonly flags: readonly string[];
  /** More flags for some sources. */
  readonly sourceFlags?: Readonly<Record<string, readonly string[]>>;
  readonly linkFlags?: readonly string[];
}

export interface BuildOptions {
  /** Called once if the library has to be built, by this process or by another. */
  readonly onCompile?: () => void;
  /** Receives what the compiler prints about each source that it compiles. */
  readonly onWarning?: (diagnostics: string) => void;
}

const WINDOWS = Deno.build.os === "windows", MACOS = Deno.build.os === "darwin";
const EXTENSION = WINDOWS ? ".dll" : MACOS ? ".dylib" : ".so";
const COMMON_FLAGS = [
  ...["-std=c++17", "-Wall", "-Wextra", "-pthread", "-fvisibility=hidden"],
  ...WINDOWS ? [] : ["-fPIC"],
];
// Deno unloads libraries as it exits, while the threads of an undisposed engine may still run.
// On Windows the compiler's own libraries are seldom on the search path.
const LINK_FLAGS = ["-shared", ...WINDOWS ? ["-static"] : MACOS ? [] : ["-Wl,-z,nodelete"]];
/** Each compiler needs some hundreds of megabytes, and login nodes are shared. */
const MOST_JOBS = 8;

/**
 * Returns the library's path. Its name follows from the sources, flags, processor and compiler, so
 * machines may share a cache. An error's message is the cause alone.
 */
export async function buildLibrary(recipe: Recipe, options: BuildOptions = {}): Promise<string> {
  const root = recipe.root ?? projectRoot();
  const tree = new SourceTree(root, recipe.includeFolders);
  const flags = [...COMMON_FLAGS, ...recipe.includeFolders.map((at) => `-I${at}`), ...recipe.flags];
  const compiler = findCompiler();
  const processor = await processorIdentity() ??
    (compiler && await describeTarget(compiler, flags, root));
  const settings = [flags, recipe.sourceFlags, recipe.linkFlags, Deno.build.target, processor];
  const key = await digest(JSON.stringify(settings), tree.content(recipe.sources));
  const stem = `${recipe.name}-${key}-`;
  const cache = cacheFolder();
  const built = cachedNames(cache).filter((n) => n.startsWith(stem) && n.endsWith(EXTENSION));

  if (!compiler) {
    // A cluster's compute node may have no compiler, but share a cache with a node that has.
    if (built.length > 0 && !Deno.env.get("CXX")) return join(cache, built.sort()[0]);
    throw missingCompiler();
  }
  const name = stem + (await digest(compiler.identity)).slice(0, 8) + EXTENSION;
  if (built.includes(name)) return join(cache, name);

  const folder = writableFolder(), library = join(folder, name);
  if (exists(library)) return library;
  let told = false;
  const tell = (): void => {
    if (!told) options.onCompile?.();
    told = true;
  };
  const objects = join(folder, "objects");
  await Deno.mkdir(objects, { recursive: true });
  await inTurn(join(objects, `${recipe.name}.lock`), tell, async () => {
    if (exists(library)) return;
    const build = { recipe, root, tree, flags, compiler, objects };
    const inputs = await compileAll(build, { ...options, onCompile: tell });
    const link = [...flags, ...LINK_FLAGS, ...inputs, ...recipe.linkFlags ?? []];
    await writeWhole(library, (path) => runCompiler(compiler, [...link, "-o", path], root));
    [folder, objects].forEach(removeStale);
  });
  return library;
}

interface Build {
  readonly recipe: Recipe;
  readonly root: string;
  readonly tree: SourceTree;
  readonly flags: readonly string[];
  readonly compiler: Compiler;
  /** The folder for object files. */
  readonly objects: string;
}

/** Compiles the sources whose objects are not in the cache, and returns the paths of all. */
async function compileAll(build: Build, options: BuildOptions): Promise<string[]> {
  const { recipe, root, tree, compiler } = build;
  const target = await describeTarget(compiler, build.flags, root);
  // Clang takes a loop's hint for an order, and warns wherever it cannot follow it.
  const quiet = target.includes("__clang__") ? ["-Wno-pass-failed"] : [];
  const units = await Promise.all(recipe.sources.map(async (source) => {
    const flags = [...build.flags, ...quiet, ...recipe.sourceFlags?.[source] ?? []];
    const content = tree.content([source]);
    const key = await digest(compiler.identity, target, flags.join(" "), content);
    const object = join(build.objects, `${basename(source)}-${key}.o`);
    return { args: [...flags, "-c", "-x", "c++", source], size: content.length, object };
  }));

  // The largest go first, so that no processor is left alone with one at the end.
  const waiting = units.filter((unit) => !touch(unit.object)).sort((a, b) => a.size - b.size);
  if (waiting.length > 0) options.onCompile?.();
  const failures: unknown[] = [];
  const work = async (): Promise<void> => {
    while (waiting.length > 0 && failures.length === 0) {
      const { args, object } = waiting.pop()!;
      await writeWhole(object, async (path) => {
        const { diagnostics } = await runCompiler(compiler, [...args, "-o", path], root);
        if (diagnostics) options.onWarning?.(diagnostics);
      }).catch((error) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: Math.min(usableProcessors(), MOST_JOBS) }, work));
  if (failures.length > 0) throw failures[0];
  return units.map((unit) => unit.object);
}

/** Marks a file as just used, and tells whether it exists. */
function touch(path: string): boolean {
  try {
    Deno.utimeSync(path, new Date(), new Date());
    return true;
  } catch {
    return exists(path);
  }
}

async function digest(...parts: string[]): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(parts.join("\0")));
  return Array.from(new Uint8Array(hash, 0, 10), (n) => n.toString(16).padStart(2, "0")).join("");
}

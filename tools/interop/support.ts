/** What the cases of `deno task test:interop` share. */
import { fileURLToPath } from "node:url";

/** A check against another program. It works in an empty folder, and throws if it fails. */
export interface Case {
  readonly name: string;
  run(folder: string): Promise<void>;
}

export const PYTHON = Deno.env.get("PYTHON") ?? "python3";

export function projectPath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

/** Runs a program in `folder`, and returns all that it printed. Throws unless it succeeds. */
export async function run(folder: string, program: string, ...args: string[]): Promise<string> {
  const env = { NO_COLOR: "1", PYTHONDONTWRITEBYTECODE: "1" };
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd: folder, env })
    .output();
  const printed = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("");
  if (!success) throw new Error(`${program} failed: ${printed.trim().slice(-1500)}`);
  return printed;
}

export function kweave(folder: string, ...args: string[]): Promise<string> {
  return run(folder, Deno.execPath(), "run", "-A", projectPath("cli/main.ts"), ...args);
}

/** Runs Python code, which may be indented as a whole, with NumPy imported as `np`. */
export function python(folder: string, code: string): Promise<string> {
  const runner = "import sys, textwrap, numpy as np; exec(textwrap.dedent(sys.argv[1]))";
  return run(folder, PYTHON, "-c", runner, code);
}

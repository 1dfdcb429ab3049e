import { join } from "node:path";

export const ROOT = join(import.meta.dirname!, "../..");

export interface Outcome {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** A folder that is removed when it is disposed, in which programs of the project run. */
export function workFolder() {
  const path = Deno.makeTempDirSync({ prefix: "kweave test é " });
  const spawn = (script: string, args: unknown[], env: Record<string, string> = {}) =>
    new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", join(ROOT, script), ...args.map(String)],
      cwd: path,
      env: { NO_COLOR: "1", ...env },
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  const run = async (...call: Parameters<typeof spawn>): Promise<Outcome> => {
    const { code, stdout, stderr } = await spawn(...call).output(), text = new TextDecoder();
    return { status: code, stdout: text.decode(stdout), stderr: text.decode(stderr) };
  };
  return {
    at: (name: string) => join(path, name),
    names: () => [...Deno.readDirSync(path)].map((entry) => entry.name).sort(),
    spawn,
    run,
    kweave: (...args: unknown[]) => run("cli/main.ts", args),
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}

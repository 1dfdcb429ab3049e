import { assert } from "@std/assert";
import { projectRoot } from "../../ffi/build/sources.ts";

export function moduleUrl(path: string): string {
  return new URL(`../../${path}`, import.meta.url).href;
}

export function scratchFolder(): Disposable & { path: string } {
  const path = Deno.makeTempDirSync({ prefix: "kweave é " });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** What another Deno prints, which must succeed. */
export async function deno(args: string[], env: Record<string, string> = {}): Promise<string> {
  const command = new Deno.Command(Deno.execPath(), { args, env, cwd: projectRoot() });
  const { success, stdout, stderr } = await command.output();
  assert(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).trim();
}

/** What is known of this machine's processor without starting a program. */

/** The lines of /proc/cpuinfo that bear on generated code, on x86, ARM, POWER and RISC-V. */
const TRAITS =
  /^(vendor_id|cpu family|model|flags|Features|CPU implementer|CPU part|cpu|isa)\s*:.*/gm;

/** Equal for processors that run the same code. Undefined where it cannot be told. */
export async function processorIdentity(): Promise<string | undefined> {
  try {
    if (Deno.build.os !== "linux") return (await import("node:os")).cpus()[0].model;
    // The kernel writes this file a processor at a time, and the first is enough.
    using file = Deno.openSync("/proc/cpuinfo");
    const bytes = new Uint8Array(4096);
    const text = new TextDecoder().decode(bytes.subarray(0, file.readSync(bytes) ?? 0));
    return text.split("\n\n")[0].match(TRAITS)?.join("\n");
  } catch {
    // Deno opens /proc only to programs that have every permission.
    return undefined;
  }
}

/** The options that have a compiler use all that this processor has. */
export function nativeFlags(): string[] {
  if (Deno.build.arch === "x86_64") return ["-march=native"];
  // Apple's compiler targets Apple's processors by itself, and older ones refuse `native`.
  return Deno.build.os === "darwin" ? [] : ["-mcpu=native"];
}

/** What is assumed to be free where the program may not ask the system. */
const ASSUMED_BYTES = 8e9;

export function freeMemory(): number {
  const permission = Deno.permissions.querySync({ name: "sys", kind: "systemMemoryInfo" });
  if (permission.state !== "granted") return ASSUMED_BYTES;
  const { available, total } = Deno.systemMemoryInfo();
  return available || total;
}

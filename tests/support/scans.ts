import { join } from "node:path";

const folder = Deno.env.get("KWEAVE_SCANS");

/** Options for a test on real scans, which is ignored unless KWEAVE_SCANS names their folder. */
export const withScans = { ignore: !folder };

export function scanPath(relative: string): string {
  return join(folder!, relative);
}

import * as fc from "npm:fast-check@5.0.1";
import { HDF5_SPECIMENS, mutationProperty, SPECIMENS, truncationProperty } from "./damage.ts";
import { scratchFolder } from "./support.ts";

for (const specimen of SPECIMENS) {
  Deno.test(`a damaged ${specimen.name} gives our own error or a sound array`, async () => {
    using folder = scratchFolder();
    await fc.assert(await truncationProperty(folder, specimen), { seed: 1, numRuns: 20 });
    await fc.assert(await mutationProperty(folder, specimen), { seed: 1, numRuns: 40 });
  });
}

for (const specimen of HDF5_SPECIMENS) {
  Deno.test(`a truncated ${specimen.name} gives our own error`, async () => {
    using folder = scratchFolder();
    await fc.assert(await truncationProperty(folder, specimen), { seed: 1, numRuns: 10 });
  });
}

import { type NdArray, zeros } from "../array.ts";
import { FileFault } from "../io/faults.ts";
import { firstNonFinite } from "../validate.ts";
import { type Acquisition, type Head, keptSamples } from "./acquisition.ts";
import type { IsmrmrdFile } from "./file.ts";

/** Refuses NaN and the infinities among the samples that are kept. */
export function requireFiniteSamples({ head, data }: Acquisition): void {
  for (let coil = 0; coil < head.coils; coil++) {
    const start = 2 * (coil * head.samples + head.discardPre);
    const bad = firstNonFinite(data.subarray(start, start + 2 * keptSamples(head)));
    if (bad < 0) continue;
    throw new FileFault(
      `sample ${head.discardPre + (bad >> 1)} of coil ${coil} of acquisition ${head.row} ` +
        `is ${data[start + bad]}`,
    );
  }
}

/** Complex `[coil, coil]`: the mean of `n[a] conj(n[b])` over the samples of noise scans. */
export function noiseCovariance(file: IsmrmrdFile, scans: readonly Head[]): NdArray | undefined {
  if (scans.length === 0) return undefined;
  const { coils } = scans[0];
  const total = scans.reduce((count, head) => count + keptSamples(head), 0);
  let covariance: NdArray | undefined;
  file.read(scans, (acquisition) => {
    requireFiniteSamples(acquisition);
    const { head, data } = acquisition;
    const sums =
      (covariance ??= zeros([coils, coils], { precision: "double", complex: true })).data;
    for (let a = 0; a < coils; a++) {
      for (let b = 0; b <= a; b++) {
        let re = 0, im = 0;
        for (let i = head.discardPre; i < head.samples - head.discardPost; i++) {
          const p = 2 * (a * head.samples + i), q = 2 * (b * head.samples + i);
          re += data[p] * data[q] + data[p + 1] * data[q + 1];
          im += data[p + 1] * data[q] - data[p] * data[q + 1];
        }
        const lower = 2 * (a * coils + b), upper = 2 * (b * coils + a);
        sums[upper] = sums[lower] += re / total;
        if (a !== b) sums[upper + 1] = -(sums[lower + 1] += im / total);
      }
    }
  });
  return covariance;
}

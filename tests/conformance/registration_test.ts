// @ts-nocheck
import { assertAlmostEquals, assertEquals } from "@std/assert";
import { cast, PRECISIONS } from "../../lib/core/array.ts";
import type { Warp } from "../../lib/engine/blades.ts";
import { assertClose, assertSameBits, noise } from "../support/arrays.ts";
import { resultOf } from "../support/buffers.ts";
import { testOnEngines } from "../support/engines.ts";
import { plane, real, tabulate, TOLERANCE } from "./support.ts";

testOnEngines("warping reproduces a quadratic under any affine map", async (engine) => {
  const from = plane(31, 24), to = plane(7, 6);
  const surfaces = [
    (x: number, y: number) => x * y - 3 * x + 2,
    (x: number, y: number) => x * x - 2 * y * y + y,
  ];
  const warps: Warp[] = [
    { image: 1, origin: [0.3, -1.7], alongX: [0.8, 0.6], alongY: [-0.6, 0.8] },
    { image: 0, origin: [-2.25, 0], alongX: [0, -1.5], alongY: [2.1, 0.1] },
    { image: 1, origin: [0, 0], alongX: [1, 0], alongY: [0, 1] },
  ];
  const expected = real(
    warps.flatMap(({ image, origin: o, alongX: a, alongY: b }) =>
      tabulate(
        to,
        (x, y) => surfaces[image](o[0] + x * a[0] + y * b[0], o[1] + x * a[1] + y * b[1]),
      )
    ),
  );
  for (const precision of PRECISIONS) {
    const images = cast(real(surfaces.flatMap((f) => tabulate(from, f))), { precision });
    const found = await resultOf(
      engine,
      3 * 42,
      { precision, complex: false },
      [images],
      (out, images) => engine.warpImages(out, to, images, from, warps),
    );
    assertClose(found, expected, TOLERANCE[precision]);
  }
});

testOnEngines(
  "warping wraps around, however small the image and far the position",
  async (engine) => {
    for (const matrix of [plane(1, 1), plane(2, 3), plane(49, 5), plane(300, 2)]) {
      const pixels = matrix.x * matrix.y, image = noise(1, [pixels], "double", false);
      const moved = (x: number, y: number) =>
        resultOf(
          engine,
          pixels,
          { precision: "double", complex: false },
          [image],
          (out, image) =>
            engine.warpImages(out, matrix, image, matrix, [
              { image: 0, origin: [x, y], alongX: [1, 0], alongY: [0, 1] },
            ]),
        );
      assertSameBits(await moved(-1000 * matrix.x, 7 * matrix.y), image);
      assertClose(
        await moved(0.25 + 3 * matrix.x, -0.5 - matrix.y),
        await moved(0.25, -0.5),
        1e-14,
      );
    }
  },
);

testOnEngines(
  "aligning gives the weighted mean and its slopes, and 0 where nothing counts",
  async (engine) => {
    const from = plane(31, 24), to = plane(7, 6), pixels = 42;
    const surface = (x, y) => x * x + x * y - 2 * y * y + 3 * x;
    const warps = [
      {
        image: 0,
        origin: [0.3, -1.7],
        alongX: [0.8, 0.6],
        alongY: [-0.6, 0.8],
        weight: 3,
        scale: 2,
      },
      {
        image: 0,
        origin: [-2.25, 0],
        alongX: [0, -1.5],
        alongY: [2.1, 0.1],
        weight: 1,
        scale: 0.5,
      },
    ];
    const seen = (dx, dy) =>
      warps.map(({ origin: o, alongX: a, alongY: b }) =>
        tabulate(
          to,
          (x, y) => surface(...[0, 1].map((i) => o[i] + (x + dx) * a[i] + (y + dy) * b[i])),
        )
      );
    const covered = [
      tabulate(to, (x) => x < 3 ? 1 : 0),
      tabulate(to, (_, y) => Math.max(y, 0)),
    ];
    const meanOf = ([a, b]) =>
      covered[0].map((u, p) =>
        (6 * u * a[p] + 0.5 * covered[1][p] * b[p]) / (3 * u + covered[1][p]) || 0
      );
    const slope = (dx, dy) => {
      const before = meanOf(seen(-dx, -dy));
      return meanOf(seen(dx, dy)).map((after, p) => (after - before[p]) / 2);
    };
    const expected = [...seen(0, 0), meanOf(seen(0, 0)), slope(1, 0), slope(0, 1)].flat();
    for (const precision of PRECISIONS) {
      const inputs = [tabulate(from, surface), covered.flat()].map((x) =>
        cast(real(x), { precision })
      );
      const type = { precision, complex: false };
      const found = await resultOf(engine, 5 * pixels, type, inputs, (out, images, coverage) => {
        const parts = { aligned: out.view(0, 2 * pixels), mean: out.view(2 * pixels, 3 * pixels) };
        return engine.alignImages(parts, to, images, from, coverage, warps);
      });
      assertClose(found, real(expected), TOLERANCE[precision]);
    }
  },
);

testOnEngines("the sums of a fit are the weighted products of basis and image", async (engine) => {
  for (const [precision, pixels, masks] of [["single", 5003, 3], ["double", 7, 1]] as const) {
    const [images, coverage, basis] = [3, masks, 2].map((rows, seed) =>
      noise(seed, [rows, pixels], precision, false)
    );
    using a = await engine.upload(images);
    using b = await engine.upload(coverage);
    using c = await engine.upload(basis);
    const sums = await engine.fitSums(a, b, c, pixels);
    assertEquals(sums.length, 27);
    sums.forEach((sum, at) => {
      const image = Math.floor(at / 9), rows = [Math.floor(at / 3) % 3, at % 3];
      let expected = 0;
      for (let p = 0; p < pixels; p++) {
        const [f, g] = rows.map((n) =>
          n < 2 ? basis.data[n * pixels + p] : images.data[image * pixels + p]
        );
        expected += coverage.data[image % masks * pixels + p] * f * g;
      }
      assertAlmostEquals(sum, expected, 1e-10);
    });
  }
});

testOnEngines("a peak is the first largest real part, with wrapped neighbours", async (engine) => {
  for (const precision of PRECISIONS) {
    const parts = [
      1,
      2,
      3,
      4,
      5,
      6,
      7,
      8,
      9,
      10,
      11,
      12,
      -5,
      -5,
      -1,
      -5,
      -1,
      -2,
      -3,
      -4,
      -6,
      -7,
      -8,
      -9,
    ];
    const data = Float64Array.from(parts.flatMap((re) => [re, 99 - re]));
    using images = await engine.upload(
      cast({ shape: [2, 3, 4], data, complex: true }, { precision }),
    );
    const peaks = await engine.findPeaks(images, plane(4, 3));
    assertEquals([...peaks.subarray(0, 11)], [1, 1, 7, 8, 5, 11, 12, 9, 3, 4, 1]);
    assertEquals([...peaks.subarray(11)], [0, -1, -7, -8, -9, -5, -1, -5, -2, -3, -4]);
  }
});

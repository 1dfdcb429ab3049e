// @ts-nocheck
import { assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { cast, type NdArray, PRECISIONS } from "../../lib/core/array.ts";
import type { Warp } from "../../lib/engine/blades.ts";
import { KweaveError } from "../../lib/core/errors.ts";
import { assertClose, assertSameBits, noise } from "../support/arrays.ts";
import { resultOf } from "../support/buffers.ts";
import { testOnEngines } from "../support/engines.ts";

const real = (values: number[]): NdArray => ({
  shape: [values.length],
  data: Float64Array.from(values),
  complex: false,
});
const plane = (x: number, y: number) => ({ x, y, z: 1 });
const TOLERANCE = { single: 1e-6, double: 1e-13 };

/** The values of `f` at the positions of a matrix. */
function tabulate({ x, y }: { x: number; y: number }, f: (x: number, y: number) => number) {
  return Array.from({ length: x * y }, (_, i) => f(i % x - (x >> 1), Math.floor(i / x) - (y >> 1)));
}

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

testOnEngines("removing the blurred phase is its chain of plain operations", async (engine) => {
  const blade = plane(301, 7), size = 301 * 7, length = 11 * size;
  for (const precision of PRECISIONS) {
    const type = { precision, complex: true }, samples = noise(1, [length], precision);
    const window = cast(noise(2, [size], precision), { complex: false });
    for (const count of [size, length]) {
      const inputs = [samples, window, noise(3, [count], precision)];
      const ramps = Array.from(
        { length: 11 },
        (_, i) => ({ first: i, perLine: 0.3, perSample: -i / 7 }),
      );
      const found = await resultOf(
        engine,
        length,
        type,
        inputs,
        async (out, s, window, factors) => {
          const inPlace = count === size;
          if (inPlace) await engine.combine(out, 1, s);
          await engine.removeBlurredPhase(out, inPlace ? out : s, blade, {
            ramps,
            window,
            factors,
            floor: 10,
          });
        },
      );
      const expected = await resultOf(engine, length, type, inputs, async (out, s, w, factors) => {
        using phases = await engine.allocate(length, type);
        await engine.applyPhaseRamps(out, s, blade, ramps);
        await engine.multiply(phases, out, w);
        await engine.fft(phases, blade, "adjoint");
        await engine.divideByMagnitude(phases, phases, phases, 10);
        await engine.fft(out, blade, "adjoint");
        await engine.multiply(out, out, phases, { conjugate: true });
        await engine.multiply(out, out, factors);
        await engine.fft(out, blade, "forward");
      });
      assertClose(found, expected, TOLERANCE[precision]);
    }
  }
});

testOnEngines("each blade of each coil takes its phase ramp, in place too", async (engine) => {
  const ramps = [{ first: 40, perLine: -0.7, perSample: 1.3 }, {
    first: 0,
    perLine: 2,
    perSample: 0,
  }];
  for (const precision of PRECISIONS) {
    const samples = noise(1, [2, 2, 3, 301], precision), length = samples.data.length / 2;
    const data = new Float64Array(2 * length).map((_, at) => {
      const i = at >> 1, { first, perLine, perSample } = ramps[Math.floor(i / 903) % 2];
      const [re, im] = samples.data.subarray(2 * i);
      const angle = Math.atan2(im, re) + first + perLine * (Math.floor(i / 301) % 3) +
        perSample * (i % 301);
      return Math.hypot(re, im) * (at % 2 ? Math.sin(angle) : Math.cos(angle));
    });
    for (const inPlace of [false, true]) {
      const found = await resultOf(
        engine,
        length,
        { precision, complex: true },
        [samples],
        async (out, given) => {
          if (inPlace) await engine.combine(out, 1, given);
          await engine.applyPhaseRamps(out, inPlace ? out : given, plane(301, 3), ramps);
        },
      );
      assertClose(found, { ...samples, data }, TOLERANCE[precision]);
    }
  }
});

testOnEngines("native blade operations refuse what would index out of range", async (engine) => {
  using images = await engine.allocate(12, { precision: "single", complex: false });
  using out = await engine.allocate(12, images);
  using samples = await engine.allocate(12, { precision: "single", complex: true });
  const still: Warp = { image: 0, origin: [0, 0], alongX: [1, 0], alongY: [0, 1] },
    size = plane(4, 3);
  const calls = [
    () => engine.warpImages(out, size, images, size, [{ ...still, image: 1 }]),
    () => engine.warpImages(out, size, images, size, [{ ...still, origin: [NaN, 0] }]),
    () => engine.warpImages(out, size, images, size, [{ ...still, alongY: [0, 1e30] }]),
    () => engine.warpImages(out, size, images, size, [still, still]),
    () => engine.alignImages({ aligned: out, mean: out }, size, images, size, images, [still]),
    () => engine.fitSums(images, images.view(0, 0), images, 12),
    () => engine.fitSums(images, images, images, 5),
    () => engine.findPeaks(samples, plane(5, 1)),
    () => engine.applyPhaseRamps(samples, samples, size, []),
    () => engine.makeBladeImages(out, size, samples, size, 3),
    () => engine.makeBladeImages(out, plane(2, 6), samples, size, 6),
    () => engine.shareCells(out, { size, center: [0, 0], step: [1, 1], blades: [], lines: [] }),
  ];
  for (const call of calls) await assertRejects(call, KweaveError);
}, { only: ["cpu", "cuda"] });

testOnEngines("each column's SENSE equations are solved", async (engine) => {
  const columns = 19, coils = 3, size = 7, lines = [-3, -1, 0, 2];
  const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
  const sum = (terms) => terms.reduce(([a, b], [c, d]) => [a + c, b + d]);
  const upTo = (count) => [...Array(count).keys()];
  const spread = (gap) =>
    sum(
      lines.map((line) => 2 * Math.PI * line * gap / size).map((t) => [Math.cos(t), Math.sin(t)]),
    );
  for (const precision of PRECISIONS) {
    const x = noise(1, [columns * size], precision),
      maps = noise(2, [coils * columns * size], precision);
    const penalty = cast(real(upTo(columns * size).map((i) => 1 + i % 3)), { precision });
    const at = ({ data }, i, sign = 1) => [data[2 * i], sign * data[2 * i + 1]];
    const sides = upTo(columns * size).flatMap((i) =>
      sum([
        times([penalty.data[i], 0], at(x, i)),
        ...upTo(size).map((j) => i - i % size + j).flatMap((j) =>
          upTo(coils).map((coil) => coil * columns * size).map((coil) =>
            [spread(i - j), at(maps, coil + i, -1), at(maps, coil + j), at(x, j)].reduce(times)
          )
        ),
      ])
    );
    const given = cast({ ...x, data: Float64Array.from(sides) }, { precision });
    const type = { precision, complex: true },
      table = Float64Array.from(upTo(size).flatMap(spread));
    const found = await resultOf(
      engine,
      columns * size,
      type,
      [given, maps, penalty],
      async (out, b, S, p) => {
        await engine.combine(out, 1, b);
        await engine.solveColumns(out, S, p, table);
      },
    );
    assertClose(found, x, 20 * TOLERANCE[precision]);
  }
});

testOnEngines("a blade's image is its chain of plain operations", async (engine) => {
  const blades = 3, coils = 2;
  for (
    const [blade, image, readout] of [
      [plane(21, 9), plane(20, 27), 30],
      [plane(16, 16), plane(16, 3), 16],
      [plane(3, 1), plane(13, 22), 23],
    ]
  ) {
    for (const precision of PRECISIONS) {
      const samples = noise(1, [coils, blades, blade.y, blade.x], precision);
      const type = { precision, complex: false }, pixels = image.x * image.y;
      const run = (action) => resultOf(engine, blades * pixels, type, [samples], action);
      const found = await run((out, s) => engine.makeBladeImages(out, image, s, blade, readout));
      const expected = await run(async (out, s) => {
        const grid = plane(readout, image.x);
        using padded = await engine.allocate(coils * blades * readout * image.x, s);
        using kept = await engine.allocate(coils * blades * pixels, s);
        await engine.resize(padded, grid, s, blade);
        await engine.fft(padded, grid, "adjoint");
        const places = tabulate(
          image,
          (x, y) => (x + (image.x >> 1)) * readout + y + (readout >> 1),
        );
        await engine.select(kept, padded, readout * image.x, Uint32Array.from(places));
        await engine.rootSumOfSquares(out, kept);
      });
      assertClose(found, expected, TOLERANCE[precision]);
    }
  }
});

testOnEngines("a sample's share is its blade's part of all cover there", async (engine) => {
  const size = plane(301, 9), center = [150.3, 4], step = [0.5, -1];
  const blades = [0, 0, 0.4, Math.PI / 2, 3].map((angle, i) => ({
    angle,
    weight: 1 + i,
    factor: 2 + i,
  }));
  const lines = [0, 2, 3, 8].map((number) => ({ number, factor: 1 + number }));
  const fade = (i, length) => Math.max(0, Math.min(1, i + 0.5, length - 0.5 - i));
  const expected = blades.flatMap((own) =>
    lines.flatMap(({ number, factor }) =>
      Array.from({ length: size.x }, (_, sample) => {
        const u = (sample - center[0]) * step[0], v = (number - center[1]) * step[1];
        const coverOf = ({ angle, weight }) => {
          const cos = Math.cos(own.angle - angle), sin = Math.sin(own.angle - angle);
          return weight * fade((u * cos - v * sin) / step[0] + center[0], size.x) *
            fade((u * sin + v * cos) / step[1] + center[1], size.y);
        };
        return own.factor * factor * coverOf(own) / blades.map(coverOf).reduce((a, b) => a + b);
      })
    )
  );
  for (const precision of PRECISIONS) {
    const found = await resultOf(
      engine,
      expected.length,
      { precision, complex: false },
      [],
      (out) => engine.shareCells(out, { size, center, step, blades, lines }),
    );
    assertClose(found, real(expected), TOLERANCE[precision]);
  }
});

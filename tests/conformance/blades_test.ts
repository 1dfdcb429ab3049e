// @ts-nocheck
import { assertRejects } from "@std/assert";
import { cast, PRECISIONS } from "../../lib/core/array.ts";
import type { Warp } from "../../lib/engine/blades.ts";
import { KweaveError } from "../../lib/core/errors.ts";
import { assertClose, noise } from "../support/arrays.ts";
import { resultOf } from "../support/buffers.ts";
import { testOnEngines } from "../support/engines.ts";
import { plane, real, tabulate, TOLERANCE } from "./support.ts";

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

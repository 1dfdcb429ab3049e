import type { GriddingSpec } from "../engine/fourier.ts";
import { stripRadius } from "../trajectory/strips.ts";
import { spokeFinder } from "./spoke_finder.ts";
import { type Pairs, snapped, windowOf, wrap } from "./window.ts";

/** Widens each search a little, so that rounding cannot hide a sample on the window's edge. */
const SLACK = 1e-9;

/**
 * Reverse gridding (Yang 2013, Eqs. 14 to 33) and TRON's Algorithm G: each cell turns its window
 * into each strip, and reads off which samples lie in it. No coordinates are stored.
 */
export function reversePairs(spec: GriddingSpec): Pairs {
  const { grid, matrix } = spec, strips = spec.positions.strips!, window = windowOf(spec.kernel);
  const { angles, lines, samples, center, centerLine, sampleStep, lineStep } = strips;
  const cos = angles.map(Math.cos), sin = angles.map(Math.sin);
  // Cells for each unit of the strips' own frame, and the window's half sides in that unit.
  const scaleX = grid.x / matrix.x, scaleY = strips.aspect * grid.y / matrix.y;
  const halfX = window.halfWidth / scaleX + SLACK, halfY = window.halfWidth / scaleY + SLACK;
  const allStrips = [...angles.keys()];
  const stripsNear = lines === 1 && centerLine === 0
    ? spokeFinder(angles, Math.hypot(halfX, halfY))
    : () => allStrips;

  // Eqs. 19 to 30, with the matrices transposed so that they turn the window back.
  const gather = (x: number, y: number, visit: Parameters<Pairs>[0]): void => {
    const cell = wrap(y, grid.y) * grid.x + wrap(x, grid.x), kx = x / scaleX, ky = y / scaleY;
    for (const strip of stripsNear(kx, ky)) {
      const c = cos[strip], s = sin[strip];
      const line = (ky * c - kx * s) / lineStep + centerLine;
      const halfLines = (halfX * Math.abs(s) + halfY * Math.abs(c)) / Math.abs(lineStep);
      const sample = (kx * c + ky * s) / sampleStep + center;
      const halfSamples = (halfX * Math.abs(c) + halfY * Math.abs(s)) / sampleStep;
      const lastLine = Math.min(line + halfLines, lines - 1);
      const lastSample = Math.min(sample + halfSamples, samples - 1);
      for (let j = Math.max(Math.ceil(line - halfLines), 0); j <= lastLine; j++) {
        for (let i = Math.max(Math.ceil(sample - halfSamples), 0); i <= lastSample; i++) {
          const u = (i - center) * sampleStep, v = (j - centerLine) * lineStep;
          const weight = window.weight(
            window.part(x - snapped((u * c - v * s) * scaleX, grid.x)),
            window.part(y - snapped((u * s + v * c) * scaleY, grid.y)),
          );
          if (weight !== 0) visit((strip * lines + j) * samples + i, cell, weight);
        }
      }
    }
  };

  // Strips may reach past the grid's edge, so the cells run on as far as they do and then wrap.
  const radius = stripRadius(strips);
  const lastX = Math.ceil((radius + halfX) * scaleX), lastY = Math.ceil((radius + halfY) * scaleY);
  return (visit) => {
    for (let y = -lastY; y <= lastY; y++) for (let x = -lastX; x <= lastX; x++) gather(x, y, visit);
  };
}

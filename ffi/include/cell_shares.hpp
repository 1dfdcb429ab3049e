// How blades share the k-space that they cover. See `shareCells` in lib/engine/blades.ts.
#pragma once

#include "backend.hpp"
#include "kweave_blades.h"

namespace kweave {

/// 1 well inside a lattice of `length` points, falling to 0 half a step beyond either end.
KW_HD double lattice_cover(double index, double length) {
  return smaller(larger(length / 2 - std::fabs(index - (length - 1) / 2), 0.0), 1.0);
}

template <class Real>
struct ShareCells {
  Real* out;
  const kw_covering_blade* blades;
  const kw_acquired_line* lines;
  int64_t blade_count, line_count;
  kw_matrix size;
  kw_lattice lattice;

  KW_HD void operator()(Run run) const {
    const int64_t own = run.row / line_count;
    const kw_covering_blade blade = blades[own];
    const kw_acquired_line line = lines[run.row % line_count];
    double others[kw_engine::run_length];
    for (int i = 0; i < run.count; ++i) others[i] = 0;
    for (int64_t other = 0; other < blade_count; ++other) {
      if (other != own) add_cover(others, run, line.number, blade, blades[other]);
    }
    const double weight = blade.weight * lattice_cover(line.number, double(size.y));
    const double cell = blade.factor * line.factor, start = double(run.column);
    Real* const row = out + run.row * size.x + run.column;
    for (int i = 0; i < run.count; ++i) {
      const double cover = weight * lattice_cover(start + i, double(size.x));
      row[i] = Real(cell * cover / (cover + others[i]));
    }
  }

  /// Adds the cover of `other` to the stretch of a run that crosses it.
  KW_HD void add_cover(double* cover, Run run, double number, const kw_covering_blade& own,
                       const kw_covering_blade& other) const {
    const double cos = own.cos * other.cos + own.sin * other.sin;
    const double sin = own.sin * other.cos - own.cos * other.sin;
    const double u = (double(run.column) - lattice.center[0]) * lattice.step[0];
    const double v = (number - lattice.center[1]) * lattice.step[1];
    const double sample = (u * cos - v * sin) / lattice.step[0] + lattice.center[0];
    const double line = (u * sin + v * cos) / lattice.step[1] + lattice.center[1];
    const double slope = sin * lattice.step[0] / lattice.step[1], weight = other.weight;
    const double width = double(size.x), height = double(size.y);
    const double divisor = slope == 0 ? 1e-300 : slope;
    const double enters = (-0.5 - line) / divisor, leaves = (height - 0.5 - line) / divisor;
    // In this order the bounds hold for NaN too.
    const auto within = [&](double i) { return int(smaller<double>(run.count, larger(0.0, i))); };
    const int end = within(larger(enters, leaves) + 1);
    for (int i = within(smaller(enters, leaves)); i < end; ++i) {
      cover[i] +=
          weight * lattice_cover(line + i * slope, height) * lattice_cover(sample + i * cos, width);
    }
  }
};

}  // namespace kweave

// A task takes one blade through all its FFTs, in packs and in its own cache. Along the readout the
// lanes hold neighbouring lines, and across it neighbouring columns.
#pragma once

#include <algorithm>

#include "engine.hpp"
#include "packing.hpp"

namespace kweave {

/// Hands out the parts of one worker's scratch memory, or without any, counts them.
template <class Real>
struct Room {
  Pack<Real>* first = nullptr;
  int64_t used = 0;

  Pack<Real>* take(int64_t packs) {
    used += packs;
    return first ? first + (used - packs) : nullptr;
  }
};

/// Calls `steps.run(blade, parts)` for each blade, with the parts that `steps.divide` makes of the
/// worker's room. They start as zeros, so lanes beyond an edge hold nothing that is slow to compute
/// with. Nothing in those lanes reaches a result.
template <class Real, class Steps>
void run_blades(kw_engine& engine, int64_t blades, const Steps& steps) {
  Room<Real> counted;
  steps.divide(counted);
  const int workers = blades > 1 ? engine.pool.size() : 1;
  const Scratch<Pack<Real>> scratch(engine, checked_product(counted.used, workers));
  std::vector<char> is_cleared(workers);
  engine.pool.run(blades, [&](int64_t blade, int worker) {
    Room<Real> room{scratch.data() + worker * counted.used};
    if (!is_cleared[worker]) std::fill_n(room.first, counted.used, Pack<Real>{});
    is_cleared[worker] = true;
    steps.run(blade, steps.divide(room));
  });
}

/// Packs the lines from `first` on, and repeats the blade's last in the lanes beyond it.
template <class Real>
void pack_lines(Pack<Real>* packs, const Complex<Real>* blade, const kw_matrix& size,
                int64_t first) {
  Rows<Real> rows;
  for (int l = 0; l < lanes<Real>; ++l) {
    rows[l] = const_cast<Complex<Real>*>(blade) + smaller(first + l, size.y - 1) * size.x;
  }
  pack_rows(packs, rows, 0, size.x);
}

}  // namespace kweave

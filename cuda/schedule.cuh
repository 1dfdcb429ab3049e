// Balances the gather. The centre of k-space can hold a thousand times the samples of the edge, and
// one block for each tile would leave the device waiting for it.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "gather_kernels.cuh"

namespace kweave {

/// Cuts crowded tiles into shares of bounded size and leaves empty tiles out. The cuts fix the
/// order of the additions, so they follow from the trajectory alone and not from the device.
struct Schedule {
  explicit Schedule(const std::vector<int64_t>& candidates_of_tile) {
    const int64_t total =
        std::accumulate(candidates_of_tile.begin(), candidates_of_tile.end(), int64_t(0));
    // No more than 8192 partial tiles can come of this, and that many blocks fill any device.
    const int64_t most = std::max<int64_t>(1024, divide_up(total, 4096));
    for (int tile = 0; tile < int(candidates_of_tile.size()); ++tile) {
      const int64_t count = candidates_of_tile[tile], parts = divide_up(count, most);
      require(count <= INT32_MAX, "too many samples reach one part of the grid");
      if (parts > 1) merges.push_back({tile, partials, partials + int(parts)});
      for (int64_t part = 0; part < parts; ++part) {
        shares.push_back({tile, int(count * part / parts), int(count * (part + 1) / parts),
                          parts > 1 ? partials++ : Share::whole_tile});
      }
    }
    // Blocks start roughly in order, and the long ones should not be the last.
    std::partition(shares.begin(), shares.end(),
                   [&](const Share& share) { return share.end - share.first > most / 4; });
  }

  std::vector<Share> shares;
  std::vector<Merge> merges;
  int partials = 0;
};

}  // namespace kweave

// The gather over compact bins (Obeid, Atkinson, Thulborn and Hwu), with a thread for each cell.
//
// The samples of a tile's neighbouring bins, one bin after another, are its candidates. A block
// brings them into shared memory a chunk at a time, evaluating each one's weights once for all its
// cells and coils. Each cell then sums the candidates of the bins that can reach it.
#pragma once

#include "sample_kernels.cuh"
#include "tiling.cuh"

namespace kweave {

/// The work of one block: some or all of a tile's candidates.
struct Share {
  int tile;
  int first, end;
  /// Where its sums go among the partial tiles; `whole_tile` sends them straight to the grid.
  int partial;

  static constexpr int whole_tile = -1;
};

/// A run of partial tiles whose sum belongs to a tile.
struct Merge {
  int tile;
  int first, end;
};

/// A tile's candidates, in shared memory.
template <int D>
struct Neighbours {
  static constexpr int most_per_axis = (max_taps + tile_side<D>) / bin_side;
  static constexpr int most = most_per_axis * most_per_axis * (D == 3 ? most_per_axis : 1);
  static_assert(most < tile_cells<D>, "a thread is needed for each neighbour, and for the end");

  int sizes[most];
  /// The rank of each neighbour's first sample.
  int ranks[most];
  /// Where each neighbour starts among the candidates, and then their count.
  int starts[most + 1];

  /// Called by the whole block.
  __device__ void load(const Tiling<D>& tiling, const Bins& bins, int tile) {
    const int count = int(tiling.neighbourhood().volume()), neighbour = threadIdx.x;
    if (neighbour < count) {
      const int bin = tiling.neighbour_bin(tile, neighbour);
      sizes[neighbour] = bins.size(bin);
      ranks[neighbour] = bins.starts[bin];
    }
    __syncthreads();
    // With so few, these broadcast reads are quicker than the barriers of a scan.
    if (neighbour <= count) {
      int start = 0;
      for (int before = 0; before < neighbour; ++before) start += sizes[before];
      starts[neighbour] = start;
    }
    __syncthreads();
  }

  __device__ int holding(int candidate, int count) const {
    int low = 0, high = count;
    while (high - low > 1) {
      const int middle = (low + high) / 2;
      (starts[middle] <= candidate ? low : high) = middle;
    }
    return low;
  }
};

/// Some candidates, in shared memory.
template <class Real, int D>
struct Chunk {
  /// Half of a block loads terms while the other half loads values.
  static constexpr int half = tile_cells<D> / 2;
  static constexpr int slots = half * sizeof(float) / sizeof(Real);
  /// Room for 8 taps in every slot. A wider kernel uses fewer slots.
  static constexpr int term_count = slots * (8 * D + 1);

  Complex<Real> values[coils_per_thread<Real> * slots];
  /// `[slot, axis, tap]`. The stride of a slot is odd, so that threads write to different banks.
  Real terms[term_count];
  /// The first cell that a slot's sample reaches, from the neighbourhood's corner.
  int first[D][slots];

  __device__ static int stride(int taps) { return D * taps | 1; }
  __device__ static int capacity(int taps) { return min(+slots, term_count / stride(taps)); }

  __device__ void load_terms(int slot, const Convolution<Real, D>& convolution,
                             const Reach<Real, D>& reach, const Index<D>& neighbour) {
    Real* own = terms + slot * stride(convolution.taps);
#pragma unroll
    for (int axis = 0; axis < D; ++axis) {
      first[axis][slot] = neighbour[axis] * bin_side + reach.first[axis] % bin_side;
      for (int tap = 0; tap < convolution.taps; ++tap) {
        own[axis * convolution.taps + tap] = convolution.term(reach.offset[axis], tap);
      }
    }
  }

  __device__ void load_values(int slot, const WeightedSamples<Real>& samples, int64_t sample) {
    const Real weight = samples.weight(sample);
    for (int coil = 0; coil < samples.values.count; ++coil) {
      values[coil * slots + slot] = weight * samples.values(coil, sample);
    }
  }

  /// Adds a slot's sample to a cell's sums, if it reaches that far.
  __device__ void add(CoilValues<Real>& sums, int slot, const Convolution<Real, D>& convolution,
                      const Index<D>& cell) const {
    const int taps = convolution.taps;
    int tap[D];
#pragma unroll
    for (int axis = 0; axis < D; ++axis) {
      tap[axis] = cell[axis] - first[axis][slot];
      if (tap[axis] < 0 || tap[axis] >= taps) return;
    }
    const Real* own = terms + slot * stride(taps);
    const Real weight = convolution.weight(own[tap[0]], own[taps + tap[1]],
                                           D == 3 ? own[2 * taps + tap[D - 1]] : 0);
    sums.add(weight, Coils<const Complex<Real>>{values, slots, coils_per_thread<Real>}, slot);
  }
};

/// Block x takes `shares[x]`. `partials` is `[coil, partial, cell of a tile]`.
template <class Real, int D>
__global__ void __launch_bounds__(tile_cells<D>, 512 / tile_cells<D>)
    gather_kernel(Coils<Complex<Real>> grids, Coils<Complex<Real>> partials,
                  WeightedSamples<Real> all_samples, Convolution<Real, D> convolution,
                  Tiling<D> tiling, Bins bins, StoredSamples<Real, D> sorted, const Share* shares) {
  __shared__ Neighbours<D> neighbours;
  __shared__ Chunk<Real, D> chunk;

  const Share share = shares[blockIdx.x];
  const WeightedSamples<Real> samples = all_samples.of_block();
  const Index<D> neighbourhood = tiling.neighbourhood();
  neighbours.load(tiling, bins, share.tile);

  // This thread's cell from the neighbourhood's corner, and the bins that can reach it.
  Index<D> cell = Index<D>::cube(tile_side<D>).unflatten(threadIdx.x);
  int low[3] = {}, high[3] = {};
#pragma unroll
  for (int axis = 0; axis < D; ++axis) {
    cell[axis] += tiling.bins_before * bin_side;
    low[axis] = (cell[axis] - convolution.taps + 1) / bin_side;
    high[axis] = cell[axis] / bin_side;
  }

  CoilValues<Real> sums(samples.values.count);
  const int capacity = chunk.capacity(convolution.taps), slot = threadIdx.x % chunk.half;
  for (int first = share.first, end; first < share.end; first = end) {
    end = first + min(capacity, share.end - first);
    if (slot < end - first) {
      const int neighbour = neighbours.holding(first + slot, int(neighbourhood.volume()));
      const int rank = neighbours.ranks[neighbour] + (first + slot - neighbours.starts[neighbour]);
      if (threadIdx.x < chunk.half) {
        chunk.load_terms(slot, convolution, sorted.reach(convolution, rank),
                         neighbourhood.unflatten(neighbour));
      } else {
        chunk.load_values(slot, samples, sorted.sample(rank));
      }
    }
    __syncthreads();

    // Bins that follow each other along x do so among the candidates too.
    for (int z = low[2]; z <= high[2]; ++z) {
      for (int y = low[1]; y <= high[1]; ++y) {
        const int* row = neighbours.starts + (z * neighbourhood[1] + y) * neighbourhood[0];
        const int from = max(row[low[0]], first), to = min(row[high[0] + 1], end);
        for (int at = from; at < to; ++at) chunk.add(sums, at - first, convolution, cell);
      }
    }
    __syncthreads();
  }

  if (share.partial == Share::whole_tile) {
    sums.write(grids.of_block(), tiling.cell_of(share.tile, threadIdx.x));
  } else {
    sums.write(partials.of_block(), int64_t(share.partial) * tile_cells<D> + threadIdx.x);
  }
}

/// Block (x, coil) adds the partial tiles of `merges[x]` to the grid, in rising order.
template <class Real, int D>
__global__ void __launch_bounds__(tile_cells<D>)
    merge_kernel(Coils<Complex<Real>> grids, Coils<Complex<Real>> partials, Tiling<D> tiling,
                 const Merge* merges) {
  const Merge merge = merges[blockIdx.x];
  Complex<Real> sum{};
  for (int64_t partial = merge.first; partial < merge.end; ++partial) {
    sum += partials(blockIdx.y, partial * tile_cells<D> + threadIdx.x);
  }
  grids(blockIdx.y, tiling.cell_of(merge.tile, threadIdx.x)) += sum;
}

}  // namespace kweave

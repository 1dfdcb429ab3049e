#include "sort.cuh"

#include <cub/device/device_radix_sort.cuh>

namespace kweave {
namespace {

struct CountUp {
  uint32_t* numbers;

  __device__ void operator()(int64_t i) const { numbers[i] = uint32_t(i); }
};

struct FindStarts {
  int* starts;
  const uint32_t* sorted_bins;
  int samples;

  __device__ void operator()(int64_t bin) const {
    int low = 0, high = samples;
    while (low < high) {
      const int middle = low + (high - low) / 2;
      if (sorted_bins[middle] < bin) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    starts[bin] = low;
  }
};

}  // namespace

void sort_into_bins(kw_engine& engine, uint32_t* order, int* starts, const uint32_t* bin_of_sample,
                    int samples, int bins) {
  int bits = 1;
  while (int64_t(1) << bits < bins) ++bits;
  const Scratch<uint32_t> numbers(engine, samples), sorted_bins(engine, samples);
  engine.for_each(samples, CountUp{numbers.data()});

  // A radix sort is stable, and takes linear time however crowded a bin is.
  size_t bytes = 0;
  const auto sort = [&](void* storage) {
    check(cub::DeviceRadixSort::SortPairs(storage, bytes, bin_of_sample, sorted_bins.data(),
                                          numbers.data(), order, samples, 0, bits,
                                          engine.stream.get()),
          "sort the samples");
  };
  sort(nullptr);
  const Scratch<char> storage(engine, int64_t(bytes));
  sort(storage.data());

  engine.for_each(int64_t(bins) + 1, FindStarts{starts, sorted_bins.data(), samples});
}

}  // namespace kweave

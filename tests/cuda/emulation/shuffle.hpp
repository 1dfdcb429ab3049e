// The orders that CUDA leaves open, drawn at random.
#pragma once

#include <cstdint>
#include <numeric>

namespace emulation {

class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t below(uint64_t limit) {
    state_ = state_ * 6364136223846793005u + 1442695040888963407u;
    return (state_ >> 24) % limit;
  }

 private:
  uint64_t state_;
};

// Visits each number below `count` once, from a random start with a random stride.
class Shuffle {
 public:
  Shuffle() = default;
  Shuffle(uint64_t count, Random& random) : count_(count), left_(count), at_(random.below(count)) {
    do stride_ = 1 + random.below(count);
    while (std::gcd(stride_, count) != 1);
  }

  bool done() const { return left_ == 0; }

  uint64_t next() {
    --left_;
    at_ += stride_;
    if (at_ >= count_) at_ -= count_;
    return at_;
  }

 private:
  uint64_t count_ = 0, left_ = 0, at_ = 0, stride_ = 1;
};

}  // namespace emulation

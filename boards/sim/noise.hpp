// Seeded noise. The standard library's distributions differ between implementations; this does not.
#pragma once

#include <cstdint>

namespace polyaxis::sim {

class Noise {
 public:
  explicit Noise(uint64_t seed) : state_(seed) {}

  // The top half of a 64-bit linear congruential generator, with Knuth's MMIX constants.
  uint32_t bits() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<uint32_t>(state_ >> 32U);
  }

  // Triangular, with a mean of 0 and a variance of 1.
  double unit() {
    constexpr double kRootSix = 2.449489742783178;
    const uint32_t drawn = bits();
    return (static_cast<int32_t>(drawn >> 16U) - static_cast<int32_t>(drawn & 0xFFFFU)) *
           (kRootSix / 65536);
  }

 private:
  uint64_t state_;
};

}  // namespace polyaxis::sim

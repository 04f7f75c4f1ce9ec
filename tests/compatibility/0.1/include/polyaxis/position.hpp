// Arithmetic on positions: motor turns with 32 bits of fraction, which wrap instead of overflowing.
#pragma once

#include <cstdint>

#include "polyaxis/abi.h"
#include "polyaxis/maths.hpp"

namespace polyaxis {

using Position = pa_position;

inline constexpr double kPositionsPerTurn = 4294967296.0;

// Half the range of a Position, so that the distance between any two places fits in one too.
inline constexpr double kMaxTurns = 1073741823.0;

constexpr Position advanced(Position from, Position by) {
  return static_cast<Position>(static_cast<uint64_t>(from) + static_cast<uint64_t>(by));
}

constexpr Position distance(Position from, Position to) {
  return static_cast<Position>(static_cast<uint64_t>(to) - static_cast<uint64_t>(from));
}

// Word by word, which a 32-bit processor does without a call. It is still rounded only once.
constexpr double to_turns(Position position) {
  return static_cast<int32_t>(position >> 32) +
         static_cast<uint32_t>(position) * (1 / kPositionsPerTurn);
}

// The same, for the short distances that loops work on.
constexpr float to_float_turns(Position position) {
  if (const auto word = static_cast<int32_t>(position); word == position) [[likely]] {
    return static_cast<float>(word) * 0x1p-32F;
  }
  return static_cast<float>(to_turns(position));
}

// Rounds to nearest. `turns` is finite and within twice kMaxTurns.
constexpr Position from_turns(double turns) { return rounded(turns * kPositionsPerTurn); }

// Turns counts into a position without a division, and without an error that grows with travel.
class CountScale {
 public:
  static constexpr uint64_t kMaxCountsPerRev = uint64_t{1} << 48U;

  CountScale() = default;

  // Long division of 2^96 by the counts in a turn, 16 bits at a time.
  explicit constexpr CountScale(uint64_t counts_per_rev)
      : whole_((uint64_t{1} << 32U) / counts_per_rev) {
    uint64_t remainder = (uint64_t{1} << 32U) % counts_per_rev;
    for (int digit = 0; digit < 4; ++digit) {
      remainder <<= 16U;
      fraction_ = (fraction_ << 16U) | (remainder / counts_per_rev);
      remainder %= counts_per_rev;
    }
    // Rounding up makes whole turns come out exactly.
    fraction_ += remainder != 0 ? 1 : 0;
  }

  [[nodiscard]] constexpr Position operator()(int64_t counts) const {
    const auto bits = static_cast<uint64_t>(counts);
    const uint64_t size = counts < 0 ? 0 - bits : bits;
    const uint64_t scaled = size * whole_ + high_product(size, fraction_);
    return static_cast<Position>(counts < 0 ? 0 - scaled : scaled);
  }

 private:
  static constexpr uint64_t high_product(uint64_t a, uint64_t b) {
    constexpr uint64_t kLow = 0xFFFFFFFF;
    const uint64_t first = (a >> 32U) * (b & kLow) + (((a & kLow) * (b & kLow)) >> 32U);
    const uint64_t second = (a & kLow) * (b >> 32U) + (first & kLow);
    return (a >> 32U) * (b >> 32U) + (first >> 32U) + (second >> 32U);
  }

  uint64_t whole_ = 0;
  uint64_t fraction_ = 0;
};

}  // namespace polyaxis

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
    // So that the fraction fits a signed number.
    whole_ += fraction_ >> 63U;
  }

  // Rounds to nearest, so whole turns come out exactly.
  [[nodiscard]] constexpr Position operator()(int64_t counts) const {
    return advanced(static_cast<Position>(static_cast<uint64_t>(counts) * whole_),
                    rounded_high_product(counts, static_cast<int64_t>(fraction_)));
  }

 private:
  static constexpr int64_t rounded_high_product(int64_t a, int64_t b) {
#ifdef __SIZEOF_INT128__
    __extension__ const auto product = static_cast<__int128>(a) * b;
    return static_cast<int64_t>(product >> 64U) - (static_cast<int64_t>(product) >> 63U);
#else
    const auto high = [](int64_t value) { return int64_t{static_cast<int32_t>(value >> 32U)}; };
    const auto low = [](int64_t value) { return int64_t{static_cast<uint32_t>(value)}; };
    const uint64_t lowest = static_cast<uint64_t>(low(a)) * static_cast<uint64_t>(low(b));
    const int64_t first = high(a) * low(b) + static_cast<int64_t>(lowest >> 32U);
    const int64_t second = low(a) * high(b) + low(first);
    return high(a) * high(b) + high(first) + high(second) + (low(second) >> 31U);
#endif
  }

  uint64_t whole_ = 0;
  uint64_t fraction_ = 0;
};

}  // namespace polyaxis

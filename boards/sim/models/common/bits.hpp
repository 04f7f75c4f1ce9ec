// Bit fields and CRCs, for the models' frames.
#pragma once

#include <cstdint>

namespace polyaxis::models {

constexpr uint64_t low_bits(uint64_t value, int count) {
  return count < 64 ? value & ((uint64_t{1} << count) - 1) : value;
}

constexpr bool bit_of(uint64_t value, int place) { return ((value >> place) & 1U) != 0; }

constexpr uint64_t bit_at(bool set, int place = 0) { return set ? uint64_t{1} << place : 0; }

// The low `count` bits in the opposite order.
constexpr uint64_t mirrored(uint64_t value, int count) {
  uint64_t result = 0;
  for (; count > 0; --count, value >>= 1U) {
    result = result << 1U | (value & 1U);
  }
  return result;
}

// A CRC part way through a message. A constant of this type is the state before the first bit.
struct Crc {
  int width = 0;
  uint32_t polynomial = 0;  // Without its top term.
  uint32_t remainder = 0;
  uint32_t final_xor = 0;

  // Takes in the low `count` bits, the highest first.
  [[nodiscard]] constexpr Crc after(uint64_t bits, int count) const {
    Crc next = *this;
    while (count-- > 0) {
      const bool feedback = bit_of(next.remainder, width - 1) != bit_of(bits, count);
      next.remainder = (next.remainder << 1U) ^ (feedback ? polynomial : 0);
    }
    return next;
  }

  [[nodiscard]] constexpr uint64_t value() const { return low_bits(remainder ^ final_xor, width); }
};

}  // namespace polyaxis::models

// Bits as they come off a wire: the first is the highest.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace polyaxis::encoders {

constexpr uint64_t low_bits(uint64_t value, uint32_t count) {
  return count >= 64 ? value : value & ((uint64_t{1} << count) - 1);
}

constexpr int64_t sign_extended(uint64_t value, uint32_t count) {
  return count == 0 ? 0 : static_cast<int64_t>(value << (64 - count)) >> (64 - count);
}

// The lowest `count` bits, in the opposite order.
constexpr uint64_t reversed(uint64_t value, uint32_t count) {
  value = __builtin_bswap64(value);
  value = (value & 0x0F0F0F0F0F0F0F0FU) << 4U | (value >> 4U & 0x0F0F0F0F0F0F0F0FU);
  value = (value & 0x3333333333333333U) << 2U | (value >> 2U & 0x3333333333333333U);
  value = (value & 0x5555555555555555U) << 1U | (value >> 1U & 0x5555555555555555U);
  return count == 0 ? 0 : value >> (64 - count);
}

// A left-shifting register of up to 16 bits. The polynomial leaves out its top term.
template <uint32_t kWidth, uint32_t kPolynomial>
class Crc {
 public:
  static constexpr uint32_t kAllOnes = (1U << kWidth) - 1;

  // Feeds it the lowest `count` bits, the highest of them first.
  static constexpr uint32_t of(uint64_t bits, uint32_t count, uint32_t preset = 0) {
    uint32_t state = preset << kSpare;
    while (count > 0) {
      const uint32_t taken = count < 8 ? count : 8;
      count -= taken;
      const uint32_t index =
          (static_cast<uint32_t>(bits >> count) ^ state >> (16 - taken)) & ((1U << taken) - 1);
      state = (state << taken & 0xFFFFU) ^ kTable[index];
    }
    return state >> kSpare;
  }

 private:
  static constexpr uint32_t kSpare = 16 - kWidth;
  static constexpr auto kTable = [] {
    std::array<uint16_t, 256> table{};
    for (uint32_t byte = 0; byte < table.size(); ++byte) {
      uint32_t state = byte << 8U;
      for (int bit = 0; bit < 8; ++bit) {
        state = state << 1U ^ ((state & 0x8000U) != 0 ? kPolynomial << kSpare : 0);
      }
      table[byte] = static_cast<uint16_t>(state);
    }
    return table;
  }();
};

class BitReader {
 public:
  BitReader(const uint8_t* bytes, uint32_t bit_count) : bytes_(bytes), count_(bit_count) {}

  [[nodiscard]] uint32_t taken() const { return at_; }
  [[nodiscard]] uint32_t left() const { return count_ - at_; }

  // No more than 64, nor than are left.
  uint64_t take(uint32_t count) {
    uint64_t value = 0;
    while (count > 0) {
      const uint32_t in_byte = 8 - at_ % 8;
      const uint32_t part = count < in_byte ? count : in_byte;
      value = value << part | (uint32_t{bytes_[at_ / 8]} >> (in_byte - part) & ((1U << part) - 1));
      at_ += part;
      count -= part;
    }
    return value;
  }
  bool take_flag() { return take(1) != 0; }

  // Passes over the bits of this level.
  void skip(bool level) {
    while (at_ < count_ && ((bytes_[at_ / 8] >> (7 - at_ % 8) & 1U) != 0) == level) {
      ++at_;
    }
  }

 private:
  const uint8_t* bytes_;
  uint32_t count_;
  uint32_t at_ = 0;
};

// A start bit that noise has moved shifts the whole frame, which a short checksum may not notice.
// So a frame counts only if a recent one began at the same place.
class StartHistory {
 public:
  // For frames with a good checksum.
  bool confirms(uint32_t place) {
    const bool is_known =
        places_[0] == place || places_[1] == place || places_[2] == place || places_[3] == place;
    places_[count_++ % places_.size()] = place;
    return is_known;
  }

 private:
  std::array<uint32_t, 4> places_{UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};
  uint32_t count_ = 0;
};

}  // namespace polyaxis::encoders

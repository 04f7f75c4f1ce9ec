// The 16-bit words of Nikon's A-format. Fields go out with their lowest bit first, and checksums
// with their highest.
#pragma once

#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders::a_format {

enum Command : uint32_t {
  kReadPosition = 0,
  kReadStatus = 3,
  kClearStatus = 8,
  kClearTurns = 10,
  kZeroAngle = 12,
  kReadEeprom = 13,
  kWriteEeprom = 14,
  kReadId = 16,
};

// What a request's word carries.
enum Content : uint32_t { kCommand, kLowData, kHighData, kMemoryAddress };

enum Status : uint32_t { kBusy = 1, kAngleOrTurns = 8 };

enum Alarm : uint32_t {
  kBatteryLow = 0x001,
  kTurnsLost = 0x002,
  kOverspeed = 0x008,
  kMemoryError = 0x010,
  kAngleError = 0x020,
  kDisagreement = 0x040,
  kStarting = 0x080,
  kOverheat = 0x200,
  kIncrementalError = 0x400,
};

constexpr uint32_t request_word(Content content, uint32_t byte) {
  const uint32_t body = content | byte << 2U;
  const auto check = static_cast<uint32_t>(reversed(Crc<3, 0x3>::of(reversed(body, 10), 10), 3));
  return 0b010U | body << 3U | check << 13U;
}

// Three or four words, with the first in the lowest bits.
class Reply {
 public:
  Reply(uint64_t words, uint32_t word_count) : words_(words), body_bits_(16 * word_count - 8) {}

  [[nodiscard]] bool is_intact() const {
    return (words_ & 0x807U) == 0b100 &&
           Crc<8, 0x1D>::of(reversed(words_, body_bits_ + 8), body_bits_ + 8) == 0;
  }
  [[nodiscard]] uint32_t address() const { return field(3, 3); }
  [[nodiscard]] uint32_t command() const { return field(6, 5); }
  [[nodiscard]] uint32_t status() const { return field(12, 4); }
  [[nodiscard]] uint64_t payload() const { return low_bits(words_, body_bits_) >> 16U; }

 private:
  [[nodiscard]] uint32_t field(uint32_t first, uint32_t count) const {
    return static_cast<uint32_t>(low_bits(words_ >> first, count));
  }

  uint64_t words_;
  uint32_t body_bits_;
};

}  // namespace polyaxis::encoders::a_format

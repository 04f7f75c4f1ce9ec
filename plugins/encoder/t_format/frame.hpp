// The frames of the Tamagawa T-format protocol.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders::t_format {

struct Request {
  uint8_t control;  // The reply repeats it.
  uint8_t reply_size;
};

// Data IDs 0, 1, 2, 3, 6, D, 7, 8 and C.
inline constexpr Request kReadAngle{0x02, 6};
inline constexpr Request kReadTurns{0x8A, 6};
inline constexpr Request kReadId{0x92, 4};
inline constexpr Request kReadAll{0x1A, 11};
inline constexpr Request kWriteEeprom{0x32, 4};
inline constexpr Request kReadEeprom{0xEA, 4};
inline constexpr Request kClearErrors{0xBA, 6};
inline constexpr Request kZeroAngle{0xC2, 6};
inline constexpr Request kClearTurns{0x62, 6};
inline constexpr std::array<Request, 9> kRequests{kReadAngle,   kReadTurns,   kReadId,
                                                  kReadAll,     kWriteEeprom, kReadEeprom,
                                                  kClearErrors, kZeroAngle,   kClearTurns};

enum Status : uint8_t {
  kCountingError = 0x10,
  kRequestGarbled = 0xC0,
};

enum Alarm : uint8_t {
  kOverspeed = 0x01,
  kCoarseAngle = 0x02,
  kCountingAlarm = 0x04,
  kOverheat = 0x10,
  kMultiTurnError = 0x20,
  kBatteryError = 0x40,
  kBatteryLow = 0x80,
};

// No bits for an ID that is not known.
constexpr Resolution resolution_of(uint32_t id) {
  if (id == 0x0B) {
    return {11, 13};
  }
  return id == 0x11 || id == 0x17 ? Resolution{id, 16} : Resolution{};
}

// A view of a reply. Its fields mean something once it `is_intact`.
class Reply {
 public:
  explicit Reply(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  // The CRC's polynomial is x^8 + 1, so a good frame XORs to zero.
  [[nodiscard]] bool is_intact(Request request) const {
    if (bytes_.size() != request.reply_size) {
      return false;
    }
    uint32_t sum = bytes_[0] ^ bytes_[1] ^ bytes_[2] ^ bytes_[3];
    if (request.reply_size > 4) {
      sum ^= bytes_[4] ^ bytes_[5];
    }
    if (request.reply_size > 6) {
      sum ^= bytes_[6] ^ bytes_[7] ^ bytes_[8] ^ bytes_[9] ^ bytes_[10];
    }
    return bytes_[0] == request.control && sum == 0;
  }

  [[nodiscard]] uint8_t status() const { return bytes_[1]; }
  // The angle; or for kReadTurns, those.
  [[nodiscard]] uint32_t count() const { return three_bytes(2); }
  [[nodiscard]] uint8_t encoder_id() const {
    return bytes_[bytes_.size() == kReadAll.reply_size ? 5 : 2];
  }

  // Of kReadAll.
  [[nodiscard]] uint32_t turns() const { return three_bytes(6); }
  [[nodiscard]] uint8_t alarms() const { return bytes_[9]; }

  // Of the EEPROM.
  [[nodiscard]] uint32_t address() const { return bytes_[1] & 0x7FU; }
  [[nodiscard]] bool is_busy() const { return (bytes_[1] & 0x80U) != 0; }
  [[nodiscard]] uint8_t data() const { return bytes_[2]; }

 private:
  // In one load, together with the byte before them.
  [[nodiscard]] uint32_t three_bytes(size_t at) const {
    static_assert(std::endian::native == std::endian::little);
    uint32_t word = 0;
    std::memcpy(&word, &bytes_[at - 1], sizeof(word));
    return word >> 8U;
  }

  std::span<const uint8_t> bytes_;
};

}  // namespace polyaxis::encoders::t_format

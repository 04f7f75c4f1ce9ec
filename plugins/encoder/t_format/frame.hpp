// The two position replies of the Tamagawa T-format protocol.
#pragma once

#include <cstdint>
#include <span>

namespace polyaxis::t_format {

struct Request {
  uint8_t control;  // The reply repeats it.
  uint8_t reply_size;
};

inline constexpr Request kReadAngle{0x02, 6};  // Data ID 0.
inline constexpr Request kReadAll{0x1A, 11};   // Data ID 3.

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

// A view of a reply that `is_intact`. Only kReadAll has the last three fields.
class Reply {
 public:
  explicit Reply(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  // The CRC's polynomial is x^8 + 1, so a good frame XORs to zero.
  [[nodiscard]] bool is_intact(Request request) const {
    if (bytes_.size() != request.reply_size) {
      return false;
    }
    uint32_t sum = bytes_[0] ^ bytes_[1] ^ bytes_[2] ^ bytes_[3] ^ bytes_[4] ^ bytes_[5];
    if (bytes_.size() == kReadAll.reply_size) {
      sum ^= bytes_[6] ^ bytes_[7] ^ bytes_[8] ^ bytes_[9] ^ bytes_[10];
    }
    return bytes_[0] == request.control && sum == 0;
  }

  [[nodiscard]] uint8_t status() const { return bytes_[1]; }
  [[nodiscard]] uint32_t angle() const { return three_bytes(2); }
  [[nodiscard]] uint8_t encoder_id() const { return bytes_[5]; }
  [[nodiscard]] uint32_t turns() const { return three_bytes(6); }
  [[nodiscard]] uint8_t alarms() const { return bytes_[9]; }

 private:
  [[nodiscard]] uint32_t three_bytes(size_t at) const {
    return uint32_t{bytes_[at]} | uint32_t{bytes_[at + 1]} << 8U | uint32_t{bytes_[at + 2]} << 16U;
  }

  std::span<const uint8_t> bytes_;
};

}  // namespace polyaxis::t_format

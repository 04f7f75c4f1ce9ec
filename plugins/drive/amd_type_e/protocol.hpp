// The messages of the type-E, which are alike on a serial line and on CAN, and their codes.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace polyaxis::type_e {

enum Command : uint8_t {
  kTest = 0x01,
  kGetProduct = 0x03,
  kGetError = 0x05,
  kGetMode = 0x06,
  kChangeMode = 0x07,
  kLoadFactory = 0x10,
  kGetSetting = 0x11,
  kSetSetting = 0x12,
  kLoadUser = 0x13,
  kSaveUser = 0x14,
  kClearCounter = 0x15,
  kStop = 0x20,
  kDemand = 0x21,
  kGetReading = 0x22,
  kReport = 0x23,
  kError = 0xFF,
};

inline constexpr uint8_t kReplyBit = 0x80;

enum Mode : uint8_t { kInitialising, kResetting, kSettingsMode, kControlMode };
// The first three are also the kinds of stop.
enum State : uint8_t { kDisabled, kFree, kBraking, kControlling, kOverheated };
enum Reading : uint8_t { kState, kDuty, kTemperature, kCurrent, kCounter, kStride, kReadingCount };

enum class Method : uint8_t { duty, current, velocity, position };
enum class Replies : uint8_t { none, echo, get, periodic };

inline constexpr std::array<uint8_t, kReadingCount> kReadingBytes{1, 2, 2, 2, 4, 4};
inline constexpr uint8_t kProductItems = 4;

inline constexpr double kAmperesPerCode = 24.0 / 4095;
inline constexpr double kCodesPerDuty = 1000;
inline constexpr double kCodesPerGain = 1024;

// Code 2047 is 12 A, which puts code 0 at 3 mA.
constexpr double to_amperes(int64_t code) {
  return kAmperesPerCode * static_cast<double>(code - 2047) + 12;
}

constexpr double to_celsius(int64_t code) {
  return 130.0 / 3228 * static_cast<double>(code - 3972) + 100;
}

// A command and its data. Numbers have their low byte first.
struct Message {
  static constexpr uint32_t kLongest = 8;

  constexpr Message() = default;
  explicit constexpr Message(uint8_t code) : data{code}, size(1) {}
  constexpr Message(uint8_t code, uint8_t first) : data{code, first}, size(2) {}

  [[nodiscard]] constexpr Message with(int64_t value, uint32_t count) const {
    Message longer = *this;
    for (uint32_t place = 0; place < count && longer.size < kLongest; ++place) {
      longer.data[longer.size++] = static_cast<uint8_t>(static_cast<uint64_t>(value) >> 8 * place);
    }
    return longer;
  }

  [[nodiscard]] constexpr uint8_t command() const { return data[0]; }
  [[nodiscard]] constexpr uint8_t index() const { return data[1]; }
  [[nodiscard]] constexpr std::span<const uint8_t> bytes() const { return {data.data(), size}; }

  // The number that follows the index.
  [[nodiscard]] constexpr int64_t value(uint32_t count, bool is_signed = false) const {
    int64_t number = 0;
    for (uint32_t place = 0; place < count; ++place) {
      number |= int64_t{data[2 + place]} << 8 * place;
    }
    const int64_t span = int64_t{1} << 8 * count;
    return is_signed && 2 * number >= span ? number - span : number;
  }

  std::array<uint8_t, kLongest> data{};
  uint8_t size = 0;
};

// What an A2h message with a known index says: a state, a share, degrees, amperes or counts.
constexpr double reading_in(const Message& reply) {
  const bool is_signed = reply.index() != kState && reply.index() != kTemperature;
  const int64_t code = reply.value(kReadingBytes[reply.index()], is_signed);
  switch (reply.index()) {
    case kDuty:
      return static_cast<double>(code) / kCodesPerDuty;
    case kTemperature:
      return to_celsius(code);
    case kCurrent:
      return to_amperes(code);
    default:
      return static_cast<double>(code);
  }
}

}  // namespace polyaxis::type_e

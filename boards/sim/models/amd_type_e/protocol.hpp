// The vocabulary of the Advanced Motor Driver type-E: messages, commands, modes and errors.
#pragma once

#include <array>
#include <cstdint>

namespace polyaxis::models::amd {

inline constexpr int64_t kNsPerMs = 1'000'000;
inline constexpr uint8_t kReplyBit = 0x80;

enum class Command : uint8_t {
  test = 0x01,
  get_product = 0x03,
  get_error = 0x05,
  get_mode = 0x06,
  set_mode = 0x07,
  load_factory = 0x10,
  get_parameter = 0x11,
  set_parameter = 0x12,
  load_user = 0x13,
  save_user = 0x14,
  clear_counter = 0x15,
  stop = 0x20,
  control = 0x21,
  get_reading = 0x22,
  stream = 0x23,
  error = 0xFF,
};

// Those that the model has a cause for. The rest, of the flash, UART and CAN hardware, are
// injected.
enum class Error : uint8_t {
  none = 0x00,
  frame_timeout = 0x25,
  checksum = 0x26,
  system_command = 0x80,
  system_size = 0x81,
  system_index = 0x82,
  settings_command = 0x90,
  settings_size = 0x91,
  settings_index = 0x92,
  bus_off = 0xA0,
  control_command = 0xB0,
  control_size = 0xB1,
  control_index = 0xB2,
  overheated = 0xB3,
  counter_overflow = 0xB4,
  reply_method = 0xB5,
  stream_switch = 0xB6,
  no_such_mode = 0xC0,
  initialising = 0xC1,
  already_in_mode = 0xC2,
};

enum class Mode : uint8_t { initialising, reset, settings, control, bus_off };
enum class ControlState : uint8_t { disabled, free, brake, control, temperature_protection };
enum class Method : uint8_t { open_loop, current, velocity, position };
enum class ReplyMethod : uint8_t { none, echo, get, periodic };
enum class Interface : uint8_t { none, usb, four_wire, two_wire, can };
enum class Reading : uint8_t { state, duty, temperature, current, counter, counter_change };

// The data of one frame: a command, then little-endian fields.
struct Message {
  static constexpr uint8_t kMostBytes = 8;

  std::array<uint8_t, kMostBytes> bytes{};
  uint8_t size = 0;

  static Message reply_to(Command command) {
    return {{static_cast<uint8_t>(static_cast<uint8_t>(command) | kReplyBit)}, 1};
  }

  [[nodiscard]] Command command() const { return static_cast<Command>(bytes[0]); }

  [[nodiscard]] uint32_t field(uint32_t offset, uint32_t width) const {
    uint32_t value = 0;
    for (uint32_t index = 0; index < width; ++index) {
      value |= uint32_t{bytes[offset + index]} << (8 * index);
    }
    return value;
  }

  template <class T>
  Message& add(T value, uint32_t width = 1) {
    for (uint32_t index = 0; index < width; ++index) {
      bytes[size++] = static_cast<uint8_t>(static_cast<uint32_t>(value) >> (8 * index));
    }
    return *this;
  }
};

}  // namespace polyaxis::models::amd

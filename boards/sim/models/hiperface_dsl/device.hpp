// The encoder behind a HIPERFACE DSL master: its resources, and its side of the messages.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "boards/sim/models/common/disc.hpp"

namespace polyaxis::models::dsl {

// The encoder's registers begin at kRemote.
inline constexpr uint32_t kRemote = 0x40, kStrength = 0x7C, kMail = 0x7E, kPing = 0x7F;

inline constexpr uint16_t kNoSuchResource = 0x4010, kWrongLength = 0x4011, kBadOffset = 0x4013;
inline constexpr uint16_t kBadData = 0x4015, kCannotWrite = 0x4110, kCannotRead = 0x4111;

inline constexpr uint32_t kRoot = 0x000, kEncoderType = 0x080, kResolution = 0x081, kRange = 0x082;
inline constexpr uint32_t kTypeName = 0x083, kSerial = 0x084, kTemperature = 0x0C1,
                          kRestart = 0x100;
inline constexpr uint32_t kSetPosition = 0x101, kUserData = 0x200;

struct Resource {
  uint32_t id;
  std::array<char, 9> name;
  uint32_t size;
  bool readable;
  bool writable;
};

// Assumed: all sizes but the resolution's, all names but the first and third, and the last entry.
inline constexpr std::array<Resource, 10> kResources{{
    {kRoot, {"ROOT"}, 0, false, false},
    {kEncoderType, {"ENCTYPE"}, 2, true, false},
    {kResolution, {"RESOLUTN"}, 4, true, false},
    {kRange, {"RANGE"}, 4, true, false},
    {kTypeName, {"TYPECODE"}, 16, true, false},
    {kSerial, {"SERIALNO"}, 4, true, false},
    {kTemperature, {"TEMPRTUR"}, 2, true, false},
    {kRestart, {"RESET"}, 0, false, true},
    {kSetPosition, {"SETPOS"}, 8, false, true},
    {kUserData, {"USERDATA"}, 16, true, true},
}};

using Value = std::array<uint8_t, 16>;

inline void put_big_endian(std::span<uint8_t> bytes, uint64_t value) {
  for (size_t index = bytes.size(); index-- > 0; value >>= 8U) {
    bytes[index] = static_cast<uint8_t>(value);
  }
}

inline uint64_t big_endian(std::span<const uint8_t> bytes) {
  uint64_t value = 0;
  for (const uint8_t byte : bytes) {
    value = value << 8U | byte;
  }
  return value;
}

struct LongMessage {
  bool reading = false;
  bool indirect = false;
  uint32_t id = 0;
  uint32_t length = 0;
  uint32_t offset = 0;  // Assumed to count bytes.
  std::array<uint8_t, 8> data{};

  [[nodiscard]] uint16_t error_within(uint32_t size) const {
    if (offset > 0 && offset >= size) {
      return kBadOffset;
    }
    return length == 0 || offset + length > size ? kWrongLength : 0;
  }
};

class Device {
 public:
  Device(const Disc& disc, uint64_t serial_number) : disc_(disc), serial_number_(serial_number) {}

  // Returns an error code, or 0. `counts` is where the disc is now.
  uint16_t serve(LongMessage& message, uint64_t counts) {
    for (const Resource& resource : kResources) {
      if (resource.id == message.id) {
        return message.reading ? read(resource, message) : write(resource, message, counts);
      }
    }
    return kNoSuchResource;
  }

  // Assumed: status bytes 4 to 7 are always clear, and so are the addresses with no meaning.
  [[nodiscard]] uint8_t read_byte(uint32_t address) const {
    if (address < kRemote + sizeof(status)) {
      return static_cast<uint8_t>(status >> (8 * (address - kRemote)));
    }
    if (address == kStrength) {
      return 7;
    }
    return address == kMail || address == kPing ? mail_and_ping_[address - kMail] : 0;
  }

  // Assumed: a status bit is cleared as an event is, by a 0; mail and ping just read back.
  void write_byte(uint32_t address, uint8_t value) {
    if (address < kRemote + sizeof(status)) {
      status &= ~((value ^ 0xFFU) << (8 * (address - kRemote)));
    } else if (address == kMail || address == kPing) {
      mail_and_ping_[address - kMail] = value;
    }
  }

  [[nodiscard]] uint8_t summary() const {
    uint64_t bits = 0;
    for (int index = 0; index < 4; ++index) {
      bits |= bit_at((status >> (8 * index) & 0xFFU) != 0, index);
    }
    return static_cast<uint8_t>(bits);
  }

  uint32_t status = 0;
  uint64_t preset_counts = 0;  // What setting the position has added to the disc's counts.
  bool restarting = false;

 private:
  // Assumed: a resource's description is its name alone, padded with zeros to eight bytes.
  uint16_t read(const Resource& resource, LongMessage& message) const {
    if (message.indirect && !resource.readable) {
      return kCannotRead;
    }
    if (const uint16_t error = message.error_within(message.indirect ? resource.size : 8);
        error != 0) {
      return error;
    }
    Value value{};
    if (message.indirect) {
      value = value_of(resource);
    } else {
      std::copy(resource.name.begin(), resource.name.end(), value.begin());
    }
    std::copy_n(value.begin() + message.offset, message.length, message.data.begin());
    return 0;
  }

  // Assumed: the type is 0, for rotary; the range is in turns; the temperature is constant, in
  // tenths of a degree Celsius.
  [[nodiscard]] Value value_of(const Resource& resource) const {
    Value value{};
    const std::span<uint8_t> bytes(value.data(), resource.size);
    switch (resource.id) {
      case kResolution:
        put_big_endian(bytes, uint64_t{1} << disc_.angle_bits());
        break;
      case kRange:
        put_big_endian(bytes, uint64_t{1} << disc_.turn_bits());
        break;
      case kTypeName:
        std::copy_n("POLYAXIS DSL SIM", bytes.size(), bytes.begin());
        break;
      case kSerial:
        put_big_endian(bytes, serial_number_);
        break;
      case kTemperature:
        put_big_endian(bytes, 250);
        break;
      case kUserData:
        return user_data_;
      default:
        break;
    }
    return value;
  }

  uint16_t write(const Resource& resource, const LongMessage& message, uint64_t counts) {
    if (!message.indirect || !resource.writable) {
      return kCannotWrite;
    }
    if (resource.id == kRestart) {
      restarting = true;  // Assumed: whatever data comes with it.
      return 0;
    }
    if (const uint16_t error = message.error_within(resource.size); error != 0) {
      return error;
    }
    if (resource.id == kUserData) {
      std::copy_n(message.data.begin(), message.length, user_data_.begin() + message.offset);
      return 0;
    }
    if (message.length != resource.size) {
      return kWrongLength;
    }
    // Assumed: the new position is given as POS would show it, and the shaft may be moving.
    const uint64_t position = big_endian(message.data);
    if (position != disc_.wrapped(position)) {
      return kBadData;
    }
    preset_counts = position - counts;
    return 0;
  }

  Disc disc_;
  uint64_t serial_number_;
  Value user_data_{};
  std::array<uint8_t, 2> mail_and_ping_{};
};

}  // namespace polyaxis::models::dsl

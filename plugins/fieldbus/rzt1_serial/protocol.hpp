// The numbers of the kit's two protocols, and a request as both of them put it.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <span>

#include "polyaxis/internal/little_endian.hpp"

namespace polyaxis::rzt1_serial {

using internal::little_endian;

enum class Code : uint8_t {
  accepted = 0,
  invalid_packet_code = 1,
  invalid_parameter = 2,
  invalid_format = 3,
  out_of_range = 4,
  read_only = 5,
  interlock_active = 6,
  controller_fault = 7,
  invalid_state = 8,
  buffer_overflow = 9,
  execution_error = 10,
  checksum_error = 255,
};

// The first nine are the packet codes.
enum class Deed : uint8_t {
  identify = 0,
  report = 1,
  call = 2,
  begin_stream = 3,
  add_points = 4,
  set = 5,
  get = 6,
  play = 7,
  set_baud = 15,
  select_axis,
  tell_axis,
  prompt,
  watch,  // No host asks for this one.
};

inline constexpr uint8_t kStartByte = 0xAA;
inline constexpr uint8_t kHighestAddress = 127;
inline constexpr uint8_t kBroadcast = 0xFF;
inline constexpr int32_t kLeadsGroup = 256;  // Added to GROUP.

// The start, the address, the length, the code and the checksum. The length counts the rest.
inline constexpr size_t kPacketOverhead = 5;
inline constexpr size_t kLongestPacket = kPacketOverhead + 255;
inline constexpr size_t kPointBytes = 8;
inline constexpr size_t kLongestLine = 80;

inline constexpr std::array<uint32_t, 9> kBaudRates{
    115'200, 230'400, 250'000, 460'800, 500'000, 921'600, 1'000'000, 1'250'000, 1'500'000};

// The protocol's version, a place for TYPE, and firmware 1.02, whose interface this is.
inline constexpr std::array<uint8_t, 4> kModuleData{1, 0, 2, 1};

// The bytes of each item of a status report, from the request's lowest bit.
inline constexpr std::array<uint8_t, 8> kReportBytes{4, 2, 2, 2, 1, 1, 1, 1};

inline constexpr uint32_t kTraceChannels = 4;
inline constexpr int64_t kPlayWide = 0x80;
inline constexpr int64_t kPlayAllChannels = -1;

struct Request {
  Deed deed = Deed::prompt;
  Code refusal = Code::accepted;
  uint8_t id = 0;
  int64_t value = 0;
  std::span<const uint8_t> bytes{};  // The points; or the name of an axis to select.
};

constexpr Request refusal_of(Code code) { return {.refusal = code}; }

constexpr uint8_t sum_of(std::span<const uint8_t> bytes) {
  return static_cast<uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

// Accepted, or what is wrong with a packet of this code and length.
constexpr Code check_shape(uint8_t code, size_t length) {
  const auto fits = [](bool condition) {
    return condition ? Code::accepted : Code::invalid_format;
  };
  if (code > static_cast<uint8_t>(Deed::play) && code != static_cast<uint8_t>(Deed::set_baud)) {
    return Code::invalid_packet_code;
  }
  switch (static_cast<Deed>(code)) {
    case Deed::identify:
      return fits(length == 0);
    case Deed::report:
      return fits(length == 2);
    case Deed::add_points:
      return fits(length > 1 && length % kPointBytes == 1);
    case Deed::set:
      return fits(length == 3 || length == 5);
    default:
      return fits(length == 1);
  }
}

}  // namespace polyaxis::rzt1_serial

// The error codes of 0x603F and of emergencies.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace polyaxis::cia402 {

// Those that the profile raises itself.
enum class Error : uint16_t {
  none = 0,
  generic = 0x1000,
  under_voltage = 0x3220,
  not_enabled = 0x5400,
  lost_master = 0x7500,
  lost_heartbeat = 0x8130,
  short_pdo = 0x8210,
  late_pdo = 0x8250,
  refused_motion = 0x8600,
  following = 0x8611,
  beyond_limit = 0x8612,
  lost_sync = 0x8700,
};

// For a name of AXIS.fault.
[[gnu::cold]] inline Error error_of(std::string_view fault) {
  struct Code {
    const char* fault;
    uint16_t code;
  };
  static constexpr auto kCodes = std::to_array<Code>({
      {"following_error", 0x8611}, {"limit_switch", 0x8612},    {"position_range", 0x8612},
      {"over_current", 0x2320},    {"motor_overheat", 0x2310},  {"overload", 0x2310},
      {"over_speed", 0x8400},      {"velocity_error", 0x8400},  {"runaway", 0x8400},
      {"under_voltage", 0x3220},   {"over_voltage", 0x3210},    {"bridge_overheat", 0x4310},
      {"amplifier", 0x5400},       {"amplifier_input", 0x5400}, {"enable_timeout", 0x5400},
      {"inhibit", 0x9000},         {"emergency_stop", 0x9000},  {"encoder", 0x7320},
      {"lost_host", 0x7500},       {"buffer_empty", 0x8700},    {"not_settled", 0x8500},
      {"homing", 0x8613},          {"bad_output", 0x6100},      {"trajectory", 0x6100},
      {"overrun", 0x6100},
  });
  for (const Code& each : kCodes) {
    if (fault == each.fault) {
      return Error{each.code};
    }
  }
  return Error::generic;
}

// What it sets in the error register, 0x1001.
constexpr uint32_t register_bits(Error error) {
  const auto code = static_cast<uint32_t>(error);
  const uint32_t family = code >> 12U;
  if (family >= 2 && family <= 4) {
    return 1U | 1U << (family - 1);
  }
  if (error == Error::lost_master || error == Error::lost_sync ||
      (code >= 0x8100 && code < 0x8300)) {
    return 0x11;
  }
  return family == 8 ? 0x21 : static_cast<uint32_t>(code != 0);
}

}  // namespace polyaxis::cia402

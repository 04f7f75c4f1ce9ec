// The objects of one CiA 402 axis.
#pragma once

#include "object_dictionary.hpp"

namespace polyaxis::cia402 {

inline constexpr uint32_t kMostAxes = 8;
inline constexpr uint16_t kAxisStep = 0x800;

namespace slot {

enum Slot : uint8_t {
  none,
  // The profile keeps these.
  controlword,
  mode,
  target_position,
  position_offset,
  target_velocity,
  velocity_offset,
  target_torque,
  torque_offset,
  lost_option,
  quick_stop_option,
  shutdown_option,
  disable_option,
  halt_option,
  fault_option,
  velocity_window,
  range_min,
  range_max,
  home_offset,
  max_velocity,
  max_rpm,
  profile_velocity,
  profile_acceleration,
  profile_deceleration,
  profile_type,
  profile_jerk,
  homing_method,
  search_speed,
  latch_speed,
  homing_acceleration,
  period_value,
  period_exponent,
  motor_type,
  rated_torque,
  feed,
  feed_turns,
  supported_modes,
  device_type,
  // These are settings of the axis.
  following_window,
  following_time,
  position_window,
  position_time,
  quick_stop_deceleration,
  soft_min,
  soft_max,
  // These are worked out when they are read.
  statusword,
  error_code,
  position_demand,
  position,
  velocity,
  torque,
  following_error,
};

inline constexpr size_t kKeptCount = following_window;

}  // namespace slot

using slot::Slot;

enum class Mode : int8_t { none = 0, pp = 1, pv = 3, hm = 6, csp = 8, csv = 9, cst = 10 };

// As raw bits; a signed value is extended to 32 of them.
struct Values : std::array<uint32_t, slot::kKeptCount> {
  [[nodiscard]] int32_t signed_at(Slot at) const { return static_cast<int32_t>((*this)[at]); }
  [[nodiscard]] bool commands(uint32_t bit) const {
    return ((*this)[slot::controlword] & bit) != 0;
  }
};

// Of the controlword.
inline constexpr uint32_t kSwitchOn = 0x01;
inline constexpr uint32_t kEnableVoltage = 0x02;
inline constexpr uint32_t kNoQuickStop = 0x04;
inline constexpr uint32_t kEnableOperation = 0x08;
inline constexpr uint32_t kStart = 0x10;  // A new set-point, or homing.
inline constexpr uint32_t kAtOnce = 0x20;
inline constexpr uint32_t kRelative = 0x40;
inline constexpr uint32_t kFaultReset = 0x80;
inline constexpr uint32_t kHalt = 0x100;
inline constexpr uint32_t kBlend = 0x200;

// Of the statusword.
inline constexpr uint32_t kVoltagePresent = 0x10;
inline constexpr uint32_t kWarning = 0x80;
inline constexpr uint32_t kRemote = 0x200;
inline constexpr uint32_t kTargetReached = 0x400;
inline constexpr uint32_t kLimitActive = 0x800;
inline constexpr uint32_t kModeBit = 0x1000;  // Acknowledged, at rest, homed, or following.
inline constexpr uint32_t kModeError = 0x2000;

inline constexpr auto kDriveRows = [] {
  using enum DataType;
  using namespace slot;
  constexpr uint8_t kOption = kWritable | kStored;
  constexpr uint8_t kTarget = kWritable | kInRxPdo;
  constexpr uint8_t kParameter = kOption | kInRxPdo;
  return std::to_array<Row>({
      {0x6007, 0, s16, kOption, "Abort connection option code", lost_option},
      {0x603F, 0, u16, kInTxPdo, "Error code", error_code},
      {0x6040, 0, u16, kTarget, "Controlword", controlword},
      {0x6041, 0, u16, kInTxPdo, "Statusword", statusword},
      {0x605A, 0, s16, kOption, "Quick stop option code", quick_stop_option},
      {0x605B, 0, s16, kOption, "Shutdown option code", shutdown_option},
      {0x605C, 0, s16, kOption, "Disable operation option code", disable_option},
      {0x605D, 0, s16, kOption, "Halt option code", halt_option},
      {0x605E, 0, s16, kOption, "Fault reaction option code", fault_option},
      {0x6060, 0, s8, kParameter, "Modes of operation", mode},
      {0x6061, 0, s8, kInTxPdo, "Modes of operation display", mode},
      {0x6062, 0, s32, kInTxPdo, "Position demand value", position_demand},
      {0x6064, 0, s32, kInTxPdo, "Position actual value", position},
      {0x6065, 0, u32, kWritable, "Following error window", following_window},
      {0x6066, 0, u16, kWritable, "Following error time out", following_time},
      {0x6067, 0, u32, kWritable, "Position window", position_window},
      {0x6068, 0, u16, kWritable, "Position window time", position_time},
      {0x606C, 0, s32, kInTxPdo, "Velocity actual value", velocity},
      {0x606D, 0, u16, kOption, "Velocity window", velocity_window},
      {0x6071, 0, s16, kTarget, "Target torque", target_torque},
      {0x6076, 0, u32, kReadOnly, "Motor rated torque", rated_torque},
      {0x6077, 0, s16, kInTxPdo, "Torque actual value", torque},
      {0x607A, 0, s32, kTarget, "Target position", target_position},
      {0x607B, 0, u8, kArray, "Position range limit"},
      {0x607B, 1, s32, kOption, "Min position range limit", range_min},
      {0x607B, 2, s32, kOption, "Max position range limit", range_max},
      {0x607C, 0, s32, kParameter, "Home offset", home_offset},
      {0x607D, 0, u8, kArray, "Software position limit"},
      {0x607D, 1, s32, kWritable, "Min position limit", soft_min},
      {0x607D, 2, s32, kWritable, "Max position limit", soft_max},
      {0x607F, 0, u32, kOption, "Max profile velocity", max_velocity},
      {0x6080, 0, u32, kOption, "Max motor speed", max_rpm},
      {0x6081, 0, u32, kParameter, "Profile velocity", profile_velocity},
      {0x6083, 0, u32, kParameter, "Profile acceleration", profile_acceleration},
      {0x6084, 0, u32, kParameter, "Profile deceleration", profile_deceleration},
      {0x6085, 0, u32, kWritable, "Quick stop deceleration", quick_stop_deceleration},
      {0x6086, 0, s16, kTarget, "Motion profile type", profile_type},
      {0x6092, 0, u8, kArray, "Feed constant"},
      {0x6092, 1, u32, kReadOnly, "Feed", feed},
      {0x6092, 2, u32, kReadOnly, "Shaft revolutions", feed_turns},
      {0x6098, 0, s8, kParameter, "Homing method", homing_method},
      {0x6099, 0, u8, kArray, "Homing speeds"},
      {0x6099, 1, u32, kParameter, "Speed during search for switch", search_speed},
      {0x6099, 2, u32, kParameter, "Speed during search for zero", latch_speed},
      {0x609A, 0, u32, kParameter, "Homing acceleration", homing_acceleration},
      {0x60A4, 0, u8, kArray, "Profile jerk"},
      {0x60A4, 1, u32, kParameter, "Profile jerk 1", profile_jerk},
      {0x60B0, 0, s32, kTarget, "Position offset", position_offset},
      {0x60B1, 0, s32, kTarget, "Velocity offset", velocity_offset},
      {0x60B2, 0, s16, kTarget, "Torque offset", torque_offset},
      {0x60C2, 0, u8, kRecord, "Interpolation time period"},
      {0x60C2, 1, u8, kOption, "Interpolation time period value", period_value},
      {0x60C2, 2, s8, kOption, "Interpolation time index", period_exponent},
      {0x60F4, 0, s32, kInTxPdo, "Following error actual value", following_error},
      {0x60FF, 0, s32, kTarget, "Target velocity", target_velocity},
      {0x6402, 0, s16, kOption, "Motor type", motor_type},
      {0x6502, 0, u32, kReadOnly, "Supported drive modes", supported_modes},
      {0x67FF, 0, u32, kReadOnly, "Single device type", device_type},
  });
}();

}  // namespace polyaxis::cia402

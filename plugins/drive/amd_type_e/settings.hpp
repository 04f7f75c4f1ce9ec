// The keys of [axis.NAME.drive].
#pragma once

#include <polyaxis/plugin.hpp>

#include "protocol.hpp"

namespace polyaxis::type_e {

// --- The link

inline constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The line or the bus."};
inline constexpr Setting kLink{.key = "link",
                               .type = Type::choice,
                               .choices = "serial|can",
                               .fallback = 0,
                               .help = "Serial is USB, RS-422 or RS-485."};
inline constexpr Setting kId{.key = "id",
                             .type = Type::integer,
                             .min = 0,
                             .max = 0x1FFFFFFF,
                             .fallback = 0,
                             .help = "The drive's; up to 255 on a serial line."};
inline constexpr Setting kBaud{
    .key = "baud",
    .type = Type::integer,
    .unit = "baud",
    .min = 9600,
    .max = 1e6,
    .fallback = 115200,
    .help = "The line speed, or CAN's bit rate, that the drive is set to."};
inline constexpr Setting kDrivesOnLine{.key = "drives_on_line",
                                       .type = Type::integer,
                                       .min = 1,
                                       .max = 32,
                                       .fallback = 1,
                                       .help = "How many name this port. They share its time."};
inline constexpr Setting kReplyDelay{.key = "reply_delay",
                                     .unit = "s",
                                     .min = 0,
                                     .max = 0.1,
                                     .optional = true,
                                     .help =
                                         "What the drive and any adapter add to an exchange. "
                                         "Default: 0.1 ms, and on CAN two cycles more."};
inline constexpr Setting kReplyTimeout{
    .key = "reply_timeout",
    .unit = "s",
    .min = 1e-4,
    .max = 10,
    .fallback = 0.03,
    .help = "How late a reply may be, beyond that and its time on the wire."};
inline constexpr Setting kStartupTimeout{
    .key = "startup_timeout",
    .unit = "s",
    .min = 0.01,
    .max = 60,
    .fallback = 1,
    .help = "How long the drive may take to appear, to restart or to save."};
inline constexpr Setting kMaxMissed{.key = "max_missed",
                                    .type = Type::integer,
                                    .min = 0,
                                    .max = 1000,
                                    .fallback = 3,
                                    .help = "Missed exchanges in a row that are tolerated."};

// --- The motor, and the loops that the plugin closes

inline constexpr Setting kCountsPerRev{
    .key = "counts_per_rev",
    .type = Type::integer,
    .min = 4,
    .max = 1e6,
    .help = "Of the drive's encoder counter, in a turn of the motor."};
inline constexpr Setting kResistance{.key = "resistance",
                                     .unit = "ohm",
                                     .min = 1e-3,
                                     .max = 1e3,
                                     .help = "Between the motor's leads."};
inline constexpr Setting kInductance{
    .key = "inductance", .unit = "H", .min = 1e-6, .max = 1, .help = "Between the motor's leads."};
inline constexpr Setting kTorqueConstant{.key = "torque_constant",
                                         .unit = "Nm/A",
                                         .min = 1e-4,
                                         .max = 100,
                                         .help = "The motor's; also its back EMF in V s/rad."};
inline constexpr Setting kInertia{.key = "inertia",
                                  .unit = "kg*m^2",
                                  .min = 1e-9,
                                  .max = 100,
                                  .help = "Of the motor and its load, at the motor."};
inline constexpr Setting kSupplyVoltage{.key = "supply_voltage",
                                        .unit = "V",
                                        .min = 1,
                                        .max = 100,
                                        .fallback = 24,
                                        .help = "The drive's supply."};
inline constexpr Setting kCurrentLimit{
    .key = "current_limit",
    .unit = "A",
    .min = 0.01,
    .max = 10,
    .fallback = 10,
    .help = "The most that the current method demands. It has no effect in the others."};
inline constexpr Setting kBandwidth{
    .key = "bandwidth",
    .unit = "Hz",
    .min = 0.01,
    .max = 1000,
    .optional = true,
    .help = "Of the plugin's position loop. Default: what the link's delay allows."};
inline constexpr Setting kOffState{
    .key = "off_state",
    .type = Type::choice,
    .choices = "disable|free|brake",
    .fallback = kBraking,
    .help = "How the motor is stopped and left while the axis is off."};

// --- What the drive stores

inline constexpr Setting kClock{.key = "clock",
                                .type = Type::choice,
                                .choices = "standard|baud_exact",
                                .fallback = 0,
                                .help = "The drive's system clock: 64 MHz, or 58.9824 MHz."};
inline constexpr Setting kErrorReply{
    .key = "error_reply",
    .type = Type::choice,
    .choices = "none|periodic",
    .optional = true,
    .help = "Whether the drive sends its errors unasked. Default: unless it shares a serial line."};
inline constexpr Setting kErrorPeriod{
    .key = "error_period",
    .type = Type::integer,
    .min = 1,
    .max = 65535,
    .optional = true,
    .help = "The drive's count between error replies. Default: left as it is."};
inline constexpr Setting kInterface{
    .key = "interface",
    .type = Type::choice,
    .choices = "none|usb|four_wire|two_wire|can",
    .optional = true,
    .help = "The one that the drive listens on. Default: left as it is."};
inline constexpr Setting kByteTimeout{
    .key = "byte_timeout",
    .unit = "s",
    .min = 0,
    .max = 65.535,
    .fallback = 0.01,
    .help = "How long the drive waits between the bytes of a frame."};
inline constexpr Setting kBusOffCount{.key = "bus_off_count",
                                      .type = Type::integer,
                                      .min = 0,
                                      .max = 65535,
                                      .fallback = 10,
                                      .help = "Line errors after which the drive leaves the line."};
inline constexpr Setting kSlaveInterface{.key = "slave_interface",
                                         .type = Type::choice,
                                         .choices = kInterface.choices,
                                         .fallback = 0,
                                         .help = "The drive's second interface."};
inline constexpr Setting kSlaveBaud{.key = "slave_baud",
                                    .type = Type::integer,
                                    .unit = "baud",
                                    .min = 9600,
                                    .max = 1e6,
                                    .fallback = 115200,
                                    .help = "The speed of that interface."};
inline constexpr Setting kPwmFrequency{.key = "pwm_frequency",
                                       .type = Type::integer,
                                       .unit = "Hz",
                                       .min = 1000,
                                       .max = 58000,
                                       .fallback = 20000,
                                       .help = "Of the drive's bridge."};
inline constexpr Setting kZeroDuty{
    .key = "zero_duty",
    .type = Type::choice,
    .choices = "free|brake",
    .fallback = 1,
    .help = "Whether a duty of 0 opens or shorts the motor's leads."};
inline constexpr Setting kMaxDuty{.key = "max_duty",
                                  .min = 0,
                                  .max = 1,
                                  .fallback = 1,
                                  .help = "The greatest share of the supply, forward."};
inline constexpr Setting kMinDuty{.key = "min_duty",
                                  .min = -1,
                                  .max = 0,
                                  .fallback = -1,
                                  .help = "The same backward, as a negative share."};
inline constexpr Setting kMethod{
    .key = "method",
    .type = Type::choice,
    .choices = "duty|current|velocity|position",
    .fallback = 3,
    .help = "What the drive is told. The plugin closes the remaining loops."};
inline constexpr Setting kControlPeriod{
    .key = "control_period",
    .unit = "s",
    .min = 1e-3,
    .max = 65.535,
    .optional = true,
    .help = "Of the drive's loop, in whole ms. Default: to suit the method and the link."};

constexpr Setting gain_setting(const char* key, const char* help) {
  return {.key = key,
          .min = 1 / kCodesPerGain,
          .max = 65535 / kCodesPerGain,
          .optional = true,
          .help = help};
}

inline constexpr Setting kProportionalGain = gain_setting(
    "proportional_gain",
    "The drive's, in thousandths of duty for a code or count of error. Default: derived.");
inline constexpr Setting kIntegralGain =
    gain_setting("integral_gain", "The same, for the sum of each control period's error.");
inline constexpr Setting kDerivativeGain =
    gain_setting("derivative_gain", "The same, for the error's change in a control period.");
inline constexpr Setting kReply{.key = "reply",
                                .type = Type::choice,
                                .choices = "none|echo|get|periodic",
                                .fallback = 1,
                                .help = "Which control commands the drive answers."};
inline constexpr Setting kReplyPeriod{
    .key = "reply_period",
    .unit = "s",
    .min = 1e-3,
    .max = 65.535,
    .optional = true,
    .help = "Of periodic replies, in whole ms. Default: the shortest that the link allows."};

// --- Requests

enum class Request : uint8_t {
  none,
  echo,
  test_period,
  get_product,
  get_error,
  get_mode,
  get_reading,
  start_reports,
  stop_reports,
  stop_disable,
  stop_free,
  stop_brake,
  change_mode,
  load_factory,
  load_user,
  save_user,
  get_setting,
  set_setting,
  clear_counter
};

inline constexpr Setting kRequest{
    .key = "request",
    .type = Type::choice,
    .choices =
        "none|echo|test_period|get_product|get_error|get_mode|get_reading|start_reports|stop_"
        "reports|stop_disable|stop_free|stop_brake|change_mode|load_factory|load_user|save_user|"
        "get_setting|set_setting|clear_counter",
    .fallback = 0,
    .live = true,
    .help = "Begins one. Wait for the axis, and see result and answer."};
inline constexpr Setting kIndex{
    .key = "index",
    .type = Type::integer,
    .min = 0,
    .max = 255,
    .fallback = 0,
    .live = true,
    .help = "Which setting, reading, product item or mode a request is about."};
inline constexpr Setting kValue{.key = "value",
                                .min = -1,
                                .max = 0xFFFF'FFFF'FFFF,
                                .fallback = 0,
                                .live = true,
                                .help = "What a request sends, in SI units."};

inline constexpr auto kAllSettings =
    declare(kPort, kLink, kId, kBaud, kDrivesOnLine, kReplyDelay, kReplyTimeout, kStartupTimeout,
            kMaxMissed, kCountsPerRev, kResistance, kInductance, kTorqueConstant, kInertia,
            kSupplyVoltage, kCurrentLimit, kBandwidth, kOffState, kMethod, kReply, kReplyPeriod,
            kControlPeriod, kProportionalGain, kIntegralGain, kDerivativeGain, kMaxDuty, kMinDuty,
            kZeroDuty, kPwmFrequency, kClock, kErrorReply, kErrorPeriod, kInterface, kByteTimeout,
            kBusOffCount, kSlaveInterface, kSlaveBaud, kRequest, kIndex, kValue);

// A choice or a whole number.
template <class T>
T setting_as(const Settings& settings, const Setting& setting) {
  return static_cast<T>(settings.integer(setting));
}

inline bool is_on_can(const Settings& settings) { return settings.integer(kLink) == 1; }

inline bool shares_serial_line(const Settings& settings) {
  return !is_on_can(settings) && settings.integer(kDrivesOnLine) > 1;
}

// Rounds up, but not for a rounding error.
inline uint32_t steps_in(double time_s, double step_s) {
  const double steps = time_s / step_s + 0.999999;
  return steps > 0 && steps < 1e9 ? static_cast<uint32_t>(steps) : 1'000'000'000;
}

}  // namespace polyaxis::type_e

// The settings of the machine as a whole.
#pragma once

#include "polyaxis/settings.hpp"

namespace polyaxis::schema {

inline constexpr size_t kMaxAxes = 1024;
inline constexpr size_t kMaxFieldbuses = 64;

// [machine]
inline constexpr Setting kName{
    .key = "name", .type = Type::text, .optional = true, .help = "A title for reports."};
inline constexpr Setting kBoard{.key = "board",
                                .type = Type::text,
                                .optional = true,
                                .help = "What the machine runs on. Default: sim."};
inline constexpr Setting kPeriod{.key = "period",
                                 .unit = "s",
                                 .min = 1e-5,
                                 .max = 0.1,
                                 .help = "The control cycle: a whole number of nanoseconds."};
inline constexpr Setting kBusVoltage{
    .key = "bus_voltage",
    .unit = "V",
    .min = 1,
    .max = 2000,
    .optional = true,
    .help = "The supply of the bridges. Required with a servo axis."};
inline constexpr Setting kOverrunLimit{
    .key = "overrun_limit",
    .unit = "s",
    .min = 0,
    .max = 60,
    .optional = true,
    .help =
        "A cycle this late faults every enabled axis. Default: "
        "20 ms with real devices on Linux, any overrun in firmware, and none in a simulation."};
inline constexpr Setting kEmergencyStop{
    .key = "emergency_stop",
    .type = Type::input,
    .optional = true,
    .help = "While it is on, every axis has a fault that cannot be reset."};
inline constexpr auto kMachine =
    declare(kName, kBoard, kPeriod, kBusVoltage, kOverrunLimit, kEmergencyStop);

// [input.NAME]
inline constexpr Setting kInputInverted{
    .key = "inverted",
    .type = Type::boolean,
    .fallback = 0,
    .help = "It is on while its switch is open: for normally closed contacts."};
inline constexpr Setting kInputFiltered{
    .key = "filtered",
    .type = Type::boolean,
    .fallback = 1,
    .help = "Two of the last three samples decide, which costs one cycle."};
inline constexpr auto kInput = declare(kInputInverted, kInputFiltered);

// [recorder]
inline constexpr Setting kRecorded{
    .key = "signals",
    .type = Type::text,
    .optional = true,
    .help = "Up to 8 names, separated by commas, to record from start-up."};
inline constexpr Setting kSamples{.key = "samples",
                                  .type = Type::integer,
                                  .min = 2,
                                  .max = 1e6,
                                  .fallback = 512,
                                  .help = "The rows that it holds."};
inline constexpr Setting kDivider{.key = "divider",
                                  .type = Type::integer,
                                  .min = 1,
                                  .max = 1e9,
                                  .fallback = 1,
                                  .live = true,
                                  .help = "Cycles from row to row."};
inline constexpr Setting kPretrigger{.key = "pretrigger",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 1e6,
                                     .fallback = 0,
                                     .live = true,
                                     .help = "Rows to keep from before the start."};
inline constexpr Setting kStartOn{
    .key = "start",
    .type = Type::choice,
    .choices = "now|motion|change|rises|falls",
    .fallback = 0,
    .live = true,
    .help = "What starts it. All but the first look at the first signal, or its axis."};
inline constexpr Setting kStopOn{
    .key = "stop",
    .type = Type::choice,
    .choices = "full|rest|change|rises|falls|fault",
    .fallback = 5,
    .live = true,
    .help = "What ends it, besides a fault. For all but the first it keeps the latest rows."};
inline constexpr Setting kLevel{
    .key = "level",
    .fallback = 0,
    .live = true,
    .help = "That the first signal rises above or falls below, in its unit."};
inline constexpr Setting kMask{.key = "mask",
                               .type = Type::integer,
                               .min = 0,
                               .max = UINT32_MAX,
                               .fallback = 0,
                               .live = true,
                               .help = "The bits whose change counts; 0 for any change."};
inline constexpr auto kRecorder =
    declare(kRecorded, kSamples, kDivider, kPretrigger, kStartOn, kStopOn, kLevel, kMask);

}  // namespace polyaxis::schema

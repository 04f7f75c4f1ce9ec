// The settings of an axis itself, and of its motor, brake and Hall sensors.
#pragma once

#include "polyaxis/settings.hpp"

namespace polyaxis::schema {

// [axis.NAME]. The unit is read first, since the rest is measured in it.
inline constexpr Setting kUnit{
    .key = "unit",
    .type = Type::text,
    .optional = true,
    .help =
        "Required. Of positions: a length, an angle or a volume, such as mm, in, deg, rev or ml."};
inline constexpr auto kAxisUnit = declare(kUnit);

inline constexpr Setting kTravelPerRev{.key = "travel_per_rev",
                                       .unit = "unit",
                                       .min = 1e-9,
                                       .max = 1e9,
                                       .help = "How far one turn of the motor moves the axis."};
inline constexpr Setting kInPosition{.key = "in_position",
                                     .unit = "unit",
                                     .min = 1e-12,
                                     .max = 1e9,
                                     .optional = true,
                                     .live = true,
                                     .help =
                                         "How near counts as arrived. Default: 1.5 counts or "
                                         "steps, or 1/10000 turn if that is more."};
inline constexpr Setting kSettleTime{.key = "settle_time",
                                     .unit = "s",
                                     .min = 0,
                                     .max = 60,
                                     .fallback = 0.01,
                                     .live = true,
                                     .help = "How long it stays that near before a move ends."};
inline constexpr Setting kSettleTimeout{.key = "settle_timeout",
                                        .unit = "s",
                                        .min = 1e-3,
                                        .max = 3600,
                                        .optional = true,
                                        .live = true,
                                        .help =
                                            "Further time after which it is a fault. Default: 2 s, "
                                            "or more on a servo with soft loops."};
inline constexpr Setting kEnableTimeout{
    .key = "enable_timeout",
    .unit = "s",
    .min = 1e-3,
    .max = 3600,
    .fallback = 5,
    .help = "How long the encoder or the output may take to get ready."};
inline constexpr Setting kModulo{.key = "modulo",
                                 .unit = "unit",
                                 .min = 1e-6,
                                 .max = 1e9,
                                 .optional = true,
                                 .help =
                                     "Makes it an endless rotary axis: positions repeat after "
                                     "this, and a move takes the shorter way."};
inline constexpr Setting kBacklash{
    .key = "backlash",
    .unit = "unit",
    .min = 0,
    .max = 1e6,
    .fallback = 0,
    .help = "The play between motor and load, which the motor takes up at each reversal."};
inline constexpr Setting kSpeedOverride{
    .key = "speed_override",
    .min = 0.01,
    .max = 1,
    .fallback = 1,
    .live = true,
    .help = "The share of its speed at which a move, a jog or a stream runs."};
inline constexpr Setting kBare{
    .key = "bare",
    .type = Type::boolean,
    .fallback = 0,
    .help = "It is only an encoder, with no output: a handwheel or a line shaft."};
inline constexpr Setting kStartInput{.key = "start_input",
                                     .type = Type::input,
                                     .optional = true,
                                     .help = "A motion from rest waits until this is on."};
inline constexpr Setting kInPositionInput{
    .key = "in_position_input",
    .type = Type::input,
    .optional = true,
    .help = "The driver's END or in-position line. A move ends only once this is on."};
inline constexpr size_t kMaxOwnInputs = 16;
inline constexpr Setting kOwnInputs{
    .key = "inputs",
    .type = Type::text,
    .optional = true,
    .help = "Up to 16, separated by commas. They are the bits of input_bits, from the lowest."};
inline constexpr Setting kInhibitMask{
    .key = "inhibit_mask",
    .type = Type::integer,
    .min = 0,
    .max = 0xFFFF,
    .fallback = 0,
    .live = true,
    .help = "Those of these bits that also set off the interlock inhibit."};
inline constexpr auto kAxis = declare(
    kSpeedOverride, kBare, kTravelPerRev, kInPosition, kSettleTime, kSettleTimeout, kEnableTimeout,
    kModulo, kBacklash, kStartInput, kInPositionInput, kOwnInputs, kInhibitMask);

// [axis.NAME.brake]
inline constexpr Setting kBrakeOutput{
    .key = "output", .type = Type::port, .help = "The brake is released while this is on."};
inline constexpr Setting kReleaseTime{.key = "release_time",
                                      .unit = "s",
                                      .min = 0,
                                      .max = 10,
                                      .fallback = 0.1,
                                      .help = "How long it takes to open."};
inline constexpr Setting kEngageTime{.key = "engage_time",
                                     .unit = "s",
                                     .min = 0,
                                     .max = 10,
                                     .fallback = 0.1,
                                     .help = "How long it takes to hold."};
inline constexpr auto kBrake = declare(kBrakeOutput, kReleaseTime, kEngageTime);

// [axis.NAME.hall]
inline constexpr const char* kOrders = "uvw|uwv|vuw|vwu|wuv|wvu";
inline constexpr Setting kHallU{
    .key = "u", .type = Type::input, .help = "On from 300 to 120 electrical degrees."};
inline constexpr Setting kHallV{.key = "v", .type = Type::input, .help = "On from 60 to 240."};
inline constexpr Setting kHallW{.key = "w", .type = Type::input, .help = "On from 180 to 360."};
inline constexpr Setting kHallOrder{.key = "order",
                                    .type = Type::choice,
                                    .choices = kOrders,
                                    .fallback = 0,
                                    .live = true,
                                    .help = "Which of those inputs really are u, v and w."};
inline constexpr Setting kHallInverted{.key = "inverted",
                                       .type = Type::boolean,
                                       .fallback = 0,
                                       .live = true,
                                       .help = "All three are the other way up."};
inline constexpr Setting kHallOffset{.key = "offset",
                                     .unit = "rad",
                                     .min = -kRadiansPerTurn,
                                     .max = kRadiansPerTurn,
                                     .fallback = 0,
                                     .live = true,
                                     .help = "How much later than that they switch, electrically."};
inline constexpr auto kHall =
    declare(kHallU, kHallV, kHallW, kHallOrder, kHallInverted, kHallOffset);

// [axis.NAME.motor]
inline constexpr Setting kPolePairs{
    .key = "pole_pairs",
    .type = Type::integer,
    .min = 1,
    .max = 500,
    .optional = true,
    .live = true,
    .help =
        "Half the number of magnet poles. Required, except for a brushed motor. Set it only "
        "while the axis is off."};
inline constexpr Setting kResistance{
    .key = "resistance",
    .unit = "ohm",
    .min = 1e-4,
    .max = 1e4,
    .help = "Of one phase: half of what a meter reads between two leads."};
inline constexpr Setting kInductance{
    .key = "inductance", .unit = "H", .min = 1e-7, .max = 10, .help = "Of one phase."};
inline constexpr Setting kTorqueConstant{.key = "torque_constant",
                                         .unit = "Nm/A",
                                         .min = 1e-5,
                                         .max = 1e4,
                                         .help = "For an ampere of peak phase current."};
inline constexpr Setting kInertia{.key = "inertia",
                                  .unit = "kg*m^2",
                                  .min = 1e-10,
                                  .max = 1e4,
                                  .help = "Of rotor and load, as the motor feels it."};
inline constexpr Setting kRatedCurrent{.key = "rated_current",
                                       .unit = "A",
                                       .min = 1e-3,
                                       .max = 1e4,
                                       .live = true,
                                       .help = "What the motor bears continuously."};
inline constexpr Setting kPeakCurrent{
    .key = "peak_current",
    .unit = "A",
    .min = 1e-3,
    .max = 1e4,
    .help = "The most that is ever asked for. Half as much again is a fault."};
inline constexpr auto kMotor = declare(kPolePairs, kResistance, kInductance, kTorqueConstant,
                                       kInertia, kRatedCurrent, kPeakCurrent);

}  // namespace polyaxis::schema

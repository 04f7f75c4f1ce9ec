// The settings that belong to the engine, and the places of an axis that take a plugin.
#pragma once

#include <array>
#include <span>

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

// [axis.NAME.trajectory]
inline constexpr Setting kPointCapacity{.key = "capacity",
                                        .type = Type::integer,
                                        .min = 2,
                                        .max = 1e5,
                                        .fallback = 64,
                                        .help = "For pvt: the points that can wait."};
inline constexpr Setting kWatermark{
    .key = "watermark",
    .type = Type::integer,
    .min = 1,
    .max = 1e5,
    .fallback = 8,
    .live = true,
    .help = "For pvt: a stream begins once this many wait, and wants more when fewer do."};
inline constexpr auto kTrajectoryRole = declare(kPointCapacity, kWatermark);

// [axis.NAME.gear]
inline constexpr Setting kGearLeader{
    .key = "leader", .type = Type::text, .help = "The axis to follow."};
inline constexpr Setting kGearSource{
    .key = "source",
    .type = Type::choice,
    .choices = "command|position",
    .fallback = 0,
    .help = "Of the leader. A bare one always gives its position."};
inline constexpr Setting kGearTravel{
    .key = "travel",
    .unit = "unit",
    .min = -1e12,
    .max = 1e12,
    .optional = true,
    .live = true,
    .help = "How far this axis goes for each leader_travel, from the next engage."};
inline constexpr Setting kGearLeaderTravel{.key = "leader_travel",
                                           .min = 1e-6,
                                           .max = 1e12,
                                           .fallback = 1,
                                           .live = true,
                                           .help = "In the leader's unit."};
inline constexpr Setting kCamTable{
    .key = "cam",
    .type = Type::text,
    .optional = true,
    .help = "In place of a ratio: points LEADER:FOLLOWER from 0:0, separated by commas."};
inline constexpr Setting kGearStart{.key = "start",
                                    .type = Type::choice,
                                    .choices = "now|index",
                                    .fallback = 0,
                                    .help = "Where the leader's travel counts from."};
inline constexpr Setting kSharesEnable{
    .key = "shares_enable",
    .type = Type::boolean,
    .fallback = 1,
    .live = true,
    .help = "Enable, disable and reset of either axis are for both."};
inline constexpr auto kGear = declare(kGearLeader, kGearSource, kGearTravel, kGearLeaderTravel,
                                      kCamTable, kGearStart, kSharesEnable);

// [path.NAME]
inline constexpr Setting kPathFrom{
    .key = "from", .type = Type::text, .help = "The block's inputs, separated by commas."};
inline constexpr Setting kPathTo{.key = "to",
                                 .type = Type::text,
                                 .optional = true,
                                 .help = "An output or a live setting that takes each new value."};
inline constexpr Setting kPathCommand{.key = "command",
                                      .type = Type::choice,
                                      .choices = "none|start|jog|stop|abort|engage|disengage|step",
                                      .fallback = 0,
                                      .help = "Given whenever the value leaves 0."};
inline constexpr Setting kPathAxis{
    .key = "axis", .type = Type::text, .optional = true, .help = "That the command is for."};
inline constexpr Setting kPathValue{.key = "value",
                                    .optional = true,
                                    .live = true,
                                    .help = "Of start or jog, in that axis's unit; or of step."};
inline constexpr Setting kPathArmed{.key = "armed",
                                    .type = Type::boolean,
                                    .fallback = 1,
                                    .live = true,
                                    .help = "Else the command is not given."};
inline constexpr Setting kPathOnce{
    .key = "once", .type = Type::boolean, .fallback = 0, .help = "Giving its command disarms it."};
inline constexpr Setting kPathThen{
    .key = "then",
    .type = Type::text,
    .optional = true,
    .help = "Giving its command disarms it, and arms the path of this name."};
inline constexpr auto kPath = declare(kPathFrom, kPathTo, kPathCommand, kPathAxis, kPathValue,
                                      kPathArmed, kPathOnce, kPathThen);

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

// [axis.NAME.gantry]
inline constexpr Setting kGantryLeader{
    .key = "leader",
    .type = Type::text,
    .help = "The axis on the beam's other side, which takes the commands."};
inline constexpr Setting kMaxSkew{.key = "max_skew",
                                  .unit = "unit",
                                  .min = 1e-9,
                                  .max = 1e6,
                                  .help = "What the frame bears; more is a fault."};
inline constexpr auto kGantry = declare(kGantryLeader, kMaxSkew);

// [axis.NAME.limits]
inline constexpr Setting kMin{.key = "min",
                              .unit = "unit",
                              .min = -1e15,
                              .max = 1e15,
                              .optional = true,
                              .live = true,
                              .help = "The lower soft limit, in force once the axis is homed."};
inline constexpr Setting kMax{.key = "max",
                              .unit = "unit",
                              .min = -1e15,
                              .max = 1e15,
                              .optional = true,
                              .live = true,
                              .help = "The upper soft limit."};
inline constexpr Setting kVelocity{.key = "velocity",
                                   .unit = "unit/s",
                                   .min = 1e-6,
                                   .max = 1e9,
                                   .live = true,
                                   .help = "The highest speed."};
inline constexpr Setting kAcceleration{.key = "acceleration",
                                       .unit = "unit/s^2",
                                       .min = 1e-6,
                                       .max = 1e12,
                                       .live = true,
                                       .help = "While speed grows."};
inline constexpr Setting kDeceleration{.key = "deceleration",
                                       .unit = "unit/s^2",
                                       .min = 1e-6,
                                       .max = 1e12,
                                       .optional = true,
                                       .live = true,
                                       .help = "While speed falls. Default: acceleration."};
inline constexpr Setting kAbortDeceleration{
    .key = "abort_deceleration",
    .unit = "unit/s^2",
    .min = 1e-6,
    .max = 1e12,
    .optional = true,
    .live = true,
    .help =
        "For abort and faults. Default: the larger of the two above; on a servo, what a third "
        "of its peak torque gives if that is more, up to 32 times the deceleration."};
inline constexpr Setting kJerk{.key = "jerk",
                               .unit = "unit/s^3",
                               .min = 1e-6,
                               .max = 1e15,
                               .optional = true,
                               .live = true,
                               .help = "For the trajectory plugins that use it."};
inline constexpr Setting kFollowingError{.key = "following_error",
                                         .unit = "unit",
                                         .min = 1e-12,
                                         .max = 1e12,
                                         .optional = true,
                                         .live = true,
                                         .help =
                                             "A larger one is a fault. Default: one turn on a "
                                             "servo; about 1/30 on a stepper with an encoder."};
inline constexpr Setting kMinSwitch{.key = "min_switch",
                                    .type = Type::input,
                                    .optional = true,
                                    .help = "The limit switch at the lower end."};
inline constexpr Setting kMaxSwitch{.key = "max_switch",
                                    .type = Type::input,
                                    .optional = true,
                                    .help = "The limit switch at the upper end."};
inline constexpr Setting kStartVelocity{
    .key = "start_velocity",
    .unit = "unit/s",
    .min = 0,
    .max = 1e9,
    .fallback = 0,
    .live = true,
    .help = "Up to this, speed rises at once. For the ramp trajectory and for pulse chips."};
inline constexpr Setting kStopVelocity{
    .key = "stop_velocity",
    .unit = "unit/s",
    .min = 0,
    .max = 1e9,
    .optional = true,
    .live = true,
    .help = "From this, speed falls at once. Default: start_velocity."};
inline constexpr Setting kMinSlowSwitch{
    .key = "min_slow_switch",
    .type = Type::input,
    .optional = true,
    .help = "On this switch, it stops if it heads down faster than slow_velocity."};
inline constexpr Setting kMaxSlowSwitch{.key = "max_slow_switch",
                                        .type = Type::input,
                                        .optional = true,
                                        .help = "The same at the upper end."};
inline constexpr Setting kSlowVelocity{.key = "slow_velocity",
                                       .unit = "unit/s",
                                       .min = 0,
                                       .max = 1e9,
                                       .optional = true,
                                       .live = true,
                                       .help = "Required with a slow switch."};
inline constexpr auto kLimits =
    declare(kMin, kMax, kVelocity, kAcceleration, kDeceleration, kAbortDeceleration, kJerk,
            kFollowingError, kMinSwitch, kMaxSwitch, kStartVelocity, kStopVelocity, kMinSlowSwitch,
            kMaxSlowSwitch, kSlowVelocity);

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

// The engine's share of the tables that name a plugin.
inline constexpr Setting kMaxBadFrames{
    .key = "max_bad_frames",
    .type = Type::integer,
    .min = 0,
    .max = 1000,
    .fallback = 3,
    .live = true,
    .help = "Bad frames in a row that are ridden through; one more is a fault."};
inline constexpr Setting kJumpVelocity{
    .key = "jump_velocity",
    .unit = "unit/s",
    .min = 1e-6,
    .max = 1e12,
    .optional = true,
    .live = true,
    .help =
        "A frame that implies this much more speed is bad. Default: twice limits.velocity, or "
        "10 turns a second if that is more."};
inline constexpr Setting kMaxAge{
    .key = "max_age",
    .unit = "s",
    .min = 1e-5,
    .max = 10,
    .optional = true,
    .live = true,
    .help =
        "This long without a position is a fault. Default: 10 ms; or if that is more, 20 cycles, "
        "or the time of 8 frames and twice max_bad_frames."};
inline constexpr Setting kVelocityBandwidth{.key = "velocity_bandwidth",
                                            .unit = "Hz",
                                            .min = 0.01,
                                            .max = 1e4,
                                            .optional = true,
                                            .help =
                                                "Of the velocity estimate. Default: 1/80 of the "
                                                "rate of frames, or less where one count would "
                                                "make a servo buzz."};
inline constexpr Setting kWrapPosition{
    .key = "wrap_position",
    .unit = "unit",
    .min = -1e15,
    .max = 1e15,
    .optional = true,
    .help =
        "The lowest position that an absolute encoder reads at start-up. Default: half its range "
        "below the middle of the soft limits; or with none, as its protocol has it."};
inline constexpr auto kEncoderRole =
    declare(kMaxBadFrames, kJumpVelocity, kMaxAge, kVelocityBandwidth, kWrapPosition);

inline constexpr Setting kInverted{
    .key = "inverted",
    .type = Type::boolean,
    .fallback = 0,
    .live = true,
    .help = "It counts backward. Set it only while the axis is off."};
inline constexpr auto kEncoderWiring = declare(kInverted);

inline constexpr Setting kLoadTravel{.key = "travel_per_rev",
                                     .unit = "unit",
                                     .min = 1e-9,
                                     .max = 1e9,
                                     .help =
                                         "How far the load moves for one turn of this encoder; for "
                                         "a scale, for its counts_per_rev."};
inline constexpr Setting kLoadInverted{
    .key = "inverted", .type = Type::boolean, .fallback = 0, .help = "It counts backward."};
inline constexpr Setting kMaxDeviation{
    .key = "max_deviation",
    .unit = "unit",
    .min = 1e-9,
    .max = 1e9,
    .optional = true,
    .help =
        "How far it and the motor's encoder may come apart. Default: a quarter of a motor turn."};
inline constexpr auto kLoadEncoderRole =
    declare(kLoadTravel, kLoadInverted, kMaxDeviation, kWrapPosition);

inline constexpr Setting kBridgePort{.key = "port", .type = Type::port, .help = "The bridge."};
inline constexpr Setting kPhaseOffset{
    .key = "phase_offset",
    .unit = "rad",
    .min = -kRadiansPerTurn,
    .max = kRadiansPerTurn,
    .optional = true,
    .live = true,
    .help = "The rotor's electrical angle where an absolute encoder reads 0; in place of phasing."};
inline constexpr Setting kCurrentLimit{.key = "current_limit",
                                       .unit = "A",
                                       .min = 0,
                                       .max = 1e4,
                                       .optional = true,
                                       .live = true,
                                       .help = "Limits the torque. Default: motor.peak_current."};
inline constexpr Setting kDynamicBraking{
    .key = "dynamic_braking",
    .type = Type::boolean,
    .fallback = 1,
    .live = true,
    .help = "A fault that switches the axis off shorts its windings until it stands."};
inline constexpr Setting kPhaseOrder{.key = "phase_order",
                                     .type = Type::choice,
                                     .choices = kOrders,
                                     .fallback = 0,
                                     .live = true,
                                     .help =
                                         "The bridge's outputs that the motor's U, V and W are on. "
                                         "Set it only while the axis is off."};
inline constexpr auto kCommutationRole = declare(kBridgePort, kCurrentLimit, kDynamicBraking);
inline constexpr auto kCommutationWiring = declare(kPhaseOffset, kPhaseOrder);

inline constexpr Setting kHomeOffset{.key = "offset",
                                     .unit = "unit",
                                     .fallback = 0,
                                     .live = true,
                                     .help = "What the home point reads afterwards."};
inline constexpr Setting kForgetOnDisable{
    .key = "forget_on_disable",
    .type = Type::boolean,
    .fallback = 0,
    .help = "For a stepper that can move while it is off: home after every enable."};
inline constexpr Setting kHomingOrder{
    .key = "order",
    .type = Type::integer,
    .min = -1000,
    .max = 1000,
    .fallback = 0,
    .help = "Of axes that are told to home together, those with a lower order finish first."};
inline constexpr auto kHomingRole = declare(kHomeOffset, kForgetOnDisable, kHomingOrder);

enum Role : uint8_t {
  encoder,
  load_encoder,
  trajectory,
  regulator,
  commutation,
  pulse,
  drive,
  phasing,
  homing,
  kRoleCount
};

struct RoleSpec {
  const char* key;
  uint32_t kind;
  std::span<const pa_setting> settings = {};
  uint32_t features = 0;  // That a procedure must have.
  std::span<const pa_setting> wiring = {};
};

// In the order of Role, which is also the order of creation.
inline constexpr std::array<RoleSpec, kRoleCount> kRoles{{
    {"encoder", PA_KIND_ENCODER, kEncoderRole, 0, kEncoderWiring},
    {"load_encoder", PA_KIND_ENCODER, kLoadEncoderRole},
    {"trajectory", PA_KIND_TRAJECTORY, kTrajectoryRole},
    {"regulator", PA_KIND_REGULATOR},
    {"commutation", PA_KIND_COMMUTATION, kCommutationRole, 0, kCommutationWiring},
    {"pulse", PA_KIND_PULSE},
    {"drive", PA_KIND_DRIVE},
    {"phasing", PA_KIND_PROCEDURE, {}, PA_PROCEDURE_PHASES},
    {"homing", PA_KIND_PROCEDURE, kHomingRole, PA_PROCEDURE_HOMES},
}};

}  // namespace polyaxis::schema

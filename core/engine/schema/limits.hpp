// The limits of an axis.
#pragma once

#include "polyaxis/settings.hpp"

namespace polyaxis::schema {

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

}  // namespace polyaxis::schema

// The places of an axis that take a plugin, and the engine's share of their tables.
#pragma once

#include <array>
#include <span>

#include "core/engine/schema/axis.hpp"

namespace polyaxis::schema {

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

// [axis.NAME.encoder]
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

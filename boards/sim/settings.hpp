// The tables under [sim]: the world as it truly is. The controller never reads them.
#pragma once

#include "core/engine/schema.hpp"

namespace polyaxis::sim {

// [sim]
inline constexpr Setting kSeed{
    .key = "seed",
    .type = Type::integer,
    .min = 0,
    .max = UINT32_MAX,
    .fallback = 1,
    .help = "Of all noise. With one seed, a --fast run repeats bit for bit."};
inline constexpr Setting kSupply{.key = "bus_voltage",
                                 .unit = "V",
                                 .min = 0,
                                 .max = 2000,
                                 .optional = true,
                                 .live = true,
                                 .help = "The true supply. Default: machine.bus_voltage."};
inline constexpr auto kWorld = declare(kSeed, kSupply);

// [sim.inputs.NAME]
inline constexpr Setting kPressed{.key = "on",
                                  .type = Type::boolean,
                                  .fallback = 0,
                                  .live = true,
                                  .help = "A button or a contact that no axis trips."};
inline constexpr auto kButton = declare(kPressed);

// [sim.NAME], for every axis
inline constexpr Setting kStart{.key = "start",
                                .unit = "unit",
                                .min = -1e12,
                                .max = 1e12,
                                .fallback = 0,
                                .help = "Where the axis stands at power-up."};
inline constexpr Setting kHardStops{.key = "hard_stops",
                                    .type = Type::range,
                                    .unit = "unit",
                                    .optional = true,
                                    .help = "Where the frame is in the way."};
inline constexpr Setting kFriction{
    .key = "friction",
    .unit = "Nm",
    .min = 0,
    .max = 1e6,
    .optional = true,
    .live = true,
    .help = "Dry friction. Default: 1 % of the rated or the holding torque."};
inline constexpr Setting kViscousFriction{.key = "viscous_friction",
                                          .unit = "Nm*s/rad",
                                          .min = 0,
                                          .max = 1e6,
                                          .optional = true,
                                          .live = true,
                                          .help = "Default: 1 % of that torque at 3000 rpm."};
inline constexpr Setting kLoadTorque{
    .key = "load_torque",
    .unit = "Nm",
    .min = -1e6,
    .max = 1e6,
    .fallback = 0,
    .live = true,
    .help = "A steady push, such as gravity; negative pulls down."};
inline constexpr Setting kJammed{.key = "jammed",
                                 .type = Type::boolean,
                                 .fallback = 0,
                                 .live = true,
                                 .help = "The shaft cannot turn."};
inline constexpr Setting kCableCut{
    .key = "cable_cut",
    .type = Type::boolean,
    .fallback = 0,
    .live = true,
    .help = "Nothing passes along the encoder's cable, or else the drive's or pulse chip's."};
inline constexpr Setting kTrueCableLength{
    .key = "cable_length",
    .unit = "m",
    .min = 0,
    .max = 1000,
    .optional = true,
    .help = "Of the encoder's cable. Default: what its driver was told."};
inline constexpr Setting kHalfDuplex{
    .key = "half_duplex",
    .type = Type::boolean,
    .fallback = 1,
    .help = "What is sent to a serial encoder while it talks is lost."};
inline constexpr Setting kEncoderSlip{
    .key = "encoder_slip",
    .unit = "rad",
    .min = -1e3,
    .max = 1e3,
    .fallback = 0,
    .live = true,
    .help = "How far the encoder has slipped on the motor's shaft."};
inline constexpr Setting kTrueBacklash{.key = "backlash",
                                       .unit = "unit",
                                       .min = 0,
                                       .max = 1e6,
                                       .fallback = 0,
                                       .help = "The play between motor and load."};
inline constexpr Setting kPitchError{.key = "pitch_error",
                                     .min = -0.5,
                                     .max = 0.5,
                                     .fallback = 0,
                                     .help = "The share by which the load travels too far."};
inline constexpr Setting kBrakeTorque{
    .key = "brake_torque",
    .unit = "Nm",
    .min = 0,
    .max = 1e6,
    .optional = true,
    .help = "Of the brake, if the axis has one. Default: twice the rated torque."};
inline constexpr Setting kBrakeTime{.key = "brake_time",
                                    .unit = "s",
                                    .min = 1e-4,
                                    .max = 10,
                                    .fallback = 0.05,
                                    .help = "How long it takes to open or to shut."};
inline constexpr Setting kTurnedSpeed{.key = "speed",
                                      .unit = "unit/s",
                                      .min = -1e9,
                                      .max = 1e9,
                                      .fallback = 0,
                                      .live = true,
                                      .help = "At which something else turns a bare axis."};
inline constexpr auto kEveryAxis =
    declare(kStart, kHardStops, kFriction, kViscousFriction, kLoadTorque, kJammed, kCableCut,
            kTrueCableLength, kHalfDuplex, kEncoderSlip, kTrueBacklash, kPitchError, kBrakeTorque,
            kBrakeTime, kTurnedSpeed);

// [sim.NAME], for a servo; it also takes every key of [axis.NAME.motor]
inline constexpr Setting kTruePhaseOffset{.key = "phase_offset",
                                          .unit = "rad",
                                          .min = -kRadiansPerTurn,
                                          .max = kRadiansPerTurn,
                                          .fallback = 0,
                                          .help = "The rotor's electrical angle at position 0."};
inline constexpr Setting kResonance{
    .key = "resonance",
    .unit = "Hz",
    .min = 0.1,
    .max = 2e4,
    .optional = true,
    .help = "The load hangs on a spring, and rings against the motor at this frequency."};
inline constexpr Setting kLoadShare{.key = "load_share",
                                    .min = 0.01,
                                    .max = 0.99,
                                    .fallback = 0.5,
                                    .help = "Of the inertia: the part that is beyond that spring."};
inline constexpr Setting kResonanceDamping{
    .key = "resonance_damping", .min = 0, .max = 1, .fallback = 0.03, .help = "Its damping ratio."};
inline constexpr Setting kCurrentBits{
    .key = "current_bits",
    .type = Type::integer,
    .min = 6,
    .max = 24,
    .fallback = 12,
    .help = "Of the current samples, which span twice the peak current."};
inline constexpr Setting kCurrentNoise{
    .key = "current_noise",
    .unit = "A",
    .min = 0,
    .max = 1e3,
    .optional = true,
    .help = "RMS, on each sample. Default: one step of the converter."};
inline constexpr Setting kRatedRise{.key = "rated_temperature_rise",
                                    .unit = "degC",
                                    .min = 0,
                                    .max = 1e3,
                                    .fallback = 80,
                                    .help = "Of the winding over 25 degC, at the rated current."};
inline constexpr Setting kThermalTime{.key = "thermal_time",
                                      .unit = "s",
                                      .min = 0.1,
                                      .max = 1e6,
                                      .fallback = 120,
                                      .help = "The winding's time constant."};
inline constexpr Setting kTruePhaseOrder{
    .key = "phase_order",
    .type = Type::choice,
    .choices = schema::kOrders,
    .fallback = 0,
    .help = "The bridge's outputs that the motor's U, V and W are really on."};
inline constexpr Setting kTrueHallOrder{
    .key = "hall_order",
    .type = Type::choice,
    .choices = schema::kOrders,
    .fallback = 0,
    .help = "The inputs that the sensors U, V and W are really on."};
inline constexpr Setting kTrueHallInverted{.key = "hall_inverted",
                                           .type = Type::boolean,
                                           .fallback = 0,
                                           .help = "They are the other way up."};
inline constexpr Setting kTrueHallOffset{.key = "hall_offset",
                                         .unit = "rad",
                                         .min = -kRadiansPerTurn,
                                         .max = kRadiansPerTurn,
                                         .fallback = 0,
                                         .help = "How late they switch."};
inline constexpr Setting kFaultLine{.key = "fault_line",
                                    .type = Type::text,
                                    .optional = true,
                                    .help =
                                        "The input that the amplifier raises while its supply is "
                                        "under 10 V, too low for its gates."};
inline constexpr auto kServo =
    declare(kTruePhaseOffset, kResonance, kLoadShare, kResonanceDamping, kCurrentBits,
            kCurrentNoise, kRatedRise, kThermalTime, kTruePhaseOrder, kTrueHallOrder,
            kTrueHallInverted, kTrueHallOffset, kFaultLine);

// [sim.NAME], for a stepper. The driver's keys default to those of [axis.NAME.pulse].
inline constexpr Setting kHoldingTorque{.key = "holding_torque",
                                        .unit = "Nm",
                                        .min = 1e-4,
                                        .max = 1e3,
                                        .fallback = 1,
                                        .help = "At rest."};
inline constexpr Setting kRotorInertia{.key = "inertia",
                                       .unit = "kg*m^2",
                                       .min = 1e-8,
                                       .max = 1e4,
                                       .fallback = 5e-5,
                                       .help = "Of rotor and load."};
inline constexpr Setting kCornerSpeed{.key = "corner_speed",
                                      .unit = "rad/s",
                                      .min = 0.1,
                                      .max = 1e6,
                                      .fallback = 60,
                                      .help = "Where the torque has fallen to 71 %."};
inline constexpr Setting kDamping{.key = "damping",
                                  .min = 0,
                                  .max = 1,
                                  .fallback = 0.2,
                                  .help = "The damping ratio of the rotor's ringing."};
inline constexpr Setting kFullSteps{.key = "full_steps_per_rev",
                                    .type = Type::integer,
                                    .min = 4,
                                    .max = 2000,
                                    .fallback = 200,
                                    .help = "Of the motor."};
inline constexpr Setting kCoilCurrent{.key = "rated_current",
                                      .unit = "A",
                                      .min = 1e-3,
                                      .max = 1e3,
                                      .fallback = 2,
                                      .help = "What the driver is set to."};
inline constexpr Setting kDriverSteps{.key = "steps_per_rev",
                                      .type = Type::integer,
                                      .min = 1,
                                      .max = 1e8,
                                      .fallback = 3200,
                                      .help = "What the driver is set to."};
inline constexpr Setting kDriverWidth{.key = "pulse_width",
                                      .unit = "s",
                                      .min = 0,
                                      .max = 1,
                                      .fallback = 0,
                                      .help = "The driver misses a shorter pulse or pause."};
inline constexpr Setting kDriverSetup{
    .key = "direction_setup",
    .unit = "s",
    .min = 0,
    .max = 1,
    .fallback = 0,
    .help = "A step that follows a change of direction sooner goes the old way."};
inline constexpr Setting kDriverHold{
    .key = "direction_hold",
    .unit = "s",
    .min = 0,
    .max = 1,
    .fallback = 0,
    .help = "A step that precedes a change of direction by less goes the new way."};
inline constexpr Setting kDriverInverted{
    .key = "invert_direction",
    .type = Type::boolean,
    .fallback = 0,
    .help = "The motor turns forward while the direction line is low."};
inline constexpr Setting kDriverSignals{.key = "waveform",
                                        .type = Type::choice,
                                        .choices = "step_dir|cw_ccw|quadrature",
                                        .fallback = 0,
                                        .help = "What the driver takes its two inputs for."};
inline constexpr Setting kReductionLine{
    .key = "reduction_line",
    .type = Type::text,
    .optional = true,
    .help = "The output at which the driver halves its current. Default: pulse.idle_output."};
inline constexpr Setting kTimerRate{.key = "timer_frequency",
                                    .type = Type::integer,
                                    .unit = "Hz",
                                    .min = 1e6,
                                    .max = 1e9,
                                    .fallback = 1e8,
                                    .help = "Of the step timer."};
inline constexpr Setting kTimerStart{.key = "timer_start",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = UINT32_MAX,
                                     .fallback = 0,
                                     .help = "What the 32-bit step timer holds at power-up."};
inline constexpr Setting kMaxStepRate{.key = "max_step_rate",
                                      .type = Type::integer,
                                      .unit = "Hz",
                                      .min = 10,
                                      .max = 1e7,
                                      .fallback = 2e6,
                                      .help = "The most that the step output makes."};
inline constexpr auto kStepper =
    declare(kHoldingTorque, kRotorInertia, kCornerSpeed, kDamping, kFullSteps, kCoilCurrent,
            kDriverSteps, kDriverWidth, kDriverSetup, kDriverHold, kDriverInverted, kDriverSignals,
            kReductionLine, kTimerRate, kTimerStart, kMaxStepRate);

// [sim.NAME], for an external drive's motor. They default to those of [axis.NAME.drive].
inline constexpr Setting kBrushedResistance{.key = "resistance",
                                            .unit = "ohm",
                                            .min = 1e-4,
                                            .max = 1e4,
                                            .fallback = 2,
                                            .help = "Between its leads."};
inline constexpr Setting kBrushedInductance{.key = "inductance",
                                            .unit = "H",
                                            .min = 1e-7,
                                            .max = 10,
                                            .fallback = 1e-3,
                                            .help = "Between its leads."};
inline constexpr Setting kBrushedTorqueConstant{.key = "torque_constant",
                                                .unit = "Nm/A",
                                                .min = 1e-5,
                                                .max = 1e3,
                                                .fallback = 0.05,
                                                .help = "Also its back EMF."};
inline constexpr Setting kBrushedCurrent{.key = "rated_current",
                                         .unit = "A",
                                         .min = 1e-3,
                                         .max = 1e3,
                                         .fallback = 3,
                                         .help = "From which the default friction follows."};
inline constexpr auto kBrushed = declare(kBrushedResistance, kBrushedInductance,
                                         kBrushedTorqueConstant, kBrushedCurrent, kRotorInertia);

// [sim.NAME.switches.INPUT]
inline constexpr Setting kBelow{.key = "below",
                                .unit = "unit",
                                .optional = true,
                                .help = "The switch is on below this position."};
inline constexpr Setting kAbove{
    .key = "above",
    .unit = "unit",
    .optional = true,
    .help = "The switch is on above this position; with a higher `below`, only between the two."};
inline constexpr Setting kStuck{.key = "stuck",
                                .type = Type::choice,
                                .choices = "no|on|off",
                                .fallback = 0,
                                .live = true,
                                .help = "The switch has failed."};
inline constexpr auto kSwitch = declare(kBelow, kAbove, kStuck);

}  // namespace polyaxis::sim

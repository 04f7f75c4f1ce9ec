#include "core/engine/axis_settings.hpp"

#include <algorithm>
#include <cmath>

#include "polyaxis/internal/observer.hpp"

namespace polyaxis {
namespace {

// Beyond any motor, and well inside what the arithmetic holds.
constexpr double kTopSpeedTurnsS = 1e5;

// Rounded down to three digits, so that the figure in a message can be used as it stands.
double usable(double value) {
  double scale = 1;
  while (value >= 1000 * scale && scale < 1e30) {
    scale *= 10;
  }
  while (value < 100 * scale && scale > 1e-30) {
    scale /= 10;
  }
  return static_cast<uint32_t>(value / scale * (1 + 1e-12)) * scale;
}

}  // namespace

float AxisParts::resolution_turns() const {
  const float step = output != nullptr ? static_cast<float>(1 / output->info().steps_per_rev) : 0;
  return std::max(
      {step, feedback != nullptr ? feedback->resolution_turns() : 0,
       load != nullptr ? load->resolution_turns() * static_cast<float>(load_ratio) : 0});
}

AxisSettings::AxisSettings(const AxisTables& tables, uint32_t period_ns)
    : units_per_turn(tables.units_per_turn()),
      period_s(period_ns / 1e9),
      speed_override(tables.general, schema::kSpeedOverride),
      inhibit_mask(tables.general, schema::kInhibitMask),
      in_position(tables.general, schema::kInPosition),
      settle_time(tables.general, schema::kSettleTime),
      settle_timeout(tables.general, schema::kSettleTimeout),
      enable_timeout(tables.general, schema::kEnableTimeout),
      min(tables.limits, schema::kMin),
      max(tables.limits, schema::kMax),
      velocity(tables.limits, schema::kVelocity),
      acceleration(tables.limits, schema::kAcceleration),
      deceleration(tables.limits, schema::kDeceleration),
      abort_deceleration(tables.limits, schema::kAbortDeceleration),
      jerk(tables.limits, schema::kJerk),
      following_error(tables.limits, schema::kFollowingError),
      slow_velocity(tables.limits, schema::kSlowVelocity),
      rated_current(tables.motor, schema::kRatedCurrent),
      peak_current(tables.motor, schema::kPeakCurrent),
      current_limit(tables.roles[schema::commutation], schema::kCurrentLimit),
      max_bad_frames(tables.roles[schema::encoder], schema::kMaxBadFrames),
      jump_velocity(tables.roles[schema::encoder], schema::kJumpVelocity),
      max_age(tables.roles[schema::encoder], schema::kMaxAge),
      velocity_bandwidth(tables.roles[schema::encoder], schema::kVelocityBandwidth),
      wrap_position(
          tables.roles[tables.has(schema::load_encoder) ? schema::load_encoder : schema::encoder],
          schema::kWrapPosition),
      home_offset(tables.roles[schema::homing], schema::kHomeOffset),
      forget_on_disable(tables.roles[schema::homing], schema::kForgetOnDisable),
      homing_order(tables.roles[schema::homing], schema::kHomingOrder),
      modulo(tables.general, schema::kModulo),
      dynamic_braking(tables.roles[schema::commutation], schema::kDynamicBraking),
      max_deviation(tables.roles[schema::load_encoder], schema::kMaxDeviation),
      encoder_inverted(tables.wiring[schema::encoder], schema::kInverted),
      phase_order(tables.wiring[schema::commutation], schema::kPhaseOrder),
      phase_offset(tables.wiring[schema::commutation], schema::kPhaseOffset),
      hall_order(tables.hall, schema::kHallOrder),
      hall_inverted(tables.hall, schema::kHallInverted),
      hall_offset(tables.hall, schema::kHallOffset),
      tables_(tables),
      units_s2_per_amp_(tables.motor.number(schema::kTorqueConstant) /
                        tables.motor.number(schema::kInertia) * units_per_turn / kRadiansPerTurn) {}

double AxisSettings::derive_velocity_bandwidth(const Feedback& feedback) {
  const double derived_rad_s = internal::default_observer_rad_s(
      static_cast<double>(feedback.resolution_turns()) * units_per_turn,
      *rated_current * units_s2_per_amp_, period_s * feedback.cycles_per_frame());
  return velocity_bandwidth.derive(derived_rad_s / kRadiansPerTurn) * kRadiansPerTurn;
}

void AxisSettings::fit(const AxisParts& parts) {
  is_servo_ = parts.output == nullptr;
  is_watched_stepper_ = tables_.has(schema::pulse) && parts.feedback != nullptr;
  measures_ = parts.measures();
  // A stepper's rotor lags its steps under load, by up to a full step of 1/200 turn.
  near_turns_ = std::max(1.5 * static_cast<double>(parts.resolution_turns()),
                         is_watched_stepper_ ? 0.0025 : 1e-4);
  const double wrap_turns = parts.feedback != nullptr ? parts.feedback->wrap_turns() : kInfinity;
  const double range_turns =
      parts.load != nullptr ? parts.load->wrap_turns() * parts.load_ratio : wrap_turns;
  widest_span_ = trusts_encoder_zero ? range_turns * units_per_turn : kInfinity;
  farthest_ = usable(kMaxTurns * units_per_turn);
  const uint32_t frame_cycles = parts.feedback != nullptr ? parts.feedback->cycles_per_frame() : 1;
  frame_s_ =
      period_s * std::max(frame_cycles, parts.load != nullptr ? parts.load->cycles_per_frame() : 1);
  fastest_followed_ = usable(std::min(kTopSpeedTurnsS, wrap_turns / 4 / (period_s * frame_cycles)) *
                             units_per_turn);
  if (parts.output != nullptr && std::isfinite(parts.output->info().max_step_rate_hz)) {
    steps_per_unit_ = parts.output->info().steps_per_rev / units_per_turn;
    max_step_rate_hz_ = parts.output->info().max_step_rate_hz;
    fastest_stepped_ = usable(max_step_rate_hz_ / steps_per_unit_);
  }
}

void AxisSettings::derive_rates() {
  const double braking = deceleration.derive(*acceleration);
  double hardest = std::max(braking, *acceleration);
  if (is_servo_) {
    const double third_of_peak = current_limit.derive(*peak_current) * units_s2_per_amp_ / 3;
    hardest = std::max(hardest, std::min(third_of_peak, 32 * braking));
  }
  abort_deceleration.derive(hardest);
}

void AxisSettings::derive_tolerances() {
  in_position.derive(near_turns_ * units_per_turn);
  // A stepper slips by four full steps, and its steps lag the command by two cycles.
  const double slipped = (0.03 + near_turns_) * units_per_turn + 3 * period_s * *velocity;
  following_error.derive(is_watched_stepper_ ? slipped
                                             : (measures_ ? units_per_turn : kNotANumber));

  // Soft loops creep the last of the way.
  settle_timeout.derive(is_servo_ ? std::clamp(125 / *velocity_bandwidth, 2.0, 60.0) : 2);
  jump_velocity.derive(std::max(2 * *velocity, 10 * units_per_turn));
  max_deviation.derive(units_per_turn / 4);
  max_age.derive(std::max({0.01, 20 * period_s, (8 + 2 * *max_bad_frames) * frame_s_}));
}

std::optional<Objection> AxisSettings::check() const {
  if (*abort_deceleration < *deceleration) {
    return Objection{
        &abort_deceleration,
        {"abort_deceleration, {value}, is below the deceleration, {limit}; make it at least that",
         *abort_deceleration, *deceleration}};
  }
  if (*rated_current > *peak_current || *current_limit > *peak_current) {
    const Knob& current = *rated_current > *peak_current ? rated_current : current_limit;
    return Objection{
        &current,
        {"{value} A is over motor.peak_current; give at most {limit} A", *current, *peak_current}};
  }
  if (std::optional<Objection> objection = check_places()) {
    return objection;
  }
  return check_velocity();
}

std::optional<Objection> AxisSettings::check_places() const {
  for (const Knob* const place : {&min, &max, &home_offset}) {
    if (std::abs(**place) > farthest_) {
      return Objection{
          place,
          {"{value} is too far; give a number within {limit} {unit} of zero", **place, farthest_}};
    }
  }
  if (*min >= *max) {
    return Objection{
        &max,
        {"limits.max, {value}, is not above limits.min, {limit}; correct one of them", *max, *min}};
  }
  if (*max - *min > widest_span_) {
    return Objection{
        &max,
        {"the soft limits span {value} {unit}, but the encoder repeats itself every {limit}, so it "
         "cannot tell where the axis is; home on a switch",
         *max - *min, widest_span_}};
  }
  if (wrap_position.given() && trusts_encoder_zero &&
      (*min < *wrap_position || *max > *wrap_position + widest_span_)) [[unlikely]] {
    return Objection{&wrap_position,
                     {"the encoder then reads from {value} to {limit} {unit}, which leaves out "
                      "part of the soft limits; move the wrap outside them",
                      *wrap_position, *wrap_position + widest_span_}};
  }
  return std::nullopt;
}

std::optional<Objection> AxisSettings::check_velocity() const {
  if (*velocity * steps_per_unit_ > max_step_rate_hz_ * (1 + 1e-12)) {
    return Objection{
        &velocity,
        {"that needs {value} steps/s, but the output makes {limit} at most; give no more than "
         "{advice} {unit}/s",
         *velocity * steps_per_unit_, max_step_rate_hz_, fastest_stepped_}};
  }
  if (*velocity > fastest_followed_) {
    return Objection{
        &velocity,
        {"at {value} {unit}/s the position cannot be followed from cycle to cycle; give at "
         "most {limit}",
         *velocity, fastest_followed_}};
  }
  return std::nullopt;
}

void AxisSettings::warn(SetupContext& context) const {
  const auto warn_above = [&context](const Knob& knob, double most, const char* text) {
    if (knob.given() && *knob > most) {
      context.warn(knob.scope(), knob.key(), {text, *knob, usable(most)});
    }
  };
  // The load decides what the motor really can do. Off a servo these bounds are NaN.
  const Table& motor = tables_.motor;
  const double volts_per_turn_s = motor.number(schema::kTorqueConstant) * kRadiansPerTurn *
                                  (tables_.is_brushed() ? 1 : std::numbers::sqrt3 / 1.5);
  warn_above(velocity, context.bus_voltage_v / volts_per_turn_s * units_per_turn,
             "is {value}, but machine.bus_voltage drives this motor to {limit} {unit}/s at most");
  warn_above(velocity, units_per_turn / (10 * period_s * motor.number(schema::kPolePairs)),
             "is {value}, but above {limit} {unit}/s an electrical turn has under 10 cycles; "
             "shorten machine.period");
  for (const Knob* const rate : {&acceleration, &deceleration, &abort_deceleration}) {
    warn_above(*rate, *peak_current * units_s2_per_amp_,
               "is {value}, but motor.peak_current gives {limit} {unit}/s^2 at most");
  }

  if ((tables_.plugins[schema::trajectory].bound<pa_trajectory_v1>()->features &
       PA_TRAJECTORY_LIMITS_JERK) == 0) {
    warn_above(jerk, 0, "has no effect, since this axis's trajectory plugin does not limit jerk");
  }
  if (!trusts_encoder_zero && std::abs(*home_offset - (*min + *max) / 2) > 0.6 * (*max - *min)) {
    context.warn(home_offset.scope(), home_offset.key(),
                 {"is {value}, far outside the soft limits, {limit} to {advice}; check that they "
                  "describe the travel "
                  "from that home",
                  *home_offset, *min, *max});
  }
}

}  // namespace polyaxis

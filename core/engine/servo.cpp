#include "core/engine/servo.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

constexpr float kTripCurrentRatio = 1.5F;

}  // namespace

Servo::Servo(const AxisTables& tables, const pa_bridge_v1& bridge)
    : bridge_(bridge),
      regulator_(tables.plugins[schema::regulator].bound<pa_regulator_v1>()),
      commutation_(tables.plugins[schema::commutation].bound<pa_commutation_v1>()),
      pole_pairs_(static_cast<uint32_t>(tables.motor.integer(schema::kPolePairs))),
      nm_per_amp_(static_cast<float>(tables.motor.number(schema::kTorqueConstant))),
      turns_s2_per_nm_(
          static_cast<float>(1 / (kRadiansPerTurn * tables.motor.number(schema::kInertia)))),
      rated_peak_a_(static_cast<float>(tables.motor.number(schema::kPeakCurrent))) {}

void Servo::limit_current(double current_a) {
  torque_limit_nm_ = static_cast<float>(current_a) * nm_per_amp_;
}

void Servo::set_phase(Angle offset) {
  phase_offset_ = offset;
  phased_ = true;
}

void Servo::reset_loops() {
  regulator_.call<&pa_regulator_v1::reset>(0.0F);
  commutation_.call<&pa_commutation_v1::reset>();
}

void Servo::switch_off() {
  bridge_.switch_off(bridge_.self);
  torque_nm_ = 0;
  current_a_ = 0;
}

Trouble Servo::sample() {
  bridge_.sample(bridge_.self, &measured_);
  if (measured_.tripped != 0) {
    return {Fault::amplifier, {"the bridge has cut itself off; check it for a short and for heat"}};
  }
  const float trip_a = kTripCurrentRatio * rated_peak_a_;
  for (const float current_a : measured_.phase_current_a) {
    if (!(std::abs(current_a) <= trip_a)) {
      return {Fault::over_current,
              {"a phase carries {value} A, over {limit} A; check the wiring and the motor's data",
               current_a, trip_a}};
    }
  }
  return {};
}

Trouble Servo::regulate(const pa_setpoint& setpoint, float error_turns, Position position,
                        float velocity_turns_s) {
  const pa_regulator_input input{error_turns * kRadiansPerTurnF,
                                 velocity_turns_s * kRadiansPerTurnF,
                                 setpoint.velocity * kRadiansPerTurnF,
                                 setpoint.acceleration * kRadiansPerTurnF, torque_limit_nm_};
  const float wanted_nm = regulator_.call<&pa_regulator_v1::step>(&input);
  if (!std::isfinite(wanted_nm)) {
    return {Fault::bad_output,
            {"the regulator asked for {value} Nm; check its gains, or correct the plugin",
             wanted_nm, 0}};
  }
  torque_nm_ = limited(wanted_nm, torque_limit_nm_);
  return commutate(static_cast<Angle>(position) * pole_pairs_ + phase_offset_,
                   input.velocity_rad_s * static_cast<float>(pole_pairs_), 0);
}

Trouble Servo::force(Angle angle, float current_a) {
  if (!(std::abs(current_a) <= rated_peak_a_)) {
    return {Fault::bad_output,
            {"phasing asked for {value} A, over motor.peak_current, {limit} A; correct the plugin",
             current_a, rated_peak_a_}};
  }
  return commutate(angle, 0, current_a);
}

Trouble Servo::commutate(Angle angle, float electrical_rad_s, float direct_current_a) {
  const float* const phase_a = measured_.phase_current_a;
  const pa_commutation_input input{{phase_a[0], phase_a[1], phase_a[2]},
                                   measured_.bus_voltage_v,
                                   angle,
                                   electrical_rad_s,
                                   torque_nm_,
                                   direct_current_a};
  pa_commutation_output output{};
  commutation_.call<&pa_commutation_v1::step>(&input, &output);
  for (const float duty : output.duty) {
    if (!(duty >= 0 && duty <= 1)) {
      return {
          Fault::bad_output,
          {"the commutation gave a duty of {value}, outside 0 to 1; correct the plugin", duty, 0}};
    }
  }
  bridge_.drive(bridge_.self, output.duty);
  current_a_ = output.torque_current_a;
  highest_current_a_ = std::max(highest_current_a_, std::abs(current_a_));
  return {};
}

}  // namespace polyaxis

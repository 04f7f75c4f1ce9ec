#include "boards/sim/servo_motor.hpp"

#include <numbers>

#include "boards/sim/settings.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {
namespace {

constexpr double kAmbientC = 25;
constexpr double kCopperPerKelvin = 0.00393;

constexpr std::array<std::complex<double>, 3> kPhaseAxes{
    {{1, 0}, {-0.5, std::numbers::sqrt3 / 2}, {-0.5, -std::numbers::sqrt3 / 2}}};

double dot(std::complex<double> a, std::complex<double> b) {
  return a.real() * b.real() + a.imag() * b.imag();
}

// The keys of [axis.NAME.motor], none of them required.
constexpr auto kTrueMotor = [] {
  auto settings = schema::kMotor;
  for (pa_setting& setting : settings) {
    setting.flags = 0;
  }
  return settings;
}();

}  // namespace

ServoMotor::ServoMotor(SetupContext& context, const Scope& scope, const AxisTables& axis,
                       Mechanics& shaft, const double& supply_v, uint64_t seed)
    : shaft_(shaft),
      supply_v_(supply_v),
      noise_(seed),
      bridge_{sizeof(pa_bridge_v1), this,
              [](void* self, pa_bridge_sample* sample) {
                *sample = instance<ServoMotor>(self).sample();
              },
              [](void* self, const float* duty) { instance<ServoMotor>(self).drive(duty); },
              [](void* self) { instance<ServoMotor>(self).switch_off(); }},
      temperature_c_(kAmbientC) {
  Table motor(context.arena, scope, kTrueMotor);
  motor.inherit(axis.motor);
  motor.read(context.source);
  Table table(context.arena, scope, kServo);
  table.read(context.source);
  if (!axis.sound) {
    return;
  }
  shaft.inertia_kg_m2 = motor.number(schema::kInertia);
  pole_pairs_ = motor.number(schema::kPolePairs);
  cold_resistance_ohm_ = motor.number(schema::kResistance);
  inductance_h_ = motor.number(schema::kInductance);
  nm_per_amp_ = motor.number(schema::kTorqueConstant);
  const double rated_a = motor.number(schema::kRatedCurrent);
  rated_torque_nm_ = rated_a * nm_per_amp_;
  phase_offset_rad_ = table.number(kTruePhaseOffset);

  const double rise = table.number(kRatedRise);
  rise_per_watt_ =
      rise / (1.5 * rated_a * rated_a * cold_resistance_ohm_ * (1 + kCopperPerKelvin * rise));
  thermal_time_s_ = table.number(kThermalTime);
  full_scale_a_ = 2 * motor.number(schema::kPeakCurrent);
  resolution_a_ = std::ldexp(2 * full_scale_a_, -static_cast<int>(table.integer(kCurrentBits)));
  noise_a_ = table.derive(kCurrentNoise, resolution_a_);

  const double braking_s =
      1.5 * shaft.inertia_kg_m2 * cold_resistance_ohm_ / (nm_per_amp_ * nm_per_amp_);
  steps_ = steps_in(context.period_ns / 1e9,
                    std::min(inductance_h_ / cold_resistance_ohm_ / 2, braking_s / 10));
  step_s_ = context.period_ns / 1e9 / steps_;

  Dictionary& names = context.dictionary;
  motor.publish(names);
  table.publish(names);
  names.add_variable(
      scope, Signal{.key = "current", .unit = "A", .help = "The part that makes torque."}.of(
                 torque_current_a_));
  names.add_variable(
      scope,
      Signal{.key = "temperature", .unit = "degC", .help = "Of the winding."}.of(temperature_c_));
  names.add_variable(scope,
                     Signal{.key = "powered", .help = "The bridge is switching."}.of(driven_));
  names.add_variable(
      scope,
      Signal{.key = "bridge_tripped", .writable = true, .help = "The bridge cuts itself off."}.of(
          tripped_));
}

void ServoMotor::advance(int64_t /*now_ns*/) {
  if (tripped_) {
    switch_off();
  }
  for (int count = 0; count < steps_; ++count) {
    step(bus_fraction_ * supply_v_);
  }
  driven_ = driven_next_;
  bus_fraction_ = next_bus_fraction_;
}

// The dq equations, written in the stator's frame, where they need no coupling terms:
// L di/dt = v - R i - e, with the back EMF e along the q axis. The rule is the trapezoidal one.
void ServoMotor::step(Vector voltage_v) {
  const double resistance_ohm =
      cold_resistance_ohm_ * (1 + kCopperPerKelvin * (temperature_c_ - kAmbientC));
  torque_current_a_ = 0;
  if (driven_) {
    const double middle_rad = shaft_.angle_rad + 0.5 * shaft_.speed_rad_s * step_s_;
    const double electrical_rad = pole_pairs_ * middle_rad + phase_offset_rad_;
    const Vector q_axis(-std::sin(electrical_rad), std::cos(electrical_rad));
    const Vector emf_v = q_axis * (nm_per_amp_ / 1.5 * shaft_.speed_rad_s);
    const Vector change_a = (voltage_v - emf_v - resistance_ohm * current_a_) *
                            (step_s_ / (inductance_h_ + 0.5 * resistance_ohm * step_s_));
    torque_current_a_ = dot(current_a_ + 0.5 * change_a, q_axis);
    current_a_ += change_a;
  }
  const double settled_c =
      kAmbientC + rise_per_watt_ * 1.5 * resistance_ohm * dot(current_a_, current_a_);
  temperature_c_ += (settled_c - temperature_c_) * step_s_ / thermal_time_s_;
  shaft_.advance(nm_per_amp_ * torque_current_a_, step_s_);
}

// The diodes end the current within microseconds, and the motor coasts.
void ServoMotor::switch_off() {
  driven_ = driven_next_ = false;
  current_a_ = {};
  torque_current_a_ = 0;
}

void ServoMotor::drive(const float* duty) {
  driven_next_ = !tripped_;
  next_bus_fraction_ = {};
  for (size_t phase = 0; phase < kPhaseAxes.size(); ++phase) {
    next_bus_fraction_ += kPhaseAxes[phase] * (std::clamp<double>(duty[phase], 0, 1) * (2.0 / 3));
  }
}

pa_bridge_sample ServoMotor::sample() {
  pa_bridge_sample sample{{}, static_cast<float>(supply_v_), tripped_ ? 1U : 0U};
  for (size_t phase = 0; phase < kPhaseAxes.size(); ++phase) {
    const double sensed_a =
        limited(dot(current_a_, kPhaseAxes[phase]) + noise_a_ * noise_.unit(), full_scale_a_);
    sample.phase_current_a[phase] =
        static_cast<float>(std::rint(sensed_a / resolution_a_) * resolution_a_);
  }
  return sample;
}

const void* ServoMotor::port(const char* type) const {
  return std::string_view(type) == PA_BRIDGE ? &bridge_ : nullptr;
}

}  // namespace polyaxis::sim

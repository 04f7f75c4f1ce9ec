#include "boards/sim/servo_motor.hpp"

#include <numbers>

#include "boards/sim/settings.hpp"
#include "boards/sim/trigonometry.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {
namespace {

constexpr double kAmbientC = 25;
constexpr double kCopperPerKelvin = 0.00393;

constexpr std::array<std::complex<double>, 3> kPhaseAxes{
    {{1, 0}, {-0.5, std::numbers::sqrt3 / 2}, {-0.5, -std::numbers::sqrt3 / 2}}};

constexpr std::array<std::complex<double>, 3> kBrushAxes{{{0, 1}, {0, -1}, {0, 0}}};

// The bridge: its rise at the rated current, with and without its fan, and its time constant.
constexpr double kBridgeRiseC = 30;
constexpr double kUncooledRiseC = 150;
constexpr double kBridgeThermalS = 5;
constexpr double kLowestGateSupplyV = 10;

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
                new (sample) pa_bridge_sample(instance<ServoMotor>(self).sample());
              },
              [](void* self, const float* duty) { instance<ServoMotor>(self).drive(duty); },
              [](void* self) { instance<ServoMotor>(self).switch_off(); }},
      temperature_c_(kAmbientC),
      bridge_c_(kAmbientC) {
  Table motor(context.arena, scope, kTrueMotor);
  motor.inherit(axis.motor);
  motor.read(context.source);
  Table table(context.arena, scope, kServo);
  table.read(context.source);
  wire_lines(table, axis);
  if (!axis.sound) {
    return;
  }
  brushed_ = axis.is_brushed();
  shaft.inertia_kg_m2 = motor.number(schema::kInertia);
  const double resonance_rad_s =
      table.given(kResonance) ? kRadiansPerTurn * table.number(kResonance) : 0;
  if (resonance_rad_s > 0) {
    shaft.split(table.number(kLoadShare), resonance_rad_s, table.number(kResonanceDamping));
  } else if (table.given(kLoadShare) || table.given(kResonanceDamping)) {
    context.source.complain(scope.path, kResonance.key,
                            "is missing; load_share and resonance_damping describe one");
  }
  pole_pairs_ = brushed_ ? 0 : motor.number(schema::kPolePairs);
  const std::string_view order =
      internal::choice_name(schema::kOrders, static_cast<uint32_t>(table.integer(kTruePhaseOrder)));
  for (size_t lead = 0; lead < 3; ++lead) {
    const auto output = static_cast<size_t>(order[lead] - 'u');
    current_axes_[output] = brushed_ ? kBrushAxes[lead] : kPhaseAxes[lead];
    voltage_axes_[output] = current_axes_[output] * (brushed_ ? 1 : 2.0 / 3);
  }
  cold_resistance_ohm_ = motor.number(schema::kResistance);
  inductance_h_ = motor.number(schema::kInductance);
  nm_per_amp_ = motor.number(schema::kTorqueConstant);
  volts_per_rad_s_ = nm_per_amp_ / (brushed_ ? 1 : 1.5);
  const double rated_a = motor.number(schema::kRatedCurrent);
  rated_torque_nm_ = rated_a * nm_per_amp_;
  phase_offset_rad_ = brushed_ ? 0 : table.number(kTruePhaseOffset);

  const double rise = table.number(kRatedRise);
  rise_per_watt_ =
      rise / (1.5 * rated_a * rated_a * cold_resistance_ohm_ * (1 + kCopperPerKelvin * rise));
  full_scale_a_ = 2 * motor.number(schema::kPeakCurrent);
  resolution_a_ = std::ldexp(2 * full_scale_a_, -static_cast<int>(table.integer(kCurrentBits)));
  noise_a_ = table.derive(kCurrentNoise, resolution_a_);

  const double braking_s =
      1.5 * shaft.inertia_kg_m2 * cold_resistance_ohm_ / (nm_per_amp_ * nm_per_amp_);
  steps_ = steps_in(context.period_ns / 1e9, std::min({inductance_h_ / cold_resistance_ohm_ / 2,
                                                       braking_s / 10, 0.1 / resonance_rad_s}));
  step_s_ = context.period_ns / 1e9 / steps_;
  winding_share_ = step_s_ / table.number(kThermalTime);
  bridge_share_ = context.period_ns / 1e9 / kBridgeThermalS;
  load_per_a2_ = 1 / (rated_a * rated_a);

  motor.publish(context.dictionary);
  table.publish(context.dictionary);
  publish(context.dictionary, scope);
}

void ServoMotor::wire_lines(const Table& table, const AxisTables& axis) {
  const std::array inputs{axis.hall.text(schema::kHallU), axis.hall.text(schema::kHallV),
                          axis.hall.text(schema::kHallW)};
  const std::string_view order =
      internal::choice_name(schema::kOrders, static_cast<uint32_t>(table.integer(kTrueHallOrder)));
  for (size_t sensor = 0; sensor < 3; ++sensor) {
    const double degrees =
        300 + 120.0 * static_cast<double>(sensor) + (table.boolean(kTrueHallInverted) ? 180 : 0);
    lines_[sensor] = {inputs[static_cast<size_t>(order[sensor] - 'u')], this,
                      degrees / 360 * kRadiansPerTurn + table.number(kTrueHallOffset)};
  }
  lines_[3] = {table.text(kFaultLine), this};
  for (Line& line : lines_) {
    line.port = {sizeof(pa_input_v1), &line, [](void* self) -> uint32_t {
                   return instance<Line>(self).motor->is_on(instance<Line>(self)) ? 1 : 0;
                 }};
  }
}

bool ServoMotor::is_on(const Line& line) const {
  if (std::isnan(line.on_from_rad)) {
    return supply_v_ < kLowestGateSupplyV;
  }
  return !halls_cut_ &&
         std::sin(pole_pairs_ * shaft_.angle_rad + phase_offset_rad_ - line.on_from_rad) >= 0;
}

const pa_input_v1* ServoMotor::input(std::string_view name) const {
  const auto* const found = std::find_if(lines_.begin(), lines_.end(), [name](const Line& line) {
    return line.name != nullptr && line.name == name;
  });
  return found == lines_.end() ? nullptr : &found->port;
}

void ServoMotor::publish(Dictionary& names, const Scope& scope) {
  static constexpr std::array<Computed<ServoMotor>, 1> kSignals{{
      {{.key = "winding_current", .unit = "A", .help = "All of it, as the peak of a phase."},
       [](const ServoMotor& motor) { return std::abs(motor.current_a_); }},
  }};
  names.add_all<ServoMotor>(scope, kSignals, *this);
  names.add_variable(
      scope,
      Signal{.key = "shorted", .writable = true, .help = "The motor's cable has a short."}.of(
          shorted_));
  names.add_variable(
      scope, Signal{.key = "fan_failed", .writable = true, .help = "The bridge is not cooled."}.of(
                 fan_failed_));
  names.add_variable(
      scope,
      Signal{.key = "halls_cut", .writable = true, .help = "The Hall sensors have no supply."}.of(
          halls_cut_));
  names.add_variable(
      scope, Signal{.key = "current", .unit = "A", .help = "The part that makes torque."}.of(
                 torque_current_a_));
  names.add_variable(
      scope,
      Signal{.key = "temperature", .unit = "degC", .help = "Of the winding."}.of(temperature_c_));
  names.add_variable(
      scope,
      Signal{.key = "powered", .help = "The bridge applies a voltage; a shorted winding has none."}
          .of(powered_));
  names.add_variable(
      scope,
      Signal{.key = "bridge_tripped", .writable = true, .help = "The bridge cuts itself off."}.of(
          tripped_));
}

[[gnu::flatten]] void ServoMotor::advance(int64_t /*now_ns*/) {
  if (tripped_) {
    switch_off();
  }
  for (int count = 0; count < steps_; ++count) {
    step(bus_fraction_ * supply_v_);
  }
  // The bridge's own protection acts just inside the range of its sensors.
  if (dot(current_a_, current_a_) > 0.9 * full_scale_a_ * full_scale_a_) {
    cut_off_ = true;
    switch_off();
  }
  const double load = dot(current_a_, current_a_) * load_per_a2_;
  bridge_c_ += (kAmbientC + load * (fan_failed_ ? kUncooledRiseC : kBridgeRiseC) - bridge_c_) *
               bridge_share_;
  powered_ = powered_next_;
  driven_ = driven_next_;
  bus_fraction_ = next_bus_fraction_;
}

// The dq equations, written in the stator's frame, where they need no coupling terms:
// L di/dt = v - R i - e, with the back EMF e along the q axis. The rule is the trapezoidal one.
void ServoMotor::step(Vector voltage_v) {
  const double resistance_ohm =
      cold_resistance_ohm_ * (1 + kCopperPerKelvin * (temperature_c_ - kAmbientC));
  torque_current_a_ = 0;
  if (driven_ && shorted_) {
    constexpr double kCableH = 5e-6;
    current_a_ += voltage_v * (step_s_ / kCableH);
  } else if (driven_) {
    const double middle_rad = shaft_.angle_rad + 0.5 * shaft_.speed_rad_s * step_s_;
    const Vector d_axis = direction_of(pole_pairs_ * middle_rad + phase_offset_rad_);
    const Vector q_axis(-d_axis.imag(), d_axis.real());
    const Vector emf_v = q_axis * (volts_per_rad_s_ * shaft_.speed_rad_s);
    const Vector change_a = (voltage_v - emf_v - resistance_ohm * current_a_) *
                            (step_s_ / (inductance_h_ + 0.5 * resistance_ohm * step_s_));
    torque_current_a_ = dot(current_a_ + 0.5 * change_a, q_axis);
    current_a_ += change_a;
  }
  const double settled_c =
      kAmbientC + rise_per_watt_ * 1.5 * resistance_ohm * dot(current_a_, current_a_);
  temperature_c_ += (settled_c - temperature_c_) * winding_share_;
  shaft_.advance(nm_per_amp_ * torque_current_a_, step_s_);
}

// The diodes end the current within microseconds, and the motor coasts.
void ServoMotor::switch_off() {
  driven_ = driven_next_ = powered_ = powered_next_ = false;
  current_a_ = {};
  torque_current_a_ = 0;
}

void ServoMotor::drive(const float* duty) {
  driven_next_ = !tripped_ && !cut_off_;
  powered_next_ = driven_next_ && duty[0] + duty[1] + duty[2] > 0.05F;
  const auto share_of = [&](size_t phase) {
    return voltage_axes_[phase] * static_cast<double>(std::min(std::max(duty[phase], 0.0F), 1.0F));
  };
  next_bus_fraction_ = share_of(0) + share_of(1) + share_of(2);
}

[[gnu::flatten]] pa_bridge_sample ServoMotor::sample() {
  const auto sensed_a = [this](size_t phase) {
    const double noisy_a =
        limited(dot(current_a_, current_axes_[phase]) + noise_a_ * noise_.unit(), full_scale_a_);
    return static_cast<float>((noisy_a / resolution_a_ + kRoundingShift - kRoundingShift) *
                              resolution_a_);
  };
  return {{sensed_a(0), sensed_a(1), sensed_a(2)},
          static_cast<float>(supply_v_),
          static_cast<float>(bridge_c_),
          std::exchange(cut_off_, false) || tripped_ ? 1U : 0U};
}

const void* ServoMotor::port(const char* type) const {
  return std::string_view(type) == PA_BRIDGE ? &bridge_ : nullptr;
}

}  // namespace polyaxis::sim

// An axis, as the dictionary shows it.
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {

void Axis::publish(SetupContext& context) {
  Dictionary& dictionary = context.dictionary;
  using Self = const Axis&;
  static constexpr std::array<Computed<Axis>, 12> kEveryAxis{{
      {{.key = "command", .unit = "unit", .help = "Where it is told to be now."},
       [](Self axis) { return axis.to_units(axis.motion_.setpoint().position); }},
      {{.key = "target",
        .unit = "unit",
        .help = "Where the last move was bound; else the command."},
       [](Self axis) {
         return axis.target_ ? axis.target_->units
                             : axis.to_units(axis.motion_.setpoint().position);
       }},
      {{.key = "position", .unit = "unit", .help = "Measured, or counted from the steps sent."},
       [](Self axis) { return axis.to_units(axis.position_); }},
      {{.key = "velocity", .unit = "unit/s", .help = "Estimated."},
       [](Self axis) {
         return static_cast<double>(axis.velocity_turns_s_) * axis.units_per_turn_;
       }},
      {{.key = "following_error", .unit = "unit", .help = "The command less the position."},
       [](Self axis) { return static_cast<double>(axis.error_turns_) * axis.units_per_turn_; }},
      {{.key = "peak_following_error", .unit = "unit", .help = "The largest so far."},
       [](Self axis) {
         return static_cast<double>(axis.highest_error_turns_) * axis.units_per_turn_;
       }},
      {{.key = "homed", .type = Type::boolean, .help = "Its position is known."},
       [](Self axis) { return axis.homed_; }},
      {{.key = "at_target", .type = Type::boolean, .help = "It has settled at its target."},
       [](Self axis) {
         return (axis.target_ ? axis.reached(axis.target_->units)
                              : axis.enabled() && axis.at_rest()) &&
                std::abs(axis.error_turns_) <= axis.tolerances_.in_position;
       }},
      {{.key = "state",
        .type = Type::choice,
        .choices = kAxisStateNames,
        .help = "What it is doing."},
       [](Self axis) { return axis.state(); }},
      {{.key = "fault", .type = Type::choice, .choices = kFaultNames, .help = "The first cause."},
       [](Self axis) { return axis.fault_; }},
      {{.key = "warning",
        .type = Type::choice,
        .choices = kFaultNames,
        .help = "An interlock that holds now, and only warns."},
       [](Self axis) { return axis.interlocks_.warning(); }},
      {{.key = "mode",
        .type = Type::choice,
        .choices = "position|velocity|torque",
        .help = "What is commanded."},
       [](Self axis) { return axis.direct_.mode(); }},
  }};
  static constexpr std::array<Computed<Servo>, 10> kEveryServo{{
      {{.key = "current", .unit = "A", .help = "Measured: the part that makes torque."},
       [](const Servo& servo) { return servo.current_a(); }},
      {{.key = "peak_current", .unit = "A", .help = "The largest so far."},
       [](const Servo& servo) { return servo.peak_current_a(); }},
      {{.key = "torque", .unit = "Nm", .help = "Demanded."},
       [](const Servo& servo) { return servo.torque_nm(); }},
      {{.key = "duty", .help = "Of the bridge's first phase."},
       [](const Servo& servo) { return servo.duty(); }},
      {{.key = "bus_voltage", .unit = "V", .help = "Measured."},
       [](const Servo& servo) { return servo.bus_voltage_v(); }},
      {{.key = "bridge_temperature", .unit = "degC", .help = "Measured."},
       [](const Servo& servo) { return servo.temperature_c(); }},
      {{.key = "heat", .unit = "A^2*s", .help = "What motor_overheat watches."},
       [](const Servo& servo) { return servo.heat_a2_s(); }},
      {{.key = "halls",
        .type = Type::integer,
        .help = "The Hall inputs, with u in the lowest bit."},
       [](const Servo& servo) { return servo.halls.levels(); }},
      {{.key = "phased", .type = Type::boolean, .help = "The rotor's angle is known."},
       [](const Servo& servo) { return servo.phased(); }},
      {{.key = "phase_offset", .unit = "rad", .help = "In use: as given, or as phasing found it."},
       [](const Servo& servo) { return to_turns(servo.phase_offset()) * kRadiansPerTurn; }},
  }};

  dictionary.add_all<Axis>(tables_->scope, kEveryAxis, *this);
  if (servo_) {
    dictionary.add_all<Servo>(tables_->scope, kEveryServo, *servo_);
  }
  if (feedback_) {
    feedback_->publish(dictionary, tables_->roles[schema::encoder].scope());
  }
  tables_->general.publish(dictionary, this);
  tables_->limits.publish(dictionary, this);
  if (servo_) {
    tables_->motor.publish(dictionary);
  }
  for (Table& role : tables_->roles) {
    role.publish(dictionary, this);
  }
  if (load_ != nullptr) {
    load_->publish(dictionary, tables_->roles[schema::load_encoder].scope());
  }
  auto& rewiring = context.arena.make<Rewiring>(*this);
  for (Table& wiring : tables_->wiring) {
    wiring.publish(dictionary, &rewiring);
  }
  tables_->hall.publish(dictionary, &rewiring);
  tables_->brake.publish(dictionary);
  tables_->gantry.publish(dictionary);
}

}  // namespace polyaxis

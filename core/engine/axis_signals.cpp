// An axis, as the dictionary shows it.
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {

void Axis::publish(Dictionary& dictionary) {
  using Self = const Axis&;
  static constexpr std::array<Computed<Axis>, 10> kEveryAxis{{
      {{.key = "command", .unit = "unit", .help = "Where it is told to be now."},
       [](Self axis) { return axis.to_units(axis.motion_.setpoint().position); }},
      {{.key = "target",
        .unit = "unit",
        .help = "Where the last move was bound; else the command."},
       [](Self axis) {
         return axis.target_.value_or(axis.to_units(axis.motion_.setpoint().position));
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
         return (axis.target_ ? axis.reached(*axis.target_) : axis.enabled() && axis.at_rest()) &&
                std::abs(axis.error_turns_) <= axis.tolerances_.in_position;
       }},
      {{.key = "state",
        .type = Type::choice,
        .choices = kAxisStateNames,
        .help = "What it is doing."},
       [](Self axis) { return axis.state(); }},
      {{.key = "fault", .type = Type::choice, .choices = kFaultNames, .help = "The first cause."},
       [](Self axis) { return axis.fault_; }},
  }};
  static constexpr std::array<Computed<Servo>, 5> kEveryServo{{
      {{.key = "current", .unit = "A", .help = "Measured: the part that makes torque."},
       [](const Servo& servo) { return servo.current_a(); }},
      {{.key = "peak_current", .unit = "A", .help = "The largest so far."},
       [](const Servo& servo) { return servo.peak_current_a(); }},
      {{.key = "torque", .unit = "Nm", .help = "Demanded."},
       [](const Servo& servo) { return servo.torque_nm(); }},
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
}

}  // namespace polyaxis

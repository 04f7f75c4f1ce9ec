// An axis, as the dictionary shows it.
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {
namespace {

constexpr Setting mark(const char* key, const char* unit, const char* help) {
  return {.key = key,
          .unit = unit,
          .min = -1e15,
          .max = 1e15,
          .optional = true,
          .live = true,
          .help = help};
}

}  // namespace

void Axis::publish(SetupContext& context) {
  Dictionary& dictionary = context.dictionary;
  using Self = const Axis&;
  static constexpr std::array<Computed<Axis>, 16> kEveryAxis{{
      {{.key = "command", .unit = "unit", .help = "Where it is told to be now."},
       [](Self axis) { return axis.to_units(axis.motion_.setpoint().position); }},
      {{.key = "command_velocity", .unit = "unit/s", .help = "Of the command."},
       [](Self axis) {
         return static_cast<double>(axis.motion_.setpoint().velocity) * axis.units_per_turn_;
       }},
      {{.key = "command_acceleration", .unit = "unit/s^2", .help = "Of the command."},
       [](Self axis) {
         return static_cast<double>(axis.motion_.setpoint().acceleration) * axis.units_per_turn_;
       }},
      {{.key = "counts_per_rev", .help = "Steps in a turn of the motor, or its encoder's counts."},
       [](Self axis) { return axis.counts_per_rev(); }},
      {{.key = "input_bits", .type = Type::integer, .help = "Its inputs, from the lowest bit."},
       [](Self axis) { return axis.input_bits(); }},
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
        .choices = "position|velocity|torque|voltage",
        .help = "What is commanded."},
       [](Self axis) { return axis.direct_.mode(); }},
  }};

  dictionary.add_all<Axis>(tables_->scope, kEveryAxis, *this);
  if (servo_) {
    publish_servo(dictionary);
  }
  publish_marks(context);
  publish_commissioning(context);
  if (feedback_) {
    feedback_->publish(dictionary, tables_->roles[schema::encoder].scope());
  }
  tables_->general.publish(dictionary, this);
  tables_->limits.publish(dictionary, this);
  for (Table& role : tables_->roles) {
    role.publish(dictionary, this);
  }
  if (load_ != nullptr) {
    load_->publish(dictionary, tables_->roles[schema::load_encoder].scope());
  }
  auto& rewiring = context.arena.make<Owner<&Axis::rewire>>(*this);
  for (Table& wiring : tables_->wiring) {
    wiring.publish(dictionary, &rewiring);
  }
  tables_->hall.publish(dictionary, &rewiring);
  tables_->brake.publish(dictionary);
  tables_->gantry.publish(dictionary);
}

void Axis::publish_servo(Dictionary& dictionary) {
  static constexpr std::array<Computed<Servo>, 16> kEveryServo{{
      {{.key = "current", .unit = "A", .help = "Measured: the part that makes torque."},
       [](const Servo& servo) { return servo.current_a(); }},
      {{.key = "peak_current", .unit = "A", .help = "The largest so far."},
       [](const Servo& servo) { return servo.peak_current_a(); }},
      {{.key = "torque", .unit = "Nm", .help = "Demanded."},
       [](const Servo& servo) { return servo.torque_nm(); }},
      {{.key = "duty", .help = "Of the bridge's first phase."},
       [](const Servo& servo) { return servo.duty(); }},
      {{.key = "duty_v", .help = "Of its second."},
       [](const Servo& servo) { return servo.duty(1); }},
      {{.key = "duty_w", .help = "Of its third."},
       [](const Servo& servo) { return servo.duty(2); }},
      {{.key = "current_u", .unit = "A", .help = "Of the bridge's first phase."},
       [](const Servo& servo) { return servo.phase_current_a(0); }},
      {{.key = "current_v", .unit = "A", .help = "Of its second."},
       [](const Servo& servo) { return servo.phase_current_a(1); }},
      {{.key = "total_current", .unit = "A", .help = "The size of all three together."},
       [](const Servo& servo) { return servo.total_current_a(); }},
      {{.key = "current_error", .unit = "A", .help = "What the torque needs, less the current."},
       [](const Servo& servo) {
         return servo.torque_nm() / servo.nm_per_amp() - servo.current_a();
       }},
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
  using Self = const Axis&;
  static constexpr std::array<Computed<Axis>, 2> kOfTheRotor{{
      {{.key = "electrical_angle",
        .unit = "rad",
        .help = "Of the rotor's flux, once it is phased."},
       [](Self axis) {
         return to_turns(axis.servo_->angle_at(axis.motor_position_)) * kRadiansPerTurn;
       }},
      {{.key = "direct_current", .unit = "A", .help = "Measured: the part that only makes heat."},
       [](Self axis) {
         return axis.servo_->direct_current_a(axis.servo_->angle_at(axis.motor_position_));
       }},
  }};
  dictionary.add_all<Servo>(tables_->scope, kEveryServo, *servo_);
  dictionary.add_all<Axis>(tables_->scope, kOfTheRotor, *this);
}

// They can be set, so that a host can tell a new mark from an old one.
void Axis::publish_marks(SetupContext& context) {
  static constexpr auto kMarks =
      declare(mark("excess.command", "unit", "When the following error last passed its limit."),
              mark("excess.position", "unit", "At that moment."),
              mark("excess.velocity", "unit/s", "Of the command, at that moment."),
              mark("hall.edge", "unit", "Where the Hall sensors last changed."));
  Dictionary& dictionary = context.dictionary;
  const auto add_place = [&](const pa_setting& setting, auto member) {
    dictionary.add_switch(
        tables_->scope, setting, this,
        [](const void* self) {
          Axis& axis = instance<Axis>(const_cast<void*>(self));
          return axis.to_units(decltype(member){}(axis.marks_));
        },
        [](void* self, double units) {
          Axis& axis = instance<Axis>(self);
          decltype(member){}(axis.marks_) =
              axis.from_units(limited(units, kMaxTurns * axis.units_per_turn_));
        });
  };
  add_place(kMarks[0], [](Marks& marks) -> Position& { return marks.excess_setpoint.position; });
  add_place(kMarks[1], [](Marks& marks) -> Position& { return marks.excess_position; });
  dictionary.add_switch(
      tables_->scope, kMarks[2], this,
      [](const void* self) {
        const Axis& axis = *static_cast<const Axis*>(self);
        return static_cast<double>(axis.marks_.excess_setpoint.velocity) * axis.units_per_turn_;
      },
      [](void* self, double velocity) {
        Axis& axis = instance<Axis>(self);
        axis.marks_.excess_setpoint.velocity = static_cast<float>(velocity / axis.units_per_turn_);
      });
  if (!tables_->hall.declared().empty()) {
    add_place(kMarks[3], [](Marks& marks) -> Position& { return marks.hall_edge; });
  }
  if (scale() != nullptr && scale()->has(PA_ENCODER_HAS_INDEX)) {
    static constexpr std::array<Computed<Axis>, 1> kIndex{{
        {{.key = "index_position", .unit = "unit", .help = "Of the latest index pulse."},
         [](const Axis& axis) { return axis.to_units(axis.index_position()); }},
    }};
    dictionary.add_all<Axis>(tables_->scope, kIndex, *this);
  }
}

}  // namespace polyaxis

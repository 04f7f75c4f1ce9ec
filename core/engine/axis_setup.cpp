#include <algorithm>
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {
namespace {

using namespace schema;

// Beyond any motor, and well inside what the arithmetic holds.
constexpr double kTopSpeedTurnsS = 1e5;

bool names_input(const Table& table, const char* input) {
  for (size_t index = 0; input != nullptr && index < table.declared().size(); ++index) {
    const char* const named = table.values()[index].text;
    if (table.declared()[index].type == PA_TYPE_INPUT && named != nullptr &&
        std::string_view(named) == input) {
      return true;
    }
  }
  return false;
}

// Rounded down to three digits, so that the figure in a message can be used as it stands.
double usable(double value) {
  int decade = 0;
  for (; internal::times_power_of_ten(value, decade) >= 1e3; --decade) {
  }
  for (; decade < 30 && internal::times_power_of_ten(value, decade) < 1e2; ++decade) {
  }
  const auto digits = static_cast<uint32_t>(internal::times_power_of_ten(value, decade));
  return internal::times_power_of_ten(digits, -decade);
}

}  // namespace

void Axis::set_up(SetupContext& context, AxisTables& tables, FaultListener& listener) {
  tables_ = &tables;
  listener_ = &listener;
  units_per_turn_ = tables.units_per_turn();
  period_s_ = context.period_ns / 1e9;
  open_switches(context);
  if (!create_plugins(context)) {
    return;
  }
  motion_.attach(tables.plugins[trajectory].bound<pa_trajectory_v1>(),
                 takes_whole_moves() ? &*output_ : nullptr, period_s_);
  phasing_ = tables.plugins[phasing].bound<pa_procedure_v1>();
  homing_procedure_ = tables.plugins[homing].bound<pa_procedure_v1>();
  // With no way to home, the axis counts from the encoder's zero, or from where it stands.
  homed_ = !homing_procedure_;
  if (servo_) {
    set_up_phase(context);
  }
  if (retune().text != nullptr) {
    const Objection objection = check_settings();
    context.complain(objection.table->scope(), objection.key, objection.reason);
  } else if (servo_) {
    warn_of_weak_motor(context);
  }
  publish(context.dictionary);
}

bool Axis::create_plugins(SetupContext& context) {
  bool created = true;
  for (size_t role = 0; role < kRoleCount; ++role) {
    PluginSlot& slot = tables_->plugins[role];
    // A procedure asks about the encoder, and would only repeat that one's problem.
    if (!slot || (!created && kRoles[role].kind == PA_KIND_PROCEDURE)) {
      continue;
    }
    if (!slot.create(context, *this)) {
      created = false;
    } else if (role == encoder) {
      feedback_.emplace(slot.bound<pa_encoder_v1>(), context.period_ns);
    } else if (role == pulse || role == drive) {
      output_.emplace(slot.bound<pa_output_v1>());
      if (!(output_->info().steps_per_rev > 0 && output_->info().max_step_rate_hz > 0)) {
        context.source.complain(
            slot.settings().scope().path, "",
            "the plugin gives no resolution or no top rate; correct its describe()");
        created = false;
      }
    }
  }
  if (tables_->has(commutation)) {
    const void* const bridge =
        context.open_port(tables_->roles[commutation], kBridgePort.key, PA_BRIDGE);
    created = created && bridge != nullptr;
    if (created) {
      servo_.emplace(*tables_, *static_cast<const pa_bridge_v1*>(bridge));
    }
  }
  return created;
}

void Axis::open_switches(SetupContext& context) {
  const Table& limits = tables_->limits;
  const auto open = [&](const Setting& setting) {
    const void* const port =
        limits.given(setting) ? context.open_port(limits, setting.key, PA_INPUT) : nullptr;
    return Input(static_cast<const pa_input_v1*>(port));
  };
  min_switch_ = open(kMinSwitch);
  max_switch_ = open(kMaxSwitch);
  homes_on_min_switch_ = names_input(tables_->plugins[homing].settings(), limits.text(kMinSwitch));
  homes_on_max_switch_ = names_input(tables_->plugins[homing].settings(), limits.text(kMaxSwitch));
}

void Axis::set_up_phase(SetupContext& context) {
  const Table& table = tables_->roles[commutation];
  const char* problem = nullptr;
  if (!table.given(kPhaseOffset)) {
    problem = phasing_
                  ? nullptr
                  : "the rotor's angle is unknown; give the axis a phasing table, or give this "
                    "for an absolute encoder";
  } else if (!feedback_->has(PA_ENCODER_ABSOLUTE_ANGLE)) {
    problem =
        "means nothing without an absolute encoder; remove it and give the axis a phasing table";
  } else if (phasing_) {
    problem = "would be replaced by the phasing; remove one of the two";
  } else {
    servo_->set_phase(to_angle(static_cast<float>(table.number(kPhaseOffset) / kRadiansPerTurn)));
  }
  if (problem != nullptr) {
    context.source.complain(table.scope().path, kPhaseOffset.key, problem);
  }
}

// Only warnings, since the load decides what the motor really can do.
void Axis::warn_of_weak_motor(SetupContext& context) const {
  const Table& motor = tables_->motor;
  const Table& limits = tables_->limits;
  const double units_per_rad = units_per_turn_ / kRadiansPerTurn;
  const auto warn_above = [&](const Setting& setting, double most, const char* text) {
    if (limits.given(setting) && limits.number(setting) > most) {
      context.warn(limits.scope(), setting.key, {text, limits.number(setting), usable(most)});
    }
  };
  const double volts_per_rad_s = motor.number(kTorqueConstant) / 1.5;
  warn_above(kVelocity,
             context.bus_voltage_v * std::numbers::inv_sqrt3 / volts_per_rad_s * units_per_rad,
             "is {value}, but machine.bus_voltage drives this motor to {limit} {unit}/s at most");
  warn_above(kVelocity, units_per_turn_ / (10 * period_s_ * motor.number(kPolePairs)),
             "is {value}, but above {limit} {unit}/s an electrical turn has under 10 cycles; "
             "shorten machine.period");
  for (const Setting& setting : {kAcceleration, kDeceleration, kAbortDeceleration}) {
    warn_above(setting,
               motor.number(kPeakCurrent) * motor.number(kTorqueConstant) / motor.number(kInertia) *
                   units_per_rad,
               "is {value}, but motor.peak_current gives {limit} {unit}/s^2 at most");
  }
}

void Axis::derive_settings() {
  Table& limits = tables_->limits;
  const double deceleration = limits.derive(kDeceleration, limits.number(kAcceleration));
  double hardest = std::max(deceleration, limits.number(kAcceleration));
  if (servo_) {
    const Table& motor = tables_->motor;
    const double current_a =
        tables_->roles[commutation].derive(kCurrentLimit, motor.number(kPeakCurrent));
    const double rad_s2 = current_a * motor.number(kTorqueConstant) / motor.number(kInertia) / 3;
    hardest =
        std::max(hardest, std::min(rad_s2 / kRadiansPerTurn * units_per_turn_, 32 * deceleration));
  }
  limits.derive(kAbortDeceleration, hardest);
  limits.derive(kFollowingError, measures() ? units_per_turn_ : kNotANumber);

  // A stepper's rotor lags its steps under load, by up to a full step of 1/200 turn.
  const double least_turns = output_ && feedback_ ? 0.0025 : 1e-4;
  const double near_turns = std::max(1.5 * static_cast<double>(resolution_turns()), least_turns);
  tables_->general.derive(kInPosition, near_turns * units_per_turn_);
  tables_->general.derive(kSettleTimeout, std::max(2.0, 10'000 * period_s_));
  if (feedback_) {
    Table& table = tables_->roles[encoder];
    table.derive(kJumpVelocity, std::max(2 * limits.number(kVelocity), 10 * units_per_turn_));
    table.derive(kMaxAge, std::max(20 * period_s_, 0.01));
  }
}

Axis::Objection Axis::check_settings() const {
  const Table& limits = tables_->limits;
  const double farthest = kMaxTurns * units_per_turn_;
  for (const auto& [table, setting] : {std::pair<const Table*, const Setting*>{&limits, &kMin},
                                       {&limits, &kMax},
                                       {&tables_->roles[homing], &kHomeOffset}}) {
    if (std::abs(table->number(*setting)) > farthest) {
      return {table,
              setting->key,
              {"{value} is too far; give a number within {limit} {unit} of zero",
               table->number(*setting), usable(farthest)}};
    }
  }
  if (limits.number(kMin) >= limits.number(kMax)) {
    return {&limits,
            kMax.key,
            {"limits.max, {value}, is not above limits.min, {limit}; correct one of them",
             limits.number(kMax), limits.number(kMin)}};
  }
  if (limits.number(kAbortDeceleration) < limits.number(kDeceleration)) {
    return {
        &limits,
        kAbortDeceleration.key,
        {"abort_deceleration, {value}, is below the deceleration, {limit}; make it at least that",
         limits.number(kAbortDeceleration), limits.number(kDeceleration)}};
  }

  const double velocity = limits.number(kVelocity);
  if (output_) {
    const pa_output_info& info = output_->info();
    const double steps_per_unit = info.steps_per_rev / units_per_turn_;
    if (velocity * steps_per_unit > info.max_step_rate_hz * (1 + 1e-12)) {
      return {
          &limits,
          kVelocity.key,
          {"that needs {value} steps/s, but the output makes {limit} at most; give no more than "
           "{advice} {unit}/s",
           velocity * steps_per_unit, info.max_step_rate_hz,
           usable(info.max_step_rate_hz / steps_per_unit)}};
    }
  }
  double fastest = kTopSpeedTurnsS * units_per_turn_;
  if (feedback_ && feedback_->info().wrap_counts != 0 && feedback_->info().counts_per_rev != 0) {
    const double wrap_turns = static_cast<double>(feedback_->info().wrap_counts) /
                              static_cast<double>(feedback_->info().counts_per_rev);
    fastest = std::min(fastest, wrap_turns / 4 / period_s_ * units_per_turn_);
  }
  if (velocity > fastest) {
    return {&limits,
            kVelocity.key,
            {"at {value} {unit}/s the position cannot be followed from cycle to cycle; give at "
             "most {limit}",
             velocity, usable(fastest)}};
  }
  return servo_ ? check_currents() : Objection{};
}

Axis::Objection Axis::check_currents() const {
  const double peak_a = tables_->motor.number(kPeakCurrent);
  for (const auto& [table, setting] :
       {std::pair<const Table*, const Setting*>{&tables_->motor, &kRatedCurrent},
        {&tables_->roles[commutation], &kCurrentLimit}}) {
    if (table->number(*setting) > peak_a) {
      return {table,
              setting->key,
              {"{value} A is over motor.peak_current; give at most {limit} A",
               table->number(*setting), peak_a}};
    }
  }
  return {};
}

MotionRules Axis::motion_rules() const {
  const auto in_turns = [this](const Setting& setting) {
    const double units = tables_->limits.number(setting);
    return std::isnan(units) ? kInfinity : units / units_per_turn_;
  };
  const auto place = [this](double units) {
    return homed_ && !std::isnan(units) ? std::optional(from_units(units)) : std::nullopt;
  };
  return {{in_turns(kVelocity), in_turns(kAcceleration), in_turns(kDeceleration), in_turns(kJerk)},
          in_turns(kAbortDeceleration),
          place(min_units_),
          place(max_units_)};
}

Reason Axis::retune() {
  derive_settings();
  if (const Objection objection = check_settings(); objection.table != nullptr) {
    return objection.reason;
  }
  const Table& limits = tables_->limits;
  const auto differs = [&limits](const Setting& setting, double kept) {
    return limits.given(setting) && limits.number(setting) != kept;
  };
  if (motion_.moving() && (differs(kMin, min_units_) || differs(kMax, max_units_))) {
    return {"{axis} is moving, so its soft limits cannot change; stop it and wait for it first"};
  }
  min_units_ = limits.number(kMin);
  max_units_ = limits.number(kMax);

  const Table& general = tables_->general;
  const auto turns = [this](double units) { return static_cast<float>(units / units_per_turn_); };
  const auto cycles = [this](double time_s) {
    return static_cast<uint32_t>(rounded(time_s / period_s_));
  };
  tolerances_ = {turns(limits.number(kFollowingError)), turns(general.number(kInPosition)),
                 cycles(general.number(kSettleTime)),
                 cycles(general.number(kSettleTime) + general.number(kSettleTimeout)),
                 cycles(general.number(kEnableTimeout))};
  if (feedback_) {
    const Table& table = tables_->roles[encoder];
    feedback_->tolerate({static_cast<uint32_t>(table.integer(kMaxBadFrames)),
                         turns(table.number(kJumpVelocity)),
                         static_cast<float>(table.number(kMaxAge)),
                         static_cast<float>(general.number(kEnableTimeout))});
  }
  if (servo_) {
    servo_->limit_current(tables_->roles[commutation].number(kCurrentLimit));
  }
  return motion_.change_rules(motion_rules());
}

double Axis::axis_number(std::string_view key) const {
  if (key == "encoder.absolute" || key == "encoder.index") {
    const uint32_t feature =
        key == "encoder.index" ? PA_ENCODER_HAS_INDEX : PA_ENCODER_ABSOLUTE_ANGLE;
    return feedback_ && feedback_->has(feature) ? 1 : 0;
  }
  return tables_->number(key);
}

}  // namespace polyaxis

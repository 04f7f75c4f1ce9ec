#include <algorithm>
#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/gear.hpp"

namespace polyaxis {
namespace {

constexpr float kSpeedMargin = 1.15F;

// Counting from 1; 0 for none.
double first_active(std::span<const Input> inputs) {
  const auto found =
      std::find_if(inputs.begin(), inputs.end(), [](Input input) { return input.active(); });
  return found == inputs.end() ? 0 : static_cast<double>(found - inputs.begin() + 1);
}

}  // namespace

void Axis::watch_inputs() {
  if (emergency_stop_) {
    interlocks_.test(Fault::emergency_stop, emergency_stop_.active(), 0);
  }
  if (mode_ == Mode::off) {
    return;
  }
  for (const auto& [fault, inputs] :
       {std::pair{Fault::amplifier_input, amplifier_inputs_}, {Fault::inhibit, inhibit_inputs_}}) {
    if (!inputs.empty()) {
      const double number = first_active(inputs);
      interlocks_.test(fault, number > 0, number);
    }
  }
  if (min_switch_ || max_switch_) {
    const float heading = direct_.active() ? direct_.goal() : motion_.setpoint().velocity;
    const uint32_t met = (heading < 0 && min_switch_.active() ? uint32_t{PA_VIEW_MIN_SWITCH} : 0U) |
                         (heading > 0 && max_switch_.active() ? uint32_t{PA_VIEW_MAX_SWITCH} : 0U);
    const uint32_t expected = homing() ? expected_switches_ | shared_switches_ |
                                             (twin_ != nullptr ? twin_->expected_switches_ : 0)
                                       : 0;
    const bool unexpected = (met & ~expected) != 0;
    interlocks_.test(Fault::limit_switch, unexpected, unexpected ? to_units(position_) : 0);
  }
}

Verdict Axis::may_reset() const {
  return emergency_stop_.active() ? refused("the emergency stop is pressed; release it, then reset")
                                  : Verdict{};
}

Verdict Axis::may_enable() const {
  if (const Verdict verdict = may_reset(); !verdict.accepted()) {
    return verdict;
  }
  if (fault_ != Fault::none) {
    return refused("{axis} has the fault {fault}; remove its cause, then reset {axis}",
                   static_cast<double>(fault_));
  }
  if (const double number = first_active(inhibit_inputs_);
      number > 0 && off() && interlocks_.is_armed(Fault::inhibit)) {
    return refused(
        "input {value} of {axis}.interlocks.inhibit.inputs is on; check that door or guard",
        number);
  }
  if (servo_ && !servo_->phased() && !phasing_) {
    return refused(
        "{axis}'s phase offset is void; check its encoder's coupling, then set "
        "{axis}.commutation.phase_offset");
  }
  return leaving_ ? refused("{axis} is switching off; wait for it") : Verdict{};
}

void Axis::watch_power() {
  interlocks_.test(Fault::over_current, servo_->largest_phase_a());
  interlocks_.test(Fault::motor_overheat, servo_->heat_a2_s());
  interlocks_.test(Fault::overload, servo_->total_current_a());
  interlocks_.test(Fault::under_voltage, -servo_->bus_voltage_v());
  interlocks_.test(Fault::over_voltage, servo_->bus_voltage_v());
  interlocks_.test(Fault::bridge_overheat, servo_->temperature_c());
}

void Axis::watch_for_runaway() {
  const bool straining = direct_.mode() != ControlMode::torque &&
                         std::abs(servo_->torque_nm()) > 0.9F * servo_->torque_limit_nm();
  runaway_.observe(motor_position_, straining ? (servo_->torque_nm() > 0 ? 1 : -1) : 0);
  const bool astray =
      runaway_.certain() ||
      (runaway_.likely() && (std::abs(velocity_turns_s_) > interlocks_.limit(Fault::over_speed) ||
                             std::abs(error_turns_) > interlocks_.limit(Fault::following_error)));
  interlocks_.test(Fault::runaway, astray,
                   astray ? static_cast<double>(velocity_turns_s_) * units_per_turn_ : 0);
}

void Axis::watch_motion() {
  const float speed = std::abs(velocity_turns_s_);
  const bool free_running = direct_.mode() == ControlMode::torque;
  const float told = direct_.active() ? direct_.velocity_turns_s() : motion_.setpoint().velocity;
  if (servo_) {
    watch_for_runaway();
  }
  highest_error_turns_ = std::max(highest_error_turns_, std::abs(error_turns_));
  interlocks_.test(Fault::following_error, std::abs(error_turns_));
  // It may have been told a speed before its limit was lowered.
  const bool as_told = !free_running && !interlocks_.is_given(Fault::over_speed) &&
                       speed < kSpeedMargin * std::abs(told);
  interlocks_.test(Fault::over_speed, as_told ? 0 : speed);
  interlocks_.test(Fault::velocity_error, free_running ? 0 : std::abs(told - velocity_turns_s_));

  // An axis that is found past a limit may come back, but go no further.
  const MotionRules& rules = motion_.rules();
  float past = 0;
  if (rules.max && distance(*rules.max, position_) > 0) {
    past = to_float_turns(distance(*rules.max, position_));
  } else if (rules.min && distance(position_, *rules.min) > 0) {
    past = to_float_turns(distance(position_, *rules.min));
  }
  excused_turns_ = std::min(excused_turns_, past);
  interlocks_.test(Fault::position_range, past - excused_turns_);

  if (motion_.points() != nullptr) {
    interlocks_.test(Fault::buffer_empty, motion_.starved(),
                     static_cast<double>(told) * units_per_turn_);
  }
  if (runner_ != nullptr) {
    interlocks_.test(
        Fault::lost_host,
        moving() ? static_cast<float>(runner_->silent_cycles * settings_->period_s) : 0);
  }
  if (load_ != nullptr && transmission_->deviation_turns() > tolerances_.deviation) {
    trip({Fault::encoder,
          {"its two encoders are {value} {unit} apart, over {limit} {unit}; check the coupling "
           "between them",
           static_cast<double>(transmission_->deviation_turns()) * units_per_turn_,
           *settings_->max_deviation}});
  }
}

// The first cause stays until it is reset. Later ones may still make the reaction harsher.
void Axis::react(const Trouble& trouble, Reaction reaction) {
  const bool is_first = reaction != Reaction::warn && fault_ == Fault::none;
  const uint32_t bit = 1U << static_cast<uint32_t>(trouble.fault);
  if (is_first || (told_faults_ & bit) == 0) {
    told_faults_ |= bit;
    Trouble told = trouble;
    told.reason.text =
        told.reason.text != nullptr ? told.reason.text : "its plugin gave up without a reason";
    const uint32_t later = reaction == Reaction::warn ? PA_SEVERITY_WARNING : PA_SEVERITY_SEQUEL;
    listener_->on_fault(tables_->scope.axis, told, is_first ? uint32_t{PA_SEVERITY_FAULT} : later);
  }
  if (is_first) {
    fault_ = trouble.fault;
    ++fault_count_;
  }
  if (reaction == Reaction::warn) {
    return;
  }
  const bool is_runaway = trouble.fault == Fault::runaway;
  if (reaction == Reaction::off || is_runaway) {
    // A bridge that may be shorted must not be closed again.
    const bool bridge_is_sound = trouble.fault != Fault::amplifier &&
                                 trouble.fault != Fault::amplifier_input &&
                                 trouble.fault != Fault::over_current;
    if (servo_ && !bridge_is_sound) {
      servo_->switch_off(false);
    }
    switch_off(bridge_is_sound && *settings_->dynamic_braking > 0);
  } else {
    stop(reaction == Reaction::abort ? Braking::hard : Braking::normal);
    leaving_ = mode_ == Mode::on;
  }
  if (is_runaway) {
    servo_->forget_phase();
  }
}

void Axis::switch_off(bool dynamic_braking) {
  const Mode mode = std::exchange(mode_, Mode::off);
  const bool was_moving = moving() || (output_ && output_->busy());
  end_homing();
  leaving_ = false;
  if (mode == Mode::off) {
    return;
  }
  brake_.set_released(false);
  if (servo_) {
    servo_->switch_off(dynamic_braking);
  } else {
    output_->set_enabled(false);
  }
  direct_.end();
  if (gear_ != nullptr) {
    gear_->release(Braking::hard);
  }
  motion_.drop_out();
  motion_.follow(position_);
  interlocks_.forget();
  error_turns_ = 0;
  // A stepper that is let go at speed does not stop where its steps did.
  if ((was_moving && !parts().measures()) || *settings_->forget_on_disable > 0) {
    set_homed(false);
  }
}

}  // namespace polyaxis

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/gear.hpp"

namespace polyaxis {
namespace {

constexpr float kSpeedMargin = 1.15F;

constexpr const char* kMaskedInputIsOn =
    "input {value} of {axis}.inputs is on, and inhibit_mask has its bit; check that door or guard";

// Counting from 1; 0 for none.
uint32_t first_active(std::span<const Input> inputs) {
  for (uint32_t index = 0; index < inputs.size(); ++index) {
    if (inputs[index].active()) {
      return index + 1;
    }
  }
  return 0;
}

}  // namespace

uint32_t Axis::input_bits() const {
  uint32_t bits = 0;
  for (size_t index = 0; index < own_inputs_.size(); ++index) {
    bits |= own_inputs_[index].active() ? 1U << index : 0;
  }
  return bits;
}

// Counting from 1; 0 for none.
uint32_t Axis::first_masked_input() const {
  const auto mask = static_cast<uint32_t>(*settings_->inhibit_mask);
  const uint32_t bits = mask == 0 ? 0 : input_bits() & mask;
  return bits == 0 ? 0 : static_cast<uint32_t>(std::countr_zero(bits)) + 1;
}

[[gnu::noinline]] void Axis::watch_inputs() {
  if (emergency_stop_.active()) {
    interlocks_.exceed(Fault::emergency_stop, 0);
  }
  if (servo_ &&
      std::exchange(marks_.hall_levels, servo_->halls.levels()) != servo_->halls.levels()) {
    marks_.hall_edge = position_;
  }
  if (mode_ == Mode::off) {
    return;
  }
  if (const uint32_t number = first_active(amplifier_inputs_); number > 0) {
    interlocks_.exceed(Fault::amplifier_input, static_cast<float>(number));
  }
  if (const uint32_t number = first_active(inhibit_inputs_); number > 0) {
    interlocks_.exceed(Fault::inhibit, static_cast<float>(number));
  } else if (const uint32_t masked = own_inputs_.empty() ? 0 : first_masked_input(); masked > 0) {
    interlocks_.exceed(Fault::inhibit, static_cast<float>(masked), kMaskedInputIsOn);
  }
  const float told = direct_.active() ? direct_.goal() : motion_.setpoint().velocity;
  // A voltage that is fixed to the stator could pull either way.
  const float heading =
      told == 0 && direct_.mode() == ControlMode::voltage ? velocity_turns_s_ : told;
  const uint32_t met = (heading < 0 && min_switch_.active() ? uint32_t{PA_VIEW_MIN_SWITCH} : 0U) |
                       (heading > 0 && max_switch_.active() ? uint32_t{PA_VIEW_MAX_SWITCH} : 0U);
  const uint32_t expected = homing() ? expected_switches_ | shared_switches_ |
                                           (twin_ != nullptr ? twin_->expected_switches_ : 0)
                                     : 0;
  if ((met & ~expected) != 0) {
    interlocks_.exceed(Fault::limit_switch, static_cast<float>(to_units(position_)));
  }
  if (min_slow_switch_ || max_slow_switch_) {
    watch_slow_switches(heading);
  }
}

[[gnu::noinline]] void Axis::watch_slow_switches(float heading) {
  // A pulse chip's speed is only estimated.
  constexpr double kMargin = 1.05;
  Axis& mover = follows_ ? *twin_ : *this;
  const double velocity = direct_.active() ? velocity_turns_s_ : heading;
  const double speed = std::abs(velocity) * units_per_turn_;
  if ((velocity < 0 ? min_slow_switch_ : max_slow_switch_).active() &&
      speed > kMargin * *settings_->slow_velocity && !mover.motion_.stopping()) {
    react(
        {Fault::limit_switch,
         {"it ran on a slow switch at {value} {unit}/s, and stops; go on at limits.slow_velocity, "
          "{limit}, or less",
          speed, *settings_->slow_velocity}},
        Reaction::warn);
    mover.stop(Braking::normal);
  }
}

Refusal Axis::may_reset() const {
  return emergency_stop_.active() ? refused("the emergency stop is pressed; release it, then reset")
                                  : Refusal(std::nullopt);
}

Refusal Axis::may_enable() const {
  if (Refusal refusal = may_reset()) {
    return refusal;
  }
  if (fault_ != Fault::none) {
    return refused("{axis} has the fault {fault}; remove its cause, then reset {axis}",
                   static_cast<double>(fault_));
  }
  if (const uint32_t number = off() ? first_active(inhibit_inputs_) : 0;
      number > 0 && interlocks_.is_armed(Fault::inhibit)) {
    return refused(
        "input {value} of {axis}.interlocks.inhibit.inputs is on; check that door or guard",
        number);
  }
  if (const uint32_t number = !own_inputs_.empty() && off() ? first_masked_input() : 0;
      number > 0 && interlocks_.is_armed(Fault::inhibit)) {
    return refused(kMaskedInputIsOn, number);
  }
  if (servo_ && !servo_->phased() && !phasing_) {
    return refused(
        "{axis}'s phase offset is void; check its encoder's coupling, then set "
        "{axis}.commutation.phase_offset");
  }
  return leaving_ ? refused("{axis} is switching off; wait for it") : Refusal(std::nullopt);
}

void Axis::watch_power() {
  // No phase carries more than this share of the total.
  if (1.5F * servo_->total_current_a() > interlocks_.limit(Fault::over_current)) [[unlikely]] {
    interlocks_.test(Fault::over_current, servo_->largest_phase_a());
  }
  interlocks_.test(Fault::motor_overheat, servo_->heat_a2_s());
  interlocks_.test(Fault::overload, servo_->total_current_a());
  interlocks_.test(Fault::under_voltage, -servo_->bus_voltage_v());
  interlocks_.test(Fault::over_voltage, servo_->bus_voltage_v());
  interlocks_.test(Fault::bridge_overheat, servo_->temperature_c());
}

void Axis::watch_for_runaway() {
  const float torque_nm = servo_->torque_nm();
  if (std::abs(torque_nm) > 0.9F * servo_->torque_limit_nm() && !direct_.runs_free()) [[unlikely]] {
    watch_full_push(torque_nm > 0 ? 1 : -1);
  } else {
    runaway_.relax();
  }
}

[[gnu::noinline]] void Axis::watch_full_push(int direction) {
  runaway_.observe(motor_position_, direction);
  if (runaway_.certain() ||
      (runaway_.likely() && (std::abs(velocity_turns_s_) > interlocks_.limit(Fault::over_speed) ||
                             std::abs(error_turns_) > interlocks_.limit(Fault::following_error)))) {
    interlocks_.exceed(Fault::runaway, velocity_turns_s_ * static_cast<float>(units_per_turn_));
  }
}

void Axis::watch_motion() {
  if (servo_) [[likely]] {
    watch_for_runaway();
  }
  if (const float error = std::abs(error_turns_); error > highest_error_turns_) [[unlikely]] {
    highest_error_turns_ = error;
  }
  interlocks_.test(Fault::following_error, std::abs(error_turns_));

  const bool free_running = direct_.runs_free();
  const float told = direct_.active() ? direct_.velocity_turns_s() : motion_.setpoint().velocity;
  // It may have been told a speed before its limit was lowered.
  if (const float speed = std::abs(velocity_turns_s_);
      speed > interlocks_.limit(Fault::over_speed) &&
      (free_running || interlocks_.is_given(Fault::over_speed) ||
       speed >= kSpeedMargin * std::abs(told))) [[unlikely]] {
    interlocks_.exceed(Fault::over_speed, speed);
  }
  if (!free_running) [[likely]] {
    interlocks_.test(Fault::velocity_error, std::abs(told - velocity_turns_s_));
  }
  watch_range();
  if (motion_.starved()) [[unlikely]] {
    interlocks_.exceed(Fault::buffer_empty, told * static_cast<float>(units_per_turn_));
  }
  if (runner_ != nullptr && moving()) [[unlikely]] {
    interlocks_.test(Fault::lost_host,
                     static_cast<float>(runner_->silent_cycles * settings_->period_s));
  }
  if (load_ != nullptr && transmission_->deviation_turns() > tolerances_.deviation) [[unlikely]] {
    trip({Fault::encoder,
          {"its two encoders are {value} {unit} apart, over {limit} {unit}; check the coupling "
           "between them",
           static_cast<double>(transmission_->deviation_turns()) * units_per_turn_,
           *settings_->max_deviation}});
  }
}

// An axis that is found past a limit may come back, but go no further.
void Axis::watch_range() {
  const MotionRules& rules = motion_.rules();
  Position past = 0;
  if (rules.max && distance(position_, *rules.max) < 0) [[unlikely]] {
    past = distance(*rules.max, position_);
  } else if (rules.min && distance(*rules.min, position_) < 0) [[unlikely]] {
    past = distance(position_, *rules.min);
  } else {
    excused_turns_ = 0;
    return;
  }
  excused_turns_ = std::min(excused_turns_, to_float_turns(past));
  interlocks_.test(Fault::position_range, to_float_turns(past) - excused_turns_);
}

// The first cause stays until it is reset. Later ones may still make the reaction harsher.
[[gnu::noinline]] void Axis::react(const Trouble& trouble, Reaction reaction) {
  const bool is_warning = reaction <= Reaction::hold;
  const bool is_first = !is_warning && fault_ == Fault::none;
  const uint32_t bit = 1U << static_cast<uint32_t>(trouble.fault);
  if (is_first || (told_faults_ & bit) == 0) {
    told_faults_ |= bit;
    if (trouble.fault == Fault::following_error) {
      marks_.excess_setpoint = motion_.setpoint();
      marks_.excess_position = position_;
    }
    Trouble told = trouble;
    told.reason.text =
        told.reason.text != nullptr ? told.reason.text : "its plugin gave up without a reason";
    const uint32_t later = is_warning ? PA_SEVERITY_WARNING : PA_SEVERITY_SEQUEL;
    listener_->on_fault(tables_->scope.axis, told, is_first ? uint32_t{PA_SEVERITY_FAULT} : later);
  }
  if (is_first) {
    fault_ = trouble.fault;
    ++fault_count_;
  }
  if (reaction == Reaction::hold) {
    stop(Braking::hard);
  }
  if (is_warning) {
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
    leaving_ = mode_ >= Mode::tuning;
  }
  if (is_runaway) {
    servo_->forget_phase();
  }
}

[[gnu::noinline]] void Axis::switch_off(bool dynamic_braking) {
  const Mode mode = std::exchange(mode_, Mode::off);
  const bool was_moving = moving() || (output_ && output_->busy());
  end_homing();
  leaving_ = false;
  closed_mode_ = Mode::on;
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

#include "core/engine/axis.hpp"

#include <algorithm>
#include <cmath>

#include "core/engine/gear.hpp"

namespace polyaxis {

void Axis::sense_encoder(float expected_turns_s2) {
  if (feedback_->update(expected_turns_s2) || attends_) [[unlikely]] {
    take_news(*feedback_);
  }
  motor_position_ = feedback_->position();
  velocity_turns_s_ = feedback_->velocity_turns_s();
}

void Axis::sense() {
  interlocks_.begin_cycle();
  brake_.count_cycle();
  float expected_turns_s2 = 0;
  if (servo_) [[likely]] {
    if (servo_->sample()) [[unlikely]] {
      trip({Fault::amplifier,
            {"the bridge has cut itself off; check it for a short, for heat, and its current "
             "sensors"}});
    }
    expected_turns_s2 = servo_->expected_turns_s2();
  } else if (output_) {
    sense_output();
  }
  if (feedback_) [[likely]] {
    sense_encoder(expected_turns_s2);
  }
  position_ = motor_position_;
  if (is_indirect_) [[unlikely]] {
    sense_indirectly();
  }
  if (mode_ != Mode::on || direct_.active()) [[unlikely]] {
    motion_.follow(position_);
  }
  if (watches_inputs_) [[unlikely]] {
    watch_inputs();
  }
  if (servo_ && mode_ != Mode::off) [[likely]] {
    watch_power();
  }
}

void Axis::sense_output() {
  if (const Reason& fault = output_->read(); fault.text != nullptr) {
    trip({Fault::amplifier, fault});
  } else if (mode_ == Mode::on && !output_->on()) {
    trip({Fault::amplifier, {"the output switched itself off; check its supply and its alarms"}});
  }
  if (output_->says(PA_OUTPUT_LOST_PLACE) && !feedback_) {
    set_homed(false);
  }
  attends_ = attends_ || output_->says(PA_OUTPUT_STARTING);
  motor_position_ = output_->position();
  velocity_turns_s_ = output_->velocity_turns_s();
  if (output_->says(PA_OUTPUT_HOMING)) [[unlikely]] {
    motion_.follow(motor_position_);
    settled_ = false;
    waited_cycles_ = 0;
  }
}

[[gnu::noinline]] void Axis::sense_indirectly() {
  if (load_ != nullptr && (load_->update(0) || attends_)) {
    take_news(*load_);
  }
  if (transmission_ != nullptr) {
    position_ = transmission_->sense(motor_position_, mode_ == Mode::on && !dry_run_);
  }
  if (dry_run_ && mode_ == Mode::on) {
    velocity_turns_s_ = motion_.setpoint().velocity;
    position_ = advanced(motion_.setpoint().position,
                         from_turns(settings_->period_s * static_cast<double>(velocity_turns_s_)));
  }
}

void Axis::plan(Allowance& allowance) {
  if (tolerances_are_due_ && allowance.take(deferred_cycles_)) [[unlikely]] {
    apply_tolerances();
  }
  if (mode_ == Mode::enabling) [[unlikely]] {
    continue_enabling();
  } else if (homing_ == Homing::running) [[unlikely]] {
    continue_homing();
  } else if (direct_.active()) [[unlikely]] {
    continue_direct();
  }
  if (const char* const failure = motion_.advance()) [[unlikely]] {
    react({Fault::trajectory, {failure}}, Reaction::abort);
  }
}

void Axis::act(Allowance& allowance) {
  if (mode_ != Mode::on || (servo_ && !servo_->phased())) [[unlikely]] {
    if (mode_ >= Mode::phasing) {
      mode_ == Mode::tuning ? tuning_->step() : continue_phasing();
    }
    if (mode_ != Mode::on) {
      return;
    }
  }
  error_turns_ = to_float_turns(distance(position_, motion_.setpoint().position));
  watch_motion();
  settle();
  if (mode_ != Mode::on) [[unlikely]] {
    return;
  }
  motion_.prepare(allowance);
  if (direct_.active() || is_indirect_) [[unlikely]] {
    pursue_other_demand();
  } else {
    pursue({motion_.setpoint(), error_turns_, homing_torque_nm_});
  }
}

// The motor is not simply to follow the setpoint.
[[gnu::noinline]] void Axis::pursue_other_demand() {
  const pa_motion_limits& limits = motion_.rules().limits;
  if (direct_.active()) {
    pursue(direct_.step(limits, settings_->period_s, servo_->torque_limit_nm()));
  } else if (!dry_run_) {
    const pa_setpoint setpoint =
        transmission_->to_motor(motion_.setpoint(), limits, settings_->period_s);
    pursue({setpoint, to_float_turns(distance(motor_position_, setpoint.position)),
            homing_torque_nm_});
  }
}

void Axis::pursue(const Demand& demand) {
  if (!servo_) {
    if (takes_whole_moves()) [[unlikely]] {
      follow_positioner();
    } else {
      output_->stream(demand.setpoint);
    }
    return;
  }
  // At rest, an error under half a count cannot be mended, and trying makes the axis hunt.
  const bool is_there =
      !motion_.moving() && 2 * std::abs(demand.error_turns) < feedback_->resolution_turns();
  const Demand kept{{0, demand.setpoint.velocity, demand.setpoint.acceleration},
                    is_there ? 0 : demand.error_turns,
                    demand.torque_limit_nm,
                    demand.mode};
  if (const Trouble* const trouble = servo_->regulate(kept, motor_position_, velocity_turns_s_))
      [[unlikely]] {
    trip(*trouble);
  }
}

// The device may begin a motion by itself, as on an event input. That knows no soft limits.
[[gnu::noinline]] void Axis::follow_positioner() {
  if (output_->busy() && !moving()) {
    target_.reset();
    motion_.adopt();
  }
  const double velocity = output_->velocity_turns_s();
  if (motion_.adopted() && velocity != 0) {
    const pa_motion_limits& limits = motion_.rules().limits;
    const double speed = std::abs(velocity) + limits.acceleration * output_->delay_s();
    if (motion_.stopping_turns(speed, limits) + speed * output_->delay_s() >=
        motion_.room_turns(output_->position(), velocity > 0)) {
      motion_.stop(Braking::normal);
    }
  }
}

// Nothing plans ahead in these modes, so it brakes as soon as it must to stay inside its limits.
[[gnu::noinline]] void Axis::continue_direct() {
  if (must_brake(motion_.rules().limits)) {
    return_to_position_mode(Braking::normal);
  }
}

[[gnu::noinline]] bool Axis::must_brake(const pa_motion_limits& limits) const {
  const float noise_turns_s = feedback_->velocity_noise_turns_s();
  const bool forward =
      (std::abs(velocity_turns_s_) > noise_turns_s ? velocity_turns_s_ : direct_.goal()) > 0;
  // It gains speed until the next look, and while its current falls.
  const float gain_turns_s2 =
      std::max(servo_->expected_turns_s2() * (forward ? 1.0F : -1.0F), 0.0F);
  const double speed = static_cast<double>(std::abs(velocity_turns_s_) + noise_turns_s) +
                       static_cast<double>(gain_turns_s2) * 2 * settings_->period_s;
  // The estimate trails the truth by about the observer's time constant.
  const double lag_s = 3 * settings_->period_s + 0.3 / *settings_->velocity_bandwidth;
  return motion_.stopping_turns(speed, limits) + speed * lag_s >=
         motion_.room_turns(position_, forward);
}

[[gnu::noinline]] void Axis::leave_mode_or_gear(Braking braking) {
  if (direct_.active()) {
    servo_->hand_over();
    direct_.end();
    catch_at_speed(braking);
  } else {
    gear_->release(braking);
  }
}

void Axis::catch_at_speed(Braking braking) {
  const Position stride = from_turns(settings_->period_s * static_cast<double>(velocity_turns_s_));
  // It may be faster than the stop that it was on, which a command then took it off.
  const bool overshoots = motion_.overshoot_turns(position_, velocity_turns_s_) >
                          static_cast<double>(tolerances_.in_position);
  motion_.take_over(distance(stride, position_), velocity_turns_s_,
                    overshoots ? Braking::hard : braking);
}

void Axis::settle() {
  const float error = std::abs(error_turns_);
  if (moving()) [[likely]] {
    settled_ = false;
    waited_cycles_ = in_position_cycles_ = 0;
  } else if (!settled_) {
    const bool near = error <= tolerances_.in_position && !(output_ && output_->busy()) &&
                      (transmission_ == nullptr || transmission_->resting()) &&
                      (!in_position_input_ || in_position_input_.active());
    in_position_cycles_ = near ? in_position_cycles_ + 1 : 0;
    settled_ = in_position_cycles_ > tolerances_.settle_cycles;
    if (!settled_ && ++waited_cycles_ > tolerances_.unsettled_cycles) {
      report_unsettled(error);
    }
  } else if (leaving_) {
    brake_.set_released(false);
    if (!brake_.moving()) {
      switch_off();
    }
  }
}

[[gnu::noinline]] void Axis::report_unsettled(float error_turns) {
  if (in_position_input_ && !in_position_input_.active()) {
    return trip({Fault::not_settled,
                 {"its in_position_input has not come on; check the driver and that line"}});
  }
  trip(
      {Fault::not_settled,
       {"it is {value} {unit} from its target and does not stay within {limit} {unit}; check for a "
        "jam and for lost steps or soft gains, or widen in_position",
        static_cast<double>(error_turns) * units_per_turn_, *settings_->in_position}});
}

[[gnu::noinline]] void Axis::set_homed(bool homed) {
  homed_ = homed;
  excused_turns_ = static_cast<float>(kInfinity);
  place_soft_limits();
}

double Axis::to_units(Position position) const {
  const double units = to_turns(advanced(position, home_shift_)) * units_per_turn_;
  if (!settings_->modulo.given()) {
    return units;
  }
  const double modulo = *settings_->modulo;
  const double centred = units - modulo * static_cast<double>(rounded(units / modulo));
  // A hair below zero reads as that, rather than as nearly a whole turn.
  return centred < -*settings_->in_position ? centred + modulo : centred;
}

Position Axis::place_of(double target) const {
  if (!settings_->modulo.given()) {
    return from_units(target);
  }
  const double modulo = *settings_->modulo;
  const double way = target - to_units(motion_.setpoint().position);
  return advanced(
      motion_.setpoint().position,
      from_turns((way - modulo * static_cast<double>(rounded(way / modulo))) / units_per_turn_));
}

[[gnu::noinline]] AxisState Axis::state() const {
  if (fault_ != Fault::none) {
    return AxisState::fault;
  }
  if (homing()) {
    return AxisState::homing;
  }
  if (mode_ == Mode::off || mode_ == Mode::phasing) {
    return mode_ == Mode::off ? AxisState::disabled : AxisState::phasing;
  }
  if (leaving_ || motion_.stopping()) {
    return AxisState::stopping;
  }
  if (!enabled()) {
    return mode_ == Mode::tuning ? AxisState::tuning : AxisState::enabling;
  }
  return at_rest() ? AxisState::ready : AxisState::moving;
}

bool Axis::at_rest() const {
  return (off() || (settled_ && enabled() && !moving())) && !homing() && !starting();
}

bool Axis::reached(double target) const {
  return enabled() && at_rest() && target_ && target_->units == target &&
         motion_.setpoint().position == target_->position;
}

}  // namespace polyaxis

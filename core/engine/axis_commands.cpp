#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {

Verdict Axis::may_enable() const {
  if (fault_ != Fault::none) {
    return refused("{axis} has the fault {fault}; remove its cause, then reset {axis}",
                   static_cast<double>(fault_));
  }
  return leaving_ ? refused("{axis} is switching off; wait for it") : Verdict{};
}

Verdict Axis::may_start() const {
  if (const Verdict verdict = may_enable(); !verdict.accepted()) {
    return verdict;
  }
  if (homing_) {
    return refused("{axis} is homing; wait for it, or stop it");
  }
  return mode_ == Mode::on ? Verdict{} : refused("{axis} is not enabled; enable it first");
}

Verdict Axis::may_home() const {
  if (!homing_procedure_) {
    const bool knows_its_place = homed_ && feedback_ && feedback_->has(PA_ENCODER_ABSOLUTE_TURNS);
    return knows_its_place ? Verdict{}
                           : refused("{axis} has no way to home; give it a homing table");
  }
  const bool stationary = (homing_procedure_->features & PA_PROCEDURE_STATIONARY) != 0;
  if (const Verdict verdict = stationary && at_rest() ? may_enable() : may_start();
      !verdict.accepted()) {
    return verdict;
  }
  return motion_.moving() ? refused("{axis} is moving; stop it and wait for it first") : Verdict{};
}

Verdict Axis::may_head(double direction) const {
  if ((direction < 0 && min_switch_.active()) || (direction > 0 && max_switch_.active())) {
    return refused("{axis} is on its limit switch; move it the other way");
  }
  return {};
}

Verdict Axis::may_move(double target, bool with_others) const {
  if (const double farthest = kMaxTurns * units_per_turn_; !(std::abs(target) <= farthest)) {
    return invalid("{value} is no target for {axis}; give a number within {limit} {unit} of zero",
                   target, farthest);
  }
  if (const Verdict verdict = may_start(); !verdict.accepted()) {
    return verdict;
  }
  if (!homed_) {
    return refused(homing_procedure_ ? "{axis} is not homed; home it first, or jog it"
                                     : "{axis} has lost its position and has no homing table; "
                                       "jog it, or start the machine again");
  }
  if (target < min_units_) {
    return invalid("{value} {unit} is below {axis}.limits.min; give {limit} or more", target,
                   min_units_);
  }
  if (target > max_units_) {
    return invalid("{value} {unit} is above {axis}.limits.max; give {limit} or less", target,
                   max_units_);
  }
  if (with_others && takes_whole_moves()) {
    return refused(
        "{axis} takes whole moves, so it cannot keep to a line with other axes; move it alone");
  }
  return may_head(to_turns(distance(motion_.setpoint().position, from_units(target))));
}

Verdict Axis::may_jog(double velocity) const {
  const double limit = *settings_->velocity;
  if (!(std::abs(velocity) <= limit) ||
      (velocity != 0 && std::abs(velocity) < schema::kVelocity.min)) {
    return invalid(
        "{value} {unit}/s is no speed for {axis}; give 0, or from 0.000001 up to its "
        "limits.velocity, {limit}",
        velocity, limit);
  }
  if (const Verdict verdict = may_start(); !verdict.accepted()) {
    return verdict;
  }
  const std::optional<Position>& end = velocity > 0 ? motion_.rules().max : motion_.rules().min;
  if (velocity != 0 && end &&
      velocity * to_turns(distance(motion_.setpoint().position, *end)) <= 0) {
    return refused("{axis} is at its soft limit, {limit} {unit}; jog it the other way", 0,
                   velocity > 0 ? max_units_ : min_units_);
  }
  return may_head(velocity);
}

void Axis::enable() {
  if (mode_ != Mode::off) {
    return;
  }
  mode_ = Mode::enabling;
  waited_cycles_ = 0;
  target_.reset();
  if (output_) {
    output_->set_enabled(true);
  }
}

void Axis::disable() {
  stop(Braking::normal);
  leaving_ = mode_ == Mode::on;
}

void Axis::reset() {
  if (fault_ == Fault::none) {
    return;
  }
  fault_ = Fault::none;
  if (feedback_) {
    feedback_->reset();
  }
  if (output_) {
    output_->reset();
  }
}

void Axis::home() {
  if (homing_procedure_) {
    homing_ = true;
    target_.reset();
    set_homed(false);
    const pa_procedure_view now = view();
    homing_procedure_.call<&pa_procedure_v1::start>(&now);
  }
}

void Axis::move(double target, Axis* leader) {
  target_ = target;
  settled_ = false;
  motion_.queue(from_units(target), kInfinity, leader == nullptr ? nullptr : &leader->motion_);
}

void Axis::jog(double velocity) {
  target_.reset();
  if (velocity == 0) {
    motion_.stop(Braking::normal);
  } else {
    motion_.jog(velocity / units_per_turn_);
  }
}

void Axis::stop(Braking braking) {
  homing_ = false;
  if (mode_ == Mode::on) {
    motion_.stop(braking);
  } else {
    switch_off();
  }
}

}  // namespace polyaxis

#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/gear.hpp"

namespace polyaxis {
namespace {

constexpr Verdict kNoLines =
    refused("{axis} takes whole moves, so it cannot keep to a line with other axes; move it alone");

}  // namespace

Refusal Axis::may_start() const {
  if (Refusal refusal = may_enable()) {
    return refusal;
  }
  if (bare()) {
    return refused("{axis} is only an encoder, so it cannot be moved");
  }
  if (homing() || mode_ == Mode::tuning) {
    return refused(homing() ? "{axis} is homing; wait for it, or stop it"
                            : "{axis} is tuning; wait for it, or stop it");
  }
  const bool twin_is_ready = twin_ == nullptr || twin_->enabled();
  return enabled() && twin_is_ready ? Refusal(std::nullopt)
                                    : refused("{axis} is not enabled; enable it first");
}

Refusal Axis::may_home() const {
  if (dry_run_) {
    return refused("{axis} cannot find its home in a dry run; set {axis}.dry_run false");
  }
  if (!homing_procedure_) {
    if (scale() == nullptr || !scale()->has(PA_ENCODER_ABSOLUTE_TURNS)) {
      return refused("{axis} has no way to home; give it a homing table");
    }
    if (turns_were_lost_) {
      return refused(
          "{axis}'s encoder has lost its turn count; jog to zero, disable, and set its request to "
          "clear_turns");
    }
    return (homed_ && home_shift_ == 0) || (scale()->tracking() && at_rest())
               ? Refusal(std::nullopt)
               : refused("{axis} is moving, or has no position; stop it or reset it first");
  }
  const bool stationary =
      (homing_procedure_->features & PA_PROCEDURE_STATIONARY) != 0 && twin_ == nullptr;
  if (Refusal refusal = stationary && at_rest() ? may_enable() : may_start()) {
    return refusal;
  }
  const bool is_busy = moving() || (gear_ != nullptr && gear_->engaged());
  return is_busy ? refused("{axis} is moving or in gear; stop it and wait for it first")
                 : Refusal(std::nullopt);
}

Refusal Axis::may_head(double direction) const {
  if (follows_) {
    return refused("{axis} is the second side of a gantry; command the first");
  }
  if (gear_ != nullptr && gear_->engaged()) {
    return refused("{axis} is in gear; disengage it first");
  }
  if (is_on_switch_toward(direction) ||
      (twin_ != nullptr && twin_->is_on_switch_toward(direction))) {
    return refused("{axis} is on its limit switch; move it the other way");
  }
  return std::nullopt;
}

bool Axis::is_on_switch_toward(double direction) const {
  return ((min_switch_.active() && direction < 0) || (max_switch_.active() && direction > 0)) &&
         interlocks_.is_armed(Fault::limit_switch);
}

Refusal Axis::may_move(double target, bool with_others) const {
  if (const double farthest = kMaxTurns * units_per_turn_; !(std::abs(target) <= farthest)) {
    return invalid("{value} is no target for {axis}; give a number within {limit} {unit} of zero",
                   target, farthest);
  }
  if (Refusal refusal = may_start()) {
    return refusal;
  }
  if (!homed_) {
    const bool can_home =
        homing_procedure_ || (scale() != nullptr && scale()->has(PA_ENCODER_ABSOLUTE_TURNS));
    return refused(can_home ? "{axis} is not homed; home it first, or jog it"
                            : "{axis} has lost its position and has no homing table; jog "
                              "it, or start the machine again");
  }
  if (target < min_units_) {
    return invalid("{value} {unit} is below {axis}.limits.min; give {limit} or more", target,
                   min_units_);
  }
  if (target > max_units_) {
    return invalid("{value} {unit} is above {axis}.limits.max; give {limit} or less", target,
                   max_units_);
  }
  if (settings_->modulo.given() && (target < 0 || target > *settings_->modulo)) {
    return invalid("{value} {unit} is not on {axis}'s circle; give 0 to {limit}, or jog it", target,
                   *settings_->modulo);
  }
  if (with_others && takes_whole_moves()) {
    return kNoLines;
  }
  const bool has_switches = watches_inputs_ || twin_ != nullptr;
  return may_head(has_switches ? to_turns(distance(motion_.setpoint().position, place_of(target)))
                               : 0);
}

// Steps that come during a move add to its target.
Position Axis::place_after_steps(double count) const {
  return advanced(target_ && moving() ? target_->position : motion_.setpoint().position,
                  from_turns(count / counts_per_rev()));
}

[[gnu::noinline]] Refusal Axis::may_step(double count, bool with_others) const {
  if (!(std::abs(count) <= 1e9) || count != static_cast<double>(rounded(count))) {
    return invalid("{value} is no number of steps; give a whole one within 1e9 of zero", count);
  }
  if (Refusal refusal = may_start()) {
    return refusal;
  }
  if (moving() && (!target_ || motion_.stopping() || motion_.streaming())) {
    return refused("{axis} has no target to step from; stop it and wait for it first");
  }
  if (with_others && takes_whole_moves()) {
    return kNoLines;
  }
  return homed_ && !settings_->modulo.given() ? may_move(to_units(place_after_steps(count)), false)
                                              : may_head(count);
}

Refusal Axis::may_run(ControlMode mode, double value) const {
  if (mode != ControlMode::position && (!servo_ || twin_ != nullptr || dry_run_)) {
    return refused(
        dry_run_ ? "{axis} has no such mode in a dry run; jog it"
                 : "{axis} has no such mode, since it is no servo or is part of a gantry; jog it");
  }
  if (mode == ControlMode::torque) {
    if (const double limit = servo_->torque_limit_nm(); !(std::abs(value) <= limit * (1 + 1e-6))) {
      return invalid(
          "{value} Nm is no torque for {axis}; give at most {limit}, which its current limit "
          "allows",
          value, limit);
    }
  } else if (const double limit = *settings_->velocity;
             !(std::abs(value) <= limit) ||
             (value != 0 && std::abs(value) < schema::kVelocity.min)) {
    return invalid(
        "{value} {unit}/s is no speed for {axis}; give 0, or from 0.000001 up to its "
        "limits.velocity, {limit}",
        value, limit);
  }
  if (Refusal refusal = may_start()) {
    return refusal;
  }
  if (mode != ControlMode::position && motion_.has_company()) {
    return refused("{axis} is on a line with other axes; stop it and wait for it first");
  }
  if (mode != ControlMode::position && motion_.needs_its_stop()) {
    return refused("{axis} is braking to stay inside its soft limits; wait for it");
  }
  if (value != 0 && motion_.room_turns(motion_.setpoint().position, value > 0) <= 0) {
    return refused("{axis} is at its soft limit, {limit} {unit}; jog it the other way", 0,
                   value > 0 ? max_units_ : min_units_);
  }
  return may_head(value);
}

Refusal Axis::may_add_point(double position, double velocity, double duration_s,
                            Batch batch) const {
  PointQueue* const points = motion_.points();
  if (points == nullptr || settings_->modulo.given() || takes_whole_moves()) {
    return refused(
        "{axis} takes no points; that needs trajectory.plugin = \"pvt\", no modulo and a streaming "
        "output");
  }
  if (!PointQueue::is_usable_time(duration_s, settings_->period_s)) {
    return invalid("{value} s is no time for a point; give {limit} to 1e6 s", duration_s,
                   2 * settings_->period_s);
  }
  if (Refusal refusal = may_move(position, false)) {
    return refusal;
  }
  const bool streams = motion_.streaming() && !motion_.tracking();
  if (!streams && moving()) {
    return refused("{axis} is moving, and a stream begins at rest; wait for it");
  }
  if (!points->make_way_for(batch)) {
    return refused("{axis} has dropped the batch that this point belongs to; send it again");
  }
  if (!streams && batch.earlier == 0) {
    points->begin_at(motion_.setpoint().position);
  }
  return points->may_add({from_units(position), velocity / units_per_turn_, duration_s},
                         motion_.rules(), units_per_turn_);
}

Refusal Axis::add_point(double position, double velocity, double duration_s, Batch batch) {
  PointQueue* const points = motion_.points();
  if (Refusal refusal = may_add_point(position, velocity, duration_s, batch)) {
    if (points != nullptr) {
      points->drop_batch();
    }
    return refusal;
  }
  points->add({from_units(position), velocity / units_per_turn_, duration_s}, batch);
  if (!batch.goes_on) {
    target_ = {position, from_units(position)};
    runner_ = nullptr;
    settled_ = false;
  }
  return std::nullopt;
}

void Axis::enable() {
  if (mode_ != Mode::off || bare()) {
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
  leaving_ = mode_ >= Mode::tuning;
}

void Axis::reset() {
  told_faults_ = 0;
  if (std::exchange(fault_, Fault::none) == Fault::none) {
    return;
  }
  if (feedback_) {
    feedback_->reset();
  }
  if (load_ != nullptr) {
    load_->reset();
  }
  if (output_) {
    output_->reset();
  }
}

void Axis::home() {
  if (homing_procedure_) {
    homing_ = Homing::queued;
    target_.reset();
    runner_ = nullptr;
  } else if (!homed_ || home_shift_ != 0) {
    // Back to the encoder's own zero, wherever a host has placed it since.
    home_shift_ = 0;
    target_.reset();
    set_homed(true);
  }
}

void Axis::move(double target, Axis* leader) {
  return_to_position_mode(Braking::normal);
  target_ = {target, place_of(target)};
  runner_ = nullptr;
  settled_ = false;
  motion_.queue(target_->position, kInfinity, leader == nullptr ? nullptr : &leader->motion_);
}

[[gnu::noinline]] void Axis::step(double count, Axis& first) {
  const Position place = place_after_steps(count);
  target_ = {to_units(place), place};
  runner_ = nullptr;
  settled_ = false;
  motion_.queue(place, kInfinity, &first == this ? nullptr : &first.motion_);
}

void Axis::run(ControlMode mode, double value, const Client& client) {
  target_.reset();
  runner_ = &client;
  if (mode == ControlMode::position) {
    return_to_position_mode(Braking::normal);
    if (value == 0) {
      motion_.stop(Braking::normal);
    } else {
      motion_.jog(value / units_per_turn_);
    }
    return;
  }
  if (direct_.runs_free() && mode != direct_.mode()) {
    servo_->hand_over();
  }
  direct_.begin(mode, mode == ControlMode::torque ? value : value / units_per_turn_,
                direct_.active() ? velocity_turns_s_ : motion_.setpoint().velocity,
                servo_->torque_nm());
  motion_.drop_out();
  motion_.follow(position_);
}

void Axis::stop(Braking braking) {
  if (homing()) [[unlikely]] {
    end_homing();
  }
  runner_ = nullptr;
  if (mode_ == Mode::on) {
    return_to_position_mode(braking);
    motion_.stop(braking);
  } else if (mode_ == Mode::tuning) {
    tuning_->stop(braking);
  } else {
    switch_off();
  }
}

}  // namespace polyaxis

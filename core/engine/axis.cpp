#include "core/engine/axis.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

// Slower than this, an axis that is enabled can be held where it stands.
constexpr float kCatchSpeedTurnsS = 0.5F;

}  // namespace

void Axis::sense() {
  if (output_) {
    if (const Reason fault = output_->read(); fault.text != nullptr) {
      trip({Fault::amplifier, fault});
    } else if (mode_ == Mode::on && !output_->on()) {
      trip({Fault::amplifier, {"the output switched itself off; check its supply and its alarms"}});
    }
    position_ = output_->position();
    velocity_turns_s_ = output_->velocity_turns_s();
  } else if (const Trouble trouble = servo_->sample()) {
    trip(trouble);
  }
  if (feedback_) {
    sense_feedback();
  }
  if (mode_ != Mode::on) {
    motion_.follow(position_);
    return;
  }
  const float heading = motion_.setpoint().velocity;
  if ((heading < 0 && min_switch_.active() && !(homing_ && homes_on_min_switch_)) ||
      (heading > 0 && max_switch_.active() && !(homing_ && homes_on_max_switch_))) {
    brake_for(
        {Fault::limit_switch,
         {"it ran onto a limit switch at {value} {unit}; reset and enable it, then move it away",
          to_units(position_), 0}});
  }
}

void Axis::sense_feedback() {
  const Reason loss = feedback_->update(servo_ ? servo_->expected_turns_s2() : 0);
  position_ = feedback_->position();
  velocity_turns_s_ = feedback_->velocity_turns_s();
  if (loss.text != nullptr) {
    trip({Fault::encoder, loss});
    // What the encoder cannot tell at power-up, it cannot tell after a gap either.
    if (was_tracking_ && !feedback_->has(PA_ENCODER_ABSOLUTE_TURNS)) {
      set_homed(false);
    }
    if (servo_ && !feedback_->has(PA_ENCODER_ABSOLUTE_ANGLE)) {
      servo_->forget_phase();
    }
  }
  if (feedback_->tracking() && !was_tracking_) {
    was_tracking_ = true;
    // Some defaults and checks depend on a resolution that the encoder may only now have told.
    if (const Reason refusal = feedback_->told_late() ? retune() : Reason{};
        refusal.text != nullptr) {
      was_tracking_ = false;
      trip({Fault::encoder, refusal});
    }
  }
  if (feedback_->turns_lost() != turns_were_lost_) {
    turns_were_lost_ = feedback_->turns_lost();
    if (turns_were_lost_ && homed_ && motion_.moving()) {
      brake_for(
          {Fault::encoder, {"the encoder has lost its turn count; check its battery, then home"}});
    }
    set_homed(homed_ && !turns_were_lost_);
  }
}

void Axis::plan() {
  if (mode_ == Mode::enabling) {
    continue_enabling();
  } else if (homing_) {
    continue_homing();
  }
  if (const Reason failure = motion_.advance(); failure.text != nullptr) {
    brake_for({Fault::trajectory, failure});
  }
}

void Axis::act() {
  if (mode_ == Mode::phasing) {
    continue_phasing();
  }
  if (mode_ == Mode::on) {
    supervise();
  }
  if (mode_ != Mode::on) {
    return;
  }
  motion_.launch_queued();
  if (servo_) {
    // At rest, an error under half a count cannot be mended, and trying makes the axis hunt.
    const bool negligible =
        !motion_.moving() && 2 * std::abs(error_turns_) < feedback_->resolution_turns();
    if (const Trouble trouble = servo_->regulate(motion_.setpoint(), negligible ? 0 : error_turns_,
                                                 position_, velocity_turns_s_)) {
      trip(trouble);
    }
  } else if (!takes_whole_moves()) {
    output_->stream(motion_.setpoint());
  }
}

void Axis::continue_enabling() {
  if ((feedback_ && !feedback_->knows_velocity()) || (output_ && !output_->on())) {
    if (++waited_cycles_ > tolerances_.enable_cycles) {
      trip({Fault::enable_timeout,
            {"it was not ready within {limit} s; check its supply and its cable", 0,
             *settings_->enable_timeout}});
    }
  } else if (servo_ && !servo_->phased()) {
    mode_ = Mode::phasing;
    servo_->reset_loops();
    const pa_procedure_view now = view();
    phasing_.call<&pa_procedure_v1::start>(&now);
  } else {
    close_loop();
    if (servo_ && std::abs(velocity_turns_s_) >
                      std::max(kCatchSpeedTurnsS, feedback_->velocity_noise_turns_s())) {
      motion_.catch_up(velocity_turns_s_);
    }
  }
}

// The first setpoint is where the axis stands, so nothing jumps.
void Axis::close_loop() {
  mode_ = Mode::on;
  settled_ = true;
  motion_.follow(position_);
  if (output_) {
    output_->align_to(position_);
  } else {
    servo_->reset_loops();
  }
}

void Axis::continue_phasing() {
  const pa_procedure_view now = view();
  pa_procedure_action next{};
  phasing_.call<&pa_procedure_v1::step>(&now, &next);
  if (next.action == PA_ACTION_DONE) {
    servo_->set_phase(next.angle);
    close_loop();
  } else if (next.action == PA_ACTION_FORCE || next.action == PA_ACTION_WAIT) {
    if (const Trouble trouble = servo_->force(next.angle, next.current_a)) {
      trip(trouble);
    }
  } else {
    trip({Fault::phasing, next.failure});
  }
}

void Axis::continue_homing() {
  const pa_procedure_view now = view();
  pa_procedure_action next{};
  homing_procedure_.call<&pa_procedure_v1::step>(&now, &next);
  if (next.action == PA_ACTION_MOVE && next.speed > 0 && mode_ == Mode::on) {
    motion_.queue(next.position, next.speed);
  } else if (next.action == PA_ACTION_STOP) {
    motion_.stop(Braking::normal);
  } else if (next.action == PA_ACTION_DONE) {
    motion_.stop(Braking::normal);
    home_shift_ = distance(next.position, from_turns(settings_->to_turns(settings_->home_offset)));
    homing_ = false;
    set_homed(true);
  } else if (next.action != PA_ACTION_WAIT) {
    brake_for({Fault::homing, next.failure});
  }
}

void Axis::supervise() {
  error_turns_ = to_float_turns(distance(position_, motion_.setpoint().position));
  const float error = std::abs(error_turns_);
  highest_error_turns_ = std::max(highest_error_turns_, error);
  const auto in_units = [this](float turns) {
    return static_cast<double>(turns) * units_per_turn_;
  };
  if (error > tolerances_.following_error) {
    trip({Fault::following_error,
          {"it is {value} {unit} from its command, over {limit} {unit}; check for a jam, then the "
           "load, the supply, the encoder's cable and the limits",
           in_units(error), in_units(tolerances_.following_error)}});
  } else if (motion_.moving()) {
    settled_ = false;
    waited_cycles_ = in_position_cycles_ = 0;
  } else if (!settled_) {
    const bool near = error <= tolerances_.in_position && !(output_ && output_->busy());
    in_position_cycles_ = near ? in_position_cycles_ + 1 : 0;
    settled_ = in_position_cycles_ > tolerances_.settle_cycles;
    if (!settled_ && ++waited_cycles_ > tolerances_.unsettled_cycles) {
      trip({Fault::not_settled,
            {"it is {value} {unit} from its target and does not stay within {limit} {unit}; check "
             "for a jam and for lost steps or soft gains, or widen in_position",
             in_units(error), in_units(tolerances_.in_position)}});
    }
  } else if (leaving_) {
    switch_off();
  }
}

void Axis::trip(const Trouble& trouble) {
  latch(trouble);
  switch_off();
}

// For faults that leave the axis able to brake under control.
void Axis::brake_for(const Trouble& trouble) {
  latch(trouble);
  stop(Braking::hard);
  leaving_ = mode_ == Mode::on;
}

// The first cause stays until it is reset.
void Axis::latch(const Trouble& trouble) {
  if (fault_ == Fault::none) {
    fault_ = trouble.fault;
    ++fault_count_;
    Trouble told = trouble;
    told.reason.text =
        told.reason.text != nullptr ? told.reason.text : "its plugin gave up without a reason";
    listener_->on_fault(tables_->scope.axis, told);
  }
}

void Axis::switch_off() {
  const Mode mode = std::exchange(mode_, Mode::off);
  const bool was_moving = motion_.moving() || (output_ && output_->busy());
  homing_ = leaving_ = false;
  if (mode == Mode::off) {
    return;
  }
  if (servo_) {
    servo_->switch_off();
  } else {
    output_->set_enabled(false);
  }
  motion_.drop_out();
  motion_.follow(position_);
  error_turns_ = 0;
  // A stepper that is let go at speed does not stop where its steps did.
  if ((was_moving && !parts().measures()) || *settings_->forget_on_disable > 0) {
    set_homed(false);
  }
}

void Axis::set_homed(bool homed) {
  homed_ = homed;
  motion_.change_rules(motion_rules());
}

pa_procedure_view Axis::view() const {
  const auto flag = [](bool condition, uint32_t bit) { return condition ? bit : 0; };
  return {
      position_,
      feedback_ ? feedback_->index_position() : 0,
      velocity_turns_s_,
      servo_ ? servo_->current_a() : 0,
      parts().resolution_turns(),
      flag(motion_.moving(), PA_VIEW_MOVING) |
          flag(settled_ && !motion_.moving(), PA_VIEW_SETTLED) |
          flag(feedback_ && feedback_->index_seen(), PA_VIEW_INDEX) |
          flag(min_switch_.active(), PA_VIEW_MIN_SWITCH) |
          flag(max_switch_.active(), PA_VIEW_MAX_SWITCH) |
          flag(turns_were_lost_, PA_VIEW_TURNS_LOST),
  };
}

AxisState Axis::state() const {
  if (fault_ != Fault::none) {
    return AxisState::fault;
  }
  if (homing_) {
    return AxisState::homing;
  }
  if (mode_ != Mode::on) {
    return mode_ == Mode::off
               ? AxisState::disabled
               : (mode_ == Mode::enabling ? AxisState::enabling : AxisState::phasing);
  }
  if (leaving_ || motion_.stopping()) {
    return AxisState::stopping;
  }
  return at_rest() ? AxisState::ready : AxisState::moving;
}

bool Axis::at_rest() const {
  return !homing_ && !starting() && (off() || (enabled() && settled_ && !motion_.moving()));
}

bool Axis::reached(double target) const {
  return enabled() && at_rest() && motion_.setpoint().position == from_units(target);
}

}  // namespace polyaxis

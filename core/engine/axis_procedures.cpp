#include <algorithm>
#include <array>
#include <cmath>

#include "core/engine/axis.hpp"
#include "core/engine/gantry.hpp"

namespace polyaxis {
namespace {

// Slower than this, an axis that is enabled can be held where it stands.
constexpr float kCatchSpeedTurnsS = 0.5F;

}  // namespace

[[gnu::noinline]] void Axis::continue_enabling() {
  if (starting() || (feedback_ && !feedback_->knows_velocity()) || (output_ && !output_->on())) {
    if (++waited_cycles_ > tolerances_.enable_cycles) {
      trip({Fault::enable_timeout,
            {"it was not ready within {limit} s; check its supply and its cable", 0,
             *settings_->enable_timeout}});
    }
    return;
  }
  if (dry_run_) {
    servo_->switch_off(false);
    return close_loop();
  }
  // The brake opens only now that the motor can hold the load.
  brake_.set_released(true);
  if (servo_ && !servo_->phased()) {
    const pa_procedure_view now = motor_view();
    phasing_.call<&pa_procedure_v1::start>(&now);
    pa_procedure_action first{};
    if ((phasing_->features & PA_PROCEDURE_CHOOSES) != 0) {
      phasing_.call<&pa_procedure_v1::step>(&now, &first);
    }
    if ((phasing_->features & PA_PROCEDURE_CONCURRENT) == 0 && first.action == PA_ACTION_WAIT) {
      mode_ = Mode::phasing;
      servo_->reset_loops();
      return;
    }
  }
  close_loop();
  if (servo_ && !follows_ && mode_ == Mode::on &&
      std::abs(velocity_turns_s_) >
          std::max(kCatchSpeedTurnsS, feedback_->velocity_noise_turns_s())) {
    catch_at_speed(Braking::hard);
  }
}

// The first setpoint is where the axis stands, so nothing jumps.
void Axis::close_loop() {
  mode_ = closed_mode_;
  settled_ = true;
  excused_turns_ = static_cast<float>(kInfinity);
  motion_.follow(position_);
  if (output_) {
    output_->align_to(motor_position_);
  } else {
    servo_->reset_loops();
  }
}

[[gnu::noinline]] void Axis::continue_phasing() {
  if (dry_run_) {
    return;
  }
  const bool alone = mode_ == Mode::phasing;
  pa_procedure_action next{};
  if (!alone || !brake_.moving()) {
    const pa_procedure_view now = motor_view();
    phasing_.call<&pa_procedure_v1::step>(&now, &next);
  }
  const Trouble* trouble = nullptr;
  if (next.action == PA_ACTION_DONE) {
    servo_->set_phase(next.angle);
    if (alone) {
      close_loop();
    }
  } else if (next.action == PA_ACTION_ASSUME && !alone) {
    servo_->assume_phase(next.angle);
  } else if ((next.action == PA_ACTION_FORCE || next.action == PA_ACTION_WAIT) && alone) {
    trouble = servo_->force(next.angle, next.current_a);
  } else if (next.action == PA_ACTION_SET && alone && next.setting != nullptr) {
    std::array<char, 128> name;  // NOLINT(*-member-init): the writer ends what it writes
    const Entry* const entry = dictionary_->find(
        (internal::TextWriter(name) << tables_->scope.name << '.' << next.setting).view());
    const Verdict verdict =
        entry == nullptr ? refused("the procedure sets what the axis lacks; correct the plugin")
                         : entry->write(next.value);
    if (!verdict.accepted()) {
      return trip({Fault::phasing, verdict.reason});
    }
    trouble = servo_->force(0, 0);
  } else {
    trip({Fault::phasing, next.failure});
  }
  if (trouble != nullptr) {
    trip(*trouble);
  }
}

void Axis::release_homing() {
  if (homing_ != Homing::queued) {
    return;
  }
  set_homed(false);
  if (follows_) {
    homing_ = Homing::with_twin;
  } else {
    start_homing_procedure();
  }
}

void Axis::start_homing_procedure() {
  homing_ = Homing::running;
  const pa_procedure_view now = view();
  homing_procedure_.call<&pa_procedure_v1::start>(&now);
}

[[gnu::noinline]] void Axis::continue_homing() {
  const pa_procedure_view now = view();
  pa_procedure_action next{};
  homing_procedure_.call<&pa_procedure_v1::step>(&now, &next);
  // A gantry moves as one, whichever side is being homed.
  Motion& mover = follows_ ? twin_->motion_ : motion_;
  const bool searches = (next.action == PA_ACTION_SEARCH || next.action == PA_ACTION_LATCH) &&
                        output_ && output_->searches();
  if ((next.action == PA_ACTION_MOVE || searches) && next.speed > 0 && mode_ == Mode::on) {
    if (output_) {
      output_->search = searches ? next.action : 0;
    }
    expected_switches_ = next.expected_switches;
    if (servo_) {
      homing_torque_nm_ = next.current_a > 0 ? next.current_a * servo_->nm_per_amp()
                                             : static_cast<float>(kInfinity);
    }
    mover.queue(
        advanced(next.position, distance(motion_.setpoint().position, mover.setpoint().position)),
        next.speed);
  } else if (next.action == PA_ACTION_DELEGATE && output_ && output_->homes_itself() &&
             twin_ == nullptr) {
    output_->begin_own_homing();
    settled_ = false;
  } else if (next.action == PA_ACTION_STOP) {
    mover.stop(Braking::normal);
  } else if (next.action == PA_ACTION_YIELD && servo_ && mode_ == Mode::on) {
    motion_.drop_out();
    close_loop();
  } else if (next.action == PA_ACTION_DONE) {
    mover.stop(Braking::normal);
    take_home(next.position);
  } else if (next.action != PA_ACTION_WAIT) {
    react({Fault::homing, next.failure}, Reaction::abort);
  }
}

void Axis::take_home(Position home) {
  home_shift_ = distance(home, from_turns(settings_->to_turns(settings_->home_offset)));
  if (gantry_ != nullptr) {
    gantry_->on_home_found(*this);
  } else {
    end_homing();
    set_homed(true);
  }
}

void Axis::end_homing() {
  homing_ = Homing::no;
  if (output_) {
    output_->end_homing();
  }
  expected_switches_ = 0;
  homing_torque_nm_ = static_cast<float>(kInfinity);
}

Position Axis::index_position() const {
  return load_ != nullptr
             ? transmission_->from_load(load_->index_position())
             : advanced(feedback_->index_position(), distance(motor_position_, position_));
}

pa_procedure_view Axis::motor_view() const {
  pa_procedure_view now = view();
  now.position = motor_position_;
  now.resolution = feedback_->resolution_turns();
  return now;
}

pa_procedure_view Axis::view() const {
  const bool index_seen = scale() != nullptr && scale()->index_seen();
  return {
      position_,
      index_seen ? index_position() : 0,
      velocity_turns_s_,
      servo_ ? servo_->current_a() : 0,
      parts().resolution_turns(),
      error_turns_,
      servo_ ? servo_->halls.levels() : 0,
      servo_ ? servo_->halls.angle() : 0,
      wiring_,
      bit_if(moving(), PA_VIEW_MOVING) | bit_if(settled_ && !moving(), PA_VIEW_SETTLED) |
          bit_if(index_seen, PA_VIEW_INDEX) | bit_if(min_switch_.active(), PA_VIEW_MIN_SWITCH) |
          bit_if(max_switch_.active(), PA_VIEW_MAX_SWITCH) |
          bit_if(turns_were_lost_, PA_VIEW_TURNS_LOST) |
          bit_if(output_ && output_->says(PA_OUTPUT_AT_ORIGIN), PA_VIEW_AT_ORIGIN) |
          bit_if(servo_ && servo_->halls.valid(), PA_VIEW_HALLS_VALID),
      input_bits(),
  };
}

}  // namespace polyaxis

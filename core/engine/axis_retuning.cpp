// Applies the settings of an axis: at set-up, and in the cycle whenever they change.
#include <algorithm>
#include <bit>
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {

Reason Axis::rewire() {
  constexpr uint32_t kMayUseHalls = PA_PROCEDURE_CONCURRENT | PA_PROCEDURE_CHOOSES;
  const AxisSettings& settings = *settings_;
  if (mode_ >= Mode::tuning) {
    return {"{axis} is on, so its wiring cannot change; disable it first"};
  }
  if (settings.phase_offset.given() && (phasing_ || !feedback_->has(PA_ENCODER_ABSOLUTE_ANGLE))) {
    return {"{axis} finds its angle by phasing, so it takes no phase offset"};
  }
  const auto choice = [](const Knob& knob) { return *knob > 0 ? static_cast<uint32_t>(*knob) : 0; };
  const auto angle = [](const Knob& knob) {
    return to_angle(static_cast<float>(*knob / kRadiansPerTurn));
  };
  const uint32_t wiring = 2 * choice(settings.phase_order) + choice(settings.encoder_inverted);
  const uint32_t changes = std::exchange(wiring_, wiring) ^ wiring;
  if (feedback_) {
    feedback_->set_inverted(choice(settings.encoder_inverted) != 0);
    motor_position_ = feedback_->position();
    position_ = load_ == nullptr ? motor_position_ : position_;
  }
  if ((changes & 1U) != 0 && homing_procedure_ && homed_) {
    set_homed(false);
  }
  if (servo_) {
    servo_->map_phases(kPhaseOrders[choice(settings.phase_order)]);
    servo_->halls.remap(kPhaseOrders[choice(settings.hall_order)],
                        choice(settings.hall_inverted) != 0, angle(settings.hall_offset));
    if (settings.phase_offset.given()) {
      servo_->set_phase(angle(settings.phase_offset));
    } else if (changes != 0 || (phasing_ && (phasing_->features & kMayUseHalls) != 0)) {
      servo_->forget_phase();
    }
  }
  return {};
}

void Axis::place_soft_limits() {
  const auto place = [this](double units) {
    return homed_ && !std::isnan(units) ? std::optional(from_units(units)) : std::nullopt;
  };
  motion_.set_ends(place(min_units_), place(max_units_));
}

Reason Axis::refit() {
  settings_->fit(parts());
  const Reason refusal = retune();
  apply_tolerances();
  return refusal;
}

// The part that can refuse. The rest follows as a job of its own.
Reason Axis::retune() {
  AxisSettings& settings = *settings_;
  settings.derive_rates();
  if (const std::optional<Objection> objection = settings.check()) {
    return objection->reason;
  }
  // By its bits, since NaN stands for none.
  const auto differs = [](const Knob& knob, double kept) {
    return std::bit_cast<uint64_t>(*knob) != std::bit_cast<uint64_t>(kept);
  };
  const bool has_new_ends = differs(settings.min, min_units_) || differs(settings.max, max_units_);
  if (has_new_ends && moving()) {
    return {"{axis} is moving, so its soft limits cannot change; stop it and wait for it first"};
  }
  pa_motion_limits limits{settings.to_turns(settings.velocity),
                          settings.to_turns(settings.acceleration),
                          settings.to_turns(settings.deceleration),
                          settings.jerk.given() ? settings.to_turns(settings.jerk) : kInfinity};
  if (caps_) [[unlikely]] {
    apply_caps(limits);
  }
  if (direct_.active() && brakes_softer(limits, motion_.rules().limits) && must_brake(limits)) {
    return {Motion::kCouldNotStop};
  }
  const char* const problem = motion_.change_limits(
      limits, settings.to_turns(settings.abort_deceleration), *settings.speed_override);
  tolerances_are_due_ = tolerances_are_due_ || problem == nullptr;
  if (has_new_ends && problem == nullptr) {
    min_units_ = *settings.min;
    max_units_ = *settings.max;
    place_soft_limits();
  }
  return {problem};
}

void Axis::recover() { settings_->derive_rates(); }

[[gnu::noinline]] void Axis::apply_tolerances() {
  AxisSettings& settings = *settings_;
  tolerances_are_due_ = false;
  settings.derive_tolerances();
  const auto turns = [&settings](const Knob& knob) {
    return static_cast<float>(settings.to_turns(knob));
  };
  tolerances_ = {turns(settings.in_position), turns(settings.max_deviation),
                 settings.to_cycles(*settings.settle_time),
                 settings.to_cycles(*settings.settle_time + *settings.settle_timeout),
                 settings.to_cycles(*settings.enable_timeout)};
  interlocks_.derive(Fault::following_error, *settings.following_error);
  interlocks_.derive(Fault::position_range, *settings.following_error);
  if (feedback_) {
    Feedback::Tolerances tolerances{
        static_cast<uint32_t>(*settings.max_bad_frames), turns(settings.jump_velocity),
        static_cast<float>(*settings.max_age), static_cast<float>(*settings.enable_timeout)};
    feedback_->tolerate(tolerances);
    if (load_ != nullptr) {
      tolerances.jump_turns_s /= static_cast<float>(transmission_->ratio());
      load_->tolerate(tolerances);
    }
  }
  if (servo_) {
    servo_->limit_current(*settings.current_limit);
    const double noise =
        std::max(static_cast<double>(feedback_->velocity_noise_turns_s()), 0.25) * units_per_turn_;
    interlocks_.derive(Fault::over_speed, 1.15 * *settings.velocity + noise);
  }
}

}  // namespace polyaxis

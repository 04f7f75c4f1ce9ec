// The commands with which a fieldbus lets a master outside steer an axis.
#include <algorithm>
#include <cmath>

#include "core/engine/axis.hpp"

namespace polyaxis {

Refusal Axis::track(double position, double velocity, double torque_nm, const Client& client) {
  if (std::abs(position) > kMaxTurns * units_per_turn_ || !std::isfinite(velocity) ||
      !(std::abs(torque_nm) <= 1e6)) {
    return invalid("that is no setpoint for {axis}; give ordinary numbers");
  }
  if (Refusal refusal = may_start()) {
    return refusal;
  }
  if (takes_whole_moves()) {
    return refused("{axis} takes whole moves, so it cannot follow setpoints; give it moves");
  }
  // After anyone's stop it must come to rest, so the sender cannot fail to notice.
  if (!(runner_ == &client && (motion_.tracking() || !moving())) && !at_rest()) {
    return refused("{axis} was stopped or is moving, and setpoints begin at rest; wait for it");
  }
  double speed = velocity / units_per_turn_;
  double gap = 0;
  std::optional<Position> place;
  if (!std::isnan(position)) {
    const Position asked = place_of(position);
    place = motion_.confined(asked);
    gap = to_turns(distance(motion_.setpoint().position, *place));
    speed = *place == asked ? speed : 0;
  }
  if (Refusal refusal = may_head(speed)) {
    return refusal;
  }
  if (speed != 0 && !moving() && !motion_.may_set_out()) {
    return refused("{axis}'s start_input is off; wait for it");
  }
  const double tolerated = interlocks_.limit(Fault::following_error);
  const double widest = std::isnan(tolerated) ? 1 : tolerated;
  const double stride = static_cast<double>(motion_.setpoint().velocity) * settings_->period_s;
  if (std::abs(gap - stride) > widest) {
    react({Fault::following_error,
           {"the setpoint that it is sent is {value} {unit} from its command, over {limit} {unit}; "
            "have the master begin where it stands, and keep within its limits",
            std::abs(gap) * units_per_turn_, widest * units_per_turn_}},
          Reaction::abort);
    return std::nullopt;
  }
  const double push = torque_nm != 0 && servo_
                          ? torque_nm / (kRadiansPerTurn * tables_->motor.number(schema::kInertia))
                          : 0;
  target_.reset();
  runner_ = &client;
  motion_.track(place, speed, static_cast<float>(push));
  return std::nullopt;
}

Refusal Axis::cap(const pa_motion_limits& caps) {
  bool any = false;
  for (const double each : {caps.velocity, caps.acceleration, caps.deceleration, caps.jerk}) {
    if (each != 0 && !(each >= schema::kVelocity.min)) {
      return invalid("{value} is no ceiling for {axis}; give 0, or at least {limit}", each,
                     schema::kVelocity.min);
    }
    any = any || each != 0;
  }
  const pa_motion_limits before = motion_.rules().limits;
  const auto old = std::exchange(caps_, any ? std::optional(caps) : std::nullopt);
  if (const Reason refusal = retune(); refusal.text != nullptr) {
    caps_ = old;
    return Verdict{PA_OUTCOME_REFUSED, refusal};
  }
  // A fault's stop may have begun under a master's gentle ramp.
  const pa_motion_limits& now = motion_.rules().limits;
  if (now.deceleration >= before.deceleration && now.jerk >= before.jerk &&
      (now.deceleration > before.deceleration || now.jerk > before.jerk)) {
    motion_.plan_stop_anew();
  }
  return std::nullopt;
}

[[gnu::noinline]] void Axis::apply_caps(pa_motion_limits& limits) const {
  const auto capped = [this](double limit, double ceiling) {
    return ceiling > 0 ? std::min(limit, ceiling / units_per_turn_) : limit;
  };
  limits = {capped(limits.velocity, caps_->velocity),
            capped(limits.acceleration, caps_->acceleration),
            capped(limits.deceleration, caps_->deceleration), capped(limits.jerk, caps_->jerk)};
}

[[gnu::noinline]] void Axis::cut() {
  runner_ = nullptr;
  switch_off(*settings_->dynamic_braking > 0);
}

[[gnu::noinline]] void Axis::abandon() {
  react({Fault::lost_host,
         {"its fieldbus has lost the master; check the link, then reset and enable it again"}},
        Reaction::stop);
}

}  // namespace polyaxis

// Eases a small offset toward its goal: taking up backlash, or squaring a gantry.
#pragma once

#include <algorithm>
#include <cmath>

#include "polyaxis/position.hpp"

namespace polyaxis {

// In turns. It adds to a motion, so it keeps to a small share of that one's limits.
class Ramp {
 public:
  void step(const pa_motion_limits& limits, double period_s) {
    if (resting()) {
      return;
    }
    const auto time_s = static_cast<float>(period_s);
    const auto rate = static_cast<float>(0.25 * std::min(limits.acceleration, limits.deceleration));
    const float gained = rate * time_s;
    const float left = goal - value_;
    const float stoppable = std::max(std::sqrt(2 * rate * std::abs(left)) - gained, gained);
    const float wanted =
        std::copysign(std::min(static_cast<float>(0.1 * limits.velocity), stoppable), left);
    const float change = limited(wanted - velocity_, gained);
    acceleration_ = change / time_s;
    velocity_ += change;
    value_ += velocity_ * time_s;
    if (left * (goal - value_) <= 0 && std::abs(velocity_) <= 3 * gained) {
      value_ = goal;
      velocity_ = acceleration_ = 0;
    }
  }

  [[nodiscard]] bool resting() const { return value_ == goal && velocity_ == 0; }
  [[nodiscard]] Position offset() const { return from_turns(static_cast<double>(value_)); }
  [[nodiscard]] pa_setpoint added_to(const pa_setpoint& setpoint) const {
    return {advanced(setpoint.position, offset()), setpoint.velocity + velocity_,
            setpoint.acceleration + acceleration_};
  }
  // It stays where it is.
  void freeze() {
    goal = value_;
    velocity_ = acceleration_ = 0;
  }

  float goal = 0;

 private:
  float value_ = 0;
  float velocity_ = 0;
  float acceleration_ = 0;
};

}  // namespace polyaxis

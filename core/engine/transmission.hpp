// What lies between the motor and the load, where the two do not move as one: known backlash, or
// whatever a second encoder on the load finds.
#pragma once

#include <cmath>

#include "core/engine/feedback.hpp"
#include "core/engine/ramp.hpp"

namespace polyaxis {

class Transmission {
 public:
  explicit Transmission(double backlash_turns)
      : half_play_(static_cast<float>(backlash_turns / 2)) {}
  // `ratio` is motor turns for a turn of the load's encoder. `rate` is the share of the difference
  // between the two that is made up in a cycle.
  Transmission(const Feedback& load, double ratio, double rate)
      : load_(&load), ratio_(ratio), rate_(static_cast<float>(rate)) {}

  [[nodiscard]] double ratio() const { return ratio_; }
  [[nodiscard]] Position from_load(Position counted) const {
    return from_turns(limited(to_turns(counted) * ratio_, kMaxTurns));
  }

  // Returns where the load is. The motor keeps the loop fast, and the load keeps it true.
  Position sense(Position motor, bool closed_loop) {
    if (load_ == nullptr) {
      if (!closed_loop) {
        play_.freeze();
      }
      return distance(play_.offset(), motor);
    }
    const Position load = from_load(load_->position());
    const Position apart = distance(load, motor);
    if (closed_loop) {
      lead_ = advanced(
          lead_, from_turns(static_cast<double>(rate_ * to_float_turns(distance(lead_, apart)))));
    } else {
      lead_ = first_apart_ = apart;
    }
    deviation_turns_ = std::abs(to_float_turns(distance(first_apart_, apart)));
    return load;
  }

  pa_setpoint to_motor(const pa_setpoint& setpoint, const pa_motion_limits& limits,
                       double period_s) {
    if (load_ != nullptr) {
      return {advanced(setpoint.position, lead_), setpoint.velocity, setpoint.acceleration};
    }
    play_.goal = setpoint.velocity == 0 ? play_.goal : std::copysign(half_play_, setpoint.velocity);
    play_.step(limits, period_s);
    return play_.added_to(setpoint);
  }

  [[nodiscard]] bool resting() const { return play_.resting(); }
  // How far the two encoders have come apart since the loop closed.
  [[nodiscard]] float deviation_turns() const { return deviation_turns_; }

 private:
  float half_play_ = 0;
  Ramp play_;

  const Feedback* load_ = nullptr;
  double ratio_ = 1;
  float rate_ = 0;
  Position lead_ = 0;
  Position first_apart_ = 0;
  float deviation_turns_ = 0;
};

}  // namespace polyaxis

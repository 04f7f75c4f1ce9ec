// The cubic that joins two positions, each with its velocity, in a given time.
#pragma once

#include <algorithm>
#include <cmath>

#include "polyaxis/abi.h"

namespace polyaxis {

class Hermite {
 public:
  Hermite() = default;
  // From position 0.
  Hermite(double first_velocity, double way, double last_velocity, double duration_s)
      : velocity_(first_velocity),
        acceleration_((6 * way / duration_s - 4 * first_velocity - 2 * last_velocity) / duration_s),
        jerk_(6 * (first_velocity + last_velocity - 2 * way / duration_s) /
              (duration_s * duration_s)),
        duration_s_(duration_s) {}

  [[nodiscard]] pa_motion_state at(double time_s) const {
    return {(velocity_ + (acceleration_ / 2 + jerk_ * (1.0 / 6) * time_s) * time_s) * time_s,
            velocity_ + (acceleration_ + jerk_ / 2 * time_s) * time_s,
            acceleration_ + jerk_ * time_s};
  }

  [[nodiscard]] double peak_acceleration() const {
    return std::max(std::abs(acceleration_), std::abs(at(duration_s_).acceleration));
  }
  [[nodiscard]] double peak_speed() const {
    return std::max({std::abs(velocity_), std::abs(at(duration_s_).velocity),
                     std::abs(within(-acceleration_ / jerk_).velocity)});
  }
  // How far it gets toward `side`, which is 1 or -1.
  [[nodiscard]] double reach(double side) const {
    // The velocity's zeros, in the form that holds as the jerk vanishes.
    const double root =
        std::sqrt(std::max(acceleration_ * acceleration_ - 2 * jerk_ * velocity_, 0.0));
    const double half = -(acceleration_ + std::copysign(root, acceleration_)) / 2;
    return std::max({0.0, side * at(duration_s_).position, side * within(2 * half / jerk_).position,
                     side * within(velocity_ / half).position});
  }

 private:
  // A time outside it, NaN too, stands for its start.
  [[nodiscard]] pa_motion_state within(double time_s) const {
    return at(time_s > 0 && time_s < duration_s_ ? time_s : 0);
  }

  double velocity_ = 0;
  double acceleration_ = 0;
  double jerk_ = 0;
  double duration_s_ = 0;
};

}  // namespace polyaxis

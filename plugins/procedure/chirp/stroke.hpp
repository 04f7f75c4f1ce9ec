// A first guess of inertia and friction, from one short stroke with no loop. The torque rises at
// the rate r. From the moment that the shaft breaks away it goes r t^3 / 6J, whatever the friction,
// so an eighth of the stroke takes half of its time.
#pragma once

#include <algorithm>

#include "brief.hpp"
#include "complex.hpp"

namespace polyaxis::tuning {

// The lightest load that is allowed for, as a share of motor.inertia.
inline constexpr double kLightestShare = 0.125;

class Stroke {
 public:
  // `length_rad` has its direction.
  void begin(const Brief& brief, double from_rad, double length_rad) {
    *this = {};
    period_s_ = brief.period_s;
    from_rad_ = from_rad;
    length_rad_ = length_rad;
    // With the jerk j, a stroke d ends at a = (6d)^(1/3) j^(2/3) and v = (6d)^(2/3) j^(1/3) / 2.
    const double six_d = 6 * std::abs(length_rad);
    const double a = 0.5 * brief.top_rad_s2();
    const double v = 0.5 * brief.top_speed_rad_s();
    const double jerk = std::min(a * std::sqrt(a / six_d), 8 * v * squared(v / six_d));
    rate_nm_s_ = std::min(jerk * kLightestShare * brief[Key::inertia],
                          brief.top_torque_nm() / (0.4 * brief.slowness()));
  }

  // Returns whether it is complete.
  bool step(double place_rad) {
    share_ = (place_rad - from_rad_) / length_rad_;
    // However gently it begins, it has tried all of its torque within seconds.
    push_nm_ += (rate_nm_s_ + push_nm_ / kGrowthS) * period_s_;
    if (half_s_ == 0 && share_ < 0.125) {
      half_nm_ = push_nm_;
    } else {
      half_s_ += period_s_;
    }
    return share_ >= 1;
  }

  [[nodiscard]] double share() const { return share_; }
  [[nodiscard]] double torque_nm() const { return std::copysign(push_nm_, length_rad_); }

  // Once it is complete.
  [[nodiscard]] double inertia_kg_m2() const {
    return 8 * (push_nm_ - half_nm_) * squared(half_s_) / (6 * std::abs(length_rad_));
  }
  [[nodiscard]] double friction_nm() const { return std::max(2 * half_nm_ - push_nm_, 0.0); }
  [[nodiscard]] double speed_rad_s() const { return 1.5 * length_rad_ / half_s_; }

 private:
  static constexpr double kGrowthS = 1;

  double period_s_ = 0;
  double from_rad_ = 0;
  double length_rad_ = 1;
  double rate_nm_s_ = 0;
  double share_ = 0;
  double push_nm_ = 0;
  double half_nm_ = 0;
  double half_s_ = 0;
};

}  // namespace polyaxis::tuning

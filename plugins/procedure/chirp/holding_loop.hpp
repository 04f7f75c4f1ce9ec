// The tuner's own position loop, with its own way to go. It is so soft that it needs the inertia
// only roughly, and leaves a resonance alone.
#pragma once

#include <algorithm>

#include "brief.hpp"
#include "measurement.hpp"

namespace polyaxis::tuning {

class HoldingLoop {
 public:
  // It takes over at `torque_nm`. Until it is told the friction, it does not integrate.
  void begin(const Brief& brief, double inertia_kg_m2, double place_rad, double speed_rad_s,
             double torque_nm) {
    *this = {};
    const double rate = kBandwidthRadS / brief.slowness();
    period_s_ = brief.period_s;
    top_torque_nm_ = brief.top_torque_nm();
    inertia_kg_m2_ = inertia_kg_m2;
    damping_ = inertia_kg_m2 * rate;
    stiffness_ = damping_ * rate / 3;
    filter_share_ = 4 * rate * period_s_;
    hardest_rad_s2_ = 0.6 * top_torque_nm_ / inertia_kg_m2;
    rad_s2_ = std::min(0.3 * brief.top_rad_s2(), 0.4 * hardest_rad_s2_);
    hardest_rad_s2_ =
        std::min(hardest_rad_s2_, brief[Key::abort_deceleration] / brief.units_per_rad());
    place_rad_ = goal_rad_ = place_rad;
    speed_rad_s_ = speed_rad_s;
    integral_nm_ = torque_nm_ = torque_nm;
  }
  void expect_friction(double friction_nm, double present_nm) {
    torque_nm_ = present_nm;
    friction_nm_ = friction_nm;
    integral_share_ = filter_share_ / 32;
  }

  void go(double goal_rad, double top_speed_rad_s) {
    goal_rad_ = goal_rad;
    top_speed_rad_s_ = top_speed_rad_s;
  }
  void brake(bool hard) {
    top_speed_rad_s_ = 0;
    rad_s2_ = hard ? hardest_rad_s2_ : rad_s2_;
  }

  double step(const Reading& now) {
    // This speed can still be shed before the goal, in steps of `gained`.
    const double way = goal_rad_ - place_rad_;
    const double gained = rad_s2_ * period_s_;
    const double stoppable = std::sqrt(2 * rad_s2_ * std::abs(way) + gained * gained) - gained;
    const double wanted =
        stoppable < gained ? 0 : std::copysign(std::min(stoppable, top_speed_rad_s_), way);
    const double change = limited(wanted - speed_rad_s_, gained);
    speed_rad_s_ += change;
    place_rad_ += speed_rad_s_ * period_s_;

    error_rad_ = place_rad_ - now.place_rad;
    integral_nm_ =
        limited(integral_nm_ + integral_share_ * stiffness_ * error_rad_, top_torque_nm_);
    const double wanted_nm = integral_nm_ + stiffness_ * error_rad_ +
                             damping_ * (speed_rad_s_ - now.moved_rad / period_s_) +
                             inertia_kg_m2_ * change / period_s_ +
                             (resting() ? 0 : std::copysign(friction_nm_, speed_rad_s_));
    torque_nm_ += filter_share_ * (wanted_nm - torque_nm_);
    return torque_nm_;
  }

  [[nodiscard]] bool resting() const { return speed_rad_s_ == 0; }
  [[nodiscard]] double speed_rad_s() const { return speed_rad_s_; }
  [[nodiscard]] double error_rad() const { return error_rad_; }
  [[nodiscard]] double rad_s2() const { return rad_s2_; }
  [[nodiscard]] double inertia_kg_m2() const { return inertia_kg_m2_; }
  [[nodiscard]] double torque_nm() const { return torque_nm_; }

 private:
  static constexpr double kBandwidthRadS = 80;

  double period_s_ = 0;
  double top_torque_nm_ = 0;
  double inertia_kg_m2_ = 0;
  double friction_nm_ = 0;
  double damping_ = 0;
  double stiffness_ = 0;
  double filter_share_ = 0;
  double integral_share_ = 0;
  double rad_s2_ = 0;
  double hardest_rad_s2_ = 0;

  double goal_rad_ = 0;
  double top_speed_rad_s_ = 0;
  double place_rad_ = 0;
  double speed_rad_s_ = 0;
  double error_rad_ = 0;
  double integral_nm_ = 0;
  double torque_nm_ = 0;
};

}  // namespace polyaxis::tuning

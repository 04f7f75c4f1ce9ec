// It brakes to rest, and then goes to the target along a cubic.
#include <algorithm>
#include <cmath>
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Trajectory {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Moves from rest to rest, with a parabola for a speed.";
  explicit MyPlugin(Setup& /*setup*/) {}

  double plan_stop(const State& from, const Limits& limits) {
    from_ = from;
    braking_s_ = std::abs(from.velocity) / limits.deceleration;
    rest_ = from.position + from.velocity * braking_s_ / 2;
    length_ = moving_s_ = 0;
    return braking_s_;
  }

  double plan(const Plan& plan) {
    if (plan.target_velocity != 0) {
      return kNoPlan;
    }
    plan_stop(plan.from, plan.limits);
    length_ = plan.target - rest_;
    const double rate = std::min(plan.limits.acceleration, plan.limits.deceleration);
    moving_s_ = std::max(1.5 * std::abs(length_) / plan.limits.velocity,
                         std::sqrt(6 * std::abs(length_) / rate));
    return braking_s_ + moving_s_;
  }

  [[nodiscard]] State sample(double time_s) const {
    if (time_s < braking_s_) {
      const double rate = -from_.velocity / braking_s_;
      return {from_.position + (from_.velocity + rate * time_s / 2) * time_s,
              from_.velocity + rate * time_s, rate};
    }
    if (moving_s_ == 0) {
      return {rest_, 0, 0};
    }
    const double u = (time_s - braking_s_) / moving_s_;
    return {rest_ + length_ * u * u * (3 - 2 * u), length_ * 6 * u * (1 - u) / moving_s_,
            length_ * (6 - 12 * u) / (moving_s_ * moving_s_)};
  }

 private:
  State from_{};
  double braking_s_ = 0;
  double rest_ = 0;
  double length_ = 0;
  double moving_s_ = 0;
};

POLYAXIS_PLUGINS(MyPlugin)

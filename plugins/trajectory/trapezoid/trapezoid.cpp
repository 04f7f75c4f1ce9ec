#include <algorithm>
#include <array>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class Trapezoid : public Trajectory {
 public:
  static constexpr const char* kName = "trapezoid";
  static constexpr const char* kSummary = "Ramps of constant acceleration, from any speed to rest.";

  explicit Trapezoid(Setup& /*setup*/) {}

  double plan(const Plan& plan) {
    if (plan.target_velocity != 0) {
      return kNoPlan;
    }
    const Limits& limits = plan.limits;
    begin(plan.from);

    const double stopping = end_.velocity * end_.velocity / (2 * limits.deceleration);
    const double ahead = std::copysign(1.0, end_.velocity) * (plan.target - end_.position);
    if (ahead < stopping) {
      ramp_to(0, limits.deceleration);
    }

    // From here on the axis heads for the target and can stop in time. Ramping from the speed u up
    // to a peak p and down again covers (p^2 - u^2) / 2a + p^2 / 2d; solve that for p.
    const double direction = std::copysign(1.0, plan.target - end_.position);
    const double length = std::abs(plan.target - end_.position);
    const double speed = std::abs(end_.velocity);
    const double reachable =
        std::sqrt((2 * length * limits.acceleration + speed * speed) * limits.deceleration /
                  (limits.acceleration + limits.deceleration));
    const double peak = std::min(reachable, limits.velocity);
    ramp_to(direction * peak, peak > speed ? limits.acceleration : limits.deceleration);

    const double cruise =
        direction * (plan.target - end_.position) - peak * peak / (2 * limits.deceleration);
    if (cruise > 0 && peak > 0) {
      append(cruise / peak, 0);
    }
    ramp_to(0, limits.deceleration);
    end_.position = plan.target;
    return duration_s_;
  }

  double plan_stop(const State& from, const Limits& limits) {
    begin(from);
    ramp_to(0, limits.deceleration);
    return duration_s_;
  }

  [[nodiscard]] State sample(double time_s) const {
    if (time_s >= duration_s_) {
      return end_;
    }
    size_t index = segment_count_ - 1;
    while (index > 0 && time_s < segments_[index].start_s) {
      --index;
    }
    return after(segments_[index].start, time_s - segments_[index].start_s);
  }

 private:
  struct Segment {
    double start_s;
    State start;
  };

  static State after(const State& start, double time_s) {
    const double gained = start.acceleration * time_s;
    return {start.position + (start.velocity + 0.5 * gained) * time_s, start.velocity + gained,
            start.acceleration};
  }

  void begin(const State& from) {
    segment_count_ = 0;
    duration_s_ = 0;
    end_ = {from.position, from.velocity, 0};
  }

  void append(double length_s, double acceleration) {
    const State start{end_.position, end_.velocity, acceleration};
    segments_[segment_count_++] = {duration_s_, start};
    duration_s_ += length_s;
    end_ = after(start, length_s);
    end_.acceleration = 0;
  }

  void ramp_to(double velocity, double rate) {
    const double change = velocity - end_.velocity;
    append(std::abs(change) / rate, std::copysign(rate, change));
    end_.velocity = velocity;
  }

  // At most: turn round, speed up, cruise, slow down.
  std::array<Segment, 4> segments_{};
  size_t segment_count_ = 0;
  double duration_s_ = 0;
  State end_{};
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::Trapezoid)

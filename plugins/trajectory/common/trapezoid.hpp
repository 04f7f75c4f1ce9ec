// Ramps of constant acceleration.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis::trajectory {

class Trapezoid : public Trajectory {
 public:
  static constexpr const char* kName = "trapezoid";
  static constexpr const char* kSummary =
      "Ramps of constant acceleration, from any speed to any other.";

  explicit Trapezoid(Setup& /*setup*/) {}

  double plan(const Plan& plan) {
    const Limits& limits = plan.limits;
    if (std::abs(plan.target_velocity) > limits.velocity) {
      return kNoPlan;
    }
    begin(plan.from);

    // The move peaks on the side where the target lies from the end of the direct ramp.
    const double way = plan.target - plan.from.position;
    const double beyond = way - ramp_distance(plan.from.velocity, plan.target_velocity, limits);
    const double direction =
        std::copysign(1.0, beyond != 0 ? beyond : plan.from.velocity + plan.target_velocity);
    const double first = direction * plan.from.velocity;
    const double last = direction * plan.target_velocity;

    // Extended to rest at both ends, a move with the peak p covers p^2 / 2a + p^2 / 2d.
    const double lead_in = first * first / (first > 0 ? limits.acceleration : limits.deceleration);
    const double lead_out = last * last / (last > 0 ? limits.deceleration : limits.acceleration);
    const double reachable = std::sqrt(std::max(2 * direction * way + lead_in + lead_out, 0.0) /
                                       (1 / limits.acceleration + 1 / limits.deceleration));
    // Rounded down, since a cruise can make up what is short.
    const double peak = std::min(std::max({reachable * (1 - 1e-15), first, last}), limits.velocity);
    change_to(direction * peak, limits);

    const double cruise =
        direction * way - ramp_distance(first, peak, limits) - ramp_distance(peak, last, limits);
    if (cruise > 0 && peak > 0) {
      append(cruise / peak, 0);
    }
    change_to(plan.target_velocity, limits);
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
    const Segment* segment = segments_.data();
    while (time_s >= segment->end_s) {
      ++segment;
    }
    return after(segment->start, time_s - segment->start_s);
  }

 private:
  struct Segment {
    double start_s;
    double end_s;
    State start;
  };

  static State after(const State& start, double time_s) {
    const double gained = start.acceleration * time_s;
    return {start.position + (start.velocity + 0.5 * gained) * time_s, start.velocity + gained,
            start.acceleration};
  }

  static double ramp_distance(double from, double to, const Limits& limits) {
    if (from * to < 0) {
      return from * std::abs(from) / (2 * limits.deceleration) +
             to * std::abs(to) / (2 * limits.acceleration);
    }
    const double rate = std::abs(to) > std::abs(from) ? limits.acceleration : limits.deceleration;
    return (from + to) / 2 * std::abs(to - from) / rate;
  }

  void begin(const State& from) {
    segment_count_ = 0;
    duration_s_ = 0;
    end_ = {from.position, from.velocity, 0};
  }

  void append(double length_s, double acceleration) {
    const State start{end_.position, end_.velocity, acceleration};
    segments_[segment_count_++] = {duration_s_, duration_s_ + length_s, start};
    duration_s_ += length_s;
    end_ = after(start, length_s);
    end_.acceleration = 0;
  }

  void ramp_to(double velocity, double rate) {
    const double change = velocity - end_.velocity;
    append(std::abs(change) / rate, std::copysign(rate, change));
    end_.velocity = velocity;
  }

  void change_to(double velocity, const Limits& limits) {
    if (velocity * end_.velocity < 0) {
      ramp_to(0, limits.deceleration);
    }
    const bool speeds_up = std::abs(velocity) > std::abs(end_.velocity);
    ramp_to(velocity, speeds_up ? limits.acceleration : limits.deceleration);
  }

  // At most: turn round, speed up, cruise, slow down, speed up the other way.
  std::array<Segment, 5> segments_{};
  size_t segment_count_ = 0;
  double duration_s_ = 0;
  State end_{};
};

}  // namespace polyaxis::trajectory

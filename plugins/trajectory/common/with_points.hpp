// Cubics through streamed points, around a generator that makes the other moves and the stops.
#pragma once

#include "polyaxis/hermite.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::trajectory {

template <class Ramps>
class WithPoints : public Trajectory {
 public:
  static constexpr uint32_t kFeatures = PA_TRAJECTORY_TAKES_POINTS;

  explicit WithPoints(Setup& setup) : ramps_(setup) {}

  Reason retune(Settings& settings) { return ramps_.retune(settings); }

  double plan(const Plan& plan) {
    duration_s_ = plan.duration_s;
    if (duration_s_ == 0) {
      return ramps_.plan(plan);
    }
    origin_ = plan.from.position;
    end_ = {plan.target, plan.target_velocity, 0};
    cubic_ = Hermite(plan.from.velocity, plan.target - origin_, plan.target_velocity, duration_s_);
    return duration_s_;
  }

  double plan_stop(const State& from, const Limits& limits) {
    duration_s_ = 0;
    return ramps_.plan_stop(from, limits);
  }

  [[nodiscard]] State sample(double time_s) const {
    if (duration_s_ == 0) {
      return ramps_.sample(time_s);
    }
    const State state = cubic_.at(time_s);
    return time_s < duration_s_
               ? State{origin_ + state.position, state.velocity, state.acceleration}
               : end_;
  }

 private:
  Ramps ramps_;
  Hermite cubic_;
  double duration_s_ = 0;  // Of the cubic; 0 while the ramps are in use.
  double origin_ = 0;
  State end_{};
};

}  // namespace polyaxis::trajectory

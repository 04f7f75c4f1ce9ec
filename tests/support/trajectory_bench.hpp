// Runs a trajectory plugin on seeded cases, and judges its samples without trusting it.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "support/check.hpp"
#include "support/plugin_bench.hpp"

namespace polyaxis::test {

struct Generator : PluginBench<pa_trajectory_v1> {
  explicit Generator(pa_entry& entry) : PluginBench(entry, {.axis = {{"limits.jerk", 1}}}) {}

  double plan(const pa_plan& request) { return call(&pa_trajectory_v1::plan, &request); }
  double stop(const pa_motion_state& from, const pa_motion_limits& limits) {
    return call(&pa_trajectory_v1::plan_stop, &from, &limits);
  }
  pa_motion_state at(double time_s) {
    pa_motion_state state{};
    call(&pa_trajectory_v1::sample, time_s, &state);
    return state;
  }
};

// The velocity once the acceleration is shed.
inline double settled_velocity(const pa_motion_state& state, double jerk) {
  return state.velocity + state.acceleration * std::abs(state.acceleration) / (2 * jerk);
}

// By turns: from rest, moving, to a moving target, beyond the limits, close by, tiny, huge, and
// with limits over six decades. Every other round has a deceleration of its own.
inline pa_plan seeded_case(Random& random, uint64_t index) {
  const uint64_t kind = index % 8;
  const double spread = kind == 7 ? 1e3 : 10;
  const auto limit = [&](double middle) {
    return random.decades(middle / spread, middle * spread);
  };
  pa_plan plan{{random.between(-100, 100), 0, 0}, 0, 0, {limit(5), limit(20), 0, limit(200)}};
  pa_motion_limits& limits = plan.limits;
  limits.deceleration = index / 8 % 2 == 0 ? limits.acceleration : limit(20);

  if (kind == 3) {
    plan.from.velocity = limits.velocity * random.between(-3, 3);
    plan.from.acceleration = limits.acceleration * random.between(-3, 3);
  } else if (kind != 0 && random.below(4) != 0) {
    // One in six is on a limit.
    const auto share = [&random] { return std::clamp(random.between(-1.2, 1.2), -1.0, 1.0); };
    plan.from.velocity = limits.velocity * share();
    const double sign = random.below(2) == 0 ? 1 : -1;
    const double most = std::sqrt(2 * limits.jerk * (limits.velocity - sign * plan.from.velocity));
    plan.from.acceleration =
        sign * std::abs(share()) * std::min({limits.acceleration, limits.deceleration, most});
  }
  if (kind == 2 || (kind > 2 && random.below(2) == 0)) {
    plan.target_velocity = limits.velocity * std::clamp(random.between(-1.1, 1.1), -1.0, 1.0);
  }

  double length = random.decades(1e-3, 1e3);
  if (kind == 4) {
    length = random.between(0, 2) * limits.velocity * limits.velocity / limits.deceleration;
  } else if (kind == 5 || kind == 6) {
    length = kind == 5 ? random.decades(1e-15, 1e-6) : random.decades(1e5, 1e9);
    plan.from.position *= static_cast<double>(random.below(2));
  }
  plan.target = plan.from.position + (random.below(2) == 0 ? length : -length);
  return plan;
}

// Follows the last plan, and names the first rule that it breaks. A jerk limit of infinity lets the
// acceleration step.
class Audit {
 public:
  Audit(Generator& generator, const pa_plan& plan, double duration_s, int steps)
      : generator_(generator), plan_(plan), duration_s_(duration_s), before_(plan.from) {
    if (!std::isfinite(duration_s) || duration_s < 0) {
      flaw = "no plan";
      return;
    }
    const pa_motion_limits& limits = plan.limits;
    const double settled = settled_velocity(plan.from, limits.jerk);
    top_speed_ = std::max({limits.velocity, std::abs(plan.from.velocity), std::abs(settled)});
    hardest_ =
        std::max({limits.acceleration, limits.deceleration, std::abs(plan.from.acceleration)});
    // Crowded at both ends, where a long move has its ramps.
    for (int step = 0; step <= steps; ++step) {
      const double share = static_cast<double>(step) / steps;
      const double near = std::min(share, 1 - share);
      const double offset = 8 * near * near * near * near;
      step_to(duration_s * (share < 0.5 ? offset : 1 - offset));
    }
    require(before_.position == plan.target && before_.velocity == plan.target_velocity &&
                before_.acceleration == 0,
            "misses the target");
  }

  std::string flaw;
  double lowest = kInfinity;
  double highest = -kInfinity;

 private:
  static constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  static constexpr double kMargin = 1 + 1e-12;

  void require(bool holds, const char* otherwise) {
    if (!holds && flaw.empty()) {
      flaw = otherwise;
    }
  }

  void step_to(double time_s) {
    const pa_motion_state now = generator_.at(time_s);
    fastest_ = std::max({fastest_, std::abs(before_.velocity), std::abs(now.velocity)});
    lowest = std::min(lowest, now.position);
    highest = std::max(highest, now.position);
    check_limits(now, time_s);
    check_integrals(now, time_s - before_s_, 4 * kEpsilon * time_s);
    before_ = now;
    before_s_ = time_s;
  }

  void check_limits(const pa_motion_state& now, double time_s) {
    const pa_motion_limits& limits = plan_.limits;
    require(std::abs(now.velocity) <= top_speed_ * kMargin, "too fast");
    const double settled = settled_velocity(now, limits.jerk);
    if (std::max(std::abs(now.velocity), std::abs(settled)) <= limits.velocity) {
      top_speed_ = std::max(limits.velocity, 1e-2 * top_speed_);  // Keeps room for its rounding.
    }
    const bool turning = std::abs(now.velocity) <= 1e-12 * fastest_;
    const double limit =
        now.acceleration * now.velocity > 0 ? limits.acceleration : limits.deceleration;
    const double unshed =
        std::isfinite(limits.jerk) ? std::abs(plan_.from.acceleration) - limits.jerk * time_s : 0;
    require(std::abs(now.acceleration) <= std::max(turning ? hardest_ : limit, unshed) * kMargin,
            "accelerates too hard");
  }

  // Each quantity must be the integral of the next. The trapezoid rule's error is at most
  // h^2 / 4 times the bound on the second derivative, or h^3 / 12 times that on the third.
  void check_integrals(const pa_motion_state& now, double step_s, double blur_s) {
    const double jerk = plan_.limits.jerk;
    const double span_s = step_s + blur_s;
    const double gained = now.velocity - before_.velocity;
    const double velocity_noise = 1e-13 * fastest_ + hardest_ * blur_s;
    require(std::abs(gained) <= hardest_ * span_s * kMargin + velocity_noise, "velocity jumps");

    double most_drift = hardest_ * span_s * span_s / 4;
    if (std::isfinite(jerk)) {
      require(std::abs(now.acceleration - before_.acceleration) <=
                  jerk * span_s * kMargin + 1e-14 * hardest_,
              "too much jerk");
      require(std::abs(gained - (now.acceleration + before_.acceleration) / 2 * step_s) <=
                  jerk * span_s * span_s / 4 * kMargin + velocity_noise,
              "velocity is not the integral of acceleration");
      most_drift = std::min(most_drift, jerk * span_s * span_s * span_s / 12);
    }
    const double drift =
        now.position - before_.position - (now.velocity + before_.velocity) / 2 * step_s;
    const double position_noise = 32 * kEpsilon * std::max(std::abs(lowest), std::abs(highest)) +
                                  1e-13 * fastest_ * duration_s_;
    require(std::abs(drift) <= most_drift * kMargin + position_noise,
            "position is not the integral of velocity");
  }

  Generator& generator_;
  pa_plan plan_;
  double duration_s_;
  pa_motion_state before_;
  double before_s_ = 0;
  double top_speed_ = 0;
  double hardest_ = 0;
  double fastest_ = 0;
};

// Plans a move to rest and interrupts it with a stop, the same target, a lower speed limit and a
// target behind. None may pass the first target.
inline std::string interruption_flaw(Generator& generator, Random& random, pa_plan plan) {
  plan = {{}, random.decades(1e-3, 1e2), 0, plan.limits};
  const double duration_s = generator.plan(plan);
  plan.from = generator.at(duration_s * (1 - std::pow(random.between(0, 1), 3)));

  pa_plan stop = plan;
  const double stop_s = generator.stop(plan.from, plan.limits);
  stop.target = generator.at(stop_s).position;
  const auto judge = [&](const pa_plan& request, double length_s) {
    const Audit audit(generator, request, length_s, 24);
    return audit.highest > plan.target * (1 + 1e-12) ? "overshoots" : audit.flaw;
  };
  std::string flaws = judge(stop, stop_s);

  pa_plan slower = plan;
  slower.limits.velocity *= random.between(0.05, 1);
  pa_plan behind = plan;
  behind.target *= random.between(-1, 1);
  for (const pa_plan& request : {plan, slower, behind}) {
    flaws += judge(request, generator.plan(request));
  }
  return flaws;
}

}  // namespace polyaxis::test

// Brings the start inside the limits, picks the direction, and lays out the move that the family
// finds. docs/trajectories.md has the derivation, and pulse.hpp explains the units.
#include <algorithm>
#include <cmath>
#include <limits>

#include "family.hpp"
#include "plugins/trajectory/common/profile.hpp"

namespace polyaxis::trajectory {
namespace {

constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();

// The quickest way from a state to a steady velocity: to the peak, hold it, and back to zero.
struct Change {
  double peak;
  double to_peak_s;
  double hold_s;
  double to_zero_s;
};

class JerkLimited : public Trajectory {
 public:
  static constexpr const char* kName = "jerk_limited";
  static constexpr const char* kSummary =
      "The quickest move that limits.jerk allows, from any state.";
  static constexpr uint32_t kFeatures = PA_TRAJECTORY_LIMITS_JERK;

  explicit JerkLimited(Setup& setup) {
    if (!std::isfinite(setup.axis_number("limits.jerk"))) {
      setup.refuse({}, "jerk_limited needs limits.jerk; give it, or choose another plugin");
    }
  }

  double plan(const Plan& plan) {
    Limits limits = plan.limits;
    const double final_velocity = plan.target_velocity;
    if (!begin(plan.from, limits) || std::abs(final_velocity) > limits.velocity) {
      return kNoPlan;
    }
    if (final_velocity != 0) {
      limits.acceleration = limits.deceleration =
          std::min(limits.acceleration, limits.deceleration);
    }
    shed_excess_speed(limits);

    const Change direct = change_to(final_velocity, limits.deceleration);
    const double beyond = plan.target - profile_.end().position - distance_of(direct);
    // Without this, rounding could send a move that is on course round a loop.
    const double reach =
        std::abs(final_velocity) * (direct.to_peak_s + direct.hold_s + direct.to_zero_s);
    const double noise =
        kRounding * (std::abs(plan.target) + std::abs(profile_.end().position) + 4 * reach);
    if (std::abs(beyond) <= (direct.peak == 0 ? 0 : noise)) {
      add(direct, 0);
    } else {
      travel(plan, limits, direct, std::copysign(1.0, beyond));
    }
    return profile_.finish(plan.target, final_velocity);
  }

  double plan_stop(const State& from, const Limits& limits) {
    if (!begin(from, limits)) {
      return kNoPlan;
    }
    add(change_to(0, limits.deceleration), 0);
    return profile_.finish(profile_.end().position, 0);
  }

  [[nodiscard]] State sample(double time_s) const { return profile_.sample(time_s); }

 private:
  bool begin(const State& from, const Limits& limits) {
    profile_.begin(from);
    jerk_ = limits.jerk;
    return std::isfinite(jerk_) && jerk_ > 0 && limits.velocity > 0 && limits.acceleration > 0 &&
           limits.deceleration > 0;
  }

  // The velocity once the acceleration is shed; `likely` if only rounding sets them apart.
  [[nodiscard]] double settled_velocity(double likely) const {
    const State& now = profile_.end();
    const double gain = now.acceleration * std::abs(now.acceleration) / (2 * jerk_);
    const double settled = now.velocity + gain;
    const double noise = kRounding * (std::abs(gain) + std::abs(likely));
    return std::abs(settled - likely) <= noise ? likely : settled;
  }

  [[nodiscard]] Change change_to(double velocity, double limit) const {
    const double acceleration = profile_.end().acceleration;
    const double shortfall = velocity - settled_velocity(velocity);
    const double sign = std::copysign(1.0, shortfall == 0 ? acceleration : shortfall);
    const double start_s = sign * acceleration / jerk_;
    const double limit_s = limit / jerk_;
    // Acceleration above the limit is shed first, and its gain is already in the settled velocity.
    const double kept_s = std::clamp(start_s, 0.0, limit_s);
    const auto pulse =
        AccelerationPulse::gaining(std::abs(shortfall) / jerk_ + kept_s * kept_s, limit_s);
    return {sign * pulse.peak_s * jerk_, std::abs(pulse.peak_s - start_s), pulse.hold_s,
            pulse.peak_s};
  }

  [[nodiscard]] double distance_of(const Change& change) const {
    State state{0, profile_.end().velocity, profile_.end().acceleration};
    const auto advance = [&state](double time_s, double acceleration) {
      const double mean_gain = (2 * state.acceleration + acceleration) / 6 * time_s;
      state = {state.position + (state.velocity + mean_gain) * time_s,
               state.velocity + (state.acceleration + acceleration) / 2 * time_s, acceleration};
    };
    advance(change.to_peak_s, change.peak);
    advance(change.hold_s, change.peak);
    advance(change.to_zero_s, 0);
    return state.position;
  }

  // Follows a change until the size of its acceleration is back down to `until`.
  void add(const Change& change, double until) {
    profile_.add_line(change.to_peak_s, change.peak);
    profile_.add_line(change.hold_s, change.peak);
    ease_to(std::copysign(until, change.peak));
  }

  void ease_to(double acceleration) {
    profile_.add_line(std::abs(acceleration - profile_.end().acceleration) / jerk_, acceleration);
  }

  // Brakes only until easing off would end on the limit, so the speed does not dip below it.
  void shed_excess_speed(const Limits& limits) {
    const double settled = settled_velocity(0);
    if (std::abs(settled) > limits.velocity * (1 + kRounding)) {
      const Change change = change_to(std::copysign(limits.velocity, settled), limits.deceleration);
      add(change, std::abs(change.peak));
    }
  }

  // A first pulse that turns the axis round first slows it and then speeds it up, so both limits
  // apply, unless the axis has turned before the pulse could reach the deceleration limit.
  [[nodiscard]] double rise_limit(const Limits& limits, double direction) const {
    const double velocity = direction * profile_.end().velocity;
    const double acceleration = direction * profile_.end().acceleration;
    const double squared_at_turn = acceleration * acceleration - 2 * jerk_ * velocity;
    const bool clear = (velocity >= 0 && acceleration >= 0) ||
                       squared_at_turn <= limits.deceleration * limits.deceleration;
    return clear ? limits.acceleration : std::min(limits.acceleration, limits.deceleration);
  }

  void travel(const Plan& plan, const Limits& limits, const Change& direct, double direction) {
    const double rise = rise_limit(limits, direction);
    const double acceleration = direction * profile_.end().acceleration;
    // Each of these is a stretch of the direct change, so the direction still holds after it.
    if (direction * direct.peak > rise * (1 + kRounding)) {
      add(direct, rise);  // A turn must not take more room than a stop.
    } else if (acceleration > rise) {
      ease_to(direction * rise);
    } else if (acceleration < -limits.deceleration) {
      ease_to(-direction * limits.deceleration);
    }

    const State start = profile_.end();
    const double scale = direction * jerk_;
    const Family family({start.acceleration / scale, settled_velocity(plan.target_velocity) / scale,
                         plan.target_velocity / scale, limits.velocity / jerk_, rise / jerk_,
                         limits.deceleration / jerk_});
    const Family::Move move = family.quickest((plan.target - start.position) / scale);

    const double crest = move.rise.peak_s * scale;
    const double trough = -move.fall.peak_s * scale;
    ease_to(crest);
    profile_.add_line(move.rise.hold_s, crest);
    if (move.cruise_s != 0) {
      ease_to(0);
      profile_.settle_at(direction * limits.velocity);
      profile_.add_line(move.cruise_s, 0);
    }
    ease_to(trough);
    profile_.add_line(move.fall.hold_s, trough);
    ease_to(0);
  }

  Profile profile_;
  double jerk_ = 0;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::JerkLimited)

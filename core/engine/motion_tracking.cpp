// Motion after a setpoint that someone else makes in every cycle: a line of one axis with no plan.
// Whatever it is given, it keeps to its velocity, its rates and its soft limits.
#include <algorithm>
#include <cmath>

#include "core/engine/motion.hpp"

namespace polyaxis {
namespace {

// The share of a small gap that closes in a second; in a cycle, at most half.
constexpr double kClosingRate = 500;
constexpr double kArrivedTurns = 1e-7;
// It counts from a new origin after this, which keeps its doubles exact.
constexpr double kReachTurns = 1 << 16;

}  // namespace

Position Motion::confined(Position place) const {
  const Position here = setpoint_.position;
  if (rules_.max && distance(*rules_.max, place) > 0 && distance(here, place) > 0) {
    return distance(here, *rules_.max) > 0 ? *rules_.max : here;
  }
  if (rules_.min && distance(*rules_.min, place) < 0 && distance(here, place) < 0) {
    return distance(here, *rules_.min) < 0 ? *rules_.min : here;
  }
  return place;
}

void Motion::track(std::optional<Position> place, double velocity_turns_s, float push_turns_s2) {
  if (!driven_) {
    if (velocity_turns_s == 0 && push_turns_s2 == 0 &&
        (!place || std::abs(to_turns(distance(setpoint_.position, *place))) <= kArrivedTurns)) {
      return;
    }
    begin_track(0);
  } else if (std::abs(line_.state.position) > kReachTurns) {
    begin_track(line_.state.velocity);
  }
  track_ = {true, true, push_turns_s2, velocity_turns_s, place};
}

[[gnu::noinline]] void Motion::begin_track(double velocity) {
  begin_lone_line(setpoint_.position, velocity);
  line_.streams = true;
  find_room();
}

// The highest speed at the end of this step from which a normal stop still fits in that room.
double Motion::speed_within(double room, double velocity) const {
  constexpr double kRoundingTurns = 1e-6;
  const double deceleration = rules_.limits.deceleration;
  const double lag_s = stopping_turns(1, rules_.limits) - 0.5 / deceleration + period_s_ / 2;
  const double left = std::max(room - kRoundingTurns - velocity * period_s_ / 2, 0.0);
  return deceleration * (std::sqrt(lag_s * lag_s + 2 * left / deceleration) - lag_s);
}

// Returns false once the line brakes, since a plan then takes the steps.
[[gnu::noinline]] bool Motion::step_track() {
  if (line_.phase != Phase::travelling) {
    return false;
  }
  pa_motion_state& state = line_.state;
  if (!std::exchange(track_.fresh, false)) {
    line_.starved = state.velocity != 0 && queued_.leader == nullptr;
    plan(Phase::stopping);
    return false;
  }
  const pa_motion_limits& limits = rules_.limits;
  const double before = state.velocity;
  double wanted = track_.velocity;
  double gap = 0;
  if (track_.place) {
    gap = to_turns(distance(setpoint_.position, *track_.place)) - (before + wanted) * period_s_ / 2;
    // A wide gap closes no faster than half its rates can shed the extra speed.
    const double rate = std::min(limits.acceleration, limits.deceleration);
    const double knee = rate * std::max(period_s_, 0.5 / kClosingRate);
    wanted += std::copysign(std::sqrt(rate * std::abs(gap) + knee * knee) - knee, gap);
  }
  const double side = wanted < 0 ? -1 : 1;
  const double room = wanted < 0 ? state.position - line_.lowest : line_.highest - state.position;
  wanted = side * std::min({side * wanted, limits.velocity, speed_within(room, side * before)});
  const double most =
      ((wanted - before) * before < 0 ? limits.deceleration : limits.acceleration) * period_s_;
  const double change = limited(wanted - before, most);

  // The plan of a stop begins from no acceleration, as `speed_within` takes it to.
  state = {
      std::clamp(state.position + (before + change / 2) * period_s_, line_.lowest, line_.highest),
      before + change, 0};
  setpoint_ = {advanced(origin_, from_turns(state.position)), static_cast<float>(state.velocity),
               static_cast<float>(change / period_s_) + track_.push};
  if (track_.velocity == 0 && track_.push == 0 && std::abs(gap) <= kArrivedTurns &&
      std::abs(state.velocity) <= kArrivedTurns * kClosingRate) {
    end_ = track_.place.value_or(setpoint_.position);
    finish();
  }
  return true;
}

}  // namespace polyaxis

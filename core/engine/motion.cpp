#include "core/engine/motion.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

// An endless jog aims this far ahead and renews its aim halfway, which keeps its doubles exact.
constexpr double kJogReachTurns = 1 << 20;

// For rounding, in the checks on a trajectory plugin.
constexpr double kMargin = 1.001;

double jerk_kept_by(const Bound<pa_trajectory_v1>& planner, const pa_motion_limits& limits) {
  if ((planner->features & PA_TRAJECTORY_LIMITS_JERK) == 0) {
    return kInfinity;
  }
  return limits.jerk;
}

bool same_limits(const pa_motion_limits& a, const pa_motion_limits& b) {
  return a.velocity == b.velocity && a.acceleration == b.acceleration &&
         a.deceleration == b.deceleration && a.jerk == b.jerk;
}

}  // namespace

void Motion::attach(Bound<pa_trajectory_v1> trajectory, ExternalOutput* positioner,
                    double period_s) {
  trajectory_ = trajectory;
  positioner_ = positioner;
  period_s_ = period_s;
}

Reason Motion::change_rules(const MotionRules& rules) {
  const bool new_limits = !same_limits(rules.limits, rules_.limits);
  const bool new_pace = new_limits || rules.speed_override != rules_.speed_override;
  if (positioner_ != nullptr && driven_ && new_pace) {
    return {"{axis} takes whole moves, so its limits cannot change during one; stop it first"};
  }
  if (new_limits && streaming()) {
    return {"{axis} has points that were checked against its limits; let it finish, or stop it"};
  }
  const MotionRules old = rules_;
  rules_ = rules;
  if (!driven_ || !new_pace || streaming() || leader_->line_.phase != Phase::travelling) {
    return {};
  }
  const bool softer =
      rules.limits.deceleration < old.limits.deceleration || rules.limits.jerk < old.limits.jerk;
  if (softer && !leader_->can_stop_in_room()) {
    rules_ = old;
    return {"with that, {axis} could not stop inside its soft limits; stop it first"};
  }
  leader_->line_.outdated = true;
  return {};
}

// Exact without a jerk limit, and on the safe side with one.
bool Motion::can_stop_in_room() const {
  const pa_motion_limits limits = combined_rules().limits;
  const double jerk = jerk_kept_by(line_.planner, limits);
  const double shed_s = std::abs(line_.state.acceleration) / jerk;
  const double speed =
      std::abs(line_.state.velocity) + std::abs(line_.state.acceleration) * shed_s / 2;
  const double way =
      speed * (speed / (2 * limits.deceleration) + shed_s + limits.deceleration / (2 * jerk));
  // The line takes one more step on its old plan.
  const double rest =
      line_.state.position + std::copysign(way + speed * period_s_, line_.state.velocity);
  // An acceleration against the velocity may outlast it, and carry the line the other way.
  const bool turns =
      line_.state.acceleration * line_.state.velocity <= 0 &&
      std::abs(line_.state.acceleration) * shed_s / 2 > std::abs(line_.state.velocity);
  const double back =
      line_.state.position + (turns ? std::copysign(way, line_.state.acceleration) : 0);
  return std::min(rest, back) >= line_.lowest && std::max(rest, back) <= line_.highest;
}

void Motion::queue(Position target, double speed_turns_s, Motion* leader) {
  cancel_queued();
  queued_ = {leader == nullptr ? this : leader, nullptr, target, speed_turns_s, false};
  if (leader != nullptr) {
    queued_.next = std::exchange(leader->queued_.next, this);
  }
}

void Motion::jog(double velocity_turns_s) {
  const std::optional<Position>& limit = velocity_turns_s > 0 ? rules_.max : rules_.min;
  const Position reach = from_turns(std::copysign(kJogReachTurns, velocity_turns_s));
  queue(limit.value_or(advanced(setpoint_.position, reach)), std::abs(velocity_turns_s));
  queued_.endless = !limit;
}

void Motion::stop(Braking braking) {
  cancel_queued();
  if (driven_) {
    leader_->brake(braking);
  }
}

void Motion::drop_out() {
  cancel_queued();
  imposed_ = false;
  if (!std::exchange(driven_, false)) {
    return;
  }
  if (leader_ == this && next_ == nullptr) {
    leader_ = nullptr;
  } else {
    leader_->brake(Braking::hard);
  }
}

void Motion::take_over(Position from, float velocity_turns_s, Braking braking) {
  if (leader_ == nullptr && positioner_ == nullptr) {
    leader_ = this;
    driven_ = true;
    origin_ = from;
    share_ = 1;
    line_ = {.planner = trajectory_,
             .state = {0, velocity_turns_s, 0},
             .speed = kInfinity,
             .lowest = -kMaxTurns,
             .highest = kMaxTurns};
    brake(braking);
  }
}

double Motion::stopping_turns(double speed) const {
  const double jerk = jerk_kept_by(trajectory_, rules_.limits);
  return speed *
         (speed / (2 * rules_.limits.deceleration) + rules_.limits.deceleration / (2 * jerk));
}

Reason Motion::lead() {
  // New limits wait a cycle, which spreads the work of a `set` over two.
  if (std::exchange(line_.due_for_plan, std::exchange(line_.outdated, false)) &&
      line_.phase == Phase::travelling) {
    plan(Phase::travelling);
  }
  if (line_.endless && line_.phase == Phase::travelling && queued_.leader == nullptr &&
      std::abs(line_.state.position) > kJogReachTurns / 2) {
    jog(std::copysign(line_.speed, line_.goal));
  }

  if (line_.streams) {
    continue_stream();
  }

  if (positioner_ != nullptr) {
    setpoint_ = {positioner_->position(), positioner_->velocity_turns_s(), 0};
    if (!positioner_->busy()) {
      finish();
    }
    return {};
  }
  line_.state = next_state();
  for (Motion* member = this; member != nullptr; member = member->next_) {
    if (member->driven_) {
      member->setpoint_ = {
          advanced(member->origin_, from_turns(member->share_ * line_.state.position)),
          static_cast<float>(member->share_ * line_.state.velocity),
          static_cast<float>(member->share_ * line_.state.acceleration)};
    }
  }
  if (line_.cycles * period_s_ >= line_.duration_s) {
    finish();
  }
  return std::exchange(failure_, {});
}

void Motion::cancel_queued() {
  if (points_ != nullptr) {
    points_->clear();
  }
  for (Motion* member = queued_.leader; member != nullptr;) {
    member = std::exchange(member->queued_, {}).next;
  }
}

// An axis on its own takes a new target at speed. Any other line has to start from rest to be
// straight, so the lines that its members are on brake first. Returns whether it can start.
bool Motion::make_way() {
  const bool retargets = positioner_ == nullptr || positioner_->has(PA_OUTPUT_RETARGETS);
  if (queued_.next == nullptr && leader_ == this && next_ == nullptr && retargets) {
    return true;
  }
  bool all_free = true;
  for (Motion* member = this; member != nullptr; member = member->queued_.next) {
    if (member->leader_ != nullptr) {
      member->leader_->brake(Braking::normal);
      all_free = false;
    }
  }
  return all_free;
}

void Motion::launch() {
  const pa_motion_state from = leader_ == this ? pa_motion_state{0, share_ * line_.state.velocity,
                                                                 share_ * line_.state.acceleration}
                                               : pa_motion_state{};
  line_ = {
      .endless = queued_.endless, .planner = trajectory_, .state = from, .speed = queued_.speed};
  for (Motion* member = this; member != nullptr; member = member->next_) {
    const Request request = std::exchange(member->queued_, {});
    member->leader_ = this;
    member->next_ = request.next;
    member->driven_ = true;
    member->origin_ = member->setpoint_.position;
    member->end_ = request.target;
    member->share_ = to_turns(distance(member->origin_, member->end_));
    line_.goal = std::abs(member->share_) > std::abs(line_.goal) ? member->share_ : line_.goal;
    if ((member->trajectory_->features & ~line_.planner->features & PA_TRAJECTORY_LIMITS_JERK) !=
        0) {
      line_.planner = member->trajectory_;
    }
  }
  for (Motion* member = this; member != nullptr; member = member->next_) {
    member->share_ = line_.goal == 0 ? 1 : member->share_ / line_.goal;
  }
  if (positioner_ != nullptr) {
    positioner_->move(end_, combined_rules().limits);
    return;
  }
  find_room();
  plan(Phase::travelling);
}

void Motion::plan(Phase phase) {
  const pa_motion_limits limits = combined_rules().limits;
  const pa_motion_state& from = line_.state;
  const pa_plan request{from, line_.goal, 0, limits, 0};
  line_.phase = phase;
  line_.cycles = 0;
  line_.duration_s = phase == Phase::travelling
                         ? line_.planner.call<&pa_trajectory_v1::plan>(&request)
                         : line_.planner.call<&pa_trajectory_v1::plan_stop>(&from, &limits);
  watch_plan(limits);
  if (!(line_.duration_s >= 0 && std::isfinite(line_.duration_s))) {
    failure_ = {"the trajectory plugin found no plan; check the limits that it needs"};
    abort();
  }
}

void Motion::watch_plan(const pa_motion_limits& limits) {
  const pa_motion_state& from = line_.state;
  // Under a jerk limit, an acceleration takes time to shed, and the speed grows meanwhile.
  const double shed = from.acceleration * from.acceleration / (2 * limits.jerk);
  line_.top_speed = kMargin * std::max(limits.velocity, std::abs(from.velocity) + shed);
  line_.top_acceleration =
      kMargin * std::max({limits.acceleration, limits.deceleration, std::abs(from.acceleration)});
  line_.slack = 1e-9 + 1e-15 * std::abs(line_.goal);
}

// The engine's own ramp, which works whatever the plugin does.
void Motion::abort() {
  const double deceleration = combined_rules().abort_deceleration;
  line_.phase = Phase::aborting;
  line_.cycles = 0;
  line_.duration_s = std::abs(line_.state.velocity) / deceleration;
  line_.abort_from = {line_.state.position, line_.state.velocity,
                      -std::copysign(deceleration, line_.state.velocity)};
}

void Motion::brake(Braking braking) {
  const Phase phase = braking == Braking::hard ? Phase::aborting : Phase::stopping;
  if (line_.phase >= phase) {
    return;
  }
  if (positioner_ != nullptr) {
    line_.phase = phase;
    positioner_->stop(braking == Braking::hard ? rules_.abort_deceleration
                                               : rules_.limits.deceleration);
  } else if (braking == Braking::hard) {
    abort();
  } else {
    plan(phase);
  }
}

// The line's limits are the tightest that any member puts on it.
MotionRules Motion::combined_rules() const {
  MotionRules all;
  all.limits = {line_.speed, kInfinity, kInfinity, kInfinity};
  all.abort_deceleration = kInfinity;
  for (const Motion* member = this; member != nullptr; member = member->next_) {
    const MotionRules& own = member->rules_;
    const auto tighten = [member](double& limit, double own_limit) {
      limit = member->share_ == 0 ? limit : std::min(limit, own_limit / std::abs(member->share_));
    };
    tighten(all.limits.velocity, own.limits.velocity);
    tighten(all.limits.acceleration, own.limits.acceleration);
    tighten(all.limits.deceleration, own.limits.deceleration);
    tighten(all.limits.jerk, own.limits.jerk);
    tighten(all.abort_deceleration, own.abort_deceleration);
    all.speed_override = std::min(all.speed_override, own.speed_override);
  }
  all.limits.velocity *= all.speed_override;
  return all;
}

// The stretch of the line that lies inside every soft limit, or between there and the start.
void Motion::find_room() {
  constexpr double kRoundingTurns = 1e-6;
  line_.lowest = -2 * kMaxTurns;
  line_.highest = 2 * kMaxTurns;
  for (const Motion* member = this; member != nullptr; member = member->next_) {
    for (const double side : {-1.0, 1.0}) {
      const std::optional<Position>& limit = side < 0 ? member->rules_.min : member->rules_.max;
      if (!limit || member->share_ == 0) {
        continue;
      }
      const double room = std::max(side * to_turns(distance(member->origin_, *limit)), 0.0);
      const double along = (room + kRoundingTurns) / std::abs(member->share_);
      if (side * member->share_ > 0) {
        line_.highest = std::min(line_.highest, along);
      } else {
        line_.lowest = std::max(line_.lowest, -along);
      }
    }
  }
}

pa_motion_state Motion::next_state() {
  if (line_.phase != Phase::aborting) {
    const bool is_paced = line_.streams && line_.phase == Phase::travelling;
    line_.cycles += is_paced ? line_.pace : 1;
    const double time_s = std::min(line_.cycles * period_s_, line_.duration_s);
    pa_motion_state next{};
    line_.planner.call<&pa_trajectory_v1::sample>(time_s, &next);
    if (is_paced) {
      pace(next);
    }
    if (is_lawful(next, time_s == line_.duration_s)) {
      return next;
    }
    failure_ = {
        "the trajectory plugin gave a setpoint that jumps, breaks a limit or is no number; "
        "correct the plugin"};
    abort();
  }
  const double time_s = std::min(++line_.cycles * period_s_, line_.duration_s);
  const pa_motion_state& from = line_.abort_from;
  const double velocity = from.velocity + from.acceleration * time_s;
  return {from.position + 0.5 * (from.velocity + velocity) * time_s, velocity, from.acceleration};
}

// Written so that a NaN fails.
bool Motion::is_lawful(const pa_motion_state& next, bool last) const {
  const pa_motion_state& now = line_.state;
  const double most_gained = line_.top_acceleration * period_s_;
  const double drift =
      next.position - now.position - 0.5 * (now.velocity + next.velocity) * period_s_;
  const bool arrives =
      line_.phase != Phase::travelling || std::abs(next.position - line_.goal) <= line_.slack;
  return std::abs(drift) <= most_gained * period_s_ + line_.slack &&
         std::abs(next.velocity - now.velocity) <= most_gained &&
         std::abs(next.velocity) <= line_.top_speed &&
         std::abs(next.acceleration) <= line_.top_acceleration && next.position >= line_.lowest &&
         next.position <= line_.highest &&
         (!last || (arrives && std::abs(next.velocity) <= most_gained));
}

void Motion::finish() {
  const bool arrived = line_.phase == Phase::travelling;
  for (Motion* member = this; member != nullptr; member = std::exchange(member->next_, nullptr)) {
    if (std::exchange(member->driven_, false)) {
      member->follow(arrived ? member->end_ : member->setpoint_.position);
    }
    member->leader_ = nullptr;
  }
}

}  // namespace polyaxis

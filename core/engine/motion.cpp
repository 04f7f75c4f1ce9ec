// Queueing, laying out and planning a line. motion_steps.cpp then follows it, cycle by cycle.
#include "core/engine/motion.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

// For rounding, in the checks on a trajectory plugin.
constexpr double kMargin = 1.001;

// At most, while the allowance is spent on other jobs.
constexpr double kStepsToReplan = Allowance::kPatienceCycles + 1;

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

const char* Motion::change_limits(const pa_motion_limits& limits, double abort_deceleration,
                                  double speed_override) {
  const bool new_limits = !same_limits(limits, rules_.limits);
  const bool new_pace = new_limits || speed_override != rules_.speed_override;
  if (positioner_ != nullptr && driven_ && new_pace) {
    return "{axis} takes whole moves, so its limits cannot change during one; stop it first";
  }
  if (new_limits && streaming()) {
    return "{axis} has points that were checked against its limits; let it finish, or stop it";
  }
  if (driven_ && new_pace && !streaming() && leader_->line_.phase == Phase::travelling) {
    if (brakes_softer(limits, rules_.limits) &&
        !leader_->can_stop_in_room(limits.deceleration / std::abs(share_),
                                   limits.jerk / std::abs(share_))) {
      return kCouldNotStop;
    }
    Line& line = leader_->line_;
    line.deceleration = std::min(line.deceleration, limits.deceleration / std::abs(share_));
    line.jerk = std::min(line.jerk, limits.jerk / std::abs(share_));
    line.outdated = true;
  }
  rules_.limits = limits;
  rules_.abort_deceleration = abort_deceleration;
  rules_.speed_override = speed_override;
  return nullptr;
}

// Exact without a jerk limit, and on the safe side with one.
bool Motion::can_stop_in_room(double deceleration, double most_jerk) const {
  const pa_motion_limits limits{0, 0, std::min(deceleration, line_.deceleration),
                                std::min(most_jerk, line_.jerk)};
  const double jerk = jerk_kept_by(line_.planner, limits);
  const double shed_s = std::abs(line_.state.acceleration) / jerk;
  const double speed =
      std::abs(line_.state.velocity) + std::abs(line_.state.acceleration) * shed_s / 2;
  const double way =
      speed * (speed / (2 * limits.deceleration) + shed_s + limits.deceleration / (2 * jerk));
  // The line takes a few more steps on its old plan.
  const double rest = line_.state.position +
                      std::copysign(way + kStepsToReplan * speed * period_s_, line_.state.velocity);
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
  } else if (positioner_ != nullptr && positioner_->busy()) [[unlikely]] {
    adopt();
    brake(braking);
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
    begin_lone_line(from, velocity_turns_s);
    brake(braking);
  }
}

double Motion::stopping_turns(double speed, const pa_motion_limits& limits) const {
  const double jerk = jerk_kept_by(trajectory_, limits);
  return speed * (speed / (2 * limits.deceleration) + limits.deceleration / (2 * jerk));
}

double Motion::room_turns(Position from, bool forward) const {
  const std::optional<Position>& end = forward ? rules_.max : rules_.min;
  return end ? to_turns(forward ? distance(from, *end) : distance(*end, from)) : kInfinity;
}

double Motion::overshoot_turns(Position from, float velocity_turns_s) const {
  return stopping_turns(std::abs(velocity_turns_s), rules_.limits) -
         room_turns(from, velocity_turns_s > 0);
}

[[gnu::noinline]] bool Motion::needs_its_stop() const {
  const bool is_harder = line_.phase == Phase::aborting ||
                         (line_.phase == Phase::stopping &&
                          brakes_softer(rules_.limits, {0, 0, line_.deceleration, line_.jerk}));
  return leader_ == this && is_harder &&
         overshoot_turns(setpoint_.position, setpoint_.velocity) > 0;
}

void Motion::adopt() {
  if (leader_ == nullptr) {
    leader_ = this;
    driven_ = true;
    begin_line({}, kInfinity);
    line_.adopted = true;
  }
}

bool Motion::is_held() const {
  for (const Motion* member = this; member != nullptr; member = member->queued_.next) {
    if (member->start_input_ && leader_ == nullptr && !member->start_input_.active()) [[unlikely]] {
      return true;
    }
  }
  return false;
}

[[gnu::noinline]] void Motion::launch_or_plan(Allowance& allowance) {
  if (queued_.leader == this) {
    if (make_way(allowance) && !is_held() && allowance.take(deferred_cycles_)) {
      launch();
    }
  } else if (line_.outdated) {
    if (leader_ != this || line_.phase > Phase::travelling) {
      line_.outdated = false;
    } else if (allowance.take(deferred_cycles_)) {
      plan(Phase::travelling);
    }
  } else if (leader_ == nullptr && may_set_out() && points_->is_due()) {
    begin_stream();
  }
}

void Motion::cancel_queued() {
  if (points_ != nullptr) {
    points_->clear();
  }
  for (Motion* member = queued_.leader; member != nullptr;) {
    member->queued_.leader = nullptr;
    member = member->queued_.next;
  }
}

// An axis on its own takes a new target at speed. Any other line has to start from rest to be
// straight, so the lines that its members are on brake first. Returns whether it can start.
bool Motion::make_way(Allowance& allowance) {
  const bool retargets = positioner_ == nullptr || positioner_->has(PA_OUTPUT_RETARGETS);
  if (queued_.next == nullptr && leader_ == this && next_ == nullptr && retargets) {
    return line_.phase <= Phase::travelling || !needs_its_stop();
  }
  bool all_free = true;
  for (Motion* member = this; member != nullptr; member = member->queued_.next) {
    Motion* const other = member->leader_;
    all_free = all_free && other == nullptr;
    if (other != nullptr && other->line_.phase <= Phase::travelling &&
        allowance.take(member->deferred_cycles_)) {
      other->brake(Braking::normal);
    }
  }
  return all_free;
}

void Motion::begin_line(const pa_motion_state& from, double speed) {
  line_.phase = Phase::travelling;
  line_.endless = line_.streams = line_.starved = line_.adopted = line_.outdated = false;
  line_.planner = trajectory_;
  line_.state = from;
  line_.goal = line_.goal_velocity = line_.duration_s = line_.cycles = line_.plain_until_s = 0;
  line_.speed = speed;
  line_.lowest = -2 * kMaxTurns;
  line_.highest = 2 * kMaxTurns;
}

void Motion::begin_lone_line(Position origin, double velocity) {
  leader_ = this;
  driven_ = true;
  origin_ = origin;
  share_ = 1;
  begin_line({0, velocity, 0}, kInfinity);
}

void Motion::launch() {
  const pa_motion_state from = leader_ == this ? pa_motion_state{0, share_ * line_.state.velocity,
                                                                 share_ * line_.state.acceleration}
                                               : pa_motion_state{};
  begin_line(from, queued_.speed);
  line_.endless = queued_.endless;
  for (Motion* member = this; member != nullptr; member = member->next_) {
    member->queued_.leader = nullptr;
    member->leader_ = this;
    member->next_ = member->queued_.next;
    member->driven_ = true;
    member->origin_ = member->setpoint_.position;
    member->end_ = member->queued_.target;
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
    if (jumps_ != nullptr) {
      tell_jump_speeds();
    }
    positioner_->move(end_, combined_limits());
    return;
  }
  find_room();
  // Several axes start from rest, so their plan can wait for a job of its own.
  if (next_ != nullptr) {
    line_.phase = Phase::unplanned;
    line_.outdated = true;
  } else {
    plan(Phase::travelling);
  }
}

void Motion::plan(Phase phase) {
  const pa_motion_limits limits = combined_limits();
  const pa_motion_state& from = line_.state;
  line_.deceleration = limits.deceleration;
  line_.jerk = limits.jerk;
  line_.phase = phase;
  line_.outdated = false;
  line_.cycles = 0;
  if (jumps_ != nullptr) [[unlikely]] {
    tell_jump_speeds();
  }
  if (phase == Phase::travelling) {
    pa_plan request;  // NOLINT(*-member-init): clearing it first would cost as much again
    request.from = from;
    request.target = line_.goal;
    request.limits = limits;
    request.target_velocity = request.duration_s = 0;
    line_.duration_s = line_.planner.call<&pa_trajectory_v1::plan>(&request);
  } else {
    line_.duration_s = line_.planner.call<&pa_trajectory_v1::plan_stop>(&from, &limits);
  }
  watch_plan(limits);
  line_.plain_until_s =
      line_.endless ? std::min(line_.duration_s,
                               (kJogReachTurns / 2 - std::abs(from.position)) / line_.top_speed)
                    : line_.duration_s;
  if (!(line_.duration_s >= 0 && std::isfinite(line_.duration_s))) {
    failure_ = "the trajectory plugin found no plan; check the limits that it needs";
    abort();
  }
}

// A line jumps only as far as every member may.
[[gnu::noinline]] void Motion::tell_jump_speeds() {
  pa_jump_speeds_v1& told = jumps_->told;
  told.start = told.stop = kInfinity;
  for (const Motion* member = this; member != nullptr; member = member->next_) {
    const Jumps* const own = member->jumps_;
    if (member->share_ != 0 && own == nullptr) {
      told.start = told.stop = 0;
    } else if (member->share_ != 0) {
      const double units_per_turn = own->units_per_turn * std::abs(member->share_);
      const pa_value& stop = own->stop.given != 0 ? own->stop : own->start;
      told.start = std::min(told.start, own->start.number / units_per_turn);
      told.stop = std::min(told.stop, stop.number / units_per_turn);
    }
  }
  line_.jump_speed = kMargin * std::max(told.start, told.stop);
}

void Motion::watch_plan(const pa_motion_limits& limits) {
  const pa_motion_state& from = line_.state;
  // Under a jerk limit, an acceleration takes time to shed, and the speed grows meanwhile.
  const double shed = from.acceleration * from.acceleration / (2 * limits.jerk);
  line_.top_speed = kMargin * std::max(limits.velocity, std::abs(from.velocity) + shed);
  line_.top_acceleration =
      kMargin * std::max({limits.acceleration, limits.deceleration, std::abs(from.acceleration)});
  line_.most_gained = line_.top_acceleration * period_s_;
  line_.most_drift = line_.most_gained * period_s_ + slack();
}

// The engine's own ramp, which works whatever the plugin does.
void Motion::abort() {
  double deceleration = kInfinity;
  for (const Motion* member = this; member != nullptr; member = member->next_) {
    if (member->share_ != 0) {
      deceleration =
          std::min(deceleration, member->rules_.abort_deceleration / std::abs(member->share_));
    }
  }
  line_.phase = Phase::aborting;
  line_.cycles = line_.plain_until_s = 0;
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
pa_motion_limits Motion::combined_limits() const {
  if (next_ == nullptr) {
    const pa_motion_limits& own = rules_.limits;
    return {std::min(own.velocity, line_.speed) * rules_.speed_override, own.acceleration,
            own.deceleration, own.jerk};
  }
  pa_motion_limits all{line_.speed, kInfinity, kInfinity, kInfinity};
  double speed_override = 1;
  for (const Motion* member = this; member != nullptr; member = member->next_) {
    speed_override = std::min(speed_override, member->rules_.speed_override);
    if (const double share = std::abs(member->share_); share != 0) {
      const pa_motion_limits& own = member->rules_.limits;
      all = {std::min(all.velocity, own.velocity / share),
             std::min(all.acceleration, own.acceleration / share),
             std::min(all.deceleration, own.deceleration / share),
             std::min(all.jerk, own.jerk / share)};
    }
  }
  all.velocity *= speed_override;
  return all;
}

// The stretch of the line that lies inside every soft limit, or between there and the start.
void Motion::find_room() {
  constexpr double kRoundingTurns = 1e-6;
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

}  // namespace polyaxis

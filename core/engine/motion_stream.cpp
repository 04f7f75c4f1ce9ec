// Motion through streamed points: a line of one axis, whose plan is renewed at each of them.
#include "core/engine/motion.hpp"

namespace polyaxis {

void Motion::begin_stream() {
  begin_lone_line(setpoint_.position, 0);
  line_.streams = true;
  track_.active = false;
  line_.pace = rules_.speed_override;
  find_room();
  watch_plan(rules_.limits);
  head_for_next_point();
}

void Motion::head_for_next_point() {
  const Point point = points_->take();
  const pa_motion_state from{line_.goal, line_.goal_velocity, 0};
  end_ = point.position;
  line_.goal = to_turns(distance(origin_, end_));
  line_.goal_velocity = point.velocity_turns_s;
  line_.most_drift = line_.most_gained * period_s_ + slack();
  // Points need not fall on cycles, so what is left of this one carries over.
  line_.cycles -= line_.duration_s / period_s_;
  const pa_plan request{from, line_.goal, line_.goal_velocity, rules_.limits, point.duration_s};
  line_.duration_s = line_.planner.call<&pa_trajectory_v1::plan>(&request);
  if (line_.duration_s != point.duration_s) {
    failure_ = "the trajectory plugin did not keep to a point's time; correct the plugin";
    abort();
  }
}

// The pace nears the speed override with the acceleration that the curve leaves unused.
void Motion::pace(pa_motion_state& state) {
  const double before = line_.state.velocity;
  const double most = std::min(rules_.limits.acceleration, rules_.limits.deceleration) * period_s_;
  const double spare = std::max(most - std::abs(line_.pace * state.velocity - before), 0.0);
  const double change =
      limited(rules_.speed_override - line_.pace, spare / (std::abs(state.velocity) + most));
  line_.pace += change;
  state.velocity *= line_.pace;
  state.acceleration = change == 0 ? state.acceleration * line_.pace * line_.pace
                                   : (state.velocity - before) / period_s_;
}

void Motion::continue_stream() {
  if (line_.phase != Phase::travelling ||
      (line_.cycles + line_.pace) * period_s_ < line_.duration_s) {
    return;
  }
  if (points_->count() > 0) {
    head_for_next_point();
  } else if (line_.goal_velocity != 0) {
    line_.starved = queued_.leader == nullptr;
    points_->drop_batch();
    plan(Phase::stopping);
  }
}

}  // namespace polyaxis

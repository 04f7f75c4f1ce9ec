// One cycle along a line that has been planned, with the checks on its trajectory plugin.
#include <algorithm>
#include <cmath>

#include "core/engine/motion.hpp"

namespace polyaxis {

const char* Motion::lead() {
  const double cycles = line_.cycles + 1;
  const double time_s = cycles * period_s_;
  if (!(time_s < line_.plain_until_s)) [[unlikely]] {
    return lead_with_care();
  }
  line_.cycles = cycles;
  pa_motion_state next;  // NOLINT(*-member-init): the plugin fills it in
  line_.planner.call<&pa_trajectory_v1::sample>(time_s, &next);
  if (!is_lawful(next)) [[unlikely]] {
    judge_odd_sample(next);
    move_members();
    return std::exchange(failure_, nullptr);
  }
  line_.state = {next.position, next.velocity, next.acceleration};
  move_members();
  return nullptr;
}

[[gnu::always_inline]] inline void Motion::move_members() {
  const pa_motion_state state = line_.state;
  // An axis on its own is the whole line.
  if (next_ == nullptr) [[likely]] {
    setpoint_ = {advanced(origin_, from_turns(state.position)), static_cast<float>(state.velocity),
                 static_cast<float>(state.acceleration)};
    return;
  }
  for (Motion* member = this; member != nullptr; member = member->next_) {
    if (member->driven_) {
      member->setpoint_ = {advanced(member->origin_, from_turns(member->share_ * state.position)),
                           static_cast<float>(member->share_ * state.velocity),
                           static_cast<float>(member->share_ * state.acceleration)};
    }
  }
}

[[gnu::noinline]] const char* Motion::lead_with_care() {
  if (line_.phase == Phase::unplanned) {
    return nullptr;
  }
  if (line_.endless && std::abs(line_.state.position) > kJogReachTurns / 2 &&
      line_.phase == Phase::travelling && queued_.leader == nullptr) {
    jog(std::copysign(line_.speed, line_.goal));
  }

  if (line_.streams) {
    if (track_.active && step_track()) {
      return nullptr;
    }
    continue_stream();
  }

  if (positioner_ != nullptr) {
    follow_positioner();
    return nullptr;
  }
  step_line();
  move_members();
  if (line_.cycles * period_s_ >= line_.duration_s) {
    finish();
  }
  return std::exchange(failure_, nullptr);
}

[[gnu::noinline]] void Motion::follow_positioner() {
  setpoint_ = {positioner_->position(), positioner_->velocity_turns_s(), 0};
  if (positioner_->busy()) {
    return;
  }
  // One that only counts its steps has nothing left to settle, so it was cut short.
  const bool is_short =
      !positioner_->has(PA_OUTPUT_MEASURES) &&
      std::abs(to_turns(distance(setpoint_.position, end_))) * positioner_->info().steps_per_rev >
          0.75;
  if (is_short || line_.adopted || positioner_->search != 0) {
    end_ = setpoint_.position;
  }
  finish();
}

void Motion::step_line() {
  if (line_.phase == Phase::aborting) {
    return step_abort();
  }
  const bool is_paced = line_.streams && line_.phase == Phase::travelling;
  line_.cycles += is_paced ? line_.pace : 1;
  const double time_s = line_.cycles * period_s_;
  const bool is_last = time_s >= line_.duration_s;
  pa_motion_state next;  // NOLINT(*-member-init): the plugin fills it in
  line_.planner.call<&pa_trajectory_v1::sample>(is_last ? line_.duration_s : time_s, &next);
  if (is_paced) {
    pace(next);
  }
  if (is_lawful(next) && (!is_last || is_lawful_end(next))) {
    line_.state = next;
  } else {
    judge_odd_sample(next);
  }
}

// It may be a jump between low speeds. Written so that a NaN fails.
[[gnu::noinline]] void Motion::judge_odd_sample(const pa_motion_state& next) {
  const pa_motion_state& now = line_.state;
  const double low_speed = line_.jump_speed + line_.most_gained;
  if (line_.jump_speed > 0 && std::abs(now.velocity) <= low_speed &&
      std::abs(next.velocity) <= std::min(low_speed, line_.top_speed) &&
      std::abs(next.position - now.position) <= low_speed * period_s_ + slack() &&
      std::abs(next.acceleration) <= line_.top_acceleration && next.position >= line_.lowest &&
      next.position <= line_.highest &&
      (line_.cycles * period_s_ < line_.duration_s || is_lawful_end(next))) {
    line_.state = next;
    return;
  }
  failure_ =
      "the trajectory plugin gave a setpoint that jumps, breaks a limit or is no number; "
      "correct the plugin";
  abort();
  step_abort();
}

void Motion::step_abort() {
  const double time_s = std::min(++line_.cycles * period_s_, line_.duration_s);
  const pa_motion_state& from = line_.abort_from;
  const double velocity = from.velocity + from.acceleration * time_s;
  line_.state = {from.position + 0.5 * (from.velocity + velocity) * time_s, velocity,
                 from.acceleration};
}

// Written so that a NaN fails.
[[gnu::always_inline]] inline bool Motion::is_lawful(const pa_motion_state& next) const {
  const pa_motion_state& now = line_.state;
  const double drift =
      next.position - now.position - 0.5 * (now.velocity + next.velocity) * period_s_;
  return std::abs(drift) <= line_.most_drift &&
         std::abs(next.velocity - now.velocity) <= line_.most_gained &&
         std::abs(next.velocity) <= line_.top_speed &&
         std::abs(next.acceleration) <= line_.top_acceleration && next.position >= line_.lowest &&
         next.position <= line_.highest;
}

bool Motion::is_lawful_end(const pa_motion_state& next) const {
  return std::abs(next.velocity) <= line_.most_gained &&
         (line_.phase != Phase::travelling || std::abs(next.position - line_.goal) <= slack());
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

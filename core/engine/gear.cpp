#include "core/engine/gear.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

constexpr double kRoomRoundingTurns = 1e-5;

}  // namespace

double Gear::given_ratio() const {
  return table_.number(schema::kGearTravel) * leader_.units_per_turn_ /
         (table_.number(schema::kGearLeaderTravel) * follower_.units_per_turn_);
}

pa_setpoint Gear::lead() const {
  return measures_ ? pa_setpoint{leader_.position_, leader_.velocity_turns_s_, 0}
                   : leader_.motion_.setpoint();
}

Gear::Goal Gear::goal(double lead_turns, double ratio) const {
  const pa_motion_state curve =
      cam_ ? cam_.at(lead_turns) : pa_motion_state{ratio * lead_turns, ratio, 0};
  const double velocity = lead().velocity;
  return {{curve.position, curve.velocity * velocity,
           curve.velocity * static_cast<double>(lead().acceleration) +
               curve.acceleration * velocity * velocity},
          curve.velocity};
}

Refusal Gear::may_engage() const {
  if (Refusal refusal = follower_.may_start(); refusal || engaged()) {
    return refusal;
  }
  if (leader_.dry_run_ != follower_.dry_run_) {
    return refused("only one of {axis} and its leader is in a dry run; set dry_run alike");
  }
  if (!follower_.homed_ || follower_.moving()) {
    return refused("{axis} engages only homed and at rest; home it, or wait for it");
  }
  if (leader_.fault_ != Fault::none ||
      (leader_.bare() ? !leader_.feedback_->knows_velocity() : !leader_.enabled())) {
    return refused("{axis}'s leader is not ready; reset and enable it, or wait for it");
  }
  const double speed = std::abs(goal(0, given_ratio()).state.velocity) * follower_.units_per_turn_;
  if (const double limit = *follower_.settings_->velocity; !(speed < limit)) {
    return refused(
        "in gear {axis} would run at {value} {unit}/s, but its limit is {limit}; slow its leader",
        speed, limit);
  }
  return std::nullopt;
}

void Gear::engage() {
  if (!engaged()) {
    state_ = table_.integer(schema::kGearStart) != 0 ? State::waiting : State::ramping;
    ratio_ = given_ratio();
    lead_origin_ = lead().position;
    origin_ = follower_.motion_.setpoint().position;
    now_ = {};
    follower_.target_.reset();
    follower_.runner_ = nullptr;
  }
}

void Gear::release(Braking braking) {
  if (std::exchange(state_, State::off) == State::off) {
    return;
  }
  Motion& motion = follower_.motion_;
  motion.impose(motion.setpoint(), false);
  if (!follower_.off()) {
    const pa_setpoint last = motion.setpoint();
    const bool overshoots =
        motion.overshoot_turns(last.position, last.velocity) > kRoomRoundingTurns;
    motion.take_over(last.position, last.velocity, overshoots ? Braking::hard : braking);
  }
  left_for_fault_ = follower_.fault_ != Fault::none;
}

void Gear::couple() {
  if (const Reason loss = engaged() ? follow() : Reason{}; loss.text != nullptr) {
    follower_.react({Fault::coupling, loss}, Reaction::abort);
    // Its own braking takes this cycle's step.
    follower_.motion_.advance();
  }
  if (std::exchange(left_for_fault_, false) && leader_.fault_ == Fault::none && !leader_.bare()) {
    leader_.react({Fault::coupling, {"an axis that is geared to it has faulted; see that one"}},
                  Reaction::abort);
  }
}

Reason Gear::follow() {
  // A leader that brakes for a fault is followed to its end, which keeps the ratio.
  if (leader_.bare() ? leader_.fault_ != Fault::none || !leader_.feedback_->tracking()
                     : leader_.mode_ != Axis::Mode::on) {
    return {"its leader has faulted, switched off or lost its position; see that one"};
  }
  if (state_ == State::waiting) {
    const pa_procedure_view view = leader_.view();
    if ((view.flags & PA_VIEW_INDEX) == 0) {
      return {};
    }
    lead_origin_ = view.index_position;
    state_ = State::ramping;
  }
  const MotionRules& rules = follower_.motion_.rules();
  const double period_s = follower_.settings_->period_s;
  const double units = follower_.units_per_turn_;
  const Goal wanted = goal(to_turns(distance(lead_origin_, lead().position)), ratio_);
  const double noise = measures_
                           ? std::abs(wanted.slope) *
                                 static_cast<double>(leader_.feedback_->velocity_noise_turns_s())
                           : 0;
  if (const double speed = std::abs(wanted.state.velocity);
      !(speed <= 1.001 * rules.limits.velocity + noise)) {
    return {
        "it lost its sync: the gear needs {value} {unit}/s, and its limit is {limit}; slow its "
        "leader",
        speed * units, rules.limits.velocity * units};
  }
  const pa_motion_state before = now_;
  if (state_ == State::ramping) {
    ramp_toward(wanted, noise);
  } else {
    reachable_turns_s_ += limited(wanted.state.velocity - reachable_turns_s_,
                                  1.001 * rules.abort_deceleration * period_s);
    if (std::abs(wanted.state.velocity - reachable_turns_s_) >
        2 * noise + 0.01 * rules.limits.velocity) {
      return {
          "it lost its sync: the gear needs more than {limit} {unit}/s^2; let its leader change "
          "speed more gently",
          0, rules.abort_deceleration * units};
    }
    now_ = wanted.state;
  }
  if (!(std::abs(now_.position) <= kMaxTurns) || !can_stop(now_, rules.abort_deceleration)) {
    now_ = before;
    return {"it left its gear to stop inside its soft limits; turn its leader back sooner"};
  }
  const double stride = std::abs(now_.position - before.position);
  follower_.motion_.impose(
      {advanced(origin_, from_turns(now_.position)), static_cast<float>(now_.velocity),
       static_cast<float>(now_.acceleration)},
      state_ == State::ramping || std::abs(now_.velocity) > noise || (stride > 0 && !measures_) ||
          (!leader_.bare() && leader_.moving()));
  return {};
}

// It closes in no faster than it can shed that extra speed, and in the end by a quarter a cycle.
void Gear::ramp_toward(const Goal& goal, double velocity_noise) {
  const pa_motion_limits& limits = follower_.motion_.rules().limits;
  const double period_s = follower_.settings_->period_s;
  const double rate = std::min(limits.acceleration, limits.deceleration);
  const double gained = rate * period_s;
  const double gap = goal.state.position - now_.position - now_.velocity * period_s;
  const double count =
      measures_ ? std::abs(goal.slope) * static_cast<double>(leader_.feedback_->resolution_turns())
                : 0;
  if (std::abs(gap) <= gained * period_s / 2 + count &&
      std::abs(goal.state.velocity - now_.velocity) <= gained + velocity_noise) {
    state_ = State::in_sync;
    now_ = goal.state;
    reachable_turns_s_ = now_.velocity;
    return;
  }
  const double closing =
      std::copysign(std::sqrt(rate * std::abs(gap) + 4 * gained * gained) - 2 * gained, gap);
  const double change =
      limited(limited(goal.state.velocity + closing, limits.velocity) - now_.velocity, gained);
  now_ = {now_.position + (now_.velocity + change / 2) * period_s, now_.velocity + change,
          change / period_s};
}

bool Gear::can_stop(const pa_motion_state& state, double deceleration) const {
  const MotionRules& rules = follower_.motion_.rules();
  const std::optional<Position>& end = state.velocity > 0 ? rules.max : rules.min;
  if (!end || state.velocity == 0) {
    return true;
  }
  const double room =
      (to_turns(distance(origin_, *end)) - state.position) * std::copysign(1.0, state.velocity);
  return state.velocity * state.velocity / (2 * deceleration) <= room + kRoomRoundingTurns;
}

}  // namespace polyaxis

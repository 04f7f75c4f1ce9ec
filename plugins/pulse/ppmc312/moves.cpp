#include "ppmc312.hpp"

namespace polyaxis::ppmc {
namespace {

constexpr int64_t kShortestSerialMove = 10;
constexpr int64_t kLongestMove = UINT32_MAX;
// Longer than a pulse at the lowest speed.
constexpr double kLongestStillS = 5;

double or_else(double given, double fallback) { return std::isnan(given) ? fallback : given; }

}  // namespace

void Ppmc312::design_first_table(Setup& setup) {
  const auto turns = [&setup](const char* key) {
    return setup.axis_number(key) / setup.axis_number("travel_per_rev");
  };
  const double acceleration = turns("limits.acceleration");
  jumps_.start = or_else(turns("limits.start_velocity"), 0);
  jumps_.stop = or_else(turns("limits.stop_velocity"), jumps_.start);
  wish_ = wish_for({turns("limits.velocity"), acceleration,
                    or_else(turns("limits.deceleration"), acceleration), kInfinity});
  if (const Reason refusal = table_.design(wish_); refusal.text != nullptr) {
    return setup.refuse({}, refusal.text, refusal.value, refusal.limit);
  }
  const Speeds& made = table_.speeds;
  if (made.top < 0.99 * std::min(wish_.top, RampTable::kHighestSpeed)) {
    setup.warn({}, "the chip's clock rounds limits.velocity down to {value} {unit}/s",
               made.top / pulses_per_unit_);
  }
  if (made.acceleration < 0.95 * wish_.acceleration ||
      made.deceleration < 0.95 * wish_.deceleration) {
    setup.warn({},
               "the chip's table speeds up at {value} and brakes at {limit} {unit}/s^2, which is "
               "under the limits",
               made.acceleration / pulses_per_unit_, made.deceleration / pulses_per_unit_);
  }
}

// A move's speed must lie between the table's top and its start. The chip cannot start from rest,
// so by default it starts with the speed that one pulse of the ramp would reach.
Speeds Ppmc312::wish_for(const Limits& limits) const {
  const double speed = limits.velocity * steps_per_rev_;
  const auto jump = [&](double given, double rate) {
    return std::min(given > 0 ? given * steps_per_rev_ : std::sqrt(2 * rate * steps_per_rev_),
                    speed);
  };
  return {std::max(speed, wish_.top), jump(jumps_.start, limits.acceleration),
          jump(jumps_.stop, limits.deceleration), limits.acceleration * steps_per_rev_,
          limits.deceleration * steps_per_rev_};
}

void Ppmc312::move(Position target, const Limits& limits) {
  at_origin_ = false;
  const int64_t pulses = rounded(to_turns(target) * steps_per_rev_);
  if (pulses == survey_.pulses && !run_) {
    return;
  }
  if (const Speeds wish = wish_for(limits); wish != wish_) {
    if (const Reason refusal = table_.design(wish); refusal.text != nullptr) {
      return fail(refusal);
    }
    wish_ = wish;
    chores_ |= kLoadTable;
    table_is_newer_ = true;
  }
  goal_ = {pulses, limits.velocity * steps_per_rev_, false};
}

void Ppmc312::search(Position bound, const Limits& limits, bool latches) {
  move(bound, limits);
  if (goal_) {
    goal_->is_search = true;
    goal_->speed = latches ? std::min(wish_.start, wish_.stop) : goal_->speed;
  }
}

// The chip has one way to brake. Anything harder than the limits is a stop at once.
void Ppmc312::stop(double deceleration) {
  goal_.reset();
  const bool is_hard =
      deceleration * steps_per_rev_ > 1.001 * std::max(wish_.acceleration, wish_.deceleration);
  if (const Op op = is_hard ? Op::stop_at_once : Op::stop; run_ && op > stop_) {
    stop_ = op;
    stop_is_due_ = true;
    stops_heard_ = 0;
  }
}

Command Ppmc312::leg_toward_goal() const {
  const int64_t way = goal_->pulses - survey_.pulses;
  const bool is_slow = goal_->speed <= std::min(wish_.start, wish_.stop);
  Command command{.op = is_slow ? Op::move_constant : Op::move,
                  .backward = way < 0,
                  .option = search_option_,
                  .rate = table_.rate_of(goal_->speed),
                  .pulses = static_cast<uint32_t>(std::min(std::abs(way), kLongestMove))};
  if (goal_->is_search) {
    command.op = is_slow ? Op::search_constant : Op::search_fast;
  } else if (link_.is_serial && std::abs(way) < kShortestSerialMove) {
    command.op = Op::step;
    command.pulses = 1;
  }
  return command;
}

void Ppmc312::begin_run(const Command& command) {
  const bool is_for_goal = sender_ == Sender::goal;
  const bool is_constant = command.op == Op::step || command.op == Op::move_constant ||
                           command.op == Op::run_constant || command.op == Op::search_constant;
  run_ = {.from = survey_.pulses,
          .is_for_goal = is_for_goal,
          .is_backward = command.backward,
          .may_stop_at_once = is_constant && table_.clock_hz <= wish_.stop * command.rate};
  if (is_for_goal && !goal_->is_search) {
    run_->to = survey_.pulses + (command.backward ? -1 : 1) * int64_t{command.pulses};
  }
  link_.reports.ending = static_cast<uint32_t>(Ending::none);
}

void Ppmc312::take_run_answer(const Answer& answer) {
  if (answer.result == Result::done) {
    setbacks_ = 0;
  } else if (answer.result == Result::on_limit) {
    fail(
        {"the chip will not start toward a limit switch that is on; reset, and jog the other way"});
  }
  if (run_) {
    run_->is_confirmed = answer.result == Result::done;
  }
}

void Ppmc312::watch_run() {
  const bool has_moved = std::exchange(surveyed_pulses_, survey_.pulses) != survey_.pulses;
  if (!run_) {
    if (survey_.is_pulsing() || has_moved) {
      run_ = {.from = survey_.pulses};
      if (!enabled_) {
        stop(kInfinity);
      }
    }
    return;
  }
  if (!survey_.is_pulsing()) {
    return end_run();
  }
  run_->is_confirmed = true;
  run_->still_s = has_moved || survey_.waits_for_run() ? 0 : run_->still_s + survey_.round_s();
  if (goal_ && goal_->is_search && run_->is_for_goal &&
      (run_->is_backward ? survey_.pulses < goal_->pulses : survey_.pulses > goal_->pulses)) {
    stop(0);
  }
  if (stop_ != Op::none && survey_.waits_for_run()) {
    fail({"a move that waits for RUN can be withdrawn only by resetting the chip; reset {axis}"});
  } else if (run_->still_s > kLongestStillS) {
    fail({"the chip's move does not end; check its /END line and the motor's driver"});
  }
  // A chip that waits for RUN or for /END takes no stop.
  if (stop_ == Op::stop_at_once && stops_heard_ > 2 && !enabled_) {
    chores_ |= kReset;
  } else if (stop_ == Op::stop_at_once || (stop_ == Op::stop && stops_heard_ == 0)) {
    stop_is_due_ = true;
  }
}

void Ppmc312::end_run() {
  const Run run = *std::exchange(run_, std::nullopt);
  stop_ = Op::none;
  stop_is_due_ = false;
  if (!run.is_confirmed && survey_.pulses == run.from) {
    // The chip is at rest where it was, so it never took that move. The next is planned afresh.
    return note_setback(Op::move);
  }
  const auto ending = static_cast<Ending>(link_.reports.ending);
  const bool has_arrived = run.to == survey_.pulses;
  lost_place_ =
      lost_place_ || (ending == Ending::stop_at_once && !run.may_stop_at_once && !has_arrived);
  at_origin_ = ending == Ending::origin;
  if (ending == Ending::limit) {
    fail({"the chip has met its limit switch, and stopped at once; reset, and jog the other way"});
  } else if (run.to && !has_arrived && ending == Ending::arrived) {
    lost_place_ = true;
    fail({"the chip ended its move {value} pulses from the target; lower limits.stop_velocity",
          static_cast<double>(survey_.pulses - *run.to)});
  }
  if (goal_ && ((run.is_for_goal && !has_arrived) || goal_->pulses == survey_.pulses)) {
    goal_.reset();
  }
}

}  // namespace polyaxis::ppmc

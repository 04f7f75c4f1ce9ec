// The modes in which the axis plans its own motion: pp, pv and hm. `obey` may be called at any time
// in the cycle, and `status` gives the mode's bits of the statusword.
#pragma once

#include <optional>

#include "axis_view.hpp"

namespace polyaxis::cia402 {

// Brakes once for each halt. Returns whether one is in force.
class HaltWatch {
 public:
  bool holds(AxisView& axis) {
    const bool halted = axis.values.commands(kHalt);
    if (!std::exchange(halted_, halted) && halted) {
      axis.link.brake(axis.values[slot::halt_option]);
    }
    return halted;
  }

 private:
  bool halted_ = false;
};

class ProfilePosition {
 public:
  [[gnu::noinline]] Error obey(AxisView& axis, uint32_t rising) {
    if (started_) {
      watch_move(axis);
    }
    if ((rising & kStart) != 0 && (!next_ || axis.values.commands(kAtOnce)) && !take(axis)) {
      return Error::refused_motion;
    }
    acknowledged_ = acknowledged_ && (axis.values.commands(kStart) || next_);
    if (halt_.holds(axis)) {
      started_ = false;
      return Error::none;
    }
    if (now_ && !started_) {
      return start(axis);
    }
    return next_ && next_->blends && heading_ == 0 ? blend(axis) : Error::none;
  }

  [[nodiscard]] uint32_t status(AxisView& axis) const {
    const bool reached =
        axis.values.commands(kHalt) ? axis.link.at_rest() : !now_ && axis.link.is(Key::at_target);
    return (reached ? kTargetReached : 0) | (acknowledged_ ? kModeBit : 0) |
           (now_ && now_->is_slowed ? kLimitActive : 0);
  }

 private:
  struct SetPoint {
    double place;
    Caps caps;
    bool blends;
    bool is_slowed;
  };

  [[gnu::noinline]] bool take(AxisView& axis) {
    const Values& values = axis.values;
    const double command = axis.link.get(Key::command);
    const double last = next_ ? next_->place : (now_ ? now_->place : command);
    const uint32_t target = values[slot::target_position];
    double place = last + axis.signed_units(slot::target_position);
    if (values.commands(kRelative)) {
      // The axis would take the shorter way round.
      if (2 * std::abs(place - (values.commands(kAtOnce) && now_ ? command : last)) >=
          axis.modulo) {
        return false;
      }
    } else if (axis.has_range()) {
      place = axis.place_of(target, last);
    } else {
      // Straight from what the position reads, however far that is.
      const uint32_t here = axis.position_of(command);
      place = axis.place_of(here, command) +
              (static_cast<double>(static_cast<int32_t>(target)) - static_cast<int32_t>(here)) /
                  axis.counts_per_unit;
    }
    const double asked = axis.units(slot::profile_velocity);
    const double speed = std::min({asked, axis.top_speed(), axis.link.get(Key::max_velocity)});
    const SetPoint taken{axis.on_circle(place), axis.profile_caps(speed), values.commands(kBlend),
                         asked > speed + axis.units_per_count};
    if (values.commands(kAtOnce) || !now_) {
      now_ = taken;
      next_.reset();
      started_ = false;
      heading_ = 0;
    } else {
      next_ = taken;
    }
    acknowledged_ = true;
    return speed > 0;
  }

  static Error move(AxisView& axis, double place) {
    // A soft limit need not be a whole number of counts.
    for (const Key end : {Key::min, Key::max}) {
      const double limit = axis.link.get(end);
      place = std::abs(place - limit) <= axis.units_per_count / 2 ? limit : place;
    }
    const uint32_t outcome = axis.link.order(PA_VERB_MOVE, place);
    if (outcome == PA_OUTCOME_DONE) {
      return Error::none;
    }
    return outcome == PA_OUTCOME_INVALID ? Error::beyond_limit : Error::refused_motion;
  }

  [[gnu::noinline]] Error start(AxisView& axis) {
    // A halt may have carried a blend past its first target.
    if (heading_ != 0 && next_ && (now_->place - axis.link.get(Key::command)) * heading_ <= 0) {
      now_ = std::exchange(next_, std::nullopt);
    }
    heading_ = 0;
    if (!axis.link.cap(now_->caps)) {
      // It cannot take those rates at this speed.
      const bool was_at_rest = axis.link.at_rest();
      axis.link.order(PA_VERB_STOP);
      return was_at_rest ? Error::refused_motion : Error::none;
    }
    started_ = true;
    return move(axis, now_->place);
  }

  // It heads for the next target already, if the way there leads over this one.
  [[gnu::noinline]] Error blend(AxisView& axis) {
    const double way = now_->place - axis.link.get(Key::command);
    next_->blends = false;
    if (axis.modulo > 0 || !(way * (next_->place - now_->place) > 0)) {
      return Error::none;
    }
    heading_ = way > 0 ? 1 : -1;
    return move(axis, next_->place);
  }

  void watch_move(AxisView& axis) {
    if (heading_ != 0 && (now_->place - axis.link.get(Key::command)) * heading_ <= 0) {
      now_ = std::exchange(next_, std::nullopt);
      heading_ = 0;
      axis.link.cap(now_->caps);
    }
    if (axis.link.at_rest()) {
      // If someone else stopped it short, what waits is dropped too.
      const double short_by = std::abs(now_->place - axis.link.get(Key::command));
      const bool arrived = short_by <= axis.units_per_count ||
                           std::abs(short_by - axis.modulo) <= axis.units_per_count;
      now_ = arrived ? next_ : std::nullopt;
      next_.reset();
      started_ = false;
      heading_ = 0;
    }
  }

  std::optional<SetPoint> now_;
  std::optional<SetPoint> next_;
  HaltWatch halt_;
  int8_t heading_ = 0;  // While it blends: the way in which it will pass this target.
  bool started_ = false;
  bool acknowledged_ = false;
};

class ProfileVelocity {
 public:
  [[gnu::noinline]] void obey(AxisView& axis) {
    const bool halted = halt_.holds(axis);
    const int32_t target =
        halted || axis.stale_velocity ? 0 : axis.values.signed_at(slot::target_velocity);
    if (std::exchange(target_, target) == target) {
      return;
    }
    const double asked = target * axis.units_per_count;
    velocity_ = limited(asked, std::min(axis.top_speed(), axis.link.get(Key::max_velocity)));
    is_limited_ = std::abs(asked - velocity_) > axis.units_per_count;
    if (!halted) {
      axis.link.cap(axis.profile_caps(0));
      if (axis.link.order(PA_VERB_JOG, velocity_) != PA_OUTCOME_DONE) {
        axis.link.order(PA_VERB_STOP);
      }
    }
  }

  [[nodiscard]] bool running() const { return target_ != 0; }

  [[nodiscard]] uint32_t status(AxisView& axis) const {
    if (axis.link.at_rest()) {
      return kModeBit | (running() ? kLimitActive : kTargetReached);
    }
    const bool reached = running() && std::abs(axis.link.get(Key::velocity) - velocity_) <=
                                          axis.units(slot::velocity_window);
    return (reached ? kTargetReached : 0) | (is_limited_ ? kLimitActive : 0);
  }

 private:
  double velocity_ = 0;
  int32_t target_ = 0;
  HaltWatch halt_;
  bool is_limited_ = false;
};

class Homing {
 public:
  // As the machine file's homing table says.
  static constexpr int32_t kOwnMethod = -1;

  static bool is_on_the_spot(int32_t method) { return method == 35 || method == 37; }
  static bool offers(const AxisView& axis, int32_t method) {
    const bool is_standard =
        (method >= 1 && method <= 30 && (method - 1) % 16 < 14) || method == 33 || method == 34;
    return method == kOwnMethod || method == 0 || is_on_the_spot(method) ||
           (is_standard && axis.link.can_set(Key::homing_method));
  }

  [[gnu::noinline]] void obey(AxisView& axis, uint32_t rising) {
    const bool halted = axis.values.commands(kHalt);
    if (progress_ != Progress::running) {
      if ((rising & kStart) != 0 && !halted) {
        progress_ = start(axis);
      }
    } else if (axis.link.activity() != Activity::homing) {
      progress_ = axis.link.is(Key::homed) ? attain(axis, home_of(axis)) : Progress::idle;
    } else if (halted || !axis.values.commands(kStart)) {
      axis.link.brake(halted ? axis.values[slot::halt_option] : 1);
      progress_ = Progress::idle;
    }
  }

  void end(bool has_failed) {
    if (progress_ == Progress::running) {
      progress_ = has_failed ? Progress::failed : Progress::idle;
    }
  }

  [[nodiscard]] uint32_t status(AxisView& axis) const {
    const Activity activity = axis.link.activity();
    const bool still = progress_ != Progress::running &&
                       (activity <= Activity::ready || activity == Activity::fault);
    return (still ? kTargetReached : 0) | (progress_ == Progress::failed ? kModeError : 0) |
           (progress_ == Progress::attained && axis.link.is(Key::homed) ? kModeBit : 0);
  }

  // What the machine reads at its home.
  static double home_of(const AxisView& axis) {
    return axis.link.has(Key::home_offset) ? axis.link.get(Key::home_offset) : 0;
  }

 private:
  enum class Progress : uint8_t { idle, running, attained, failed };

  // Only the bus's count moves, so the soft limits stay where they are on the machine.
  static Progress attain(AxisView& axis, double home) {
    axis.shift = axis.values.signed_at(slot::home_offset) -
                 static_cast<double>(rounded(home * axis.counts_per_unit));
    return Progress::attained;
  }

  [[gnu::cold]] static Progress start(AxisView& axis) {
    AxisLink& link = axis.link;
    const int32_t method = axis.values.signed_at(slot::homing_method);
    if (method == 0 || !link.at_rest()) {
      return Progress::failed;
    }
    if (is_on_the_spot(method)) {
      const bool knows_place =
          link.is(Key::homed) ||
          link.order(PA_VERB_PLACE, axis.signed_units(slot::home_offset)) == PA_OUTCOME_DONE;
      return knows_place ? attain(axis, link.get(Key::command)) : Progress::failed;
    }
    std::array<pa_operand, 3> changes{};
    size_t count = 0;
    const std::array<std::pair<Key, double>, 3> asked{
        {{Key::homing_method, method == kOwnMethod ? 0 : method},
         {Key::homing_speed, axis.units(slot::search_speed)},
         {Key::latch_speed, axis.units(slot::latch_speed)}}};
    for (size_t at = 0; at < asked.size(); ++at) {
      const auto [key, value] = asked[at];
      std::optional<double>& own = axis.own_homing[at];
      if (value != 0 && (key == Key::homing_method || link.can_set(key))) {
        own = own.value_or(link.get(key));
        changes[count++] = link.change(key, value);
      } else if (own && !std::isnan(*own)) {
        changes[count++] = link.change(key, *std::exchange(own, std::nullopt));
      }
    }
    const double rate = axis.units(slot::homing_acceleration);
    return link.set({changes.data(), count}) == PA_OUTCOME_DONE &&
                   link.cap({axis.units(slot::search_speed), rate, rate, 0}) &&
                   link.order(PA_VERB_HOME) == PA_OUTCOME_DONE
               ? Progress::running
               : Progress::failed;
  }

  Progress progress_ = Progress::idle;
};

}  // namespace polyaxis::cia402

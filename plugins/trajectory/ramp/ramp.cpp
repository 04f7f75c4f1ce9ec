// The ramps of a pulse controller: speed jumps to the start speed, follows a curve to the top and
// back, and jumps to rest from the stop speed.
#include <algorithm>
#include <array>
#include <cmath>

#include "polyaxis/internal/ramp_curve.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::trajectory {
namespace {

using internal::RampCurve;

constexpr RampCurve kStraight;

// A curve at an acceleration limit, above the speed at which it meets a jump.
struct Slope {
  Slope(const RampCurve& its_curve, double limit, double jump_speed)
      : curve(its_curve), s_per_speed(its_curve.peak_slope() / limit), foot(jump_speed) {}

  // Between two speeds, leaving out what lies under the foot.
  [[nodiscard]] double length(double low, double high) const {
    low = std::max(low, foot);
    const double gain = std::max(high - low, 0.0);
    return s_per_speed * gain * (low + curve.mean() * gain);
  }

  const RampCurve& curve;
  double s_per_speed;
  double foot;
};

class Ramp : public Trajectory {
 public:
  static constexpr const char* kName = "ramp";
  static constexpr const char* kSummary =
      "Linear, sine or free ramps between a start speed and a stop speed.";
  static constexpr Setting kPause{
      .key = "pause",
      .unit = "s",
      .min = 0,
      .max = 10,
      .fallback = 0.01,
      .help = "The rest after a stop from limits.stop_velocity, before it may start again."};
  static constexpr auto kSettings =
      declare(internal::kRampShape, internal::kRisingCurve, internal::kFallingCurve, kPause);

  explicit Ramp(Setup& setup)
      : rising_(setup, internal::kRisingCurve),
        falling_(setup.given(internal::kFallingCurve) ? RampCurve(setup, internal::kFallingCurve)
                                                      : rising_),
        pause_s_(setup.number(kPause)),
        period_s_(setup.period_s()) {}

  const void* extension(std::string_view id) { return id == PA_JUMP_SPEEDS ? &jumps_ : nullptr; }

  double plan(const Plan& plan) {
    if (plan.target_velocity != 0) {
      return kNoPlan;
    }
    const double room = begin(plan.from);
    double speed = std::abs(plan.from.velocity);
    const double ahead = direction_ * (plan.target - position_);
    if (speed > 0 && !(ahead > 0 && ahead >= shortest_stop(speed, plan.limits))) {
      brake(speed, room, plan.limits);
      speed = 0;
    }
    if (plan.target != position_) {
      direction_ = std::copysign(1.0, plan.target - position_);
      approach(speed, std::abs(plan.target - position_), plan.limits);
    }
    const bool arrives = std::abs(plan.target - position_) <=
                         1e-9 * (std::abs(plan.target) + std::abs(plan.from.position) + travel_);
    position_ = plan.target;
    if (count_ > 0 && pieces_[count_ - 1].high == 0) {
      pieces_[count_ - 1].origin = plan.target;
    }
    return arrives && std::isfinite(duration_s_) ? duration_s_ : kNoPlan;
  }

  double plan_stop(const State& from, const Limits& limits) {
    const double room = begin(from);
    brake(std::abs(from.velocity), room, limits);
    return std::isfinite(duration_s_ + position_) ? duration_s_ : kNoPlan;
  }

  State sample(double time_s) {
    rest_left_s_ = 0;
    if (count_ == 0 || time_s >= duration_s_) {
      return last_ = {position_, 0, 0};
    }
    const Piece* piece = &pieces_[count_ - 1];
    while (piece != pieces_.data() && time_s < piece->start_s) {
      --piece;
    }
    const double into_s = std::clamp(time_s - piece->start_s, 0.0, piece->length_s);
    rest_left_s_ = piece->high == 0 ? piece->length_s - into_s : 0;
    next_rest_ = time_s < turn_s_ ? turn_position_ : position_;
    return last_ = piece->after(into_s);
  }

 private:
  struct Piece {
    [[nodiscard]] State after(double time_s) const {
      const double share = time_s / length_s;
      const RampCurve::Point point = curve->at(falls ? 1 - share : share);
      const double gain = high - low;
      const double area = falls ? curve->mean() - point.area : point.area;
      return {origin + direction * (low * time_s + gain * area * length_s),
              direction * (low + gain * point.progress),
              (falls ? -direction : direction) * gain * point.slope / length_s};
    }

    const RampCurve* curve;
    double start_s;
    double length_s;
    double origin;
    double direction;
    double low;
    double high;
    bool falls;
  };

  // Returns how far the last plan would have gone on, which is known to be free.
  double begin(const State& from) {
    const bool goes_on = from.velocity != 0 && from.velocity == last_.velocity;
    const double room = goes_on ? std::abs(next_rest_ - last_.position) : 0;
    count_ = 0;
    duration_s_ = turn_s_ = travel_ = 0;
    position_ = from.position;
    direction_ = std::copysign(1.0, from.velocity);
    last_ = {};
    rest(from.velocity == 0 ? rest_left_s_ : 0);
    return room;
  }

  [[nodiscard]] double shortest_stop(double speed, const Limits& limits) const {
    return Slope(kStraight, limits.deceleration, jumps_.stop).length(0, speed);
  }

  // Along its curve where there is room for that.
  void brake(double speed, double room, const Limits& limits) {
    const Slope fall(falling_, limits.deceleration, jumps_.stop);
    if (fall.length(0, speed) <= room) {
      add_ramp(fall, speed, 0);
    } else {
      land(speed, std::max(room, shortest_stop(speed, limits)));
    }
    pause_after(speed);
    turn_s_ = duration_s_;
    turn_position_ = position_;
  }

  // A straight ramp of just this length.
  void land(double speed, double length) {
    const double last_speed = std::min(jumps_.stop, speed);
    add(kStraight, 2 * length / (speed + last_speed), speed, last_speed);
  }

  void approach(double speed, double length, const Limits& limits) {
    const Slope rise(rising_, limits.acceleration, std::max(jumps_.start, speed));
    const Slope fall(falling_, limits.deceleration, jumps_.stop);
    const auto spare_length = [&](double top) {
      return length - rise.length(0, top) - fall.length(top, speed) - fall.length(0, top);
    };
    double top = limits.velocity;
    if (spare_length(std::min(speed, top)) < 0) {
      land(speed, length);
      return pause_after(speed);
    }
    if (spare_length(top) < 0) {
      // Above the highest foot that it reaches, a gain g uses up square g^2 + linear g.
      const double higher = std::max(rise.foot, fall.foot);
      const double base =
          spare_length(higher) >= 0 ? higher : std::max(speed, std::min(rise.foot, fall.foot));
      double square = 0;
      double linear = 0;
      for (const Slope* const slope : {&rise, &fall}) {
        const double weight = slope->foot <= base ? slope->s_per_speed : 0;
        square += weight * slope->curve.mean();
        linear += weight * (slope->foot + 2 * slope->curve.mean() * (base - slope->foot));
      }
      const double spare = spare_length(base);
      top = base + 2 * spare / (linear + std::sqrt(linear * linear + 4 * square * spare));
    }
    add_ramp(top > speed ? rise : fall, speed, top);
    add(kStraight, spare_length(top) / top, top, top);
    add_ramp(fall, top, 0);
    pause_after(top);
  }

  void add_ramp(const Slope& slope, double from_speed, double to_speed) {
    from_speed = std::max(from_speed, slope.foot);
    to_speed = std::max(to_speed, slope.foot);
    add(slope.curve, slope.s_per_speed * std::abs(to_speed - from_speed), from_speed, to_speed);
  }

  void pause_after(double speed) { rest(speed > 0 && jumps_.stop > 0 ? pause_s_ : 0); }

  // It ends as a cycle does, so that the first steps after it can be timed exactly.
  void rest(double time_s) {
    const double cycles = (duration_s_ + time_s) / period_s_;
    if (time_s > 0 && cycles < 1e15) {
      add(kStraight, static_cast<double>(rounded(cycles + 0.4999)) * period_s_ - duration_s_, 0, 0);
    }
  }

  void add(const RampCurve& curve, double length_s, double from_speed, double to_speed) {
    if (length_s <= 0) {
      return;
    }
    Piece& piece = pieces_[count_++];
    piece = {&curve,
             duration_s_,
             length_s,
             position_,
             direction_,
             std::min(from_speed, to_speed),
             std::max(from_speed, to_speed),
             to_speed < from_speed};
    const double length = length_s * (piece.low + (piece.high - piece.low) * curve.mean());
    duration_s_ += length_s;
    position_ += direction_ * length;
    travel_ += length;
  }

  RampCurve rising_;
  RampCurve falling_;
  double pause_s_;
  double period_s_;
  pa_jump_speeds_v1 jumps_{sizeof(pa_jump_speeds_v1), 0, 0};

  // The most is to brake, rest, speed up, cruise, slow down and rest.
  std::array<Piece, 6> pieces_{};
  size_t count_ = 0;
  double duration_s_ = 0;
  double position_ = 0;  // At the end of the pieces.
  double direction_ = 1;
  double travel_ = 0;
  double turn_s_ = 0;
  double turn_position_ = 0;

  // As of the last sample.
  State last_{};
  double next_rest_ = 0;
  double rest_left_s_ = 0;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Ramp)

// A generator whose velocity ramps up, cruises and ramps down to rest, along curves that a plugin
// supplies. docs/trajectories.md has the formulas.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "plugins/trajectory/common/profile.hpp"

namespace polyaxis::trajectory {

// The acceleration in a ramp, as a share of its peak, against the share of its time.
struct RampShape {
  // A quadratic Bézier curve.
  struct Span {
    double width;
    double first;
    double middle;
    double last;
  };

  explicit RampShape(const std::array<Span, 3>& all) : spans(all) {
    double twice_integrated = 0;
    for (const auto& [width, first, middle, last] : spans) {
      twice_integrated += width * (mean_level + width * (3 * first + 2 * middle + last) / 12);
      mean_level += width * (first + middle + last) / 3;
    }
    mean_progress = twice_integrated / mean_level;
  }

  [[nodiscard]] double duration_s(double from_speed, double to_speed, double peak) const {
    return std::abs(to_speed - from_speed) / (mean_level * peak);
  }
  [[nodiscard]] double distance(double from_speed, double to_speed, double peak) const {
    const double mean_speed = from_speed + mean_progress * (to_speed - from_speed);
    return mean_speed * duration_s(from_speed, to_speed, peak);
  }

  std::array<Span, 3> spans;
  double mean_level = 0;
  double mean_progress = 0;  // The share of the change in speed that is made, averaged over time.
};

// Curve needs:  kDefaultFactor;  void retune(const Settings&);
//               RampShape shape(double smoothing, double entry_level);
// Both arguments are from 0 to 1, and a smoothing of 0 must give constant acceleration.
template <class Curve>
class ShapedRamps : public Trajectory {
 public:
  static constexpr double kFullFactor = 1000;
  static constexpr Setting kAccelerationFactor{
      .key = "acceleration_jerk_factor",
      .type = Type::integer,
      .min = 0,
      .max = kFullFactor,
      .fallback = Curve::kDefaultFactor,
      .live = true,
      .help = "How much speeding up is smoothed, from the next plan on; 0 is a straight ramp."};
  static constexpr Setting kDecelerationFactor{
      .key = "deceleration_jerk_factor",
      .type = Type::integer,
      .min = 0,
      .max = kFullFactor,
      .fallback = Curve::kDefaultFactor,
      .live = true,
      .help = "How much slowing down is smoothed, from the next plan on; 0 is a straight ramp."};
  static constexpr auto kSettings = declare(kAccelerationFactor, kDecelerationFactor);

  explicit ShapedRamps(Setup& setup) { retune(setup); }

  Reason retune(Settings& settings) {
    curve_.retune(settings);
    rise_smoothing_ = settings.number(kAccelerationFactor) / kFullFactor;
    fall_smoothing_ = settings.number(kDecelerationFactor) / kFullFactor;
    return {};
  }

  double plan(const Plan& plan) {
    if (plan.target_velocity != 0) {
      return kNoPlan;
    }
    const State& from = plan.from;
    profile_.begin(from);
    const double ahead = std::copysign(1.0, from.velocity) * (plan.target - from.position);
    if (ahead < from.velocity * from.velocity / (2 * plan.limits.deceleration)) {
      brake(plan.limits);
    }
    const State start = profile_.end();
    direction_ = std::copysign(1.0, plan.target - start.position);
    if (plan.target != start.position) {
      approach({std::abs(plan.target - start.position), std::abs(start.velocity),
                direction_ * start.acceleration},
               plan.limits);
    }
    return profile_.finish(plan.target, 0);
  }

  double plan_stop(const State& from, const Limits& limits) {
    profile_.begin(from);
    brake(limits);
    return profile_.finish(profile_.end().position, 0);
  }

  [[nodiscard]] State sample(double time_s) const { return profile_.sample(time_s); }

 private:
  // Measured towards the target, before which the axis can stop.
  struct Approach {
    double length;
    double speed;
    double acceleration;
  };

  static double level(double acceleration, double peak) {
    return std::clamp(acceleration / peak, 0.0, 1.0);
  }

  // Not smoothed, since only the shortest stop is sure to end before the last plan's target.
  void brake(const Limits& limits) {
    const double velocity = profile_.end().velocity;
    const double rate = -std::copysign(limits.deceleration, velocity);
    profile_.add_curve(std::abs(velocity) / limits.deceleration, rate, rate, rate);
    profile_.settle_at(0);
  }

  void approach(const Approach& way, const Limits& limits) {
    const bool too_fast = way.speed > limits.velocity;
    const double rate = too_fast ? -limits.deceleration : limits.acceleration;
    const RampShape first =
        curve_.shape(too_fast ? fall_smoothing_ : rise_smoothing_, level(way.acceleration, rate));
    const RampShape last = curve_.shape(fall_smoothing_, 0);
    const auto spare_length = [&](double top_speed) {
      return way.length - first.distance(way.speed, top_speed, std::abs(rate)) -
             last.distance(top_speed, 0, limits.deceleration);
    };

    const double spare = spare_length(std::min(way.speed, limits.velocity));
    if (spare < 0 || is_landing(way, limits)) {
      land(way, limits.deceleration);
      return;
    }
    double top_speed = limits.velocity;
    const double cruise = spare_length(top_speed);
    if (cruise < 0) {
      // A gain g in speed uses up square g^2 + linear g of the spare length.
      const double rise_s = first.duration_s(0, 1, rate);
      const double unit_fall = last.distance(1, 0, limits.deceleration);
      const double square = first.mean_progress * rise_s + unit_fall;
      const double linear = way.speed * (rise_s + 2 * unit_fall);
      top_speed =
          way.speed + 2 * spare / (linear + std::sqrt(linear * linear + 4 * square * spare));
    }
    ramp(first, way.speed, top_speed, std::abs(rate));
    profile_.add_line(cruise / top_speed, 0);
    ramp(last, top_speed, 0, limits.deceleration);
  }

  // In the gentle end of a last ramp there is room to speed up again, but it would be a jolt.
  static bool is_landing(const Approach& way, const Limits& limits) {
    const bool brakes_enough = -way.acceleration * way.length <= way.speed * way.speed;
    const bool soon_there = 2 * way.length * limits.deceleration <= way.speed * limits.velocity;
    return way.acceleration < 0 && brakes_enough && soon_there;
  }

  // One ramp of just the length that is left, with as much of the smoothing as the limit allows.
  void land(const Approach& way, double deceleration) {
    const auto peak_for = [&way](const RampShape& shape) {
      return shape.distance(way.speed, 0, way.length);  // Distance times peak is constant.
    };
    const double usual_peak = std::min(peak_for(curve_.shape(fall_smoothing_, 0)), deceleration);
    const double entry_level = level(-way.acceleration, usual_peak);
    RampShape shape = curve_.shape(fall_smoothing_, entry_level);
    if (peak_for(shape) > deceleration) {
      constexpr int kHalvings = 10;  // To about one step of the factor.
      double smoothing = 0;
      double step = fall_smoothing_;
      for (int count = 0; count < kHalvings; ++count) {
        step /= 2;
        const bool fits = peak_for(curve_.shape(smoothing + step, entry_level)) <= deceleration;
        smoothing += fits ? step : 0;
      }
      shape = curve_.shape(smoothing, entry_level);
    }
    ramp(shape, way.speed, 0, peak_for(shape));
  }

  void ramp(const RampShape& shape, double from_speed, double to_speed, double peak) {
    const double duration_s = shape.duration_s(from_speed, to_speed, peak);
    const double scale = direction_ * std::copysign(peak, to_speed - from_speed);
    for (const auto& [width, first, middle, last] : shape.spans) {
      profile_.add_curve(width * duration_s, scale * first, scale * middle, scale * last);
    }
    profile_.settle_at(direction_ * to_speed);
  }

  Curve curve_;
  Profile profile_;
  double direction_ = 1;
  double rise_smoothing_ = 0;
  double fall_smoothing_ = 0;
};

}  // namespace polyaxis::trajectory

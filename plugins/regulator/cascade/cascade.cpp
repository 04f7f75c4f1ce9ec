// A proportional position loop around a PI velocity loop, with feed-forward into both.
#include <utility>

#include "plugins/regulator/common/output_stage.hpp"

namespace polyaxis::regulators {
namespace {

constexpr Setting extra_gain(const char* key, const char* unit, double most, const char* help) {
  return {
      .key = key, .unit = unit, .min = 0, .max = most, .fallback = 0, .live = true, .help = help};
}

class Cascade : public Regulator {
 public:
  static constexpr const char* kName = "cascade";
  static constexpr const char* kSummary = "Position and velocity loops with feed-forward.";

  static constexpr Setting kPositionGain{
      .key = "position_gain",
      .unit = "1/s",
      .min = 0,
      .max = 1e5,
      .optional = true,
      .live = true,
      .help = "Velocity for a position error. Default: derived."};
  static constexpr Setting kVelocityGain{.key = "velocity_gain",
                                         .unit = "Nm*s/rad",
                                         .min = 0,
                                         .max = 1e6,
                                         .optional = true,
                                         .live = true,
                                         .help = "Torque for a velocity error. Default: derived."};
  static constexpr Setting kIntegralGain{
      .key = "integral_gain",
      .unit = "Nm/rad",
      .min = 0,
      .max = 1e9,
      .optional = true,
      .live = true,
      .help = "Torque for an integrated velocity error. Default: derived."};
  static constexpr Setting kVelocityFeedForward{
      .key = "velocity_feed_forward",
      .min = 0,
      .max = 2,
      .fallback = 1,
      .live = true,
      .help = "The share of the planned velocity to feed forward."};
  static constexpr Setting kPositionIntegralGain = extra_gain(
      "position_integral_gain", "1/s^2", 1e9, "Velocity for an integrated position error.");
  static constexpr Setting kPositionDerivativeGain =
      extra_gain("position_derivative_gain", "", 100, "Velocity for the position error's rate.");
  static constexpr Setting kVelocityDerivativeGain = extra_gain(
      "velocity_derivative_gain", "kg*m^2", 1e6, "Torque for the velocity error's rate.");
  static constexpr auto kSettings =
      declare_with(kPositionGain, kVelocityGain, kIntegralGain, kVelocityFeedForward,
                   kPositionIntegralGain, kPositionDerivativeGain, kVelocityDerivativeGain);

  explicit Cascade(Setup& setup) : output_(setup) { retune(setup); }

  // Each outer corner lies at a quarter of the bandwidth. That keeps the loop well damped with the
  // true inertia anywhere from half to twice the declared one.
  Reason retune(Settings& settings) {
    const Reason refusal = output_.retune(settings);
    const double corner_rad_s = output_.bandwidth_rad_s / 4;
    const double velocity_gain =
        settings.derive(kVelocityGain, output_.inertia_kg_m2 * output_.bandwidth_rad_s);
    position_gain_ = static_cast<float>(settings.derive(kPositionGain, corner_rad_s));
    velocity_gain_ = static_cast<float>(velocity_gain);
    integral_gain_per_cycle_ = static_cast<float>(
        settings.derive(kIntegralGain, velocity_gain * corner_rad_s) * output_.period_s);
    velocity_feed_forward_ = static_cast<float>(settings.number(kVelocityFeedForward));
    const auto period_s = static_cast<float>(output_.period_s);
    extras_.position_integral_gain_per_cycle =
        static_cast<float>(settings.number(kPositionIntegralGain)) * period_s;
    extras_.position_derivative_gain = static_cast<float>(settings.number(kPositionDerivativeGain));
    extras_.velocity_change_gain =
        static_cast<float>(settings.number(kVelocityDerivativeGain)) / period_s;
    const float extra_gains = extras_.position_integral_gain_per_cycle +
                              extras_.position_derivative_gain + extras_.velocity_change_gain;
    has_extras_ = extra_gains > 0;
    is_plain_ = !has_extras_ && !output_.has_filters();
    extras_.has_history = extras_.has_history && has_extras_;
    return refusal;
  }

  void reset(float torque_nm) {
    output_.reset(torque_nm);
    extras_.has_history = false;
  }

  float step(const Inputs& in) {
    const float share = in.holds_position != 0 ? velocity_feed_forward_ : 1;
    const float error_rad_s = position_gain_ * in.position_error_rad +
                              share * in.velocity_setpoint_rad_s - in.velocity_rad_s;
    if (!is_plain_) [[unlikely]] {
      return has_extras_ ? step_with_extras(in, error_rad_s)
                         : output_.step(in, velocity_gain_ * error_rad_s, 0,
                                        integral_gain_per_cycle_ * error_rad_s);
    }
    return output_.step<false>(in, velocity_gain_ * error_rad_s, 0,
                               integral_gain_per_cycle_ * error_rad_s);
  }

 private:
  // The terms that make each loop a whole PID. Few machines need them.
  struct Extras {
    float position_integral_gain_per_cycle = 0;
    float position_derivative_gain = 0;
    float velocity_change_gain = 0;
    float integral_rad_s = 0;
    float last_error_rad_s = 0;
    bool has_history = false;
  };

  [[gnu::noinline]] float step_with_extras(const Inputs& in, float error_rad_s) {
    Extras& extras = extras_;
    const bool is_first = !std::exchange(extras.has_history, true);
    if (is_first || extras.position_integral_gain_per_cycle == 0) {
      extras.integral_rad_s = 0;
    }
    if (in.holds_position != 0) {
      error_rad_s += extras.integral_rad_s + extras.position_derivative_gain *
                                                 (in.velocity_setpoint_rad_s - in.velocity_rad_s);
    }
    const float change_rad_s = error_rad_s - std::exchange(extras.last_error_rad_s, error_rad_s);
    const float torque_nm = output_.step(
        in,
        velocity_gain_ * error_rad_s + (is_first ? 0 : extras.velocity_change_gain * change_rad_s),
        0, integral_gain_per_cycle_ * error_rad_s);
    // Against wind-up, as in the output stage.
    if (std::abs(torque_nm) < output_.limit_nm(in) || torque_nm * in.position_error_rad <= 0) {
      extras.integral_rad_s += extras.position_integral_gain_per_cycle * in.position_error_rad;
    }
    return torque_nm;
  }

  OutputStage output_;
  float position_gain_ = 0;
  float velocity_gain_ = 0;
  float integral_gain_per_cycle_ = 0;
  float velocity_feed_forward_ = 0;
  bool is_plain_ = true;  // With no filter, and none of the extras.
  bool has_extras_ = false;
  Extras extras_;
};

}  // namespace
}  // namespace polyaxis::regulators

POLYAXIS_PLUGINS(polyaxis::regulators::Cascade)

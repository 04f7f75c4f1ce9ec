// A proportional position loop around a PI velocity loop, with feed-forward into both.
#include "plugins/regulator/common/output_stage.hpp"

namespace polyaxis::regulators {
namespace {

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
  static constexpr auto kSettings =
      declare_with(kPositionGain, kVelocityGain, kIntegralGain, kVelocityFeedForward);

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
    return refusal;
  }

  void reset(float torque_nm) { output_.reset(torque_nm); }

  float step(const Inputs& in) {
    const float share = in.holds_position != 0 ? velocity_feed_forward_ : 1;
    const float error_rad_s = position_gain_ * in.position_error_rad +
                              share * in.velocity_setpoint_rad_s - in.velocity_rad_s;
    return output_.step(in, velocity_gain_ * error_rad_s, 0,
                        integral_gain_per_cycle_ * error_rad_s);
  }

 private:
  OutputStage output_;
  float position_gain_ = 0;
  float velocity_gain_ = 0;
  float integral_gain_per_cycle_ = 0;
  float velocity_feed_forward_ = 0;
};

}  // namespace
}  // namespace polyaxis::regulators

POLYAXIS_PLUGINS(polyaxis::regulators::Cascade)

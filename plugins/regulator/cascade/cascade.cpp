// A proportional position loop around a PI velocity loop, with feed-forward into both.
#include <algorithm>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class Cascade : public Regulator {
 public:
  static constexpr const char* kName = "cascade";
  static constexpr const char* kSummary = "Position and velocity loops with feed-forward.";

  static constexpr Setting kBandwidth{
      .key = "bandwidth",
      .unit = "Hz",
      .min = 0.01,
      .max = 1e4,
      .optional = true,
      .live = true,
      .help =
          "Of the velocity loop; the gains derive from it. Default: 1/100 of the cycle rate, and "
          "at most 0.8 of encoder.velocity_bandwidth."};
  static constexpr Setting kPositionGain{
      .key = "position_gain",
      .unit = "1/s",
      .min = 0,
      .max = 1e5,
      .optional = true,
      .live = true,
      .help = "Velocity for a position error; 0 leaves a velocity loop. Default: derived."};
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
  static constexpr Setting kAccelerationFeedForward{
      .key = "acceleration_feed_forward",
      .min = 0,
      .max = 10,
      .fallback = 1,
      .live = true,
      .help = "The share of the torque that motor.inertia needs for the planned acceleration."};
  static constexpr auto kSettings = declare(kBandwidth, kPositionGain, kVelocityGain, kIntegralGain,
                                            kVelocityFeedForward, kAccelerationFeedForward);

  explicit Cascade(Setup& setup)
      : period_s_(setup.period_s()),
        inertia_kg_m2_(setup.axis_number("motor.inertia")),
        estimate_hz_(setup.axis_number("encoder.velocity_bandwidth")) {
    setup.publish({.key = "integral", .unit = "Nm", .help = "The integral term."}, integral_nm_);
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kBandwidth, refusal.text, refusal.value, refusal.limit);
    }
  }

  // Each outer corner lies at a quarter of the bandwidth. That keeps the loop well damped with the
  // true inertia anywhere from half to twice the declared one.
  Reason retune(Settings& settings) {
    const double bandwidth_hz =
        settings.derive(kBandwidth, std::min(1 / (100 * period_s_), 0.8 * estimate_hz_));
    if (const double highest_hz = 1 / (40 * period_s_); bandwidth_hz > highest_hz) {
      return {"{value} Hz would ring at this machine.period; give at most {limit} Hz", bandwidth_hz,
              highest_hz};
    }
    const double bandwidth_rad_s = bandwidth_hz * kRadiansPerTurn;
    const double corner_rad_s = bandwidth_rad_s / 4;
    const double velocity_gain = settings.derive(kVelocityGain, inertia_kg_m2_ * bandwidth_rad_s);
    position_gain_ = static_cast<float>(settings.derive(kPositionGain, corner_rad_s));
    velocity_gain_ = static_cast<float>(velocity_gain);
    integral_gain_per_cycle_ = static_cast<float>(
        settings.derive(kIntegralGain, velocity_gain * corner_rad_s) * period_s_);
    velocity_feed_forward_ = static_cast<float>(settings.number(kVelocityFeedForward));
    nm_per_rad_s2_ = static_cast<float>(settings.number(kAccelerationFeedForward) * inertia_kg_m2_);
    return {};
  }

  void reset(float torque_nm) { integral_nm_ = torque_nm; }

  float step(const Inputs& in) {
    const float error_rad_s = position_gain_ * in.position_error_rad +
                              velocity_feed_forward_ * in.velocity_setpoint_rad_s -
                              in.velocity_rad_s;
    const float wanted_nm = velocity_gain_ * error_rad_s + integral_nm_ +
                            nm_per_rad_s2_ * in.acceleration_setpoint_rad_s2;
    const float torque_nm = limited(wanted_nm, in.torque_limit_nm);
    // Against wind-up: in saturation, integrate only what leads out of it.
    if ((wanted_nm - torque_nm) * error_rad_s <= 0) {
      integral_nm_ += integral_gain_per_cycle_ * error_rad_s;
    }
    integral_nm_ = limited(integral_nm_, in.torque_limit_nm);
    return torque_nm;
  }

 private:
  double period_s_;
  double inertia_kg_m2_;
  double estimate_hz_;
  float position_gain_ = 0;
  float velocity_gain_ = 0;
  float integral_gain_per_cycle_ = 0;
  float velocity_feed_forward_ = 0;
  float nm_per_rad_s2_ = 0;
  float integral_nm_ = 0;
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::Cascade)

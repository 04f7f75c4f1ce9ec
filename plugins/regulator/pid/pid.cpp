// A parallel PID on the position error. The derivative is the observer's velocity, so a step of the
// encoder does not kick.
#include "plugins/regulator/common/output_stage.hpp"

namespace polyaxis::regulators {
namespace {

class Pid : public Regulator {
 public:
  static constexpr const char* kName = "pid";
  static constexpr const char* kSummary =
      "A PID on position, with velocity and acceleration feed-forward.";

  static constexpr Setting kProportional{.key = "kp",
                                         .unit = "Nm/rad",
                                         .min = 0,
                                         .max = 1e9,
                                         .optional = true,
                                         .live = true,
                                         .help = "Default: derived."};
  static constexpr Setting kIntegral{.key = "ki",
                                     .unit = "Nm/rad/s",
                                     .min = 0,
                                     .max = 1e12,
                                     .optional = true,
                                     .live = true,
                                     .help = "Default: derived."};
  static constexpr Setting kDerivative{.key = "kd",
                                       .unit = "Nm*s/rad",
                                       .min = 0,
                                       .max = 1e6,
                                       .optional = true,
                                       .live = true,
                                       .help = "Default: derived."};
  static constexpr Setting kVelocityTorque{
      .key = "velocity_feed_forward",
      .unit = "Nm*s/rad",
      .min = 0,
      .max = 1e6,
      .fallback = 0,
      .live = true,
      .help = "Torque for the planned velocity, against viscous friction."};
  static constexpr auto kSettings =
      declare_with(kProportional, kIntegral, kDerivative, kVelocityTorque);

  explicit Pid(Setup& setup) : output_(setup) { retune(setup); }

  // The defaults have the same poles as those of `cascade`.
  Reason retune(Settings& settings) {
    const Reason refusal = output_.retune(settings);
    const double corner_rad_s = output_.bandwidth_rad_s / 4;
    const double damping = output_.inertia_kg_m2 * output_.bandwidth_rad_s;
    period_s_ = static_cast<float>(output_.period_s);
    kp_ = static_cast<float>(settings.derive(kProportional, 2 * damping * corner_rad_s));
    ki_ = static_cast<float>(settings.derive(kIntegral, damping * corner_rad_s * corner_rad_s));
    kd_ = static_cast<float>(settings.derive(kDerivative, damping));
    nm_per_rad_s_ = static_cast<float>(settings.number(kVelocityTorque));
    return refusal;
  }

  void reset(float torque_nm) { output_.reset(torque_nm); }

  float step(const Inputs& in) {
    const float error_rad_s = in.velocity_setpoint_rad_s - in.velocity_rad_s;
    // With no position to hold, each gain moves up a place, which leaves a PI on velocity.
    const float integrand =
        in.holds_position != 0 ? ki_ * in.position_error_rad : 0.5F * kp_ * error_rad_s;
    return output_.step(in, kp_ * in.position_error_rad + kd_ * error_rad_s,
                        nm_per_rad_s_ * in.velocity_setpoint_rad_s, integrand * period_s_);
  }

 private:
  OutputStage output_;
  float period_s_ = 0;
  float kp_ = 0;
  float ki_ = 0;
  float kd_ = 0;
  float nm_per_rad_s_ = 0;
};

}  // namespace
}  // namespace polyaxis::regulators

POLYAXIS_PLUGINS(polyaxis::regulators::Pid)

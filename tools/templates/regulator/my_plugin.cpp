// A spring and a damper between the axis and its setpoint.
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Regulator {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Proportional and derivative gains, with feed-forward.";
  static constexpr Setting kBandwidth{.key = "bandwidth",
                                      .unit = "Hz",
                                      .min = 0.1,
                                      .max = 1000,
                                      .fallback = 80,
                                      .live = true,
                                      .help = "Of the spring with the axis's inertia."};
  static constexpr auto kSettings = declare(kBandwidth);

  explicit MyPlugin(Setup& setup)
      : inertia_kg_m2_(static_cast<float>(setup.axis_number("motor.inertia"))) {
    retune(setup);
  }

  Reason retune(Settings& settings) {
    rate_rad_s_ = static_cast<float>(kRadiansPerTurn * settings.number(kBandwidth));
    return {};
  }

  static void reset(float /*torque_nm*/) {}

  [[nodiscard]] float step(const Inputs& in) const {
    const float slip_rad_s = in.velocity_setpoint_rad_s - in.velocity_rad_s;
    const float pull_rad_s2 = rate_rad_s_ * (rate_rad_s_ * in.position_error_rad + 2 * slip_rad_s);
    return limited(inertia_kg_m2_ * (in.acceleration_setpoint_rad_s2 + pull_rad_s2),
                   in.torque_limit_nm);
  }

 private:
  float inertia_kg_m2_;
  float rate_rad_s_ = 0;
};

POLYAXIS_PLUGINS(MyPlugin)

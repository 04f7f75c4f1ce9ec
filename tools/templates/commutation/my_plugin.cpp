// Sine voltages with no current loop: enough for a small motor at low speed.
#include <polyaxis/plugin.hpp>

using namespace polyaxis;

class MyPlugin : public Commutation {
 public:
  static constexpr const char* kName = "my_plugin";
  static constexpr const char* kSummary = "Drives the voltage that the torque should need.";
  explicit MyPlugin(Setup& setup)
      : ohms_(static_cast<float>(setup.axis_number("motor.resistance"))),
        nm_per_amp_(static_cast<float>(setup.axis_number("motor.torque_constant"))),
        flux_wb_(nm_per_amp_ / static_cast<float>(1.5 * setup.axis_number("motor.pole_pairs"))) {}

  static void reset() {}

  [[nodiscard]] Outputs step(const Inputs& in) const {
    Outputs out{};
    if (!(in.bus_voltage_v > 1)) {
      out.failure = "the bus has no voltage; check the supply";
      return out;
    }
    const float direct_v = ohms_ * in.direct_current_a;
    const float torque_v =
        ohms_ * in.torque_nm / nm_per_amp_ + flux_wb_ * in.electrical_velocity_rad_s;
    for (uint32_t phase = 0; phase < 3; ++phase) {
      const SinCos field = sin_cos(in.electrical_angle - phase * kThirdOfTurn);
      const float volts = direct_v * field.cos - torque_v * field.sin;
      out.duty[phase] = 0.5F + limited(volts / in.bus_voltage_v, 0.5F);
      out.torque_current_a -= in.phase_current_a[phase] * field.sin / 1.5F;
    }
    return out;
  }

 private:
  static constexpr Angle kThirdOfTurn = 0x55555555;

  float ohms_;
  float nm_per_amp_;
  float flux_wb_;
};

POLYAXIS_PLUGINS(MyPlugin)

// What a run starts from: the axis's settings as they then stand. The settings are in their own
// units, and all else in this plugin is SI, at the motor's shaft.
#pragma once

#include <algorithm>
#include <array>

#include "polyaxis/abi/tuner.h"
#include "polyaxis/maths.hpp"

namespace polyaxis::tuning {

enum class Key : uint8_t {
  travel_per_rev,
  in_position,
  settle_timeout,
  velocity,
  slow_velocity,
  acceleration,
  deceleration,
  abort_deceleration,
  pole_pairs,
  resistance,
  inductance,
  torque_constant,
  inertia,
  rated_current,
  peak_current,
  current_limit,
  current_bandwidth,
  current_proportional_gain,
  current_integral_gain,
  current_derivative_gain,
  velocity_bandwidth,
  position_gain,
  velocity_gain,
  integral_gain,
  position_integral_gain,
  position_derivative_gain,
  velocity_derivative_gain,
  kp,
  ki,
  kd,
  notch,
  notch_width,
  notch_depth,
  acceleration_feed_forward,
  bias,
  low_pass,
  velocity_feed_forward,
  integral_limit,
  output_limit,
};

inline constexpr auto kKeyNames = std::to_array<const char*>({
    "travel_per_rev",
    "in_position",
    "settle_timeout",
    "limits.velocity",
    "limits.slow_velocity",
    "limits.acceleration",
    "limits.deceleration",
    "limits.abort_deceleration",
    "motor.pole_pairs",
    "motor.resistance",
    "motor.inductance",
    "motor.torque_constant",
    "motor.inertia",
    "motor.rated_current",
    "motor.peak_current",
    "commutation.current_limit",
    "commutation.bandwidth",
    "commutation.proportional_gain",
    "commutation.integral_gain",
    "commutation.derivative_gain",
    "encoder.velocity_bandwidth",
    "regulator.position_gain",
    "regulator.velocity_gain",
    "regulator.integral_gain",
    "regulator.position_integral_gain",
    "regulator.position_derivative_gain",
    "regulator.velocity_derivative_gain",
    "regulator.kp",
    "regulator.ki",
    "regulator.kd",
    "regulator.notch",
    "regulator.notch_width",
    "regulator.notch_depth",
    "regulator.acceleration_feed_forward",
    "regulator.bias",
    "regulator.low_pass",
    "regulator.velocity_feed_forward",
    "regulator.integral_limit",
    "regulator.output_limit",
});
static_assert(kKeyNames.size() == static_cast<size_t>(Key::output_limit) + 1);

// What [axis.NAME.tuning] asks for.
struct Wishes {
  double travel = 0;  // In the axis's unit.
  double current_a = 0;
  double bandwidth_hz = 0;
  double margin_deg = 0;
};

class Brief {
 public:
  using Sources = std::array<const pa_value*, kKeyNames.size()>;

  void read(const Sources& sources) {
    given_ = 0;
    for (size_t index = 0; index < sources.size(); ++index) {
      numbers_[index] = sources[index] != nullptr ? sources[index]->number : kNotANumber;
      given_ |= sources[index] != nullptr && sources[index]->given != 0 ? uint64_t{1} << index : 0;
    }
  }

  // NaN if the axis has no such setting.
  double operator[](Key key) const { return numbers_[static_cast<size_t>(key)]; }
  [[nodiscard]] bool has(Key key) const { return !std::isnan((*this)[key]); }
  [[nodiscard]] double or_zero(Key key) const { return has(key) ? (*this)[key] : 0; }
  [[nodiscard]] bool given(Key key) const { return (given_ >> static_cast<size_t>(key) & 1U) != 0; }

  [[nodiscard]] double units_per_rad() const {
    return (*this)[Key::travel_per_rev] / kRadiansPerTurn;
  }
  [[nodiscard]] double top_speed_rad_s() const {
    return std::min((*this)[Key::velocity], (*this)[Key::slow_velocity]) / units_per_rad();
  }
  [[nodiscard]] double top_rad_s2() const {
    return std::min((*this)[Key::acceleration], (*this)[Key::deceleration]) / units_per_rad();
  }
  [[nodiscard]] double current_a() const {
    return std::min(wishes.current_a, (*this)[Key::current_limit]);
  }
  // The rest of the current is for the overshoot of a current loop with the wrong data.
  [[nodiscard]] double top_torque_nm() const {
    return std::min(0.75 * current_a() * (*this)[Key::torque_constant], (*this)[Key::output_limit]);
  }
  // How much slower than usual all must be done, with few readings of the encoder.
  [[nodiscard]] double slowness() const { return std::max(1.0, frame_s / 200e-6); }

  const char* axis = "";
  const char* unit = "";
  bool brushed = false;
  double period_s = 0;
  double frame_s = 0;
  double count_rad = 0;
  Wishes wishes;

 private:
  std::array<double, kKeyNames.size()> numbers_{};
  uint64_t given_ = 0;
};

}  // namespace polyaxis::tuning

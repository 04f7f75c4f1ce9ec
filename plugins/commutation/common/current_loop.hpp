// What every current loop derives from the winding.
#pragma once

#include "polyaxis/plugin.hpp"

namespace polyaxis::commutations {

inline constexpr Setting kBandwidth{
    .key = "bandwidth",
    .unit = "Hz",
    .min = 1,
    .max = 1e5,
    .optional = true,
    .live = true,
    .help = "Of the current. Default: a twenty-fifth of the cycle rate."};
inline constexpr Setting kMaxModulation{
    .key = "max_modulation",
    .min = 0.1,
    .max = 0.99,
    .fallback = 0.95,
    .live = true,
    .help = "The share of the bus voltage to use; the rest leaves time to sample currents."};

inline constexpr float kLowestBusV = 0.5F;

struct Winding {
  explicit Winding(Setup& setup)
      : period_s(static_cast<float>(setup.period_s())),
        resistance_ohm(static_cast<float>(setup.axis_number("motor.resistance"))),
        inductance_h(static_cast<float>(setup.axis_number("motor.inductance"))),
        amps_per_nm(static_cast<float>(1 / setup.axis_number("motor.torque_constant"))),
        cycle_rate_hz_(1 / setup.period_s()) {
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kBandwidth, refusal.text, refusal.value, refusal.limit);
    }
  }

  // The PI's zero cancels the winding's pole, which leaves an integrator and the delay.
  Reason retune(Settings& settings) {
    const double bandwidth_hz = settings.derive(kBandwidth, cycle_rate_hz_ / 25);
    if (bandwidth_hz > cycle_rate_hz_ / 10) {
      return {"{value} Hz would ring at this machine.period; give at most {limit} Hz", bandwidth_hz,
              cycle_rate_hz_ / 10};
    }
    const auto bandwidth_rad_s = static_cast<float>(bandwidth_hz * kRadiansPerTurn);
    share_per_cycle = bandwidth_rad_s * period_s;
    volts_per_amp = bandwidth_rad_s * inductance_h;
    volts_per_amp_cycle = share_per_cycle * resistance_ohm;
    max_modulation = static_cast<float>(settings.number(kMaxModulation));
    return {};
  }

  float period_s;
  float resistance_ohm;
  float inductance_h;
  float amps_per_nm;
  float share_per_cycle = 0;  // Of an error, that the current makes up.
  float volts_per_amp = 0;
  float volts_per_amp_cycle = 0;
  float max_modulation = 0;

 private:
  double cycle_rate_hz_;
};

}  // namespace polyaxis::commutations

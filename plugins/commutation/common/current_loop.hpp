// What every current loop derives from the winding.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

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

inline constexpr Setting kProportionalGain{.key = "proportional_gain",
                                           .unit = "V/A",
                                           .min = 0,
                                           .max = 1e6,
                                           .optional = true,
                                           .live = true,
                                           .help = "Default: derived from the bandwidth."};
inline constexpr Setting kIntegralGain{.key = "integral_gain",
                                       .unit = "V/A/s",
                                       .min = 0,
                                       .max = 1e10,
                                       .optional = true,
                                       .live = true,
                                       .help = "Default: derived from the bandwidth."};
inline constexpr Setting kDerivativeGain{.key = "derivative_gain",
                                         .unit = "H",
                                         .min = 0,
                                         .max = 10,
                                         .fallback = 0,
                                         .live = true,
                                         .help = "Volts for the rate of the current's error."};

template <class... Own>
constexpr auto declare_with(const Own&... own) {
  return declare(kBandwidth, kMaxModulation, own..., kProportionalGain, kIntegralGain,
                 kDerivativeGain);
}

inline constexpr float kLowestBusV = 0.5F;

struct Winding {
  explicit Winding(Setup& setup)
      : period_s(static_cast<float>(setup.period_s())),
        resistance_ohm(static_cast<float>(setup.axis_number("motor.resistance"))),
        inductance_h(static_cast<float>(setup.axis_number("motor.inductance"))),
        amps_per_nm(static_cast<float>(1 / setup.axis_number("motor.torque_constant"))),
        cycle_rate_hz_(1 / setup.period_s()),
        ohms_(setup.axis_number("motor.resistance")),
        henries_(setup.axis_number("motor.inductance")) {
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      const auto is_blamed = [&](const Setting& each) {
        return setup.number(each) == refusal.value;
      };
      const std::array suspects{kBandwidth, kProportionalGain, kIntegralGain, kDerivativeGain};
      setup.refuse(*std::find_if(suspects.begin(), suspects.end() - 1, is_blamed), refusal.text,
                   refusal.value, refusal.limit);
    }
  }

  // The PI's zero cancels the winding's pole, which leaves an integrator and the delay.
  Reason retune(Settings& settings) {
    const double bandwidth_hz = settings.derive(kBandwidth, cycle_rate_hz_ / 25);
    if (bandwidth_hz > cycle_rate_hz_ / 10) {
      return {"{value} Hz would ring at this machine.period; give at most {limit} Hz", bandwidth_hz,
              cycle_rate_hz_ / 10};
    }
    const double bandwidth_rad_s = bandwidth_hz * kRadiansPerTurn;
    const double proportional = settings.derive(kProportionalGain, bandwidth_rad_s * henries_);
    const double integral = settings.derive(kIntegralGain, bandwidth_rad_s * ohms_);
    const double derivative = settings.number(kDerivativeGain);
    const double fastest_rad_s = cycle_rate_hz_ * (0.1001 * kRadiansPerTurn);
    for (const auto& [gain, most] :
         {std::pair{proportional, fastest_rad_s * henries_},
          std::pair{integral, fastest_rad_s * std::max(ohms_, proportional / 2)},
          std::pair{derivative, henries_ / 4}}) {
      if (gain > most) [[unlikely]] {
        return {"a gain of {value} would make the current ring; give at most {limit}", gain, most};
      }
    }
    volts_per_amp = static_cast<float>(proportional);
    share_per_cycle = volts_per_amp * period_s / inductance_h;
    volts_per_amp_cycle = static_cast<float>(integral) * period_s;
    volts_per_amp_change = static_cast<float>(derivative * cycle_rate_hz_);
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
  float volts_per_amp_change = 0;
  float max_modulation = 0;

 private:
  double cycle_rate_hz_;
  double ohms_;
  double henries_;
};

// The table of a class with `void apply(const pa_open_voltage*)`.
template <class T>
inline constexpr pa_open_loop_v1 kOpenLoop{
    sizeof(pa_open_loop_v1),
    [](void* self, const pa_open_voltage* voltage) { instance<T>(self).apply(voltage); }};

}  // namespace polyaxis::commutations

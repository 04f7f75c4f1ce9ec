// Field-oriented control of a surface-magnet motor. The transforms keep amplitudes, so a current
// on the q axis equals the peak phase current.
#include <algorithm>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

constexpr float kRootThird = std::numbers::inv_sqrt3_v<float>;
constexpr float kHalfRootThree = std::numbers::sqrt3_v<float> / 2;

// In the frame that turns with the rotor: along its flux, and across it.
struct RotorVector {
  float d = 0;
  float q = 0;
};

// Clarke, then Park.
RotorVector to_rotor(const float* phases, SinCos angle) {
  const float alpha = (2 * phases[0] - phases[1] - phases[2]) * (1.0F / 3);
  const float beta = (phases[1] - phases[2]) * kRootThird;
  return {alpha * angle.cos + beta * angle.sin, beta * angle.cos - alpha * angle.sin};
}

// Space-vector PWM: centring the three phases between the rails gives 15 % more voltage than sines.
void to_duties(RotorVector bus_fraction, SinCos angle, float* duty) {
  const float a = bus_fraction.d * angle.cos - bus_fraction.q * angle.sin;
  const float beta = bus_fraction.d * angle.sin + bus_fraction.q * angle.cos;
  const float b = kHalfRootThree * beta - 0.5F * a;
  const float c = -a - b;
  const float centre = 0.5F - 0.5F * (std::max({a, b, c}) + std::min({a, b, c}));
  duty[0] = a + centre;
  duty[1] = b + centre;
  duty[2] = c + centre;
}

class Foc : public Commutation {
 public:
  static constexpr const char* kName = "foc";
  static constexpr const char* kSummary = "Field-oriented current control with space-vector PWM.";

  static constexpr Setting kBandwidth{
      .key = "bandwidth",
      .unit = "Hz",
      .min = 1,
      .max = 1e5,
      .optional = true,
      .live = true,
      .help = "Of the current loops. Default: a twenty-fifth of the cycle rate."};
  static constexpr Setting kMaxModulation{
      .key = "max_modulation",
      .min = 0.1,
      .max = 0.99,
      .fallback = 0.95,
      .live = true,
      .help = "The share of the bus voltage to use; the rest leaves time to sample currents."};
  static constexpr auto kSettings = declare(kBandwidth, kMaxModulation);

  explicit Foc(Setup& setup)
      : period_s_(setup.period_s()),
        resistance_ohm_(setup.axis_number("motor.resistance")),
        inductance_h_(static_cast<float>(setup.axis_number("motor.inductance"))),
        amps_per_nm_(static_cast<float>(1 / setup.axis_number("motor.torque_constant"))),
        flux_wb_(static_cast<float>(setup.axis_number("motor.torque_constant") /
                                    (1.5 * setup.axis_number("motor.pole_pairs")))),
        // The voltage acts from one period on, for one period.
        lead_turns_per_rad_s_(static_cast<float>(1.5 * period_s_ / kRadiansPerTurn)) {
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kBandwidth, refusal.text, refusal.value, refusal.limit);
    }
  }

  // The PI's zero cancels the winding's pole, which leaves an integrator and the delay.
  Reason retune(Settings& settings) {
    const double bandwidth_hz = settings.derive(kBandwidth, 0.04 / period_s_);
    if (const double highest_hz = 0.1 / period_s_; bandwidth_hz > highest_hz) {
      return {"{value} Hz would ring at this machine.period; give at most {limit} Hz", bandwidth_hz,
              highest_hz};
    }
    const double bandwidth_rad_s = bandwidth_hz * kRadiansPerTurn;
    volts_per_amp_ = static_cast<float>(bandwidth_rad_s) * inductance_h_;
    volts_per_amp_cycle_ = static_cast<float>(bandwidth_rad_s * resistance_ohm_ * period_s_);
    max_bus_fraction_ = static_cast<float>(settings.number(kMaxModulation)) * kRootThird;
    return {};
  }

  void reset() { integral_v_ = {}; }

  Outputs step(const Inputs& in) {
    const RotorVector current_a = to_rotor(in.phase_current_a, sin_cos(in.electrical_angle));
    const RotorVector error_a{in.direct_current_a - current_a.d,
                              in.torque_nm * amps_per_nm_ - current_a.q};
    const RotorVector integral_v{integral_v_.d + volts_per_amp_cycle_ * error_a.d,
                                 integral_v_.q + volts_per_amp_cycle_ * error_a.q};
    const float speed = in.electrical_velocity_rad_s;
    RotorVector voltage_v{
        volts_per_amp_ * error_a.d + integral_v.d - speed * inductance_h_ * current_a.q,
        volts_per_amp_ * error_a.q + integral_v.q +
            speed * (inductance_h_ * current_a.d + flux_wb_)};

    const float bus_v = std::max(in.bus_voltage_v, kLowestBusV);
    const float max_v = bus_v * max_bus_fraction_;
    if (voltage_v.d * voltage_v.d + voltage_v.q * voltage_v.q > max_v * max_v) {
      voltage_v = saturate(voltage_v, max_v, current_a);
    } else {
      integral_v_ = integral_v;
    }

    Outputs out{.duty = {}, .torque_current_a = current_a.q};
    const float per_bus = 1 / bus_v;
    to_duties({voltage_v.d * per_bus, voltage_v.q * per_bus},
              sin_cos(in.electrical_angle + to_angle(speed * lead_turns_per_rad_s_)), out.duty);
    return out;
  }

 private:
  static constexpr float kLowestBusV = 0.5F;

  // The d axis comes first, since it keeps the field where it belongs. Against wind-up, the
  // integrals take the values that they would have in steady state at the present current.
  RotorVector saturate(RotorVector voltage_v, float max_v, RotorVector current_a) {
    const auto resistance_ohm = static_cast<float>(resistance_ohm_);
    integral_v_ = {resistance_ohm * current_a.d, resistance_ohm * current_a.q};
    const float d = limited(voltage_v.d, max_v);
    return {d, limited(voltage_v.q, std::sqrt(max_v * max_v - d * d))};
  }

  double period_s_;
  double resistance_ohm_;
  float inductance_h_;
  float amps_per_nm_;
  float flux_wb_;
  float lead_turns_per_rad_s_;
  float volts_per_amp_ = 0;
  float volts_per_amp_cycle_ = 0;
  float max_bus_fraction_ = 0;
  RotorVector integral_v_;
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::Foc)

// Resistance and inductance, from the voltage that a sine of current needs. In a three-phase motor
// that current lies along the rotor's flux, where it makes no torque; and it rides on a steady one,
// so that no phase changes its sign and the bridge's dead time drops out.
#pragma once

#include <algorithm>
#include <array>

#include "brief.hpp"
#include "measurement.hpp"

namespace polyaxis::tuning {

class WindingProbe {
 public:
  void begin(const Brief& brief, double inertia_kg_m2) {
    *this = {};
    period_s_ = brief.period_s;
    lead_s_ = 0.1 * brief.slowness();
    window_s_ = 0.3 * brief.slowness();
    // Both show alike at the winding's corner. Whole periods hide the steady current.
    const double corner_rad_s =
        std::min(brief[Key::resistance] / brief[Key::inductance], 0.1 / brief.frame_s);
    const int64_t periods =
        std::max<int64_t>(rounded(corner_rad_s * window_s_ / kRadiansPerTurn), 6);
    rad_s_ = kRadiansPerTurn * static_cast<double>(periods) / window_s_;
    if (brief.brushed) {
      nm_per_amp_ = brief[Key::torque_constant];
      swing_nm_ = std::min({0.4 * brief.top_torque_nm(), 0.4 * brief.top_rad_s2() * inertia_kg_m2,
                            0.2 * brief.top_speed_rad_s() * rad_s_ * inertia_kg_m2});
    } else {
      swing_a_ = 0.2 * brief.current_a();
    }
  }

  // Returns whether it is complete.
  bool step(const pa_tuner_input& in, const Reading& now) {
    time_s_ += period_s_;
    const Complex turn = Complex::unit_rad(rad_s_ * time_s_);
    level_ = std::min(time_s_ / lead_s_ * 2, 1.0);
    sine_ = turn.im;
    if (time_s_ > lead_s_) {
      const Complex kernel = turn.conjugate() * hann((time_s_ - lead_s_) / window_s_);
      for (size_t phase = 0; phase < 3; ++phase) {
        volts_[phase] += kernel * static_cast<double>(in.phase_voltage_v[phase]);
        amps_[phase] += kernel * static_cast<double>(in.phase_current_a[phase]);
      }
      speed_ += kernel * Complex::unit_rad(rad_s_ * (now.age_s - period_s_ / 2)) *
                (now.moved_rad / period_s_);
      torque_ += kernel * now.torque_nm;
      jitter_ += squared(now.torque_nm - last_torque_nm_);
    }
    last_torque_nm_ = now.torque_nm;
    return time_s_ >= lead_s_ + window_s_;
  }

  [[nodiscard]] double direct_current_a() const { return level_ * swing_a_ * (1.7 + sine_); }
  [[nodiscard]] double torque_nm() const { return level_ * swing_nm_ * sine_; }

  // A voltage v acts between two samples: v = R (i0 + i1) / 2 + L (i1 - i0) / T.
  void conclude(Measurement& measured) const {
    Complex power;
    double square = 0;
    for (size_t phase = 0; phase < 3; ++phase) {
      power += volts_[phase] * amps_[phase].conjugate();
      square += amps_[phase].square();
    }
    const Complex half_cycle = Complex::unit_rad(rad_s_ * period_s_ / 2);
    Complex impedance = power / half_cycle * (1 / square);
    if (nm_per_amp_ > 0) {
      // A brushed motor lies across two phases, and shakes, which makes a back EMF.
      impedance = impedance * 2 - speed_ / torque_ * squared(nm_per_amp_);
    }
    measured.resistance_ohm = impedance.re / half_cycle.re;
    measured.sampled_inductance_h = impedance.im * period_s_ / (2 * half_cycle.im);
    // That is L x / tanh(x), with x = R T / 2L. So x is an inverse tanh, which has this series.
    const double tanh =
        std::min(measured.resistance_ohm * period_s_ / (2 * measured.sampled_inductance_h), 0.95);
    double series = 0;
    for (int order = 41; order > 0; order -= 2) {
      series = series * squared(tanh) + 1.0 / order;
    }
    measured.inductance_h = measured.sampled_inductance_h / series;
    measured.torque_noise_nm = std::sqrt(jitter_ * period_s_ / window_s_ / 2);
  }

 private:
  double period_s_ = 0;
  double lead_s_ = 0;
  double window_s_ = 0;
  double rad_s_ = 0;
  double swing_a_ = 0;
  double swing_nm_ = 0;
  double nm_per_amp_ = 0;  // Only of a brushed motor.

  double time_s_ = 0;
  double level_ = 0;
  double sine_ = 0;
  std::array<Complex, 3> volts_;
  std::array<Complex, 3> amps_;
  Complex speed_;
  Complex torque_;
  double last_torque_nm_ = 0;
  double jitter_ = 0;  // The sum of the squares of its changes.
};

}  // namespace polyaxis::tuning

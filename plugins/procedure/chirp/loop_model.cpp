#include "loop_model.hpp"

#include <algorithm>

#include "polyaxis/filters.hpp"

namespace polyaxis::tuning {

LoopModel::LoopModel(const Brief& brief, const Measurement& measured, const Controller& controller,
                     const Plant& plant)
    : measured_(measured),
      controller_(controller),
      plant_(plant),
      period_s_(brief.period_s),
      nm_per_amp_(brief[Key::torque_constant]),
      volts_per_rad_s_(nm_per_amp_ / (brief.brushed ? 1 : 1.5)) {
  const double current_rad_s =
      kRadiansPerTurn *
      (brief.has(Key::current_bandwidth) ? brief[Key::current_bandwidth] : 1 / (25 * period_s_));
  volts_per_amp_ = current_rad_s * controller.inductance_h;
  volts_per_amp_cycle_ = current_rad_s * period_s_ * controller.resistance_ohm;
  // An observer that has a reading only every few cycles is taken to do a share in each.
  const double rate = std::min(controller.observer_rad_s, 0.4 / brief.frame_s) * period_s_;
  position_gain_ = rate * (3 - rate * (3 - rate));
  velocity_gain_ = 1.5 * squared(rate) * (2 - rate) / period_s_;
  disturbance_gain_ = rate * squared(rate / period_s_);
}

// Each signal is for a motor that swings by one radian.
LoopModel::Response LoopModel::respond(double rad_s) const {
  const double period = period_s_;
  const double age = measured_.age_s;
  const Complex half = Complex::unit_rad(rad_s * period / 2);
  const Complex last = (half * half).conjugate();
  const Complex sum = half / Complex(0, 2 * half.im);  // 1 / (1 - last), without the cancellation.

  // The observer's velocity v and position p, for an expected acceleration a and an innovation e:
  // with m = last (a + sum g3 e), v = sum (T m + g2 e) and p = sum (last T v + T^2 m / 2 + g1 e).
  // Before the correction, e = reading + age v - p.
  const Complex m_of_e = last * sum * disturbance_gain_;
  const Complex v_of_a = sum * last * period;
  const Complex v_of_e = sum * (m_of_e * period + velocity_gain_);
  const Complex p_of_a = sum * last * (v_of_a + period / 2) * period;
  const Complex p_of_e = sum * ((last * v_of_e + m_of_e * (period / 2)) * period + position_gain_);
  const Complex v_of_reading =
      v_of_e / (1 + (p_of_e - position_gain_) - (v_of_e - velocity_gain_) * age);
  const Complex v_of_demand =
      (v_of_a + v_of_reading * (v_of_a * age - p_of_a)) * (1 / controller_.inertia_kg_m2);

  // The position that the regulator sees is the reading, plus age v.
  const Gains& gains = controller_.gains;
  const Complex filtered = filters(half);
  const Complex integral = sum * last * period;
  const Complex on_position = filtered * gains.kp + integral * gains.ki;
  const Complex on_velocity = filtered * gains.kd + integral * gains.kv + on_position * age;
  const Complex reading = Complex::unit_rad(-rad_s * (age + plant_.delay_s));
  const Complex own_loop = 1 + on_velocity * v_of_demand;
  const Complex demand = 0 - (on_position + on_velocity * v_of_reading) * reading / own_loop;
  const Complex velocity = v_of_reading * reading + v_of_demand * demand;

  // The voltage comes a period and a half late, and only the estimated back EMF is made up for.
  const Complex lead = half * half * half;
  const Complex winding(measured_.resistance_ohm * half.re,
                        measured_.sampled_inductance_h * 2 / period * half.im);
  const Complex regulator = sum * volts_per_amp_cycle_ + volts_per_amp_;
  const Complex torque = (regulator * demand + (velocity - lead * Complex(0, rad_s)) *
                                                   (volts_per_rad_s_ * nm_per_amp_)) /
                         (winding * lead + regulator);
  return {torque * (smoothing(rad_s, period) / squared(rad_s)), own_loop};
}

Complex LoopModel::filters(Complex half_cycle) const {
  Complex gain = 1;
  if (const double step = kRadiansPerTurn * controller_.low_pass_hz * period_s_;
      step > 0 && step < 2) {
    const double share = step / (1 + step / 2);
    gain = share / (1 - (half_cycle * half_cycle).conjugate() * (1 - share));
  }
  if (controller_.notch_hz > 0) {
    const Complex centre =
        Complex::unit_rad(kRadiansPerTurn * controller_.notch_hz * period_s_ / 2);
    const double ratio = half_cycle.im / half_cycle.re * centre.re / centre.im;
    const double width = ratio * controller_.notch_width_hz / controller_.notch_hz;
    gain = gain * Complex(1 - squared(ratio), width * controller_.notch_depth) /
           Complex(1 - squared(ratio), width);
  }
  return gain;
}

// In steps so fine that no peak or dip slips through.
double LoopModel::next_frequency(double rad_s) const {
  double step = 0.1;
  if (plant_.resonates()) {
    const double finest = 0.4 * plant_.damping;
    const double wide = std::sqrt(1 + plant_.load_ratio);
    step = std::min(
        {step, std::max(finest, 0.3 * std::abs(rad_s / plant_.resonance_rad_s - 1)),
         std::max(finest / wide, 0.3 * std::abs(rad_s / plant_.antiresonance_rad_s() - 1))});
  }
  return rad_s * (1 + step);
}

// By Nyquist: from the lag of its integrators, the phase of a stable loop's characteristic function
// comes back to 0, and not to a whole turn beside it.
Margins LoopModel::margins() const {
  Margins margins;
  Complex last_loop;
  Complex last_characteristic = Complex(-1, 0.3);
  double turned_deg = last_characteristic.degrees() - 360;
  double last_rad_s = 0;
  for (double rad_s = controller_.observer_rad_s / 2000; rad_s * period_s_ < 3;
       rad_s = next_frequency(rad_s)) {
    const Response response = respond(rad_s);
    const Complex loop = response.torque_per_rad_s2 * plant_.accelerance(rad_s);
    const Complex characteristic = (1 + loop) * response.own_loop;
    turned_deg += (characteristic / last_characteristic).degrees();
    margins.sensitivity = std::max(margins.sensitivity, 1 / (1 + loop).size());
    if (last_rad_s > 0 && (loop.square() > 1) != (last_loop.square() > 1)) {
      const double share = (last_loop.size() - 1) / (last_loop.size() - loop.size());
      const double crossing_rad_s = last_rad_s + share * (rad_s - last_rad_s);
      margins.phase_deg =
          std::min(margins.phase_deg, 180 - std::abs(open_loop(crossing_rad_s).degrees()));
      margins.crossover_rad_s =
          margins.crossover_rad_s > 0 ? margins.crossover_rad_s : crossing_rad_s;
    }
    last_loop = loop;
    last_characteristic = characteristic;
    last_rad_s = rad_s;
  }
  margins.stable = std::abs(turned_deg) < 180;
  return margins;
}

// The same loop, cycle by cycle. The plant is a stiff mass plus its mode.
void LoopModel::step_response(std::span<pa_step_point> points, float pa_step_point::*member) const {
  constexpr double kOffTheChart = 2;
  const double period = period_s_;
  const double age = measured_.age_s;
  const Gains& gains = controller_.gains;
  LowPass low_pass;
  low_pass.tune(controller_.low_pass_hz, period);
  Notch notch;
  notch.tune(controller_.notch_hz, controller_.notch_width_hz, controller_.notch_depth, period);
  struct Mass {
    double rad = 0;
    double rad_s = 0;
  } stiff, mode, estimate;
  double disturbance = 0;
  double integral_nm = 0;
  double demand_nm = 0;
  double integral_v = 0;
  double voltage_v = 0;
  double current_a = 0;
  double time_s = 0;
  bool has_left = false;
  for (pa_step_point& point : points) {
    for (; !has_left && time_s + period / 2 < static_cast<double>(point.time_s); time_s += period) {
      const double speed = stiff.rad_s + mode.rad_s;
      const double reading = stiff.rad + mode.rad - speed * (age + plant_.delay_s);
      const double gained = (demand_nm / controller_.inertia_kg_m2 + disturbance) * period;
      estimate = {estimate.rad + (estimate.rad_s + gained / 2) * period, estimate.rad_s + gained};
      const double innovation = reading + estimate.rad_s * age - estimate.rad;
      estimate = {estimate.rad + position_gain_ * innovation,
                  estimate.rad_s + velocity_gain_ * innovation};
      disturbance += disturbance_gain_ * innovation;

      const double error = 1 - reading - estimate.rad_s * age;
      demand_nm = integral_nm + static_cast<double>(notch.step(low_pass.step(static_cast<float>(
                                    gains.kp * error - gains.kd * estimate.rad_s))));
      integral_nm += (gains.ki * error - gains.kv * estimate.rad_s) * period;

      const double change_a =
          (voltage_v - volts_per_rad_s_ * speed - measured_.resistance_ohm * current_a) * period /
          (measured_.sampled_inductance_h + measured_.resistance_ohm * period / 2);
      const double lacking_a = demand_nm / nm_per_amp_ - current_a;
      integral_v += volts_per_amp_cycle_ * lacking_a;
      voltage_v = volts_per_amp_ * lacking_a + integral_v + volts_per_rad_s_ * estimate.rad_s;

      const double pushed =
          nm_per_amp_ * (current_a + change_a / 2) / plant_.inertia_kg_m2 * period;
      current_a += change_a;
      stiff = {stiff.rad + (stiff.rad_s + pushed / 2) * period, stiff.rad_s + pushed};
      // By the trapezoidal rule, which is stable at any frequency.
      const double spring = squared(plant_.resonance_rad_s) * period;
      const double drag =
          2 * plant_.damping * plant_.resonance_rad_s * period + spring * period / 2;
      const double swung =
          (plant_.load_ratio * pushed - spring * mode.rad - drag * mode.rad_s) / (1 + drag / 2);
      mode = {mode.rad + (mode.rad_s + swung / 2) * period, mode.rad_s + swung};
      has_left = !(std::abs(stiff.rad + mode.rad - 1) < kOffTheChart);
    }
    point.*member = static_cast<float>(has_left ? kNotANumber : stiff.rad + mode.rad);
  }
}

}  // namespace polyaxis::tuning

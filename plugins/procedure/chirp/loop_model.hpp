// The servo's whole loop around a plant, as the engine runs it: the encoder's age, the observer,
// the regulator with its filters, the current loop and the bridge's delay.
#pragma once

#include <span>

#include "brief.hpp"
#include "plant_fit.hpp"

namespace polyaxis::tuning {

// Either regulator, as torque = filters(kp e - kd v) + integral(ki e - kv v).
struct Gains {
  static Gains of_cascade(double position_gain, double velocity_gain, double integral_gain) {
    return {position_gain * velocity_gain, velocity_gain, position_gain * integral_gain,
            integral_gain};
  }

  double kp = 0;
  double kd = 0;
  double ki = 0;
  double kv = 0;
};

// What the machine file decides.
struct Controller {
  double resistance_ohm = 0;
  double inductance_h = 0;
  double inertia_kg_m2 = 0;
  double observer_rad_s = 0;
  Gains gains;
  double low_pass_hz = 0;
  double notch_hz = 0;
  double notch_width_hz = 0;
  double notch_depth = 0;
};

struct Margins {
  bool stable = false;
  double crossover_rad_s = 0;  // The lowest at which the open loop's gain falls through 1.
  double phase_deg = 180;      // The least, wherever that gain is 1.
  double sensitivity = 0;      // The highest of 1 / |1 + L|.
};

class LoopModel {
 public:
  LoopModel(const Brief& brief, const Measurement& measured, const Controller& controller,
            const Plant& plant);

  // Opened at the motor's torque, for a plant with this accelerance and no delay.
  [[nodiscard]] Complex open_loop(double rad_s, Complex accelerance) const {
    return respond(rad_s).torque_per_rad_s2 * accelerance;
  }
  [[nodiscard]] Complex open_loop(double rad_s) const {
    return open_loop(rad_s, plant_.accelerance(rad_s));
  }
  [[nodiscard]] Margins margins() const;
  // Fills in one member of each point, whose times are there. No limit is modelled.
  void step_response(std::span<pa_step_point> points, float pa_step_point::*member) const;

 private:
  struct Response {
    Complex torque_per_rad_s2;  // That opposes the motion.
    Complex own_loop;           // 1 + the loop from the demand through the observer.
  };

  [[nodiscard]] Response respond(double rad_s) const;
  [[nodiscard]] Complex filters(Complex half_cycle) const;
  [[nodiscard]] double next_frequency(double rad_s) const;

  const Measurement& measured_;
  const Controller& controller_;
  Plant plant_;
  double period_s_;
  double nm_per_amp_;
  double volts_per_rad_s_;
  double volts_per_amp_ = 0;
  double volts_per_amp_cycle_ = 0;
  double position_gain_ = 0;
  double velocity_gain_ = 0;
  double disturbance_gain_ = 0;
};

}  // namespace polyaxis::tuning

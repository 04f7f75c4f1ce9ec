// Looks for the stiffest gains and notch that keep the stated margin: at the stated bandwidth, or
// if there are none, at any lower one. Stiffness is the gain on the integral of the position error.
#pragma once

#include "loop_model.hpp"

namespace polyaxis::tuning {

// To three digits, as it is printed.
double rounded_off(double value);

inline bool has_own_current_gains(const Brief& brief) {
  return brief.given(Key::current_proportional_gain) || brief.given(Key::current_integral_gain) ||
         brief.or_zero(Key::current_derivative_gain) != 0;
}

// Whether the model has all that is now in the loop.
inline bool knows_regulator(const Brief& brief) {
  return (brief.has(Key::velocity_gain) || brief.has(Key::kd)) && !has_own_current_gains(brief) &&
         brief.or_zero(Key::position_integral_gain) == 0 &&
         brief.or_zero(Key::position_derivative_gain) == 0 &&
         brief.or_zero(Key::velocity_derivative_gain) == 0;
}

// As it stands. With a regulator that is not known, its gains are 0.
Controller present_controller(const Brief& brief);

class Design {
 public:
  Design(const Brief& brief, const Measurement& measured, const PlantFit& fit)
      : brief_(brief), measured_(measured), fit_(fit) {}

  void begin();
  // Tries one notch at one bandwidth. Returns whether the search has ended.
  bool advance();

  [[nodiscard]] bool found() const { return best_merit_ > 0; }
  [[nodiscard]] const Controller& controller() const { return best_; }

 private:
  void fit_gains(double corner_share);
  [[nodiscard]] bool is_robust() const;
  [[nodiscard]] Gains gains_for(double corner_rad_s, double velocity_gain) const;
  [[nodiscard]] bool keeps_margin(const Plant& plant) const;
  [[nodiscard]] bool bears_misfit() const;

  const Brief& brief_;
  const Measurement& measured_;
  const PlantFit& fit_;
  Controller controller_;
  double crossover_rad_s_ = 0;
  size_t shape_ = 0;
  Controller best_;
  double best_merit_ = 0;
};

}  // namespace polyaxis::tuning

// A motor and its load as two masses on a spring, fitted to the measurement.
#pragma once

#include "measurement.hpp"

namespace polyaxis::tuning {

// Its accelerance is (1 + load_ratio s^2 / (s^2 + 2 damping resonance s + resonance^2)) / inertia.
struct Plant {
  [[nodiscard]] bool resonates() const { return load_ratio > 0; }
  // Where the load swings and the motor stands still.
  [[nodiscard]] double antiresonance_rad_s() const {
    return resonance_rad_s / std::sqrt(1 + load_ratio);
  }
  [[nodiscard]] Complex mode(double rad_s) const {
    return -squared(rad_s) / Complex(squared(resonance_rad_s) - squared(rad_s),
                                     2 * damping * resonance_rad_s * rad_s);
  }
  // Without the delay.
  [[nodiscard]] Complex accelerance(double rad_s) const {
    return (resonates() ? 1 + mode(rad_s) * load_ratio : 1) * (1 / inertia_kg_m2);
  }
  [[nodiscard]] Complex lag(double rad_s) const { return Complex::unit_rad(-rad_s * delay_s); }

  double inertia_kg_m2 = 0;  // Of both.
  double load_ratio = 0;     // The load's inertia for the motor's.
  double resonance_rad_s = 0;
  double damping = 0;
  double delay_s = 0;  // That the encoder does not own up to.
};

struct Friction {
  double dry_nm = 0;
  double viscous_nm_s_rad = 0;
  double holding_nm = 0;  // Against a steady load.
};

Friction fit_friction(const Measurement& measured, double inertia_kg_m2);

// For a given resonance, damping and delay the rest follows by least squares. Those three are found
// on a grid, and then by trying ever smaller steps in each.
class PlantFit {
 public:
  explicit PlantFit(const Measurement& measured) : measured_(measured) {}

  void begin();
  // Does a little. Returns whether it is complete.
  bool advance();
  [[nodiscard]] const Plant& plant() const {
    return rigid_.cost - sprung_.cost > kLeastEvidence + 0.3 * sprung_.cost ? sprung_.plant
                                                                            : rigid_.plant;
  }
  // That bin's, without the viscous friction.
  [[nodiscard]] Complex accelerance(const Bin& bin) const {
    return bin.accelerance / (1 + bin.accelerance * Complex(0, viscous_nm_s_rad_ / bin.rad_s));
  }

 private:
  // In variances.
  static constexpr double kLeastEvidence = 40;

  struct Trial {
    Plant plant;
    double cost = kInfinity;
    double stride = 1;
  };

  // Keeps it if it is better, and returns whether it was.
  bool attempt(Plant shape, Trial& best) const;
  void refine(Trial& best) const;

  const Measurement& measured_;
  double viscous_nm_s_rad_ = 0;
  double rough_accelerance_ = 0;
  uint32_t round_ = 0;
  Trial rigid_;
  Trial sprung_;
};

}  // namespace polyaxis::tuning

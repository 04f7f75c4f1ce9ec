// The chirp: a sine of torque whose frequency grows by the same factor from bin to bin.
// Acceleration and torque are demodulated by its phase, under Hann windows that overlap by half, so
// nothing is recorded. It runs while the axis travels, and is so weak that the shaft never turns
// round; dry friction is then a constant, which drops out.
#pragma once

#include "brief.hpp"
#include "measurement.hpp"

namespace polyaxis::tuning {

class Sweep {
 public:
  static constexpr double kSlotS = 0.08;  // From one bin to the next.
  static constexpr uint32_t kBinsInPass = kBinCount / kSlowPasses;
  // One slot to fade in, and one for the first window to rise.
  static constexpr uint32_t kSlotsInPass = kBinsInPass + 2;

  void begin(const Brief& brief, double inertia_kg_m2, double speed_rad_s);
  void prepare_pass(double steady_nm);
  // `speed_rad_s` is what the axis is told. Returns whether the pass is complete.
  bool step(const Reading& now, double speed_rad_s, Measurement& measured);
  [[nodiscard]] double torque_nm() const { return torque_nm_; }

 private:
  struct Sums {
    void add(const Sums& part, double weight);

    Complex kernel;
    Complex kicks;
    Complex torques;
    double count = 0;
    double kick = 0;
    double torque = 0;
  };

  void control_level(Complex shake_rad_s);
  [[nodiscard]] Bin conclude(const Sums& sums, double rad_s, double torque_noise_nm) const;

  double period_s_ = 0;
  double frame_s_ = 0;
  double count_rad_ = 0;
  double inertia_kg_m2_ = 0;
  double top_nm_ = 0;
  double top_rad_s2_ = 0;
  double top_shake_rad_s_ = 0;
  uint32_t slot_cycles_ = 1;
  double ratio_ = 1;   // From bin to bin,
  double growth_ = 1;  // and from cycle to cycle.

  double rad_s_ = 0;
  double next_bin_rad_s_ = 0;
  Angle phase_ = 0;
  uint32_t cycle_ = 0;
  uint32_t slot_ = 0;
  uint32_t bin_ = 0;
  Sums rising_;
  Sums falling_;
  Complex shake_rad_s_;
  double steady_nm_ = 0;
  double level_ = 1;
  double torque_nm_ = 0;
};

}  // namespace polyaxis::tuning

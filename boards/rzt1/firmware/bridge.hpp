// A three-phase bridge: its timer, its converter, and its hardware cut-off.
#pragma once

#include <array>

#include "boards/rzt1/firmware/pwm.hpp"

namespace polyaxis::rzt1 {

class Bridge {
 public:
  Bridge(const Wiring& wiring, const Connection& connection, const PwmChannel& pwm);

  // Once, before any output is enabled. The register takes only one write.
  static void arm_cutoff(const Wiring& wiring, bool first, bool second);

  void switch_off();

  const pa_bridge_v1 port;

 private:
  static constexpr uint32_t kZeroSamples = 64;

  void sample(pa_bridge_sample& sample);
  void calibrate();
  void drive(const float* duty);

  PwmChannel pwm_;
  float half_period_ticks_;
  uint32_t lowest_compare_;
  uint32_t compare_span_;
  uintptr_t fault_register_;
  uintptr_t converter_;
  uintptr_t results_;
  float amps_per_count_;
  float volts_per_count_;
  float nominal_zero_;
  std::array<float, 3> zero_{};
  uint32_t zero_samples_ = 0;
  bool sensors_failed_ = false;
  bool on_ = false;
};

}  // namespace polyaxis::rzt1

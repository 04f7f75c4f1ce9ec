// A motor on a bridge. The regulator and the commutation propose; this class checks what they say
// before it reaches the bridge.
#pragma once

#include "core/engine/axis_tables.hpp"
#include "core/engine/fault.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis {

class Servo {
 public:
  Servo(const AxisTables& tables, const pa_bridge_v1& bridge);

  void limit_current(double current_a);
  void set_phase(Angle offset);
  void forget_phase() { phased_ = false; }
  void reset_loops();
  void switch_off();

  // Reads the bridge at the start of the cycle.
  Trouble sample();
  Trouble regulate(const pa_setpoint& setpoint, float error_turns, Position position,
                   float velocity_turns_s);
  // For phasing: drives a current along a fixed angle.
  Trouble force(Angle angle, float current_a);

  [[nodiscard]] bool phased() const { return phased_; }
  [[nodiscard]] Angle phase_offset() const { return phase_offset_; }
  [[nodiscard]] float torque_nm() const { return torque_nm_; }
  [[nodiscard]] float current_a() const { return current_a_; }
  [[nodiscard]] float peak_current_a() const { return highest_current_a_; }
  [[nodiscard]] float expected_turns_s2() const { return torque_nm_ * turns_s2_per_nm_; }

 private:
  Trouble commutate(Angle angle, float electrical_rad_s, float direct_current_a);

  const pa_bridge_v1& bridge_;
  Bound<pa_regulator_v1> regulator_;
  Bound<pa_commutation_v1> commutation_;
  uint32_t pole_pairs_;
  float nm_per_amp_;
  float turns_s2_per_nm_;
  float rated_peak_a_;
  float torque_limit_nm_ = 0;

  bool phased_ = false;
  Angle phase_offset_ = 0;
  pa_bridge_sample measured_{};
  float torque_nm_ = 0;
  float current_a_ = 0;
  float highest_current_a_ = 0;
};

}  // namespace polyaxis

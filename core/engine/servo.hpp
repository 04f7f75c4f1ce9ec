// A motor on a bridge. The regulator and the commutation propose; this class checks what they say
// before it reaches the bridge.
#pragma once

#include <array>

#include "core/engine/axis_tables.hpp"
#include "core/engine/direct_control.hpp"
#include "core/engine/fault.hpp"
#include "polyaxis/ports.hpp"

namespace polyaxis {

// The three letters of a choice such as "uwv", as indices.
using PhaseOrder = std::array<uint8_t, 3>;
inline constexpr std::array<PhaseOrder, 6> kPhaseOrders{
    {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}};

class HallSensors {
 public:
  void attach(const std::array<Input, 3>& inputs) { inputs_ = inputs; }
  void remap(PhaseOrder order, bool inverted, Angle offset) {
    order_ = order;
    flip_ = inverted ? 7 : 0;
    offset_ = offset;
  }

  void sample();

  // As wired, with u in the lowest bit.
  [[nodiscard]] uint32_t levels() const { return levels_; }
  [[nodiscard]] bool valid() const { return valid_; }
  // The middle of the sector.
  [[nodiscard]] Angle angle() const { return angle_; }

 private:
  std::array<Input, 3> inputs_;
  PhaseOrder order_{};
  uint32_t flip_ = 0;
  Angle offset_ = 0;
  uint32_t levels_ = 0;
  Angle angle_ = 0;
  bool valid_ = false;
};

class Servo {
 public:
  Servo(const AxisTables& tables, const pa_bridge_v1& bridge, double period_s);

  void limit_current(double current_a) {
    torque_limit_nm_ = static_cast<float>(current_a) * nm_per_amp_;
  }
  void rate(double current_a) { rated_a2_ = static_cast<float>(current_a * current_a); }
  void set_pole_pairs(uint32_t count) { pole_pairs_ = count; }
  void map_phases(PhaseOrder order) {
    order_ = order;
    is_straight_ = order == kPhaseOrders[0];
  }
  void assume_phase(Angle offset) { phase_offset_ = offset; }
  void set_phase(Angle offset);
  void forget_phase() { phased_ = brushed_; }
  void reset_loops();
  // Takes over from the present torque, when the mode changes.
  void hand_over();
  [[nodiscard]] bool has_open_loop() const { return static_cast<bool>(open_loop_); }
  // Until the next `hand_over` or `reset_loops`.
  void open_loop(const pa_open_voltage& voltage) {
    open_loop_.call<&pa_open_loop_v1::apply>(&voltage);
  }
  void switch_off(bool dynamic_braking);

  // Reads the bridge at the start of the cycle. Returns whether it has cut itself off.
  bool sample();
  // Both return what went wrong, or null. The second, for phasing, drives a current along an angle.
  const Trouble* regulate(const Demand& demand, Position position, float velocity_turns_s);
  const Trouble* force(Angle angle, float current_a);
  // For tuning: a torque with no regulator, and a current along the rotor's flux.
  const Trouble* push(Position position, float torque_nm, float direct_current_a) {
    input_.torque_nm = limited(torque_nm, torque_limit_nm_);
    return force(angle_at(position), direct_current_a);
  }

  [[nodiscard]] bool phased() const { return phased_; }
  [[nodiscard]] Angle phase_offset() const { return phase_offset_; }
  [[nodiscard]] uint32_t pole_pairs() const { return pole_pairs_; }
  [[nodiscard]] Angle angle_at(Position position) const {
    return static_cast<Angle>(position) * pole_pairs_ + phase_offset_;
  }
  // The measured current along the flux of a rotor at this angle.
  [[nodiscard]] float direct_current_a(Angle angle) const;
  [[nodiscard]] float torque_nm() const { return input_.torque_nm; }
  [[nodiscard]] float torque_limit_nm() const { return torque_limit_nm_; }
  [[nodiscard]] float nm_per_amp() const { return nm_per_amp_; }
  [[nodiscard]] float current_a() const { return output_.torque_current_a; }
  [[nodiscard]] float peak_current_a() const { return highest_current_a_; }
  [[nodiscard]] float duty(size_t phase = 0) const { return output_.duty[phase]; }
  [[nodiscard]] float phase_current_a(size_t phase) const {
    return measured_.phase_current_a[phase];
  }
  [[nodiscard]] float expected_turns_s2() const { return torque_nm() * turns_s2_per_nm_; }
  [[nodiscard]] bool braking() const { return braking_cycles_ > 0; }

  [[nodiscard]] float largest_phase_a() const;
  // Of all phases together.
  [[nodiscard]] float total_current_a() const { return total_current_a_; }
  [[nodiscard]] float heat_a2_s() const { return static_cast<float>(heat_a2_s_); }
  [[nodiscard]] float bus_voltage_v() const { return measured_.bus_voltage_v; }
  [[nodiscard]] float temperature_c() const { return measured_.temperature_c; }

  HallSensors halls;

 private:
  const Trouble* commutate();
  const Trouble* check_and_order_duties();
  void sample_halls();
  const Trouble* report(Fault fault, const char* text, float value = 0, float limit = 0);
  void brake_dynamically();

  const pa_bridge_v1& bridge_;
  Bound<pa_regulator_v1> regulator_;
  Bound<pa_commutation_v1> commutation_;
  bool brushed_;
  bool has_halls_;
  uint32_t pole_pairs_;
  float nm_per_amp_;
  float turns_s2_per_nm_;
  float share_of_squares_;  // That makes the total current.
  float rated_a2_;
  float rated_peak_a_;
  float period_s_;
  float torque_limit_nm_ = 0;
  PhaseOrder order_{0, 1, 2};
  bool is_straight_ = true;

  bool phased_;
  Angle phase_offset_ = 0;
  pa_bridge_sample measured_{};
  pa_commutation_input input_{};
  pa_commutation_output output_{};
  float highest_current_a_ = 0;
  float total_current_a_ = 0;
  double heat_a2_s_ = 0;
  uint32_t braking_cycles_ = 0;
  Trouble trouble_;
  Bound<pa_open_loop_v1> open_loop_;
};

}  // namespace polyaxis

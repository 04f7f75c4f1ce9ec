// A surface-magnet synchronous motor, or a brushed one between U and V, on a three-phase bridge.
#pragma once

#include <array>
#include <complex>

#include "boards/sim/mechanics.hpp"
#include "boards/sim/noise.hpp"
#include "core/engine/axis_tables.hpp"

namespace polyaxis::sim {

class ServoMotor final : public Motor {
 public:
  ServoMotor(SetupContext& context, const Scope& scope, const AxisTables& axis, Mechanics& shaft,
             const double& supply_v, uint64_t seed);

  void advance(int64_t now_ns) override;
  void switch_off() override;
  [[nodiscard]] const void* port(const char* type) const override;
  [[nodiscard]] double rated_torque_nm() const override { return rated_torque_nm_; }
  [[nodiscard]] const pa_input_v1* input(std::string_view name) const override;

 private:
  // In the stator's frame, with amplitudes kept: the real part lies along phase A.
  using Vector = std::complex<double>;

  // A Hall sensor, or the amplifier's fault line.
  struct Line {
    const char* name = nullptr;
    const ServoMotor* motor = nullptr;
    double on_from_rad = kNotANumber;
    pa_input_v1 port{};
  };

  void wire_lines(const Table& table, const AxisTables& axis);
  void publish(Dictionary& names, const Scope& scope);
  [[nodiscard]] bool is_on(const Line& line) const;
  void step(Vector voltage_v);
  void drive(const float* duty);
  pa_bridge_sample sample();

  Mechanics& shaft_;
  const double& supply_v_;
  Noise noise_;
  pa_bridge_v1 bridge_;

  std::array<Line, 4> lines_;
  // Along each of the bridge's outputs: what its duty adds to the voltage, and what it carries.
  std::array<Vector, 3> voltage_axes_;
  std::array<Vector, 3> current_axes_;
  bool brushed_ = false;
  double pole_pairs_ = 1;
  double cold_resistance_ohm_ = 1;
  double inductance_h_ = 1;
  double nm_per_amp_ = 0;
  double volts_per_rad_s_ = 0;
  double rated_torque_nm_ = 0;
  double load_per_a2_ = 0;
  double phase_offset_rad_ = 0;
  double rise_per_watt_ = 0;
  double winding_share_ = 0;  // Of the way to its settled temperature, in a step.
  double bridge_share_ = 0;   // The same, in a period.
  double full_scale_a_ = 1;
  double resolution_a_ = 1;
  double noise_a_ = 0;
  int steps_ = 1;
  double step_s_ = 0;

  // A duty is latched at the end of the period in which it was written.
  bool driven_next_ = false;
  bool driven_ = false;
  bool tripped_ = false;
  Vector next_bus_fraction_;
  Vector bus_fraction_;
  Vector current_a_;
  double torque_current_a_ = 0;
  double temperature_c_;
  double bridge_c_;
  bool powered_ = false;
  bool powered_next_ = false;
  bool shorted_ = false;
  bool fan_failed_ = false;
  bool halls_cut_ = false;
  bool cut_off_ = false;
};

}  // namespace polyaxis::sim

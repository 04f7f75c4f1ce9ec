// A brushed motor on the H bridge of an external drive's model.
#pragma once

#include "boards/sim/mechanics.hpp"
#include "core/engine/axis_tables.hpp"

namespace polyaxis::sim {

class BrushedMotor final : public Motor {
 public:
  // With no `supply_v`, it has 24 V.
  BrushedMotor(SetupContext& context, const Scope& scope, const AxisTables& axis, Mechanics& shaft,
               const double& supply_v);

  void advance(int64_t now_ns) override;
  // The controller has no line to it.
  void switch_off() override {}
  [[nodiscard]] const void* port(const char* type) const override;
  [[nodiscard]] double rated_torque_nm() const override { return rated_torque_nm_; }

 private:
  Mechanics& shaft_;
  const double& supply_v_;
  pa_dc_motor_v1 bridge_;
  double resistance_ohm_ = 1;
  double nm_per_amp_ = 0;
  double rated_torque_nm_ = 0;
  int steps_ = 1;
  double step_s_ = 0;
  double settling_ = 1;  // The share of its way that the current goes in a step.

  bool powered_ = false;
  double duty_ = 0;
  double current_a_ = 0;
};

}  // namespace polyaxis::sim

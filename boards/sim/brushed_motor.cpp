#include "boards/sim/brushed_motor.hpp"

#include "boards/sim/settings.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

BrushedMotor::BrushedMotor(SetupContext& context, const Scope& scope, const AxisTables& axis,
                           Mechanics& shaft, const double& supply_v)
    : shaft_(shaft),
      supply_v_(supply_v),
      bridge_{sizeof(pa_dc_motor_v1), this,
              [](void* self, double duty) {
                auto& motor = instance<BrushedMotor>(self);
                motor.powered_ = true;
                motor.duty_ = std::isnan(duty) ? 0 : limited(duty, 1.0);
              },
              [](void* self) { instance<BrushedMotor>(self).powered_ = false; },
              [](void* self) { return instance<BrushedMotor>(self).current_a_; }} {
  Table table(context.arena, scope, kBrushed);
  table.inherit(axis.plugins[schema::drive].settings());
  table.read(context.source);
  resistance_ohm_ = table.number(kBrushedResistance);
  nm_per_amp_ = table.number(kBrushedTorqueConstant);
  rated_torque_nm_ = nm_per_amp_ * table.number(kBrushedCurrent);
  shaft.inertia_kg_m2 = table.number(kRotorInertia);

  const double period_s = context.period_ns / 1e9;
  steps_ =
      steps_in(period_s, 0.1 * shaft.inertia_kg_m2 * resistance_ohm_ / (nm_per_amp_ * nm_per_amp_));
  step_s_ = period_s / steps_;
  settling_ = -std::expm1(-step_s_ * resistance_ohm_ / table.number(kBrushedInductance));

  table.publish(context.dictionary);
  context.dictionary.add_variable(
      scope, Signal{.key = "current", .unit = "A", .help = "In the winding."}.of(current_a_));
  context.dictionary.add_variable(
      scope, Signal{.key = "powered", .help = "Its leads are not open."}.of(powered_));
}

void BrushedMotor::advance(int64_t /*now_ns*/) {
  const double applied_v = duty_ * (std::isnan(supply_v_) ? 24 : supply_v_);
  for (int count = 0; count < steps_; ++count) {
    const double steady_a = (applied_v - nm_per_amp_ * shaft_.speed_rad_s) / resistance_ohm_;
    current_a_ = powered_ ? current_a_ + settling_ * (steady_a - current_a_) : 0;
    shaft_.advance(nm_per_amp_ * current_a_, step_s_);
  }
}

const void* BrushedMotor::port(const char* type) const {
  return std::string_view(type) == PA_DC_MOTOR ? &bridge_ : nullptr;
}

}  // namespace polyaxis::sim

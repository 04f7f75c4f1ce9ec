// A step timer, a driver and a hybrid stepper. The rotor hangs on the field by a spring that
// weakens with speed, and slips by four full steps at a time when the load is too much.
#pragma once

#include <optional>

#include "boards/sim/edge_log.hpp"
#include "boards/sim/mechanics.hpp"
#include "boards/sim/step_driver.hpp"
#include "core/engine/axis_tables.hpp"
#include "core/engine/ring.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

class StepperMotor final : public Motor {
 public:
  StepperMotor(SetupContext& context, const Scope& scope, const AxisTables& axis, Mechanics& shaft);

  void advance(int64_t now_ns) override;
  void switch_off() override;
  [[nodiscard]] const void* port(const char* type) const override;
  [[nodiscard]] double rated_torque_nm() const override { return holding_torque_nm_; }
  [[nodiscard]] const pa_digital_output_v1* output(std::string_view name) const override {
    return reduction_name_ != nullptr && name == reduction_name_ ? &reduction_line_ : nullptr;
  }

  // Before the first cycle.
  EdgeLog& log_edges(Arena& arena, size_t axis_count, std::function<int64_t()> machine_time_ns);

 private:
  void publish(Dictionary& names, const Scope& scope);
  [[nodiscard]] int64_t ticks_at(int64_t time_ns) const;
  [[nodiscard]] uint32_t timer_at(int64_t ticks) const {
    return timer_start_ + static_cast<uint32_t>(ticks);
  }
  uint32_t schedule(std::span<const pa_step_edge> edges);
  void play_edges(int64_t until_ticks);
  void set_lines(int64_t at_ticks, uint32_t levels);
  [[nodiscard]] double lag_rad() const;

  Mechanics& shaft_;
  pa_step_timer_v1 timer_;
  pa_step_motor_v1 chip_end_;  // For a model that makes the pulses itself.
  std::optional<Ring<pa_step_edge>> edges_;
  StepDriver driver_;
  const char* reduction_name_ = nullptr;
  pa_digital_output_v1 reduction_line_{
      sizeof(pa_digital_output_v1), this, [](void* self, uint32_t on) {
        instance<StepperMotor>(self).current_share_ = on != 0 ? 0.5 : 1;
      }};
  std::optional<EdgeLog> log_;

  int64_t period_ns_;
  uint32_t timer_start_ = 0;
  double holding_torque_nm_ = 0;
  double corner_rad_s_ = 1;
  double teeth_ = 1;
  double rad_per_step_ = 1;
  double rated_a_ = 0;
  double field_start_rad_;
  double damping_nm_s_rad_ = 0;
  double damper_share_ = 0;
  int steps_ = 1;
  double step_s_ = 0;

  bool enabled_ = false;
  double current_share_ = 1;
  int32_t chip_steps_ = 0;  // To be spread over the next period.
  int64_t now_ticks_ = 0;
  int64_t period_start_ticks_ = 0;
  uint32_t levels_ = 0;
  int64_t next_period_ticks_ = 0;
  double damper_rad_s_ = 0;
  double current_a_ = 0;
};

}  // namespace polyaxis::sim

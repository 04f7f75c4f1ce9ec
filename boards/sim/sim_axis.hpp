// The physical side of one axis: its shaft, its motor, and the model of its encoder.
#pragma once

#include <memory>

#include "boards/sim/mechanics.hpp"
#include "boards/sim/serial_link.hpp"
#include "core/engine/axis_tables.hpp"

namespace polyaxis::sim {

class SimAxis final : private Retunable, private Surroundings {
 public:
  SimAxis(SetupContext& context, const AxisTables& axis, const double& supply_v, uint64_t seed);
  SimAxis(const SimAxis&) = delete;
  SimAxis& operator=(const SimAxis&) = delete;
  ~SimAxis() = default;

  const void* open_port(const PortRequest& request, internal::TextWriter& problem);
  void advance(int64_t now_ns);
  void switch_off();

  [[nodiscard]] const Scope& scope() const { return scope_; }
  [[nodiscard]] const Mechanics& shaft() const { return shaft_; }
  [[nodiscard]] double units_per_rad() const { return units_per_rad_; }

 private:
  void place_shaft(SetupContext& context);
  void mount_encoder(SetupContext& context);
  void publish(Dictionary& names);
  double measure_turns(int64_t time_ns);
  Reason retune() override;
  [[nodiscard]] double axis_number(std::string_view key) const override {
    return axis_.number(key);
  }
  const void* service(std::string_view id) override;

  const AxisTables& axis_;
  Scope scope_;
  Table table_;
  double units_per_rad_;
  double period_s_;
  Mechanics shaft_;
  std::unique_ptr<Motor> motor_;

  SerialLink link_;
  bool model_on_link_ = false;
  pa_shaft_v1 shaft_service_;
  PluginSlot model_slot_;
  Bound<pa_model_v1> model_;
  // Measuring from here keeps a start on an encoder's edge from being rounded to below it.
  double start_turns_ = 0;
  double start_rad_ = 0;
  double previous_rad_ = 0;
  double glitch_units_ = 0;
};

}  // namespace polyaxis::sim

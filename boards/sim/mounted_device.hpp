// An encoder, a pulse chip or a drive on a shaft: its model, its cable, and the faults of both.
#pragma once

#include <optional>

#include "boards/sim/can_bus.hpp"
#include "boards/sim/clocked_link.hpp"
#include "boards/sim/mechanics.hpp"
#include "boards/sim/serial_link.hpp"
#include "core/engine/axis_tables.hpp"

namespace polyaxis::sim {

class MountedDevice final : private Surroundings {
 public:
  // It turns `turns_per_rad` for each radian of `angle_rad`, and is at `start_turns` now.
  MountedDevice(Arena& arena, const AxisTables& axis, const double& angle_rad, double turns_per_rad,
                double start_turns, uint64_t seed);
  MountedDevice(const MountedDevice&) = delete;
  MountedDevice& operator=(const MountedDevice&) = delete;
  ~MountedDevice() = default;

  // The model has the name of the role's plugin and its like-named settings, unless the role's
  // table under `axis_scope` says otherwise. Its faults are published under `fault_scope`.
  void create_model(SetupContext& context, const Scope& axis_scope, schema::Role role,
                    const Scope& fault_scope);

  const void* open_port(const PortRequest& request, internal::TextWriter& problem);
  // The line of its model that the driver knows by this name, or null.
  [[nodiscard]] const pa_input_v1* input(std::string_view name) const;
  // Null unless its model sits on a serial wire.
  [[nodiscard]] SerialLink* serial_link() { return model_on_link_ ? &serial_link_ : nullptr; }
  // Null unless its model sits on a CAN wire.
  [[nodiscard]] CanNode* can_node() { return can_node_ ? &*can_node_ : nullptr; }

  // The shaft is about to move on; and then, it has.
  void mark() { previous_rad_ = angle_rad_; }
  void step(int64_t now_ns) {
    cable.now_ns = now_ns;
    if (cable.stray_bytes > 0) {
      serial_link_.pick_up_noise();
    }
    if (model_) {
      model_.call<&pa_model_v1::step>(now_ns);
    }
  }

  Cable cable;
  double slip_turns = 0;
  const Motor* motor = nullptr;  // That its model may work.

 private:
  void publish_faults(Dictionary& names, const Scope& scope);
  double measure_turns(int64_t time_ns);
  [[nodiscard]] double axis_number(std::string_view key) const override {
    return axis_.number(key);
  }
  const void* service(std::string_view id) override;

  Arena& arena_;
  SerialLink serial_link_;
  std::optional<CanNode> can_node_;
  std::optional<ClockedLink> clocked_link_;
  const AxisTables& axis_;
  const Table* driver_settings_ = nullptr;
  const double& angle_rad_;
  double turns_per_rad_;
  // Measuring from here keeps a start on an encoder's edge from being rounded to below it.
  double start_turns_;
  double start_rad_;
  double previous_rad_;
  double periods_per_ns_ = 1;
  double glitch_units_ = 0;
  bool model_on_link_ = false;
  const char* path_ = "";
  pa_shaft_v1 shaft_service_;
  PluginSlot model_slot_;
  Bound<pa_model_v1> model_;
};

}  // namespace polyaxis::sim

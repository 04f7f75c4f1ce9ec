// The physical side of one axis: its shaft, its motor, its brake and its devices.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "boards/sim/mechanics.hpp"
#include "boards/sim/mounted_device.hpp"

namespace polyaxis::sim {

class SimAxis final : private Retunable {
 public:
  SimAxis(SetupContext& context, const AxisTables& axis, const double& supply_v, uint64_t seed);
  SimAxis(const SimAxis&) = delete;
  SimAxis& operator=(const SimAxis&) = delete;
  ~SimAxis() = default;

  const void* open_port(const PortRequest& request, internal::TextWriter& problem);
  // A line of its motor, its amplifier or an encoder, or null.
  [[nodiscard]] const pa_input_v1* input(std::string_view name) const;
  // The one that the request is for, or null. Only its port shows whether an output is a device of
  // its own, so that one's model is mounted now.
  MountedDevice* device_for(const PortRequest& request);
  [[nodiscard]] bool is_brake(const PortRequest& request) const {
    return std::string_view(request.path) == axis_.brake.scope().path;
  }
  void advance(int64_t now_ns);
  void switch_off();

  [[nodiscard]] const Scope& scope() const { return scope_; }
  // Null for a bare axis.
  [[nodiscard]] Motor* motor() const { return motor_.get(); }
  [[nodiscard]] const Mechanics& shaft() const { return shaft_; }
  [[nodiscard]] double units_per_rad() const { return units_per_rad_; }

 private:
  void place_shaft(SetupContext& context);
  void publish(Dictionary& names);
  void mount_output(schema::Role role);
  void move_brake();
  Reason retune() override;

  SetupContext& context_;
  const AxisTables& axis_;
  uint64_t seed_;
  Scope scope_;
  Table table_;
  double units_per_rad_;
  double period_s_;
  Mechanics shaft_;
  std::unique_ptr<Motor> motor_;
  std::optional<MountedDevice> encoder_;
  std::optional<MountedDevice> load_encoder_;
  std::optional<MountedDevice> output_;
  std::vector<MountedDevice*> devices_;

  // A brake does as it is told only after its time has passed.
  pa_digital_output_v1 brake_port_;
  double brake_torque_nm_ = 0;
  bool brake_energised_ = false;
  bool brake_holds_ = false;
  double brake_due_s_ = 0;
};

}  // namespace polyaxis::sim

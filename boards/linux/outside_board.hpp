// Any board, with the ports that the machine file binds led outside instead.
#pragma once

#include "boards/linux/outside_ports.hpp"
#include "core/engine/machine.hpp"

namespace polyaxis::outside {

// An axis is real if its output leads outside, or its encoder where it has no output. The inner
// board is not told of those, so that nothing simulated can pass for a part of one.
class OutsideBoard final : public Board {
 public:
  explicit OutsideBoard(Board& inner) : inner_(inner) {}

  [[nodiscard]] const char* name() const override { return inner_.name(); }
  [[nodiscard]] double overrun_limit_s(uint32_t period_ns) const override;
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  const pa_flash_v1* parameter_flash() override { return inner_.parameter_flash(); }
  void begin_cycle() override;
  void switch_off() override;

  // Before the first cycle. It complains to the machine's source of what it cannot open.
  void open(Machine& machine);
  // By which the inner board knows an axis; PA_NONE if it does not.
  [[nodiscard]] uint32_t inner_index(uint32_t axis) const {
    return axis < inner_indices_.size() ? inner_indices_[axis] : PA_NONE;
  }

  OutsidePorts ports;

 private:
  bool is_real(const AxisTables& axis);
  const void* open_inside(PortRequest request, internal::TextWriter& problem);

  Board& inner_;
  Machine* machine_ = nullptr;
  std::vector<AxisTables> inner_axes_;
  std::vector<uint32_t> inner_indices_;
};

}  // namespace polyaxis::outside

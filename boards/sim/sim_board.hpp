// The simulator, as a board. Each cycle moves the world on by one period.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "boards/sim/ec1_model.hpp"
#include "boards/sim/edge_log.hpp"
#include "boards/sim/failing_flash.hpp"
#include "boards/sim/open_end.hpp"
#include "boards/sim/party_line.hpp"
#include "boards/sim/sim_axis.hpp"
#include "boards/sim/switch.hpp"
#include "core/engine/board.hpp"

namespace polyaxis::sim {

class SimBoard final : public Board {
 public:
  [[nodiscard]] const char* name() const override { return "sim"; }
  [[nodiscard]] double overrun_limit_s(uint32_t /*period_ns*/) const override {
    return kNotANumber;
  }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  void begin_cycle() override;
  void switch_off() override;

  const pa_flash_v1* parameter_flash() override { return flash_ ? &flash_->port : nullptr; }
  // Before set-up. It outlives the machine.
  void keep_parameters_in(const pa_flash_v1& flash) { flash_.emplace(flash, bytes_to_power_loss_); }

  // The far end of a fieldbus's serial port. Throws if there is none of that name.
  OpenEnd& open_end(const std::string& port) { return open_ends_.at(port); }
  // The same for its SPI port.
  Ec1Board& ec1(const std::string& port) { return ec1s_.at(port); }
  // The one that the request is for, or null.
  MountedDevice* device_for(const PortRequest& request) {
    return axes_[request.axis]->device_for(request);
  }

  // Before the first cycle. Null unless the axis has a stepper.
  EdgeLog* log_edges(uint32_t axis, std::function<int64_t()> machine_time_ns);

 private:
  void add_switches(SetupContext& context, const SimAxis& axis);

  // A contact or a lamp that no axis is tied to.
  struct Loose {
    const double* level = nullptr;
    bool lit = false;
    pa_input_v1 input{};
    pa_digital_output_v1 output{};
    const pa_digital_output_v1* wired_to = nullptr;
  };

  const void* open_input(const PortRequest& request, internal::TextWriter& problem);
  const void* open_lamp(const char* name);

  SetupContext* context_ = nullptr;
  std::map<std::string, Loose> buttons_;
  std::map<std::string, Loose> lamps_;
  std::optional<FailingFlash> flash_;
  int32_t bytes_to_power_loss_ = -1;
  int64_t period_ns_ = 0;
  int64_t now_ns_ = 0;
  std::vector<std::unique_ptr<SimAxis>> axes_;
  std::map<std::string, Switch> switches_;
  std::map<std::string, OpenEnd> open_ends_;
  std::map<std::string, Ec1Board> ec1s_;
  std::map<std::string, PartyLine> party_lines_;
  std::map<std::string, CanBus> can_buses_;
};

}  // namespace polyaxis::sim

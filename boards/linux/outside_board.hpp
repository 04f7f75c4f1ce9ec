// Any board, with the ports that the machine file binds led outside instead.
#pragma once

#include "boards/linux/linux_board.hpp"
#include "boards/linux/outside_ports.hpp"
#include "core/engine/machine.hpp"

namespace polyaxis::outside {

class OutsideBoard final : public Board {
 public:
  explicit OutsideBoard(Board& inner) : inner_(inner) {}

  [[nodiscard]] const char* name() const override { return inner_.name(); }
  const pa_flash_v1* parameter_flash() override { return inner_.parameter_flash(); }

  // A real device moves on while a simulation stands still.
  [[nodiscard]] double overrun_limit_s(uint32_t period_ns) const override {
    return serves_an_axis_ ? usual_overrun_limit_s(period_ns) : inner_.overrun_limit_s(period_ns);
  }

  void set_up(SetupContext& context, std::span<const AxisTables> axes) override {
    ports.read(context, name());
    inner_.set_up(context, axes);
  }

  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override {
    if (OutsidePorts::Port* const port = ports.find(request.name)) {
      serves_an_axis_ = serves_an_axis_ || request.axis != PA_NONE;
      return ports.add_user(*port, request.type, problem);
    }
    const void* const table = inner_.open_port(request, problem);
    if (table == nullptr) {
      ports.suggest(request.name, problem);
    }
    return table;
  }

  // Before the first cycle. It complains to the machine's source of what it cannot open.
  void open(Machine& machine) {
    machine_ = &machine;
    ports.open();
  }

  void begin_cycle() override {
    inner_.begin_cycle();
    if (const char* const failure = ports.watch()) {
      machine_->trip_all({Fault::port, {failure}});
    }
  }

  void switch_off() override {
    inner_.switch_off();
    ports.close();
  }

  OutsidePorts ports;

 private:
  Board& inner_;
  Machine* machine_ = nullptr;
  bool serves_an_axis_ = false;
};

}  // namespace polyaxis::outside

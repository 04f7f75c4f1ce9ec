// The simulator for `polyaxis serve`: its devices are wired to outside ports, and no driver runs.
#pragma once

#include "boards/linux/can_port.hpp"
#include "boards/linux/outside_ports.hpp"
#include "boards/linux/serial_port.hpp"
#include "boards/sim/sim_board.hpp"

namespace polyaxis::cli {

class ServingBoard final : public Board {
 public:
  // `end` says which end of each bound port this program is.
  explicit ServingBoard(outside::OutsidePorts::End end) : ports(end) {}

  [[nodiscard]] const char* name() const override { return simulator_.name(); }
  void set_up(SetupContext& context, std::span<const AxisTables> axes) override;
  const void* open_port(const PortRequest& request, internal::TextWriter& problem) override;
  // One period of the served world.
  void begin_cycle() override;
  void switch_off() override { ports.close(); }

  // After a set-up with no problems. It complains to the source of what it cannot open.
  void open();
  [[nodiscard]] bool serves(const char* port) const { return wires_.contains(port); }
  [[nodiscard]] const SetupContext& context() const { return *context_; }
  [[nodiscard]] std::span<const AxisTables> axes() const { return axes_; }

  outside::OutsidePorts ports;

 private:
  struct SerialWire {
    void carry() const;

    outside::SerialPort* port = nullptr;
    std::vector<sim::SerialLink*> stubs;
  };

  struct CanWire {
    void connect();
    void carry();

    outside::CanPort* port = nullptr;
    sim::CanBus bus;
    uint32_t first_device_rate = 0;
    const pa_can_v1* inner_end = nullptr;
    const pa_can_v1* outer_end = nullptr;
    std::optional<pa_can_frame> waiting;
  };

  // Only one of the two has a port.
  struct Wire {
    SerialWire serial;
    CanWire can;
  };

  bool wire_up(const PortRequest& request, outside::Link& link);

  sim::SimBoard simulator_;
  SetupContext* context_ = nullptr;
  std::span<const AxisTables> axes_;
  std::map<std::string, Wire> wires_;
};

}  // namespace polyaxis::cli

// The far ends of the CAN and EtherCAT cables: simulated devices, a test's own master, or whatever
// the machine file binds the port to.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "boards/linux/outside_ports.hpp"
#include "boards/sim/esc_core.hpp"
#include "core/engine/plugin_slot.hpp"

namespace polyaxis::emulator {

struct CanStation {
  // Whether it acknowledges.
  std::function<bool()> is_there;
  std::function<void(const pa_can_frame&)> hear;
  // Returns false if it has nothing to say.
  std::function<bool(pa_can_frame&)> speak;
  std::optional<pa_can_frame> waiting{};
};

struct CanWires {
  uint32_t bit_rate = 0;  // What the machine file asks for, and so what the stations speak.
  std::deque<CanStation> stations;
  bool is_cut = false;
  bool is_shorted = false;
};

class Buses {
 public:
  void set_up(SetupContext& context);

  // As the ports are opened. Both return false if they have written a problem.
  bool add_can(const PortRequest& request, const void* simulated, internal::TextWriter& problem);
  bool add_esc(const PortRequest& request, sim::EscCore& core, internal::TextWriter& problem);

  // After set-up.
  void join_can(uint32_t bit_rate);
  // Programs the EEPROM with what `polyaxis gen` writes. Returns false if the fieldbus has none.
  static bool load_sii(const PluginSlot& fieldbus, sim::EscCore& core);

  outside::OutsidePorts outside;
  CanWires can;
  sim::EscCore on_chip_esc;
  sim::EscCore ec1_esc;
  bool has_ec1 = false;

 private:
  void add_station(const pa_can_v1& port, std::function<bool()> is_there);

  Dictionary* dictionary_ = nullptr;
  std::vector<const pa_can_v1*> can_ports_;
  bool has_can_ = false;
  bool has_simulated_devices_ = false;
};

}  // namespace polyaxis::emulator

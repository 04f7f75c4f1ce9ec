#include "tools/emulator/buses.hpp"

#include <utility>

#include "core/host/bad_input.hpp"
#include "polyaxis/abi/files.h"
#include "polyaxis/kinds.hpp"

namespace polyaxis::emulator {

void Buses::set_up(SetupContext& context) {
  dictionary_ = &context.dictionary;
  outside.read(context, "sim");
}

void Buses::add_station(const pa_can_v1& port, std::function<bool()> is_there) {
  can_ports_.push_back(&port);
  can.stations.push_back(
      {std::move(is_there), [&port](const pa_can_frame& frame) { port.send(port.self, &frame); },
       [&port](pa_can_frame& frame) { return port.receive(port.self, &frame) != 0; }});
}

bool Buses::add_can(const PortRequest& request, const void* simulated,
                    internal::TextWriter& problem) {
  // All simulated devices share one bus, so the port of the first reaches them all.
  if (simulated != nullptr && !std::exchange(has_simulated_devices_, true)) {
    add_station(*static_cast<const pa_can_v1*>(simulated), [] { return true; });
  }
  if (std::exchange(has_can_, true)) {
    return true;
  }
  const auto publish = [this](const char* key, const char* help, bool& fault) {
    dictionary_->add_variable({"sim.can0", "sim.can0"},
                              Signal{.key = key, .writable = true, .help = help}.of(fault));
  };
  publish("cut", "The chip is alone on its bus.", can.is_cut);
  publish("shorted", "Every frame is destroyed.", can.is_shorted);

  outside::OutsidePorts::Port* const bound = outside.find(request.name);
  const void* const port = bound == nullptr ? nullptr : outside.add_user(*bound, PA_CAN, problem);
  if (port != nullptr) {
    add_station(*static_cast<const pa_can_v1*>(port), [bound] { return bound->link->connected(); });
  }
  return bound == nullptr || port != nullptr;
}

bool Buses::add_esc(const PortRequest& request, sim::EscCore& core, internal::TextWriter& problem) {
  outside::OutsidePorts::Port* const bound = outside.find(request.name);
  if (bound != nullptr) {
    core.outside = static_cast<const pa_esc_v1*>(outside.add_user(*bound, PA_ESC, problem));
  }
  return bound == nullptr || core.outside != nullptr;
}

void Buses::join_can(uint32_t bit_rate) {
  can.bit_rate = bit_rate;
  for (const pa_can_v1* const port : can_ports_) {
    if (port->join(port->self, bit_rate, 0, 0) == 0) {
      throw BadInput("can0: what it is bound to cannot run at " + std::to_string(bit_rate) +
                     " bit/s; give the bus a standard rate");
    }
  }
}

bool Buses::load_sii(const PluginSlot& fieldbus, sim::EscCore& core) {
  struct Collector {
    bool is_sii = false;
    std::vector<uint8_t> image;
  } collector;
  const pa_file_sink sink{
      &collector,
      [](void* self, const char* suffix) {
        instance<Collector>(self).is_sii = std::string_view(suffix) == ".sii.bin";
      },
      [](void* self, const uint8_t* bytes, uint32_t count) {
        auto& into = instance<Collector>(self);
        into.image.insert(into.image.end(), bytes, bytes + (into.is_sii ? count : 0));
      }};
  if (const auto files = fieldbus.bound<pa_files_v1>(PA_FILES)) {
    files.call<&pa_files_v1::write>(&sink);
  }
  core.program(std::move(collector.image));
  return !core.sii.empty();
}

}  // namespace polyaxis::emulator

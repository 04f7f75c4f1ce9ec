#include "tools/emulator/world.hpp"

#include "polyaxis/kinds.hpp"

namespace polyaxis::emulator {
namespace {

// Ports of different types may share a name, so it is the last of that name.
const rzt1::Connection& connection_for(const rzt1::Wiring& wiring, const PortRequest& request) {
  const rzt1::Connection* found = nullptr;
  for (const rzt1::Connection& each : wiring.connections()) {
    found = std::string_view(each.name) == request.name ? &each : found;
  }
  if (found == nullptr) {
    throw std::logic_error("the board opened a port that it has not connected");
  }
  return *found;
}

}  // namespace

World::World(std::string_view machine_text, const std::string& origin,
             const std::vector<std::string>& overrides, const PluginCatalog& catalog)
    : controller_(machine_text, origin, overrides, catalog, boards_),
      interpreter_(controller_.machine(), catalog),
      console_(find_console()) {
  buses_.outside.refuse_unused();
  controller_.conclude();
  buses_.join_can(paper_.can_bit_rate());
  program_eeproms();
}

void World::program_eeproms() {
  for (const PluginSlot& fieldbus : controller_.machine().fieldbuses()) {
    for (const Cable& cable : cables_) {
      const bool is_its = cable.user == fieldbus.settings().scope().path;
      if (is_its && cable.connection.unit == rzt1::Unit::esc) {
        Buses::load_sii(fieldbus, buses_.on_chip_esc);
      } else if (is_its && cable.connection.unit == rzt1::Unit::spi) {
        buses_.has_ec1 = Buses::load_sii(fieldbus, buses_.ec1_esc);
      }
    }
  }
}

void World::open_outside() {
  buses_.outside.open();
  controller_.conclude();
}

void World::advance_one_period() {
  simulator_.begin_cycle();
  if (after_each_period) {
    after_each_period();
  }
}

const Cable* World::cable(rzt1::Unit unit, uint32_t channel) const {
  const auto found = std::find_if(cables_.begin(), cables_.end(), [=](const Cable& cable) {
    return cable.connection.unit == unit && cable.connection.channel == channel;
  });
  return found == cables_.end() ? nullptr : &*found;
}

pa_line_status World::answer(std::string_view line) {
  pa_line_status status = interpreter_.begin(line);
  while (status.state == PA_LINE_RUNNING) {
    controller_.machine().cycle();
    status = interpreter_.progress();
  }
  return status;
}

void World::set_up(SetupContext& context, std::span<const AxisTables> axes) {
  paper_.set_up(context, axes);
  simulator_.set_up(context, axes);
  buses_.set_up(context);
}

const void* World::open_port(const PortRequest& request, internal::TextWriter& problem) {
  const void* const paper = paper_.open_port(request, problem);
  if (paper == nullptr) {
    return nullptr;
  }
  const rzt1::Connection& connection = connection_for(wiring(), request);
  using enum rzt1::Unit;
  const rzt1::Unit unit = connection.unit;
  const bool is_simulated = unit != spi && unit != flash && unit != shared_memory && unit != esc &&
                            ((unit != serial && unit != can) || request.axis != PA_NONE);
  const void* const simulated = is_simulated ? simulator_.open_port(request, problem) : nullptr;
  if (is_simulated && simulated == nullptr) {
    return nullptr;
  }
  if ((unit == can && !buses_.add_can(request, simulated, problem)) ||
      (unit == esc && !buses_.add_esc(request, buses_.on_chip_esc, problem)) ||
      (unit == spi && !buses_.add_esc(request, buses_.ec1_esc, problem))) {
    return nullptr;
  }
  cables_.push_back({connection, simulated, request.path});
  if (outside::OutsidePorts::Port* const bound = buses_.outside.find(request.name);
      bound != nullptr && unit == serial && !is_simulated) {
    cables_.back().outside = static_cast<const pa_byte_stream_v1*>(
        buses_.outside.add_user(*bound, PA_BYTE_STREAM, problem));
    if (cables_.back().outside == nullptr) {
      return nullptr;
    }
  }
  return unit == serial ? &tap(*static_cast<const pa_byte_stream_v1*>(paper), cables_.back().format)
                        : paper;
}

const pa_byte_stream_v1& World::tap(const pa_byte_stream_v1& paper, pa_serial_format& format) {
  taps_.push_back({paper, paper, format});
  pa_byte_stream_v1& table = taps_.back().table;
  table.self = &taps_.back();
  table.configure = [](void* self, const pa_serial_format* wanted) {
    const SerialTap& tapped = instance<SerialTap>(self);
    tapped.format = *wanted;
    return tapped.paper.configure(tapped.paper.self, wanted);
  };
  return table;
}

const Cable* World::find_console() {
  for (const PluginSlot& fieldbus : controller_.machine().fieldbuses()) {
    for (const Cable& cable : cables_) {
      if (std::string_view(fieldbus.name()) == Interpreter::kPluginName &&
          cable.user == fieldbus.settings().scope().path && cable.outside == nullptr) {
        return &cable;
      }
    }
  }
  return nullptr;
}

}  // namespace polyaxis::emulator

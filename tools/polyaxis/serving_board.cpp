#include "tools/polyaxis/serving_board.hpp"

namespace polyaxis::cli {
namespace {

bool is_wire(std::string_view type) {
  return type == PA_BYTE_STREAM || type == PA_SHARED_LINE || type == PA_CAN;
}

// A path such as /dev/ttyUSB0 is a real device's, even while that is unplugged.
bool is_among_devices(const outside::Binding& binding) {
  return binding.way == outside::Binding::Way::pty && binding.table.given(outside::kDevice) &&
         std::string_view(binding.target).starts_with("/dev/") &&
         !std::string_view(binding.target).starts_with("/dev/shm/");
}

}  // namespace

void ServingBoard::set_up(SetupContext& context, std::span<const AxisTables> axes) {
  context_ = &context;
  axes_ = axes;
  ports.read(context, outside::kBoardName);
  context.source.skip("sim.port");
  simulator_.set_up(context, axes);
}

// A driver is given the port as in a run, and so checks and sets its format.
const void* ServingBoard::open_port(const PortRequest& request, internal::TextWriter& problem) {
  outside::OutsidePorts::Port* const port = ports.find(request.name);
  if (port == nullptr) {
    return simulator_.open_port(request, problem);
  }
  const void* const table = ports.add_user(*port, request.type, problem);
  if (table == nullptr) {
    return nullptr;
  }
  if (request.axis != PA_NONE && is_wire(request.type)) {
    if (!wire_up(request, *port->link)) {
      problem << "has no model on such a wire to serve; check its table under [sim]";
      return nullptr;
    }
    return table;
  }
  // A model's pin may be wired to a switch that the controller reads through GPIO.
  const void* const simulated = simulator_.open_port(request, problem);
  return simulated != nullptr ? simulated : table;
}

bool ServingBoard::wire_up(const PortRequest& request, outside::Link& link) {
  sim::MountedDevice* const device = simulator_.device_for(request);
  const bool is_can = std::string_view(request.type) == PA_CAN;
  if (device == nullptr ||
      (is_can ? device->can_node() == nullptr : device->serial_link() == nullptr)) {
    return false;
  }
  auto& [serial, can] = wires_[request.name];
  if (!is_can) {
    serial.port = &static_cast<outside::SerialPort&>(link);
    serial.stubs.push_back(device->serial_link());
    return true;
  }
  const pa_can_v1& end = can.bus.add_user(context_->arena, *device->can_node());
  if (can.port == nullptr) {
    can.port = &static_cast<outside::CanPort&>(link);
    can.inner_end = &end;
    can.first_device_rate = device->can_node()->bit_rate();
  }
  return true;
}

void ServingBoard::open() {
  const size_t problems_before = context_->source.problem_count();
  for (auto& [name, wire] : wires_) {
    if (const outside::Binding& binding = ports.find(name)->binding; is_among_devices(binding)) {
      context_->source.complain(
          binding.table.scope().path, binding.key,
          "is a real device's path, where serve will not put a pseudo-terminal; give serve and run "
          "--set " +
              std::string(binding.table.scope().path) + ".device=/tmp/" + name);
    } else if (wire.can.port != nullptr) {
      wire.can.connect();
    } else {
      wire.serial.port->configure(wire.serial.stubs.front()->device_format());
    }
  }
  if (context_->source.problem_count() == problems_before) {
    ports.open([this](const auto& port) { return serves(port.binding.name); });
  }
}

void ServingBoard::begin_cycle() {
  simulator_.begin_cycle();
  for (FilteredInput& input : context_->inputs) {
    input.sample();
  }
  for (auto& [name, wire] : wires_) {
    if (wire.can.port != nullptr) {
      wire.can.carry();
    } else {
      wire.serial.carry();
    }
  }
}

// A pseudo-terminal has no real format, so each device is spoken to in its own.
void ServingBoard::SerialWire::carry() const {
  std::array<uint8_t, 256> buffer{};
  size_t room = buffer.size();
  for (const sim::SerialLink* const stub : stubs) {
    room = std::min<size_t>(room, stub->room());
  }
  const uint32_t count = port->read(std::span(buffer).first(room));
  for (sim::SerialLink* const stub : stubs) {
    stub->configure(stub->device_format());
    stub->write(std::span(buffer).first(count));
  }
  for (sim::SerialLink* const stub : stubs) {
    port->write(std::span(buffer).first(stub->read(buffer)));
  }
}

void ServingBoard::CanWire::connect() {
  const uint32_t bit_rate = port->bit_rate() != 0 ? port->bit_rate() : first_device_rate;
  outer_end = &port->replace_users();
  for (const pa_can_v1* const end : {inner_end, outer_end}) {
    end->join(end->self, bit_rate, 0, 0);
  }
}

void ServingBoard::CanWire::carry() {
  pa_can_frame frame{};
  while (waiting || outer_end->receive(outer_end->self, &frame) != 0) {
    waiting = waiting.value_or(frame);
    if (inner_end->send(inner_end->self, &*waiting) == 0) {
      break;
    }
    waiting.reset();
  }
  while (inner_end->receive(inner_end->self, &frame) != 0) {
    outer_end->send(outer_end->self, &frame);
  }
}

}  // namespace polyaxis::cli

#include "boards/sim/sim_board.hpp"

#include "boards/sim/settings.hpp"
#include "boards/sim/stepper_motor.hpp"
#include "boards/sim/unplugged_can.hpp"
#include "boards/sim/unplugged_esc.hpp"

namespace polyaxis::sim {

void SimBoard::set_up(SetupContext& context, std::span<const AxisTables> axes) {
  context_ = &context;
  period_ns_ = context.period_ns;
  Table world(context.arena, {"sim", "sim"}, kWorld);
  world.read(context.source);
  world.derive(kSupply, context.bus_voltage_v);
  world.publish(context.dictionary);
  const double& supply_v = world.find(kSupply.key)->number;

  context.dictionary.add_variable(
      world.scope(), Signal{.key = "power_loss_after",
                            .writable = true,
                            .help = "A save gets this many more bytes written; -1 for no end."}
                         .of(bytes_to_power_loss_));

  const Scope inputs = world.scope().child(context.arena, "inputs");
  for (size_t index = 0; const char* const name = context.source.table_name(inputs.path, index);
       ++index) {
    Table table(context.arena, inputs.child(context.arena, name), kButton);
    table.read(context.source);
    table.publish(context.dictionary);
    Loose& button = buttons_[name];
    button.level = &table.find(kPressed.key)->number;
    button.input = {sizeof(pa_input_v1), &button, [](void* self) -> uint32_t {
                      return *instance<Loose>(self).level != 0 ? 1 : 0;
                    }};
  }

  for (const AxisTables& axis : axes) {
    const uint64_t seed = static_cast<uint64_t>(world.integer(kSeed)) << 32U | axis.scope.axis;
    axes_.push_back(std::make_unique<SimAxis>(context, axis, supply_v, seed));
    add_switches(context, *axes_.back());
  }
}

void SimBoard::add_switches(SetupContext& context, const SimAxis& axis) {
  const Scope all = axis.scope().child(context.arena, "switches");
  for (size_t index = 0; const char* const name = context.source.table_name(all.path, index);
       ++index) {
    const Scope scope = all.child(context.arena, name);
    if (!switches_.try_emplace(name, context, scope, axis.shaft(), axis.units_per_rad()).second) {
      context.source.complain(scope.path, "", "another axis has a switch of that name; rename one");
    }
  }
}

const void* SimBoard::open_input(const PortRequest& request, internal::TextWriter& problem) {
  if (const auto found = switches_.find(request.name); found != switches_.end()) {
    return &found->second.port();
  }
  if (const auto found = buttons_.find(request.name); found != buttons_.end()) {
    return &found->second.input;
  }
  for (const std::unique_ptr<SimAxis>& axis : axes_) {
    if (const pa_input_v1* const line = axis->input(request.name)) {
      return line;
    }
  }
  internal::NearestWord nearest(request.name);
  for (const auto& [name, unused] : switches_) {
    nearest.consider(name);
  }
  problem << "the simulator has no switch " << request.name << "; ";
  if (!nearest.best().empty()) {
    problem << "did you mean " << nearest.best() << "? Or ";
  }
  problem << "add switches." << request.name << " = { below = N } to ["
          << (request.axis == PA_NONE ? "sim.NAME" : axes_[request.axis]->scope().path)
          << "], or [sim.inputs." << request.name << ']';
  return nullptr;
}

const void* SimBoard::open_lamp(const char* name) {
  Loose& lamp = lamps_[name];
  for (const std::unique_ptr<SimAxis>& axis : axes_) {
    if (lamp.wired_to == nullptr && axis->motor() != nullptr) {
      lamp.wired_to = axis->motor()->output(name);
    }
  }
  lamp.output = {sizeof(pa_digital_output_v1), &lamp, [](void* self, uint32_t on) {
                   auto& loose = instance<Loose>(self);
                   loose.lit = on != 0;
                   if (loose.wired_to != nullptr) {
                     loose.wired_to->set(loose.wired_to->self, on);
                   }
                 }};
  context_->dictionary.add_variable(
      {"sim.outputs", "sim.outputs"},
      Signal{.key = name, .help = "As the output really is."}.of(lamp.lit));
  return &lamp.output;
}

const void* SimBoard::open_port(const PortRequest& request, internal::TextWriter& problem) {
  const std::string_view type = request.type;
  if (type == PA_INPUT) {
    return open_input(request, problem);
  }
  if (type == PA_DIGITAL_OUTPUT &&
      (request.axis == PA_NONE || !axes_[request.axis]->is_brake(request))) {
    return open_lamp(request.name);
  }
  if (request.axis != PA_NONE) {
    MountedDevice* const device = axes_[request.axis]->device_for(request);
    if (type == PA_SHARED_LINE && device != nullptr && device->serial_link() != nullptr) {
      return &party_lines_.try_emplace(request.name, period_ns_)
                  .first->second.add_user(*device->serial_link());
    }
    if (type == PA_CAN && device != nullptr && device->can_node() != nullptr) {
      return &can_buses_[request.name].add_user(context_->arena, *device->can_node());
    }
    return axes_[request.axis]->open_port(request, problem);
  }
  if (type == PA_BYTE_STREAM) {
    return &open_ends_.try_emplace(request.name, context_->arena).first->second.port();
  }
  if (type == PA_CAN) {
    return &kUnpluggedCan;
  }
  if (type == PA_ESC) {
    return &kUnpluggedEsc;
  }
  if (type == PA_SPI) {
    return &ec1s_.try_emplace(request.name, now_ns_).first->second.port();
  }
  problem << "the simulator has no port of type " << type
          << " for a fieldbus; it has byte streams, CAN, an ESC, and SPI to an EC-1";
  return nullptr;
}

EdgeLog* SimBoard::log_edges(uint32_t axis, std::function<int64_t()> machine_time_ns) {
  auto* const stepper =
      axis < axes_.size() ? dynamic_cast<StepperMotor*>(axes_[axis]->motor()) : nullptr;
  return stepper == nullptr
             ? nullptr
             : &stepper->log_edges(context_->arena, axes_.size(), std::move(machine_time_ns));
}

void SimBoard::begin_cycle() {
  now_ns_ += period_ns_;
  for (const std::unique_ptr<SimAxis>& axis : axes_) {
    axis->advance(now_ns_);
  }
}

void SimBoard::switch_off() {
  for (auto& [name, lamp] : lamps_) {
    lamp.lit = false;
  }
  for (const std::unique_ptr<SimAxis>& axis : axes_) {
    axis->switch_off();
  }
}

}  // namespace polyaxis::sim

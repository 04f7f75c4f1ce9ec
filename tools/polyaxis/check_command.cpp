#include <fmt/format.h>

#include <iostream>

#include "core/host/entries.hpp"
#include "core/host/printable.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::cli {
namespace {

using schema::Role;

void print_names(const Machine& machine) {
  for (const Entry* const entry : machine.dictionary().entries()) {
    std::cout << fmt::format("{:<40} {:<10} {:<9} {}\n", entry->name,
                             unit_text(*entry->setting, entry->axis_unit),
                             entry->writable() ? "settable" : "read-only", entry->setting->help);
  }
}

void print_axis(const Machine& machine, const AxisTables& axis) {
  const auto value = [&](const char* key) { return value_text(*axis_entry(machine, axis, key)); };
  std::cout << fmt::format(
      "axis {0}: {1} {2} a turn, min {3}, max {4}, {5} {2}/s, {6} {2}/s^2, following error {7}, "
      "{8}\n",
      axis.scope.name, value("travel_per_rev"), axis.scope.axis_unit, value("limits.min"),
      value("limits.max"), value("limits.velocity"), value("limits.acceleration"),
      value("limits.following_error"),
      axis.has(schema::homing) ? fmt::format("homing {}", axis.plugins[schema::homing].name())
                               : "no homing");
}

void print_port(const outside::Binding& binding) {
  const Table& table = binding.table;
  std::cout << fmt::format(
      "port {}: {} {}{}\n", binding.name, binding.key, printable(binding.target),
      table.given(outside::kLine) ? fmt::format(", line {}", table.integer(outside::kLine)) : "");
}

void print_step(std::string_view stage, std::string_view name, const PluginSlot& slot,
                const Table& role, std::string_view note) {
  std::string ports;
  for (const Table* const table : {&role, &slot.settings()}) {
    for (size_t index = 0; index < table->declared().size(); ++index) {
      const uint32_t type = table->declared()[index].type;
      if ((type == PA_TYPE_PORT || type == PA_TYPE_INPUT) &&
          table->values()[index].text != nullptr) {
        ports += fmt::format(" on {}", table->values()[index].text);
      }
    }
  }
  std::cout << fmt::format("  {:<10} {:<20} {}{}{}\n", stage, name, slot.name(), ports, note);
}

std::string frame_rate_note(const Machine& machine, const AxisTables& axis, Role role) {
  const auto entry = [&](const char* key) {
    return axis_entry(machine, axis, fmt::format("{}.{}", schema::kRoles[role].key, key));
  };
  if (schema::kRoles[role].kind != PA_KIND_ENCODER || entry("cycles_per_frame")->read() == 1) {
    return "";
  }
  return fmt::format(", every {} cycles, since a frame takes {:g} us",
                     entry("cycles_per_frame")->read(), 1e6 * entry("exchange_time")->read());
}

void print_stage(const Machine& machine, std::string_view stage,
                 std::initializer_list<Role> roles) {
  for (const AxisTables& axis : machine.axes()) {
    for (const Role role : roles) {
      const bool occasional = role == schema::homing || role == schema::phasing;
      if (axis.plugins[role]) {
        print_step(stage, axis.roles[role].scope().name, axis.plugins[role], axis.roles[role],
                   occasional ? ", when it runs" : frame_rate_note(machine, axis, role));
      }
    }
  }
}

void print_schedule(const Machine& machine) {
  std::cout << fmt::format("\nevery {} us ({:g} Hz), in this order:\n", machine.period_ns() / 1e3,
                           1e9 / machine.period_ns());
  print_stage(machine, "inputs", {schema::encoder, schema::load_encoder});
  for (const DataPath* const path : machine.paths()) {
    const Table& table = path->table;
    std::string note = fmt::format(" of {}", table.text(schema::kPathFrom));
    if (path->sink != nullptr) {
      note += fmt::format(" to {}", path->sink->name);
    }
    if (path->verb != 0) {
      note += fmt::format(
          ", then {} {}",
          internal::choice_name(schema::kPathCommand.choices,
                                static_cast<uint32_t>(table.integer(schema::kPathCommand))),
          table.text(schema::kPathAxis));
    }
    print_step(
        "paths", table.scope().name, path->block, {},
        fmt::format("{}; latency {} us", note, path->latency_cycles * (machine.period_ns() / 1e3)));
  }
  for (const PluginSlot& fieldbus : machine.fieldbuses()) {
    print_step("commands", fieldbus.settings().scope().name, fieldbus, {}, "");
  }
  print_stage(machine, "setpoints", {schema::homing, schema::trajectory});
  print_stage(
      machine, "outputs",
      {schema::phasing, schema::regulator, schema::commutation, schema::pulse, schema::drive});
}

}  // namespace

ExitStatus check_machine(const Options& options) {
  LoadedMachine loaded(options);
  const Machine& machine = loaded.machine();
  if (options.names) {
    print_names(machine);
    return kDone;
  }
  const size_t count = machine.axes().size();
  std::cout << fmt::format("{}: {} {} on the {} board\n\n", loaded.title(), count,
                           count == 1 ? "axis" : "axes", machine.board_name());
  for (const AxisTables& axis : machine.axes()) {
    print_axis(machine, axis);
  }
  for (const auto& port : loaded.boards().outside(machine).ports.all()) {
    print_port(port.binding);
  }
  print_schedule(machine);
  return kDone;
}

}  // namespace polyaxis::cli

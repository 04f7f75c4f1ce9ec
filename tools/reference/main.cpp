// Prints docs/settings.md from the settings' declarations; or, given "rzt1", the kit's parameters.
#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "boards/sim/settings.hpp"
#include "core/host/setting_value.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/reference/kit_page.hpp"

namespace polyaxis {
namespace {

void print_table(std::string_view heading, std::initializer_list<std::span<const pa_setting>> lists,
                 std::string_view summary = "") {
  std::cout << fmt::format("\n### {}\n{}{}", heading, summary, summary.empty() ? "" : "\n");
  bool begun = false;
  for (const std::span<const pa_setting> settings : lists) {
    for (const pa_setting& setting : settings) {
      std::cout << (std::exchange(begun, true)
                        ? ""
                        : "\n| key | takes | terms | meaning |\n| --- | --- | --- | --- |\n")
                << fmt::format("| `{}` | {} | {} | {} |\n", setting.key,
                               describe_range(setting, "unit"), describe_terms(setting),
                               setting.help);
    }
  }
}

void print_page() {
  std::cout << "<!-- Made by: build/bin/polyaxis-reference > docs/settings.md -->\n"
               "# Settings\n\"unit\" is the axis's own unit. A *live* setting can be changed with "
               "`set` while the "
               "machine runs.\n\n## The engine\n";
  print_table("`[machine]`", {schema::kMachine});
  print_table("`[axis.NAME]`", {schema::kAxisUnit, schema::kAxis});
  print_table("`[axis.NAME.limits]`", {schema::kLimits});
  print_table("`[axis.NAME.motor]`", {schema::kMotor});
  print_table("`[axis.NAME.brake]`", {schema::kBrake});
  print_table("`[axis.NAME.hall]`", {schema::kHall});
  print_table("`[axis.NAME.gantry]`", {schema::kGantry});
  print_table("`[axis.NAME.gear]`", {schema::kGear});
  for (const schema::RoleSpec& role : schema::kRoles) {
    if (!role.settings.empty()) {
      print_table(fmt::format("`[axis.NAME.{}]`, with any plugin", role.key),
                  {role.settings, role.wiring});
    }
  }

  print_table("`[input.NAME]`", {schema::kInput});
  print_table("`[path.NAME]`, with any block", {schema::kPath});
  print_table("`[recorder]`", {schema::kRecorder});
  std::cout << "\n### `[axis.NAME.interlocks]`\nEach is a table with a live `reaction` (ignore, "
               "warn, stop, abort or off), a live "
               "`time`, and perhaps\na live `limit` or a list of `inputs`.\n\n| interlock | "
               "reaction | time | takes | meaning |\n"
               "| --- | --- | --- | --- | --- |\n";
  for (const InterlockSpec& spec : kInterlocks) {
    const std::string takes = spec.unit != nullptr ? fmt::format("`limit` in {}", spec.unit)
                                                   : (spec.watches_inputs() ? "`inputs`" : "");
    std::cout << fmt::format(
        "| `{}` | {} | {} s | {} | {} |\n", fault_name(spec.fault),
        internal::choice_name(spec.settings()[0].choices, static_cast<uint32_t>(spec.reaction)),
        spec.time_s, takes, spec.limit_help);
  }

  std::cout << "\n## The plugins\n";
  const PluginCatalog catalog = cli::load_plugins({});
  for (const PluginCatalog::Item& item : catalog.sorted()) {
    const pa_plugin_v1& plugin = *item.plugin;
    print_table(fmt::format("{} `{}`", kind_name(plugin.kind), plugin.name),
                {{plugin.settings, plugin.setting_count}}, plugin.summary);
  }

  std::cout << "\n## The simulator\n";
  print_table("`[sim]`", {sim::kWorld});
  print_table("`[sim.inputs.NAME]`", {sim::kButton});
  print_table("`[sim.NAME]`, for any axis", {sim::kEveryAxis});
  print_table("`[sim.NAME]`, for a servo", {sim::kServo}, "Also every key of `[axis.NAME.motor]`.");
  print_table("`[sim.NAME]`, for a stepper", {sim::kStepper},
              "A key that the axis's pulse plugin also has takes that one's value by default.");
  print_table("`[sim.NAME]`, for an external drive's motor", {sim::kBrushed},
              "A key that the axis's drive plugin also has takes that one's value by default.");
  print_table("`[sim.NAME.switches.INPUT]`", {sim::kSwitch});

  std::cout << "\n## Linux and outside ports\n";
  print_table("`[linux]`", {outside::kScheduling});
  print_table("`[port.NAME]`, `[linux.port.NAME]` and `[sim.port.NAME]`", {outside::kBinding});

  std::cout << "\n## The RZ/T1 board\n";
  print_table("`[rzt1]`, unconfirmed values", {rzt1::kValues},
              "Each default is a working assumption, unless it says where it was seen.");
  std::cout << "\n### `[rzt1]`, pins\nThe defaults are guesses, except those seen in public code. "
               "`P23:0x0B` hands a pin to the "
               "peripheral\nwith that function code; `P25` is plain input or output.\n\n"
               "| key | default | meaning |\n| --- | --- | --- |\n";
  for (const rzt1::Resource& resource : rzt1::kResources) {
    if (resource.pins_key != nullptr) {
      std::cout << fmt::format("| `{}` | `{}` | {} |\n", resource.pins_key, resource.pins,
                               resource.help);
    }
  }
  print_table("`[rzt1.inputs.NAME]` and `[rzt1.outputs.NAME]`", {rzt1::kInput});
}

}  // namespace
}  // namespace polyaxis

int main(int argc, char** argv) try {
  if (argc > 1 && std::string_view(argv[1]) == "rzt1") {
    polyaxis::rzt1_serial::print_kit_page(std::cout);
  } else {
    polyaxis::print_page();
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

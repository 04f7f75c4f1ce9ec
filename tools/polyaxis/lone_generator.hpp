// A trajectory plugin on its own.
#pragma once

#include "core/host/bad_input.hpp"
#include "polyaxis/maths.hpp"
#include "tools/polyaxis/lone_plugin.hpp"

namespace polyaxis::cli {

class LoneGenerator {
 public:
  // `limits` stand in for the axis's. Throws BadInput if the plugin refuses.
  LoneGenerator(const pa_plugin_v1& plugin, std::span<const pa_value> values,
                const pa_motion_limits& limits)
      : lone_(plugin, values, {.axis_number = [limits](std::string_view key) {
                return limit_named(limits, key);
              }}) {
    if (!lone_.missing_ports.empty()) {
      throw BadInput(std::string(plugin.name) + ": needs a port; try it with polyaxis run");
    }
    if (!lone_.refusals.empty()) {
      throw BadInput(lone_.refusals);
    }
  }

  [[nodiscard]] bool limits_jerk() const {
    return (table_.features & PA_TRAJECTORY_LIMITS_JERK) != 0;
  }
  double plan(const pa_plan& request) { return table_.plan(lone_.self(), &request); }
  pa_motion_state sample(double time_s) {
    pa_motion_state state;  // NOLINT(*-member-init): the plugin fills it in, as for the engine
    table_.sample(lone_.self(), time_s, &state);
    return state;
  }

 private:
  static double limit_named(const pa_motion_limits& limits, std::string_view key) {
    for (const auto& [name, number] : {std::pair{"limits.velocity", limits.velocity},
                                       {"limits.acceleration", limits.acceleration},
                                       {"limits.deceleration", limits.deceleration},
                                       {"limits.jerk", limits.jerk},
                                       {"travel_per_rev", 1}}) {
      if (key == name) {
        return number;
      }
    }
    return kNotANumber;
  }

  LonePlugin lone_;
  const pa_trajectory_v1& table_ = lone_.table<pa_trajectory_v1>();
};

}  // namespace polyaxis::cli

// All that the machine file says about one axis.
#pragma once

#include <array>

#include "core/engine/plugin_slot.hpp"
#include "core/engine/schema.hpp"

namespace polyaxis {

struct AxisTables {
  // Reads the tables, and checks that they make an axis.
  void read(SetupContext& context, const char* name, uint32_t index);

  // Whether the file has a table for the role, sound or not.
  [[nodiscard]] bool has(schema::Role role) const { return named[role]; }
  [[nodiscard]] double units_per_turn() const { return general.number(schema::kTravelPerRev); }
  [[nodiscard]] bool is_brushed() const {
    const auto plugin = plugins[schema::commutation].bound<pa_commutation_v1>();
    return plugin && (plugin->features & PA_COMMUTATION_BRUSHED) != 0;
  }
  // A setting by its name under the axis, such as "limits.max"; else null, or NaN.
  [[nodiscard]] const pa_value* find(std::string_view name) const;
  [[nodiscard]] double number(std::string_view name) const {
    const pa_value* const value = find(name);
    return value == nullptr ? kNotANumber : value->number;
  }

  Scope scope;
  bool sound = false;  // No problem was found.
  Table general;
  Table limits;
  Table motor;
  // These three declare nothing unless the file has them.
  Table brake;
  Table hall;
  Table gantry;
  Table gear;
  std::array<Table, kInterlockCount> interlocks;
  std::array<bool, schema::kRoleCount> named{};
  std::array<PluginSlot, schema::kRoleCount> plugins;
  std::array<Table, schema::kRoleCount> roles;   // The engine's share of each plugin's table,
  std::array<Table, schema::kRoleCount> wiring;  // and the part of that which says how it is wired.
};

}  // namespace polyaxis

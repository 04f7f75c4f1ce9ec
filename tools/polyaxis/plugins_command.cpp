#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <nlohmann/json.hpp>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "core/host/setting_value.hpp"
#include "polyaxis/internal/values.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::cli {
namespace {

using Item = PluginCatalog::Item;
using Json = nlohmann::ordered_json;

// The plugin's own, then those that the engine takes from the same table.
std::vector<pa_setting> settings_of(const pa_plugin_v1& plugin) {
  std::vector<pa_setting> settings(plugin.settings, plugin.settings + plugin.setting_count);
  for (const schema::RoleSpec& role : schema::kRoles) {
    if (role.kind == plugin.kind && &role != &schema::kRoles[schema::load_encoder] &&
        (role.features == 0 ||
         (static_cast<const pa_procedure_v1*>(plugin.table)->features & role.features) != 0)) {
      settings.insert(settings.end(), role.settings.begin(), role.settings.end());
      settings.insert(settings.end(), role.wiring.begin(), role.wiring.end());
    }
  }
  return settings;
}

Json json_of(const pa_setting& setting) {
  Json json{{"key", setting.key},
            {"type", internal::choice_name("number|integer|boolean|choice|text|port|input|range",
                                           setting.type)},
            {"unit", setting.unit},
            {"required", (setting.flags & PA_SETTING_REQUIRED) != 0},
            {"live", (setting.flags & PA_SETTING_LIVE) != 0}};
  for (const auto& [key, number] :
       {std::pair{"min", setting.min}, {"max", setting.max}, {"default", setting.fallback}}) {
    if (std::isfinite(number)) {
      json[key] = setting.type == PA_TYPE_INTEGER && std::abs(number) < 9e18
                      ? Json(static_cast<int64_t>(number))
                      : Json(number);
    }
  }
  for (std::string_view choices = setting.choices; !choices.empty();) {
    json["choices"].push_back(internal::take_choice(choices));
  }
  if (json.contains("default") && !internal::words_of(setting).empty()) {
    json["default"] = setting.type == PA_TYPE_BOOLEAN
                          ? Json(setting.fallback != 0)
                          : json["choices"][static_cast<size_t>(setting.fallback)];
  }
  json["help"] = setting.help;
  return json;
}

void print_json(const std::vector<Item>& items) {
  Json list = Json::array();
  for (const auto& [plugin, origin] : items) {
    Json settings = Json::array();
    for (const pa_setting& setting : settings_of(*plugin)) {
      settings.push_back(json_of(setting));
    }
    list.push_back({{"name", plugin->name},
                    {"kind", kind_name(plugin->kind)},
                    {"summary", plugin->summary},
                    {"file", origin},
                    {"settings", settings}});
  }
  std::cout << list.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
}

void print_settings(const Item& item) {
  std::cout << fmt::format("{} ({}): {}\nfrom {}\n", item.plugin->name,
                           kind_name(item.plugin->kind), item.plugin->summary,
                           printable(item.origin));
  for (const pa_setting& setting : settings_of(*item.plugin)) {
    std::cout << fmt::format("  {}: {} ({})\n      {}\n", setting.key,
                             describe_range(setting, "unit"), describe_terms(setting),
                             setting.help);
  }
}

}  // namespace

ExitStatus list_plugins(const Options& options) {
  const PluginCatalog catalog = load_plugins(options);
  std::vector<Item> items = catalog.sorted();
  if (!options.plugin.empty()) {
    std::erase_if(items, [&](const Item& item) { return item.plugin->name != options.plugin; });
    if (items.empty()) {
      throw BadInput(catalog.explain_missing(0, options.plugin));
    }
  }
  if (options.json) {
    print_json(items);
    return kDone;
  }
  for (const Item& item : items) {
    if (options.plugin.empty()) {
      std::cout << fmt::format("{:<12} {:<14} {}\n", kind_name(item.plugin->kind),
                               item.plugin->name, item.plugin->summary);
    } else {
      std::cout << (&item == items.data() ? "" : "\n");
      print_settings(item);
    }
  }
  return kDone;
}

}  // namespace polyaxis::cli

// The machine file's JSON Schema. Only the nesting of tables is written here; each key comes from
// its declaration. It is draft 7, which editors know best.
#include <fmt/format.h>

#include <iostream>

#include "boards/sim/settings.hpp"
#include "core/engine/interlocks.hpp"
#include "core/engine/tuning.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/setting_schema.hpp"

namespace polyaxis::cli {
namespace {

class MachineSchema {
 public:
  using Schema = nlohmann::json;
  using Lists = std::vector<std::span<const pa_setting>>;

  explicit MachineSchema(const PluginCatalog& catalog) : items_(catalog.sorted()) {}

  Schema root() {
    const Schema ports = named(table({outside::kBinding}));
    Schema root = table({});
    Schema& keys = root["properties"];
    keys["format"] = {{"const", MachineFile::kFormat},
                      {"description", "The version of the machine file's format."}};
    keys["machine"] = table({schema::kMachine});
    for (const HostBoards boards; const Board* const board : boards.all()) {
      keys["machine"]["properties"][schema::kBoard.key]["enum"].push_back(board->name());
    }
    keys["axis"] = named(axis());
    keys["axis"]["minProperties"] = 1;
    keys["fieldbus"] = named(plugin_table({"fieldbus", PA_KIND_FIELDBUS}));
    keys["path"] = named(plugin_table({"path", PA_KIND_BLOCK, schema::kPath}));
    keys["input"] = named(table({schema::kInput}));
    keys["output"] = named(table({}));
    keys["recorder"] = table({schema::kRecorder});
    keys["port"] = ports;
    keys["sim"] = simulator();
    keys[outside::kBoardName] = table({outside::kScheduling});
    keys["sim"]["properties"]["port"] = keys[outside::kBoardName]["properties"]["port"] = ports;
    keys[rzt1::kBoardName] = rzt1_board();

    root["$schema"] = "http://json-schema.org/draft-07/schema#";
    root["title"] = "A polyaxis machine file";
    root["required"] = {"format", "machine", "axis"};
    const Schema model = model_table();
    root["definitions"] = settings_.definitions();
    root["definitions"]["model"] = model;
    return root;
  }

 private:
  static std::span<const pa_setting> declared_by(const pa_plugin_v1& plugin) {
    return {plugin.settings, plugin.setting_count};
  }

  // A key that several lists have may take the value of any of them.
  Schema optional_keys(const Lists& lists) {
    std::map<std::string, std::set<Schema>> readings;
    for (const std::span<const pa_setting> list : lists) {
      for (const pa_setting& setting : list) {
        readings[setting.key].insert(settings_.of(setting));
      }
    }
    Schema keys = Schema::object();
    for (const auto& [key, all] : readings) {
      keys[key] = all.size() == 1 ? *all.begin() : Schema{{"anyOf", all}};
    }
    return {{"type", "object"}, {"properties", keys}, {"additionalProperties", false}};
  }

  Schema table(const Lists& lists) {
    Schema result = optional_keys(lists);
    std::set<std::string> required;
    for (const std::span<const pa_setting> list : lists) {
      for (const pa_setting& setting : list) {
        if ((setting.flags & PA_SETTING_REQUIRED) != 0) {
          required.insert(setting.key);
        }
      }
    }
    result["required"] = required;
    return result;
  }

  // [PARENT.NAME]
  static Schema named(const Schema& each) {
    const Schema name{{"pattern", R"(^([A-Za-z_]|[^\x00-\x7F])([A-Za-z0-9_-]|[^\x00-\x7F])*$)"},
                      {"maxLength", MachineFile::kLongestName}};
    return {{"type", "object"}, {"propertyNames", name}, {"additionalProperties", each}};
  }

  // Adds a choice to a table whose keys depend on its `plugin`.
  static void add_plugin(Schema& parent, const pa_plugin_v1& plugin, Schema keys, bool is_default) {
    Schema condition;
    condition["properties"]["plugin"]["const"] = plugin.name;
    if (!is_default) {
      condition["required"].push_back("plugin");
    }
    keys["properties"]["plugin"]["description"] = plugin.summary;
    parent["properties"]["plugin"]["enum"].push_back(plugin.name);
    parent["allOf"].push_back({{"if", condition}, {"then", keys}});
  }

  Schema plugin_table(const schema::RoleSpec& role) {
    const char* const fallback = default_plugin(role.kind, fmt::format("axis.NAME.{}", role.key));
    Schema result{{"type", "object"}};
    for (const auto& [plugin, origin] : items_) {
      if (plugin->kind == role.kind &&
          (role.features == 0 ||
           (static_cast<const pa_procedure_v1*>(plugin->table)->features & role.features) != 0)) {
        add_plugin(result, *plugin, table({declared_by(*plugin), role.settings, role.wiring}),
                   fallback != nullptr && std::string_view(fallback) == plugin->name);
      }
    }
    Schema& name = result["properties"]["plugin"];
    name["description"] = fmt::format("The {} plugin.", kind_name(role.kind));
    if (fallback != nullptr) {
      name["default"] = fallback;
    } else {
      result["required"].push_back("plugin");
    }
    return result;
  }

  // A model takes its name and its required keys from its driver, which is in another table.
  Schema model_table() {
    Schema result{{"type", "object"}};
    Lists of_any_model;
    for (const auto& [plugin, origin] : items_) {
      if (plugin->kind == PA_KIND_MODEL) {
        add_plugin(result, *plugin, optional_keys({declared_by(*plugin)}), false);
        of_any_model.push_back(declared_by(*plugin));
      }
    }
    result["properties"]["plugin"]["description"] = "The model. Default: the driver's namesake.";
    result["if"]["required"].push_back("plugin");
    result["else"] = optional_keys(of_any_model);
    return result;
  }

  Schema axis() {
    Schema result = table({schema::kAxisUnit, schema::kAxis});
    result["required"].push_back(schema::kUnit.key);
    result["required"].push_back("limits");
    Schema& keys = result["properties"];
    keys[schema::kUnit.key]["pattern"] = axis_unit_pattern();
    keys["limits"] = table({schema::kLimits});
    keys["motor"] = table({schema::kMotor});
    keys["brake"] = table({schema::kBrake});
    keys["hall"] = table({schema::kHall});
    keys["gantry"] = table({schema::kGantry});
    keys["gear"] = table({schema::kGear});
    keys["interlocks"] = table({});
    for (const InterlockSpec& spec : kInterlocks) {
      keys["interlocks"]["properties"][std::string(fault_name(spec.fault))] =
          table({spec.settings()});
    }
    for (const schema::RoleSpec& role : schema::kRoles) {
      keys[role.key] = plugin_table(role);
    }
    keys[Tuning::kTable] = plugin_table({Tuning::kTable, PA_KIND_PROCEDURE});
    return result;
  }

  Schema simulator() {
    Schema axis =
        optional_keys({sim::kEveryAxis, schema::kMotor, sim::kServo, sim::kStepper, sim::kBrushed});
    axis["properties"]["switches"] = named(table({sim::kSwitch}));
    for (const schema::Role role :
         {schema::encoder, schema::load_encoder, schema::pulse, schema::drive}) {
      axis["properties"][schema::kRoles[role].key]["$ref"] = "#/definitions/model";
    }
    Schema result = table({sim::kWorld});
    result["properties"]["inputs"] = named(table({sim::kButton}));
    result["additionalProperties"] = axis;
    return result;
  }

  Schema rzt1_board() {
    Schema result = table({rzt1::kValues});
    Schema& keys = result["properties"];
    for (const rzt1::Resource& resource : rzt1::kResources) {
      if (resource.pins_key != nullptr) {
        keys[resource.pins_key] = {
            {"type", "string"}, {"default", resource.pins}, {"description", resource.help}};
      }
    }
    keys["inputs"] = keys["outputs"] = named(table({rzt1::kInput}));
    return result;
  }

  std::vector<PluginCatalog::Item> items_;
  SettingSchemas settings_;
};

}  // namespace

ExitStatus print_schema(const Options& options) {
  const PluginCatalog catalog = load_plugins(options);
  std::cout << MachineSchema(catalog).root().dump(1, ' ', false,
                                                  nlohmann::json::error_handler_t::replace)
            << '\n';
  return kDone;
}

}  // namespace polyaxis::cli

#include "tools/polyaxis/lone_plugin.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "core/engine/plugin_slot.hpp"
#include "core/host/bad_input.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::cli {
namespace {

std::vector<std::string> in_table(const std::string& table, std::vector<std::string> assignments) {
  for (std::string& assignment : assignments) {
    if (assignment.find('=') == std::string::npos) {
      throw BadInput(fmt::format("--set {}: is not KEY=VALUE; add = and a value", assignment));
    }
    assignment.insert(0, assignment.starts_with(table + '.') ? "" : table + '.');
  }
  return assignments;
}

}  // namespace

LoneSettings::LoneSettings(const pa_plugin_v1& plugin, const std::vector<std::string>& assignments,
                           const PluginCatalog& catalog, bool wants_all)
    : file_(
          fmt::format("format = {}", MachineFile::kFormat), plugin.name,
          [&] {
            const std::string table(kind_name(plugin.kind));
            std::vector<std::string> all = in_table(table, assignments);
            all.insert(all.begin(), table + "={}");
            return all;
          }(),
          catalog) {
  std::vector declared(plugin.settings, plugin.settings + plugin.setting_count);
  for (pa_setting& setting : declared) {
    const bool is_port = setting.type == PA_TYPE_PORT || setting.type == PA_TYPE_INPUT;
    setting.flags &= is_port || !wants_all ? ~uint32_t{PA_SETTING_REQUIRED} : UINT32_MAX;
    values.push_back(
        {setting.fallback, kNotANumber, is_port ? "none" : nullptr, is_port ? 1U : 0U});
  }
  const std::string table(kind_name(plugin.kind));
  file_.has(table.c_str());
  file_.read(table.c_str(), declared, "unit", values);
  file_.conclude();
}

LonePlugin::LonePlugin(const pa_plugin_v1& plugin, std::span<const pa_value> given, World world)
    : values(given.begin(), given.end()),
      plugin_(plugin),
      world_(std::move(world)),
      self_(arena_.allocate(plugin.instance_size, plugin.instance_alignment)) {
  const pa_setup_v1 setup = services();
  plugin_.create(self_, &setup);
}

pa_setup_v1 LonePlugin::services() {
  return {
      sizeof(pa_setup_v1),
      world_.period_ns,
      this,
      values.data(),
      [](void* self, const char* key) {
        return instance<LonePlugin>(self).world_.axis_number(key);
      },
      [](void* self, uint32_t size, uint32_t alignment) -> void* {
        auto& lone = instance<LonePlugin>(self);
        if (size > PluginSlot::kLargestAllocation) {
          lone.refuse("", {"asks for {value} bytes; it may have {limit}", static_cast<double>(size),
                           PluginSlot::kLargestAllocation});
          return nullptr;
        }
        return lone.arena_.allocate(size, std::bit_ceil(alignment));
      },
      [](void* self, const char* /*key*/, const char* type) {
        auto& lone = instance<LonePlugin>(self);
        const void* const port = lone.world_.table(type);
        if (port == nullptr) {
          lone.missing_ports.emplace_back(type);
        }
        return port;
      },
      [](void* self, const char* id) { return instance<LonePlugin>(self).world_.table(id); },
      [](void* /*self*/, const pa_signal* /*signal*/) {},
      [](void* self, const char* key, const pa_reason* reason) {
        instance<LonePlugin>(self).refuse(key, *reason);
      },
  };
}

void LonePlugin::refuse(const char* key, const pa_reason& reason) {
  std::array<char, 384> buffer{};
  internal::TextWriter text(buffer);
  explain(reason, "the axis", "unit", text);
  refusals.push_back(
      fmt::format("{}: {}{}{}", plugin_.name, key, *key == '\0' ? "" : ": ", text.view()));
}

}  // namespace polyaxis::cli

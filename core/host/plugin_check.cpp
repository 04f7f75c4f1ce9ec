#include "core/host/plugin_check.hpp"

#include <fmt/format.h>
#include <link.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <set>
#include <span>

#include "core/host/plugin_catalog.hpp"
#include "polyaxis/internal/units.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

template <class Table, class... Members>
bool is_filled(const void* table, Members Table::*... members) {
  const auto* const functions = static_cast<const Table*>(table);
  return functions != nullptr && functions->struct_size >= sizeof(Table) &&
         ((functions->*members != nullptr) && ...);
}

bool has_whole_table(const pa_plugin_v1& plugin) {
  const void* const table = plugin.table;
  switch (plugin.kind) {
    case PA_KIND_ENCODER:
      return is_filled(table, &pa_encoder_v1::describe, &pa_encoder_v1::read,
                       &pa_encoder_v1::reset);
    case PA_KIND_COMMUTATION:
      return is_filled(table, &pa_commutation_v1::reset, &pa_commutation_v1::step);
    case PA_KIND_TRAJECTORY:
      return is_filled(table, &pa_trajectory_v1::plan, &pa_trajectory_v1::plan_stop,
                       &pa_trajectory_v1::sample);
    case PA_KIND_FIELDBUS:
      return is_filled(table, &pa_fieldbus_v1::exchange, &pa_fieldbus_v1::poll);
    case PA_KIND_REGULATOR:
      return is_filled(table, &pa_regulator_v1::reset, &pa_regulator_v1::step);
    case PA_KIND_PROCEDURE:
      return is_filled(table, &pa_procedure_v1::start, &pa_procedure_v1::step);
    case PA_KIND_BLOCK:
      return is_filled(table, &pa_block_v1::step, &pa_block_v1::delay_cycles);
    case PA_KIND_MODEL:
      return is_filled(table, &pa_model_v1::step);
    default:
      return is_filled(table, &pa_output_v1::describe, &pa_output_v1::read,
                       &pa_output_v1::set_enabled, &pa_output_v1::reset, &pa_output_v1::stream,
                       &pa_output_v1::move, &pa_output_v1::stop);
  }
}

bool is_key(const char* text) {
  const std::string_view key = text == nullptr ? "" : text;
  return !key.empty() && key.size() <= 48 &&
         key.find_first_not_of(
             "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-") ==
             std::string::npos;
}

std::string check_setting(const pa_setting& setting) {
  if (!is_key(setting.key) || setting.help == nullptr || setting.unit == nullptr ||
      setting.choices == nullptr || setting.type > PA_TYPE_RANGE) {
    return "a setting lacks its key, type, unit or help; keys are letters, digits, _ and -";
  }
  if (!internal::parse_unit(setting.unit, "m")) {
    return fmt::format(R"(the setting {} has the unknown unit "{}"; use SI units, or "unit")",
                       setting.key, setting.unit);
  }
  if (!std::isnan(setting.fallback) && !internal::accepts(setting, setting.fallback)) {
    return fmt::format("the setting {} has a default outside its range; correct one of them",
                       setting.key);
  }
  return "";
}

std::string check_plugin(const pa_plugin_v1* plugin) {
  using P = pa_plugin_v1;
  if (!is_filled(plugin, &P::summary, &P::create, &P::destroy, &P::retune, &P::extension) ||
      !is_key(plugin->name) || (plugin->setting_count > 0 && plugin->settings == nullptr)) {
    return "a plugin's description is incomplete; build it with POLYAXIS_PLUGINS";
  }
  if (kind_name(plugin->kind).empty()) {
    return fmt::format("{} is of a kind that this polyaxis does not know; upgrade polyaxis",
                       plugin->name);
  }
  if (!has_whole_table(*plugin)) {
    return fmt::format("{} lacks functions of its kind; fill in the whole table", plugin->name);
  }
  std::set<std::string_view> keys{"plugin"};
  for (const pa_setting& setting : std::span(plugin->settings, plugin->setting_count)) {
    if (const std::string problem = check_setting(setting); !problem.empty()) {
      return fmt::format("{}: {}", plugin->name, problem);
    }
    if (!keys.insert(setting.key).second) {
      return fmt::format("{}: the key {} is taken; rename the setting", plugin->name, setting.key);
    }
  }
  return "";
}

}  // namespace

std::string check_plugin_file(const std::filesystem::path& file) {
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(file, error);
  std::ifstream stream;
  if (!error) {
    stream.open(file, std::ios::binary);
  }
  if (!stream.is_open()) {
    return "cannot be read; make it a readable file, or remove it from the plugin path";
  }
  ElfW(Ehdr) header{};
  stream.read(reinterpret_cast<char*>(&header), sizeof(header));  // NOLINT(*-reinterpret-cast)
  if (!stream || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) {
    return "is no plugin, since it is no shared object; remove it from the plugin path";
  }
  // The section headers come last. The loader explains a file for another processor by itself.
  if (header.e_ehsize == sizeof(header) &&
      (header.e_shoff > size ||
       uintmax_t{header.e_shnum} * header.e_shentsize > size - header.e_shoff)) {
    return "is cut short; build or copy it again";
  }
  return "";
}

std::string check_library(const pa_library_v1* library) {
  if (library != nullptr && library->abi_version > PA_ABI_VERSION) {
    return fmt::format(
        "was built for plugin ABI {}, and this polyaxis has {}; upgrade polyaxis, or "
        "rebuild the plugin against this version",
        library->abi_version, +PA_ABI_VERSION);
  }
  if (library == nullptr || !is_filled(library, &pa_library_v1::plugins) ||
      library->abi_version == 0) {
    return "is no plugin: its entry gives no library; build it with POLYAXIS_PLUGINS";
  }
  for (const pa_plugin_v1* const plugin : std::span(library->plugins, library->plugin_count)) {
    if (std::string problem = check_plugin(plugin); !problem.empty()) {
      return problem;
    }
  }
  return "";
}

}  // namespace polyaxis

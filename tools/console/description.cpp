#include "tools/console/description.hpp"

#include <spdlog/spdlog.h>

#include <cmath>

#include "core/host/entries.hpp"
#include "polyaxis/internal/values.hpp"
#include "tools/console/scope.hpp"
#include "tools/console/tuning_shelf.hpp"

namespace polyaxis::console {
namespace {

Json words_in(std::string_view choices) {
  Json words = Json::array();
  while (!choices.empty()) {
    words.push_back(internal::take_choice(choices));
  }
  return words;
}

// Saved settings have replaced the file's values, so those come from loading it without them.
std::unique_ptr<cli::LoadedMachine> load_file_alone(const Machine& machine, cli::Options options) {
  if (std::error_code ignored;
      std::ranges::none_of(machine.dictionary().entries(), &Entry::changed) ||
      !std::filesystem::is_regular_file(options.machine, ignored)) {
    return nullptr;
  }
  options.state = options.script = std::nullopt;
  const spdlog::level::level_enum level = spdlog::get_level();
  spdlog::set_level(spdlog::level::off);  // Its warnings have been given once.
  auto alone = std::make_unique<cli::LoadedMachine>(options);
  spdlog::set_level(level);
  return alone;
}

// `in_file` is the same entry before anything changed it, or null.
Json describe_entry(const Entry& entry, const Entry* in_file) {
  const pa_setting& setting = *entry.setting;
  Json json{{"name", entry.name},
            {"type", internal::choice_name("number|integer|boolean|choice|text|port|input|range",
                                           setting.type)},
            {"unit", unit_text(setting, entry.axis_unit)},
            {"help", setting.help},
            {"settable", entry.writable()},
            {"saved", entry.saved}};
  if (setting.type == PA_TYPE_CHOICE) {
    json["choices"] = words_in(setting.choices);
  } else if (entry.writable() && setting.type != PA_TYPE_BOOLEAN) {
    for (const auto& [key, bound] : {std::pair{"min", setting.min}, {"max", setting.max}}) {
      if (std::isfinite(bound)) {
        json[key] = bound;
      }
    }
  }
  if (in_file != nullptr && entry.writable()) {
    json["file"] = value_of(entry, in_file->read());
  }
  return json;
}

}  // namespace

Json value_of(const Entry& entry, double value) {
  const pa_setting& setting = *entry.setting;
  if (internal::is_textual(setting)) {
    return entry.text;
  }
  if (!std::isfinite(value)) {
    return nullptr;
  }
  if (setting.type == PA_TYPE_BOOLEAN) {
    return value != 0;
  }
  if (setting.type == PA_TYPE_CHOICE && internal::accepts(setting, value)) {
    return internal::choice_name(setting.choices, static_cast<uint32_t>(value));
  }
  return setting.type == PA_TYPE_INTEGER && std::abs(value) < 9e18
             ? Json(static_cast<int64_t>(value))
             : Json(value);
}

Json describe(cli::LoadedMachine& loaded, const cli::Options& options) {
  const Machine& machine = loaded.machine();
  Json json{{"name", loaded.title()},
            {"board", machine.board_name()},
            {"period", machine.period_ns() / 1e9},
            {"can_save", options.state.has_value()},
            {"verbs", words_in(loaded.interpreter().verbs())},
            {"scope", {{"signals", Scope::kMostSignals}, {"rows", Scope::kMostRows}}}};
  for (const AxisTables& axis : machine.axes()) {
    json["axes"].push_back({{"name", axis.scope.name}, {"unit", axis.scope.axis_unit}});
  }
  const std::unique_ptr<cli::LoadedMachine> alone = load_file_alone(machine, options);
  for (const Entry* const entry : machine.dictionary().entries()) {
    if (is_proposal(*entry)) {
      continue;
    }
    const Entry* const unchanged = entry->changed() ? nullptr : entry;
    json["entries"].push_back(describe_entry(
        *entry, alone ? alone->machine().dictionary().find(entry->name) : unchanged));
  }
  return json;
}

}  // namespace polyaxis::console

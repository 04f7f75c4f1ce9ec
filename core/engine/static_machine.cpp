#include "core/engine/static_machine.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace polyaxis {

std::span<const StaticFact> StaticSource::find(const char* path, const char* key) const {
  const auto rank = [](const StaticFact& fact) {
    return std::pair<std::string_view, std::string_view>(fact.path, fact.key);
  };
  const auto [begin, end] = std::equal_range(
      facts_.begin(), facts_.end(), StaticFact{path, key},
      [rank](const StaticFact& a, const StaticFact& b) { return rank(a) < rank(b); });
  return {begin, end};
}

const char* StaticSource::table_name(const char* path, size_t index) {
  const std::span<const StaticFact> names = find(path, StaticFact::kTableName);
  return index < names.size() ? names[index].text : nullptr;
}

void StaticSource::read(const char* path, std::span<const pa_setting> settings,
                        const char* /*axis_unit*/, std::span<pa_value> values) {
  for (size_t index = 0; index < settings.size(); ++index) {
    for (const StaticFact& fact : find(path, settings[index].key)) {
      values[index] = {fact.number, fact.upper, fact.text, 1};
    }
    problem_count_ +=
        (settings[index].flags & PA_SETTING_REQUIRED) != 0 && values[index].given == 0 ? 1 : 0;
  }
}

const pa_plugin_v1* StaticSource::plugin(const char* path, uint32_t kind,
                                         const char* /*fallback*/) {
  for (const StaticFact& fact : find(path, StaticFact::kPlugin)) {
    const pa_library_v1& library = *fact.entry();
    for (const pa_plugin_v1* const plugin : std::span(library.plugins, library.plugin_count)) {
      if (plugin->kind == kind && std::string_view(plugin->name) == fact.text) {
        return plugin;
      }
    }
  }
  ++problem_count_;
  return nullptr;
}

void* FixedArena::allocate(size_t size, size_t alignment) {
  const size_t padding = (0 - reinterpret_cast<uintptr_t>(free_.data())) % alignment;
  if (padding + size > free_.size()) {
    on_exhaustion_();
  }
  std::byte* const block = free_.data() + padding;
  free_ = free_.subspan(padding + size);
  return block;
}

}  // namespace polyaxis

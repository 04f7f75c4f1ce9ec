#include "core/host/entries.hpp"

#include <fmt/format.h>

#include <array>

#include "polyaxis/internal/values.hpp"

namespace polyaxis {

const Entry* axis_entry(const Machine& machine, const AxisTables& axis, std::string_view key,
                        std::string_view prefix) {
  return machine.dictionary().find(fmt::format("{}{}.{}", prefix, axis.scope.name, key));
}

std::string value_text(const Entry& entry) { return value_text(entry, entry.read()); }

std::string value_text(const Entry& entry, double value) {
  std::array<char, 1024> buffer{};
  internal::TextWriter text(buffer);
  internal::write_value(*entry.setting, entry.text, value, text);
  return std::string(text.view());
}

std::string unit_text(const pa_setting& setting, const char* axis_unit) {
  std::array<char, 128> buffer{};
  return std::string(internal::TextWriter(buffer).unit(setting.unit, axis_unit).view());
}

}  // namespace polyaxis

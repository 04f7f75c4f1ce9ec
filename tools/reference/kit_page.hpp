// docs/rzt1-parameters.md, from the table of the plugin rzt1_serial.
#pragma once

#include <fmt/format.h>

#include <ostream>
#include <string>

#include "plugins/fieldbus/rzt1_serial/table.hpp"

namespace polyaxis::rzt1_serial {

inline std::string words_for(Scale scale) {
  // In the order of Basis.
  constexpr std::array kBases{
      "",        "count",       "count/sample", "count/sample²",     "sample",      "s",
      "count",   "peak torque", "peak current", "peak current² × s", "bus voltage", "full voltage",
      "inertia", "inductance",  "resistance"};
  static_assert(kBases.size() == static_cast<size_t>(Basis::resistance) + 1);
  const std::string factor = scale.per != 1 ? fmt::format("{}/{}", scale.times, scale.per)
                                            : (scale.times != 1 ? std::to_string(scale.times) : "");
  const std::string basis = kBases.at(static_cast<size_t>(scale.basis));
  return factor + (factor.empty() || basis.empty() ? "" : " ") + basis;
}

inline std::string terms_of(const Parameter& parameter) {
  if (parameter.access != Access::read_write) {
    return parameter.access == Access::command ? "command" : "read-only";
  }
  const Range range = parameter.range;
  const bool is_whole =
      range.min == parameter.capacity().min && range.max == parameter.capacity().max;
  std::string terms = is_whole ? (range.min < 0 ? "any" : "any, unsigned")
                               : fmt::format("{} to {}", range.min, range.max);
  for (const auto& [trait, words] : {std::pair{kBuffered, ", buffered"},
                                     {kWhileOff, ", while off"},
                                     {kAtRest, ", at rest"},
                                     {kOnlyStored, ", only stored"}}) {
    terms += parameter.has(trait) ? words : "";
  }
  return terms;
}

inline void print_kit_page(std::ostream& out) {
  out << "<!-- Made by: build/bin/polyaxis-reference rzt1 > docs/rzt1-parameters.md -->\n"
         "# The kit's parameters\n"
         "[The protocols' page](rzt1-serial.md#parameters) explains the terms. A 1 on the wire is "
         "one "
         "*step* of the axis's *entry*,\nin that entry's [unit](settings.md).\n\n"
         "| ID | name | bytes | takes | entry | step | meaning |\n"
         "| --- | --- | --- | --- | --- | --- | --- |\n";
  for (size_t id = 0; id < kParameterCount; ++id) {
    const auto& [parameter, help] = rows::kRows.at(id);
    out << fmt::format("| {} | `{}` | {} | {} | {} | {} | {}{} |\n", id, parameter.name,
                       parameter.bytes, terms_of(parameter),
                       parameter.key != nullptr ? fmt::format("`{}`", parameter.key) : "",
                       words_for(parameter.scale), help,
                       parameter.has(kHexadecimal) ? " Hexadecimal in text." : "");
  }
  out << "\n## With the regulator `pid`\nIt has no VKP, VKI or VKD.\n\n"
         "| name | entry | step |\n| --- | --- | --- |\n";
  for (const Mapping& mapping : kPidMappings) {
    out << fmt::format("| `{}` | `{}` | {} |\n", kParameters.at(mapping.number).name, mapping.key,
                       words_for(mapping.scale));
  }
  out << "\n## Trace channels\nFor CH1 to CH4. The time wraps at 16 bits.\n\n"
         "| code | entry | step |\n| --- | --- | --- |\n";
  for (const Mapping& mapping : kTraceMappings) {
    out << fmt::format("| {} | `{}` | {} |\n", mapping.number, mapping.key,
                       words_for(mapping.scale));
  }
  out << "\n## Errors\nFor EQUERY and ERRMASK. The last bit and `amplifier` cannot be masked.\n\n"
         "| bit | [fault](faults.md) | in STA |\n| --- | --- | --- |\n";
  for (size_t bit = 0; bit < kErrorBits.size(); ++bit) {
    const ErrorBit& error = kErrorBits.at(bit);
    out << fmt::format("| {} | `{}` | {} |\n", bit, error.fault,
                       error.status_bits != 0 ? fmt::format("0x{:04X}", error.status_bits) : "");
  }
  out << fmt::format(
      "| {} | any other | 0x0010 for `encoder`; 0x0400 for `limit_switch` and `emergency_stop` |\n",
      kErrorBits.size());
}

}  // namespace polyaxis::rzt1_serial

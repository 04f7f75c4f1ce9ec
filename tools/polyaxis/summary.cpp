#include "tools/polyaxis/summary.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "core/host/entries.hpp"

namespace polyaxis::cli {

AxisSummary summarise(const Machine& machine, const AxisTables& axis) {
  const auto figure = [&](const char* prefix, const char* key, int decimals) -> std::string {
    const Entry* const entry = axis_entry(machine, axis, key, prefix);
    if (entry == nullptr) {
      return "";
    }
    const std::string unit = unit_text(*entry->setting, entry->axis_unit);
    return fmt::format("{:.{}f}{}{}", entry->read(), decimals, unit.empty() ? "" : " ", unit);
  };
  // Enough to show a hundred-thousandth of a turn.
  const int decimals =
      std::clamp(static_cast<int>(std::round(5 - std::log10(axis.units_per_turn()))), 0, 12);
  return {figure("", "position", decimals),
          figure("sim.", "position", decimals),
          figure("", "peak_following_error", decimals),
          figure("", "peak_current", 2),
          figure("sim.", "lost_steps", 0),
          value_text(*axis_entry(machine, axis, "fault"))};
}

void log_summary(const Machine& machine) {
  for (const AxisTables& axis : machine.axes()) {
    const AxisSummary summary = summarise(machine, axis);
    const auto part = [](std::string_view before, const std::string& figure,
                         std::string_view after = "") {
      return figure.empty() ? "" : fmt::format("{}{}{}", before, figure, after);
    };
    spdlog::info("{}: at {}{}, peak following error {}{}{}, fault {}", axis.scope.name,
                 summary.position, part(" (truly ", summary.true_position, ")"),
                 summary.peak_following_error, part(", peak current ", summary.peak_current),
                 part(", lost steps ", summary.lost_steps), summary.fault);
  }
  if (const double overruns = machine.dictionary().find("machine.overruns")->read(); overruns > 0) {
    spdlog::info("overruns: {}; the computer woke the cycle late that often", overruns);
  }
  if (const Entry* const worst = machine.dictionary().find("linux.worst_latency")) {
    spdlog::info("worst latency: {:.0f} us", worst->read() * 1e6);
  }
}

}  // namespace polyaxis::cli

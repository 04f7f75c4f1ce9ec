#include "core/host/point_file.hpp"

#include <fmt/format.h>

#include "core/host/bad_input.hpp"
#include "core/host/csv_table.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis {
namespace {

enum PointColumn : size_t { kTimeColumn, kPositionColumn, kVelocityColumn };

// Against the limits of the machine file, by the engine's own check.
void check_points(const CsvTable& table, const Machine& machine, const std::string& axis) {
  const auto entry = [&](const char* key) { return machine.dictionary().find(axis + key); };
  const double units = entry(".travel_per_rev")->read();
  const auto turns = [&](const char* key) { return entry(key)->read() / units; };
  const auto place = [](double value) {
    return std::isnan(value) ? std::nullopt : std::optional(from_turns(value));
  };
  const MotionRules rules{{turns(".limits.velocity"), turns(".limits.acceleration"),
                           turns(".limits.deceleration"), kInfinity},
                          0,
                          place(turns(".limits.min")),
                          place(turns(".limits.max"))};
  const double period_s = machine.period_ns() / 1e9;
  std::array<Point, 1> room{};
  const double watermark = 1;
  PointQueue queue(room, watermark, period_s);
  for (size_t row = 0; row < table.row_count(); ++row) {
    const auto refuse = [&](size_t column, std::string_view problem) {
      throw BadInput(table.located(row, column, problem));
    };
    const double position = table.number(row, kPositionColumn) / units;
    if (std::abs(position) > kMaxTurns || position < turns(".limits.min") ||
        position > turns(".limits.max")) {
      refuse(kPositionColumn, fmt::format("is beyond {}'s soft limits; keep within them", axis));
    }
    const Point point{
        from_turns(position), table.number(row, kVelocityColumn) / units,
        row == 0 ? 0 : table.number(row, kTimeColumn) - table.number(row - 1, kTimeColumn)};
    if ((row == 0 || row + 1 == table.row_count()) && point.velocity_turns_s != 0) {
      refuse(kVelocityColumn, "is not 0; begin and end at rest");
    }
    if (row == 0) {
      queue.begin_at(point.position);
      continue;
    }
    if (!PointQueue::is_usable_time(point.duration_s, period_s)) {
      refuse(kTimeColumn,
             fmt::format("is {:g} s after the row before; let time run forward, by {:g} s or more",
                         point.duration_s, 2 * period_s));
    }
    if (const Refusal refusal = queue.may_add(point, rules, units)) {
      std::array<char, 384> buffer{};
      internal::TextWriter words(buffer);
      explain(refusal->reason, axis, entry(".position")->axis_unit, words);
      refuse(kPositionColumn, words.view());
    }
    queue.add(point);
    queue.clear();
  }
}

}  // namespace

std::vector<std::string> commands_to_follow(std::string_view arguments,
                                            const std::filesystem::path& directory,
                                            const Machine& machine) {
  const std::string axis(arguments.substr(0, arguments.find_first_of(" \t")));
  std::string_view name = internal::trimmed(arguments.substr(axis.size()));
  if (name.size() > 1 && name.front() == '"' && name.back() == '"') {
    name = name.substr(1, name.size() - 2);
  }
  if (name.empty() || machine.dictionary().find(axis + ".trajectory.points") == nullptr) {
    throw BadInput("give follow AXIS FILE, for an axis whose trajectory.plugin is \"pvt\"");
  }
  const std::string path = (directory / name).string();
  const CsvTable table(read_text_file(path, "a file of points", CsvTable::kMaxBytes), path,
                       {"time", "position", "velocity"});
  check_points(table, machine, axis);

  std::vector commands{fmt::format("move {}={}", axis, table.number(0, kPositionColumn))};
  for (size_t row = 1; row < table.row_count(); ++row) {
    commands.push_back(
        fmt::format("point {} {}, {}, {}", axis, table.number(row, kPositionColumn),
                    table.number(row, kVelocityColumn),
                    table.number(row, kTimeColumn) - table.number(row - 1, kTimeColumn)));
  }
  commands.push_back("wait " + axis);
  return commands;
}

}  // namespace polyaxis

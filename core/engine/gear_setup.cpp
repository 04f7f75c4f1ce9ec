#include <algorithm>

#include "core/engine/gear.hpp"
#include "polyaxis/internal/units.hpp"

namespace polyaxis {

Axis* Gear::find_leader(SetupContext& context, const Axis& follower, std::span<Axis> axes) {
  const Table& table = follower.tables().gear;
  const std::string_view name = table.text(schema::kGearLeader);
  const auto found = std::find_if(axes.begin(), axes.end(), [name](const Axis& axis) {
    return axis.tables().scope.name == name;
  });
  const char* problem = nullptr;
  if (found == axes.end() || !found->tables().gear.declared().empty()) {
    problem = "must name another axis, and one that follows none itself";
  } else if (follower.bare() || follower.takes_whole_moves()) {
    problem = "cannot be followed, since this axis has no streaming output; remove the gear";
  } else if (found->twin_ != nullptr || follower.twin_ != nullptr) {
    problem = "would gear a side of a gantry; remove the gear or the gantry";
  } else if (table.integer(schema::kGearSource) != 0 && !found->feedback_) {
    problem = "has no encoder to measure its position; give source = \"command\"";
  } else if (table.integer(schema::kGearStart) != 0 && !(found->axis_number("encoder.index") > 0)) {
    problem = "has no encoder with an index; give start = \"now\"";
  }
  if (problem != nullptr) {
    context.source.complain(table.scope().path, schema::kGearLeader.key, problem);
  }
  return problem == nullptr ? &*found : nullptr;
}

Gear::Gear(SetupContext& context, Axis& leader, Axis& follower)
    : leader_(leader),
      follower_(follower),
      table_(follower.tables().gear),
      measures_(leader.bare() || table_.integer(schema::kGearSource) != 0) {
  static constexpr std::array<Computed<Gear>, 1> kSignals{{
      {{.key = "state",
        .type = Type::choice,
        .choices = "off|waiting|ramping|in_sync",
        .help = "Of the gear."},
       [](const Gear& gear) { return gear.state_; }},
  }};
  follower.gear_ = this;
  if (table_.given(schema::kCamTable) == table_.given(schema::kGearTravel)) {
    context.source.complain(table_.scope().path, "",
                            "needs either travel, for a ratio, or cam; give one of them");
  } else if (table_.given(schema::kCamTable)) {
    read_cam(context);
  }
  follower.tables_->gear.publish(context.dictionary);
  context.dictionary.add_all<Gear>(table_.scope(), kSignals, *this);
}

void Gear::read_cam(SetupContext& context) {
  std::string_view rest = table_.text(schema::kCamTable);
  const std::span<CamPoint> points = context.arena.make_array<CamPoint>(
      static_cast<size_t>(std::count(rest.begin(), rest.end(), ',')) + 1);
  const auto turns = [](std::string_view text, const Axis& axis) {
    std::array<char, 8> unused{};
    internal::TextWriter problem(unused);
    const std::optional<double> units = internal::parse_quantity(
        internal::trimmed(text), "unit", axis.tables().scope.axis_unit, problem);
    const double value = units.value_or(kNotANumber) / axis.units_per_turn_;
    return std::abs(value) <= kMaxTurns ? value : kNotANumber;
  };
  size_t count = 0;
  for (; !rest.empty(); ++count) {
    const std::string_view item = internal::take_item(rest);
    const std::string_view lead = internal::first(item, item.find(':'));
    const CamPoint& point = points[count] = {
        turns(lead, leader_), turns(internal::after(item, lead.size() + 1), follower_)};
    const char* problem = nullptr;
    if (std::isnan(point.lead + point.follow)) {
      problem = "point {value} is not two positions; write it as LEADER:FOLLOWER";
    } else if (count == 0 && (point.lead != 0 || point.follow != 0)) {
      problem = "counts from where the gear engages; begin it with 0:0";
    } else if (count > 0 && point.lead < points[count - 1].lead + 1e-9) {
      problem = "point {value} is not past the one before; let the leader's positions rise";
    }
    if (problem != nullptr) {
      return context.complain(table_.scope(), schema::kCamTable.key,
                              {problem, static_cast<double>(count + 1)});
    }
  }
  if (count < 2) {
    return context.complain(table_.scope(), schema::kCamTable.key,
                            {"is too short; give at least two points"});
  }
  cam_ = Cam(points.first(count));
}

}  // namespace polyaxis

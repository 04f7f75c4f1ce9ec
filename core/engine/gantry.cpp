#include "core/engine/gantry.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {

Axis* Gantry::find_first(SetupContext& context, const Axis& second, std::span<Axis> axes) {
  const Table& table = second.tables().gantry;
  const std::string_view name = table.text(schema::kGantryLeader);
  const auto found = std::find_if(axes.begin(), axes.end(), [name](const Axis& axis) {
    return axis.tables().scope.name == name;
  });
  const auto pushes = [](const Axis& side) {
    return side.homing_procedure_ && (side.homing_procedure_->features & PA_PROCEDURE_PUSHES) != 0;
  };
  const char* problem = nullptr;
  if (found == axes.end() || !found->tables().gantry.declared().empty() ||
      found->twin_ != nullptr) {
    problem = "must name another axis that is in no other gantry";
  } else if (found->units_per_turn_ != second.units_per_turn_ ||
             std::string_view(found->tables().scope.axis_unit) != second.tables().scope.axis_unit) {
    problem = "differs from this side; give both the same unit and travel_per_rev";
  } else if (*found->settings_->velocity > *second.settings_->velocity ||
             *found->settings_->acceleration > *second.settings_->acceleration) {
    problem = "is faster than this side, which has to keep up with it; give both the same limits";
  } else if (found->takes_whole_moves() || second.takes_whole_moves()) {
    problem = "cannot be kept in step, since an output takes whole moves; use streaming outputs";
  } else if (!found->homing_procedure_ != !second.homing_procedure_ || pushes(*found) ||
             pushes(second)) {
    problem =
        "homes differently; give both sides a homing table or neither, and home on no hard stop";
  }
  if (problem != nullptr) {
    context.source.complain(table.scope().path, schema::kGantryLeader.key, problem);
  }
  return problem == nullptr ? &*found : nullptr;
}

Gantry::Gantry(Axis& first, Axis& second)
    : first_(first),
      second_(second),
      max_skew_turns_(static_cast<float>(second.tables().gantry.number(schema::kMaxSkew) /
                                         second.units_per_turn_)) {
  first.gantry_ = second.gantry_ = this;
  first.twin_ = &second;
  second.twin_ = &first;
  second.follows_ = true;
}

void Gantry::couple() {
  share_faults();
  if (first_.mode_ != Axis::Mode::on || second_.mode_ != Axis::Mode::on) {
    coupled_ = false;
    second_.motion_.impose(second_.motion_.setpoint(), false);
    return;
  }
  if (!std::exchange(coupled_, true)) {
    offset_ = distance(first_.motion_.setpoint().position, second_.motion_.setpoint().position);
    squaring_ = {};
    if (first_.homed_ && second_.homed_) {
      square();
    }
  }
  squaring_.step(first_.motion_.rules().limits, first_.settings_->period_s);
  pa_setpoint setpoint = squaring_.added_to(first_.motion_.setpoint());
  setpoint.position = advanced(setpoint.position, offset_);
  second_.motion_.impose(setpoint, first_.moving() || !squaring_.resting());
  watch_skew(to_float_turns(distance(
      advanced(first_.position_, advanced(offset_, squaring_.offset())), second_.position_)));

  if (first_.homing_ == Axis::Homing::with_twin && second_.homing_ == Axis::Homing::with_twin &&
      !second_.moving() && second_.settled_) {
    for (Axis* const side : {&first_, &second_}) {
      side->end_homing();
      side->set_homed(true);
    }
  }
}

// If one side can still brake under control, both do. If one has let go, so does the other.
void Gantry::share_faults() {
  for (Axis* const side : {&first_, &second_}) {
    Axis& other = *side->twin_;
    if (side->fault_ != Fault::none &&
        (other.fault_ == Fault::none || (side->off() && other.moving()))) {
      other.react({Fault::coupling, {"the other side of its gantry has faulted; see that one"}},
                  side->off() ? Reaction::off : Reaction::abort);
    }
    if (!side->homed_ && other.homed_) {
      other.set_homed(false);
    }
  }
}

void Gantry::on_home_found(Axis& side) {
  side.homing_ = Axis::Homing::with_twin;
  if (&side == &first_) {
    second_.start_homing_procedure();
  } else {
    square();
  }
}

// Both sides are to read the same.
void Gantry::square() {
  const Position wanted = distance(second_.home_shift_, first_.home_shift_);
  const float skew_turns = to_float_turns(distance(advanced(offset_, squaring_.offset()), wanted));
  if (std::abs(skew_turns) <= max_skew_turns_) {
    squaring_.goal = to_float_turns(distance(offset_, wanted));
  }
  watch_skew(skew_turns);
}

void Gantry::watch_skew(float skew_turns) {
  if (std::abs(skew_turns) > max_skew_turns_) {
    const double units_per_turn = second_.units_per_turn_;
    second_.trip(
        {Fault::coupling,
         {"its gantry is {value} {unit} out of square, over {limit} {unit}; check for a jam, and "
          "both sides' switches and offsets",
          static_cast<double>(std::abs(skew_turns)) * units_per_turn,
          static_cast<double>(max_skew_turns_) * units_per_turn}});
    share_faults();
  }
}

}  // namespace polyaxis

// Homing on an edge, an index, or the one and then the other, by a recipe. It finds the switch
// quickly, leaves it, and comes back slowly. Wherever the axis starts, the edge is taken in the
// same direction at the same speed, so it is the same edge. Every leg is bounded.
#pragma once

#include <algorithm>

#include "search.hpp"

namespace polyaxis::homing {

inline constexpr Setting kLatchSpeed{
    .key = "latch_speed",
    .unit = "unit/s",
    .min = 1e-6,
    .max = 1e9,
    .optional = true,
    .live = true,
    .help =
        "Of the last approach. Default: a count in four cycles, within 1 to 10 % of the search."};
inline constexpr Setting kMaxBackoff{
    .key = "max_backoff",
    .unit = "unit",
    .min = 1e-6,
    .max = 1e9,
    .optional = true,
    .help = "Bounds the way off the switch. Default: a quarter of max_travel."};

enum class Sensor : uint8_t { none, home, min_switch, max_switch, input_bits };

// Of the axis's input_bits: the switch is on while any in `mask` is, once `inverted` are turned.
struct InputBits {
  uint32_t mask = 0;
  uint32_t inverted = 0;
};

// Directions are 1, -1, or 0 for none.
struct Recipe {
  Sensor sensor = Sensor::none;
  int active_side = 0;  // Of the edge.
  int latch = 0;        // The way it moves as it takes the edge.
  int index = 0;        // The way it then goes to the index.
  int cam_search =
      0;  // For a switch within the travel: the way to look first, turning at a limit switch.
  InputBits bits{};
};

class EdgeHoming : public Procedure {
 public:
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;

  EdgeHoming(Setup& setup, const Recipe& recipe, const Setting& speed, Input home_switch,
             bool may_need_sensor = false)
      : recipe_(recipe),
        next_recipe_(recipe),
        switch_(home_switch),
        units_per_turn_(setup.axis_number("travel_per_rev")),
        period_s_(setup.period_s()),
        search_speed_(checked_speed(setup, speed)) {
    if (recipe.sensor != Sensor::none || may_need_sensor) {
      max_travel_ = checked_travel(setup);
      max_backoff_ = checked_length(setup, kMaxBackoff, max_travel_ / 4);
      latch_speed_ = setup.number(kLatchSpeed) / units_per_turn_;
    }
    if (latch_speed_ > search_speed_ && search_speed_ > 0) {
      setup.refuse(kLatchSpeed, "is {value}; give at most the search's {limit} {unit}/s",
                   setup.number(kLatchSpeed), search_speed_ * units_per_turn_);
    }
    if (recipe.index != 0 && !(setup.axis_number("encoder.index") > 0)) {
      setup.refuse({}, "the axis has no encoder with an index; home without one");
    }
    setup.publish({.key = "index_distance",
                   .unit = "unit",
                   .help = "From the edge to the index. Keep it well clear of a whole turn."},
                  index_distance_);
  }

  Reason retune(const Settings& settings) {
    const double latch_speed = settings.number(kLatchSpeed) / units_per_turn_;
    if (latch_speed > search_speed_) {
      return {"the latch_speed would be above the search's {limit} {unit}/s; give at most that", 0,
              search_speed_ * units_per_turn_};
    }
    latch_speed_ = latch_speed;
    return {};
  }

  // For the next run.
  void choose(const Recipe& recipe) { next_recipe_ = recipe; }

  void start(const View& /*view*/) {
    recipe_ = next_recipe_;
    leg_ = Leg::begin;
  }

  Action step(const View& view) {
    const bool on = is_on(view);
    inside_ = on ? view.position : inside_;
    return leg_ < Leg::clear ? find_edge(view, on)
                             : (leg_ < Leg::index_run_up ? take_edge(view, on) : take_index(view));
  }

 protected:
  // The recipe is for the next run. The speed is in the axis's unit.
  void choose(const Recipe& recipe, double speed) {
    choose(recipe);
    search_speed_ = speed / units_per_turn_;
  }
  [[nodiscard]] bool has_switch() const { return static_cast<bool>(switch_); }
  [[nodiscard]] bool is_bounded() const { return max_travel_ > 0; }

 private:
  enum class Leg : uint8_t {
    begin,
    search,
    turn,
    enter,
    cross,
    leave,
    clear,
    approach,
    dip,
    emerge,
    index_run_up,
    index,
    finish
  };

  // An index that lies on the edge is taken every time, rather than by chance.
  static constexpr double kIndexMarginTurns = 0.002;
  static constexpr double kEdgeMarginTurns = 0.05;

  [[nodiscard]] bool is_on(const View& view) const {
    if (recipe_.sensor == Sensor::input_bits) {
      return ((view.input_bits ^ recipe_.bits.inverted) & recipe_.bits.mask) != 0;
    }
    return recipe_.sensor == Sensor::home ? switch_.active() : shows(view, own_limit_switch());
  }

  [[nodiscard]] uint32_t own_limit_switch() const {
    if (recipe_.sensor == Sensor::min_switch) {
      return PA_VIEW_MIN_SWITCH;
    }
    return recipe_.sensor == Sensor::max_switch ? uint32_t{PA_VIEW_MAX_SWITCH} : 0;
  }

  [[nodiscard]] uint32_t turning_switch() const {
    if (recipe_.cam_search == 0) {
      return 0;
    }
    return recipe_.cam_search > 0 ? PA_VIEW_MAX_SWITCH : PA_VIEW_MIN_SWITCH;
  }

  Action set_out(const View& view, bool on) {
    home_ = view.position;
    heading_ = recipe_.cam_search != 0 ? recipe_.cam_search : recipe_.active_side;
    if (recipe_.sensor == Sensor::none) {
      return recipe_.index == 0 ? homed(home_) : seek_index();
    }
    return on ? leave(view, Leg::leave) : search(view);
  }

  Action watch_search(const View& view, bool on) {
    if (on || (heading_ == recipe_.cam_search && shows(view, turning_switch()))) {
      return brake(on ? Leg::enter : Leg::turn);
    }
    return shows(view, PA_VIEW_MOVING)
               ? wait()
               : fail(
                     "no switch within {limit} {unit}; check its wiring and the way of the "
                     "search",
                     0, max_travel_);
  }

  Action find_edge(const View& view, bool on) {
    const bool moving = shows(view, PA_VIEW_MOVING);
    switch (leg_) {
      case Leg::begin:
        return set_out(view, on);
      case Leg::search:
        return watch_search(view, on);
      case Leg::turn:
        heading_ = -recipe_.cam_search;
        return moving ? wait() : search(view);
      case Leg::enter:
        // Braking may have carried it right over a short switch.
        return moving
                   ? wait()
                   : leave(view, !on && heading_ == recipe_.active_side ? Leg::cross : Leg::leave);
      default:
        leg_ = on ? Leg::leave : leg_;
        if (!on && leg_ == Leg::leave) {
          return brake(Leg::clear);
        }
        return moving ? wait()
                      : fail(
                            "the switch did not go off within {limit} {unit}; check whether it is "
                            "stuck",
                            0, max_backoff_);
    }
  }

  Action take_edge(const View& view, bool on) {
    const bool settled = shows(view, PA_VIEW_SETTLED);
    const double margin = kEdgeMarginTurns + 4 * period_s_ * search_speed_;
    if (leg_ == Leg::clear || leg_ == Leg::dip) {
      const bool inward = leg_ == Leg::clear;
      if (!settled) {
        return wait();
      }
      if (on == inward) {
        return fail(
            "the switch changed while the axis stood clear of its edge; check it for chatter");
      }
      const double fine = static_cast<double>(view.resolution) / (4 * period_s_);
      const double speed = latch_speed_ > 0
                               ? latch_speed_
                               : std::clamp(fine, search_speed_ / 100, search_speed_ / 10);
      return inward ? go(Leg::approach, inside_, recipe_.active_side * margin, speed)
                    : go(Leg::emerge, home_, -recipe_.active_side * margin, speed);
    }
    if (on != (leg_ == Leg::approach)) {
      return shows(view, PA_VIEW_MOVING)
                 ? wait()
                 : fail("the switch's edge is not where it was; check its wiring");
    }
    home_ = view.position;
    if (leg_ == Leg::approach && recipe_.latch != recipe_.active_side) {
      return go(Leg::dip, home_, recipe_.active_side * 5 * kIndexMarginTurns, search_speed_);
    }
    return recipe_.index != 0
               ? go(Leg::index_run_up, home_, -recipe_.index * kIndexMarginTurns, search_speed_)
               : finish();
  }

  Action take_index(const View& view) {
    if (leg_ != Leg::index) {
      if (!shows(view, PA_VIEW_SETTLED)) {
        return wait();
      }
      return leg_ == Leg::finish ? homed(home_) : seek_index();
    }
    if (shows(view, PA_VIEW_INDEX)) {
      index_distance_ =
          recipe_.index * to_turns(distance(home_, view.index_position)) * units_per_turn_;
      home_ = view.index_position;
      return finish();
    }
    return shows(view, PA_VIEW_MOVING)
               ? wait()
               : fail("no index pulse within a turn; check the encoder's index wire");
  }

  Action go(Leg leg, Position from, double turns, double speed) {
    leg_ = leg;
    Action next = move(advanced(from, from_turns(turns)), speed);
    next.expected_switches = own_limit_switch() | (leg == Leg::search ? turning_switch() : 0);
    return next;
  }

  Action brake(Leg leg) {
    leg_ = leg;
    return stop();
  }

  Action search(const View& view) {
    return go(Leg::search, view.position, heading_ * max_travel_ / units_per_turn_, search_speed_);
  }
  Action leave(const View& view, Leg leg) {
    return go(leg, view.position, -recipe_.active_side * max_backoff_ / units_per_turn_,
              search_speed_);
  }
  Action seek_index() {
    return go(Leg::index, home_, recipe_.index * (1 + kEdgeMarginTurns), search_speed_ / 2);
  }
  Action finish() { return go(Leg::finish, home_, 0, search_speed_); }

  Recipe recipe_;
  Recipe next_recipe_;
  Input switch_;
  double units_per_turn_;
  double period_s_;
  double search_speed_;  // Turns a second, like the next; that one is NaN unless given.
  double latch_speed_ = kNotANumber;
  double max_travel_ = 0;  // In the axis's unit, like the next.
  double max_backoff_ = 0;

  Leg leg_ = Leg::begin;
  int heading_ = 0;
  Position inside_ = 0;  // Where the switch was last seen on.
  Position home_ = 0;
  double index_distance_ = 0;
};

}  // namespace polyaxis::homing

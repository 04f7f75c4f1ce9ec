// Finds the switch quickly, leaves it, and comes back slowly. Wherever the axis starts, the edge is
// taken in the same direction at the same speed, so it is the same edge.
#include <algorithm>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class SwitchHoming : public Procedure {
 public:
  static constexpr const char* kName = "switch";
  static constexpr const char* kSummary = "Homing on a switch's edge, or on the index next to it.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;

  static constexpr Setting kInput{.key = "input", .type = Type::input, .help = "The home switch."};
  static constexpr Setting kVelocity{.key = "velocity",
                                     .unit = "unit/s",
                                     .min = -1e9,
                                     .max = 1e9,
                                     .help = "Of the search; its sign points to the switch."};
  static constexpr Setting kLatchSpeed{
      .key = "latch_speed",
      .unit = "unit/s",
      .min = 1e-6,
      .max = 1e9,
      .optional = true,
      .help =
          "Of the last approach. Default: a count in four cycles, within 1 to 10 % of the search."};
  static constexpr Setting kIndex{
      .key = "index",
      .type = Type::boolean,
      .fallback = 0,
      .help = "Home is the first index pulse on the way off the switch."};
  static constexpr Setting kMaxTravel{
      .key = "max_travel",
      .unit = "unit",
      .min = 1e-6,
      .max = 1e9,
      .optional = true,
      .help = "Bounds the search. Default: 110 % of the span of the soft limits."};
  static constexpr Setting kMaxBackoff{
      .key = "max_backoff",
      .unit = "unit",
      .min = 1e-6,
      .max = 1e9,
      .optional = true,
      .help = "Bounds the way off the switch. Default: a quarter of max_travel."};
  static constexpr auto kSettings =
      declare(kInput, kVelocity, kLatchSpeed, kIndex, kMaxTravel, kMaxBackoff);

  explicit SwitchHoming(Setup& setup)
      : switch_(setup.open<Input>(kInput)),
        units_per_turn_(setup.axis_number("travel_per_rev")),
        period_s_(setup.period_s()),
        toward_(setup.number(kVelocity) < 0 ? -1 : 1),
        search_speed_(std::abs(setup.number(kVelocity)) / units_per_turn_),
        latch_speed_(setup.number(kLatchSpeed) / units_per_turn_),
        max_travel_(setup.derive(
            kMaxTravel, 1.1 * (setup.axis_number("limits.max") - setup.axis_number("limits.min")))),
        max_backoff_(setup.derive(kMaxBackoff, max_travel_ / 4)),
        use_index_(setup.boolean(kIndex)) {
    check(setup);
    setup.publish({.key = "index_distance",
                   .unit = "unit",
                   .help = "From the edge to the index. Keep it well clear of a whole turn."},
                  index_distance_);
  }

  void start(const View& /*view*/) { leg_ = Leg::begin; }

  Action step(const View& view) {
    const bool on_switch = switch_.active();
    const bool moving = (view.flags & PA_VIEW_MOVING) != 0;
    switch (leg_) {
      case Leg::begin:
        return on_switch
                   ? leave(view)
                   : go(Leg::search, view.position, max_travel_ / units_per_turn_, search_speed_);
      case Leg::search:
        if (on_switch) {
          return brake(Leg::enter);
        }
        return moving ? wait()
                      : fail(
                            "no switch within {limit} {unit}; check its wiring and the sign of "
                            "homing.velocity",
                            0, max_travel_);
      case Leg::enter:
        return moving ? wait() : leave(view);
      case Leg::leave:
        if (!on_switch) {
          return brake(Leg::clear);
        }
        return moving
                   ? wait()
                   : fail("the switch is still on after {limit} {unit}; check whether it is stuck",
                          0, max_backoff_);
      case Leg::clear:
        return (view.flags & PA_VIEW_SETTLED) == 0 ? wait() : approach(view, on_switch);
      case Leg::approach:
        if (on_switch) {
          home_ = view.position;
          return use_index_ ? go(Leg::run_up, home_, kIndexMarginTurns, search_speed_) : finish();
        }
        return moving ? wait() : fail("the switch did not come on again; check its wiring");
      default:
        return step_after_edge(view, moving);
    }
  }

 private:
  enum class Leg : uint8_t { begin, search, enter, leave, clear, approach, run_up, index, finish };

  // An index that lies on the edge is taken every time, rather than by chance.
  static constexpr double kIndexMarginTurns = 0.002;
  static constexpr double kEdgeMarginTurns = 0.05;

  void check(Setup& setup) const {
    const double speed = std::abs(setup.number(kVelocity));
    if (const double limit = setup.axis_number("limits.velocity"); speed < 1e-6 || speed > limit) {
      setup.refuse(kVelocity,
                   "is {value}; keep its sign, and give a size above 0 and within limits.velocity, "
                   "{limit} {unit}/s",
                   setup.number(kVelocity), limit);
    } else if (latch_speed_ > search_speed_) {
      setup.refuse(kLatchSpeed, "is {value}; give at most the search's {limit} {unit}/s",
                   setup.number(kLatchSpeed), speed);
    }
    if (std::isnan(max_travel_)) {
      setup.refuse(kMaxTravel, "the search has no bound; give this, or limits.min and limits.max");
    } else if (const double most = kMaxTurns * units_per_turn_;
               std::max(max_travel_, max_backoff_) > most) {
      setup.refuse(max_travel_ > most ? kMaxTravel : kMaxBackoff,
                   "is too far; give at most {limit} {unit}", 0, most);
    }
    if (use_index_ && !(setup.axis_number("encoder.index") > 0)) {
      setup.refuse(kIndex, "the axis has no encoder with an index; remove this key");
    }
  }

  Action step_after_edge(const View& view, bool moving) {
    if (leg_ == Leg::run_up) {
      return (view.flags & PA_VIEW_SETTLED) == 0
                 ? wait()
                 : go(Leg::index, home_, -1 - kEdgeMarginTurns, search_speed_ / 2);
    }
    if (leg_ == Leg::finish) {
      return (view.flags & PA_VIEW_SETTLED) == 0 ? wait() : homed(home_);
    }
    if ((view.flags & PA_VIEW_INDEX) != 0) {
      index_distance_ = toward_ * to_turns(distance(view.index_position, home_)) * units_per_turn_;
      home_ = view.index_position;
      return finish();
    }
    return moving ? wait() : fail("no index pulse within a turn; check the encoder's index wire");
  }

  // Goes this many turns toward the switch from a place.
  Action go(Leg leg, Position from, double turns, double speed) {
    leg_ = leg;
    return move(advanced(from, from_turns(toward_ * turns)), speed);
  }

  Action brake(Leg leg) {
    leg_ = leg;
    return stop();
  }

  Action leave(const View& view) {
    inside_ = view.position;
    return go(Leg::leave, view.position, -max_backoff_ / units_per_turn_, search_speed_);
  }

  Action approach(const View& view, bool on_switch) {
    if (on_switch) {
      return fail("the switch came on again after the axis had left it; check it for chatter");
    }
    const double fine = static_cast<double>(view.resolution) / (4 * period_s_);
    const double derived = std::clamp(fine, search_speed_ / 100, search_speed_ / 10);
    return go(Leg::approach, inside_, kEdgeMarginTurns, latch_speed_ > 0 ? latch_speed_ : derived);
  }

  Action finish() { return go(Leg::finish, home_, 0, search_speed_); }

  Input switch_;
  double units_per_turn_;
  double period_s_;
  double toward_;
  double search_speed_;  // Turns a second, like the next; that one is NaN unless given.
  double latch_speed_;
  double max_travel_;  // In the axis's unit, like the next.
  double max_backoff_;
  bool use_index_;

  Leg leg_ = Leg::begin;
  Position inside_ = 0;  // A place where the switch is known to be on.
  Position home_ = 0;
  double index_distance_ = 0;
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::SwitchHoming)

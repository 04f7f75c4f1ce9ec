// Drives into the frame with little current. Home is where the axis stands and falls behind its
// command.
#pragma once

#include "plugins/procedure/common/search.hpp"

namespace polyaxis::homing {

class HardStopHoming : public Procedure {
 public:
  static constexpr const char* kName = "hard_stop";
  static constexpr const char* kSummary = "Homing against a hard stop.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES | PA_PROCEDURE_PUSHES;

  static constexpr Setting kCurrent{
      .key = "current",
      .unit = "A",
      .min = 1e-3,
      .max = 1e4,
      .optional = true,
      .help = "The most that it pushes with. Default: half of motor.rated_current."};
  static constexpr Setting kLag{.key = "lag",
                                .unit = "unit",
                                .min = 1e-9,
                                .max = 1e9,
                                .optional = true,
                                .help =
                                    "The following error that shows the stop. Default: 1/40 turn, "
                                    "or half its limit if that is less."};
  static constexpr Setting kClearance{
      .key = "clearance",
      .unit = "unit",
      .min = 1e-9,
      .max = 1e9,
      .optional = true,
      .help = "How far from the stop it ends. Default: a tenth of a turn."};
  static constexpr auto kSettings = declare(kVelocity, kCurrent, kLag, kClearance, kMaxTravel);

  explicit HardStopHoming(Setup& setup)
      : units_per_turn_(setup.axis_number("travel_per_rev")),
        toward_(setup.number(kVelocity) < 0 ? -1 : 1),
        speed_(checked_speed(setup, kVelocity)),
        max_travel_(checked_travel(setup)),
        clearance_turns_(checked_length(setup, kClearance, units_per_turn_ / 10) / units_per_turn_),
        current_a_(static_cast<float>(
            setup.derive(kCurrent, setup.axis_number("motor.rated_current") / 2))) {
    const double limit = setup.axis_number("limits.following_error");
    const double lag =
        setup.derive(kLag, limit / 2 < units_per_turn_ / 40 ? limit / 2 : units_per_turn_ / 40);
    lag_turns_ = lag / units_per_turn_;
    if (lag >= limit) {
      setup.refuse(kLag, "would be a fault; give less than limits.following_error, {limit} {unit}",
                   0, limit);
    }
  }

  void start(const View& /*view*/) { leg_ = Leg::begin; }

  Action step(const View& view) {
    switch (leg_) {
      case Leg::begin: {
        leg_ = Leg::search;
        Action next = move(
            advanced(view.position, from_turns(toward_ * max_travel_ / units_per_turn_)), speed_);
        next.current_a = current_a_;
        return next;
      }
      case Leg::search:
        if (toward_ * static_cast<double>(view.following_error) > lag_turns_ &&
            static_cast<double>(std::abs(view.velocity)) < speed_ / 4) {
          leg_ = Leg::touch;
          home_ = view.position;
          return yield();
        }
        return shows(view, PA_VIEW_MOVING)
                   ? wait()
                   : fail("no stop within {limit} {unit}; check the sign of homing.velocity", 0,
                          max_travel_);
      case Leg::touch:
        leg_ = Leg::retreat;
        return move(advanced(home_, from_turns(-toward_ * clearance_turns_)), speed_);
      default:
        return shows(view, PA_VIEW_SETTLED) ? homed(home_) : wait();
    }
  }

 private:
  enum class Leg : uint8_t { begin, search, touch, retreat };

  double units_per_turn_;
  double toward_;
  double speed_;
  double max_travel_;
  double clearance_turns_;
  float current_a_;
  double lag_turns_ = 0;
  Leg leg_ = Leg::begin;
  Position home_ = 0;
};

}  // namespace polyaxis::homing

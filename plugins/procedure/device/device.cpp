#include <algorithm>

#include "plugins/procedure/common/search.hpp"

namespace polyaxis::homing {
namespace {

class DeviceHoming : public Procedure {
 public:
  static constexpr const char* kName = "device";
  static constexpr const char* kSummary = "Homing by the output's own search for its origin.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;
  static constexpr Setting kBackOff{
      .key = "back_off",
      .unit = "unit",
      .min = 1e-9,
      .max = 1e9,
      .optional = true,
      .help = "How far at a time it leaves the origin, to take its edge. Default: 1/8 turn."};
  static constexpr auto kSettings = declare(kVelocity, kMaxTravel, kBackOff);

  explicit DeviceHoming(Setup& setup)
      : speed_(checked_speed(setup, kVelocity)),
        travel_(checked_travel(setup)),
        back_off_(checked_length(setup, kBackOff, setup.axis_number("travel_per_rev") / 8)),
        turns_per_unit_(std::copysign(1.0, setup.number(kVelocity)) /
                        setup.axis_number("travel_per_rev")) {
    if (setup.axis_number("output.searches") == 0) {
      setup.refuse({}, "the output of {axis} has no search of its own; give plugin = \"switch\"");
    }
  }

  void start(const View& /*view*/) {
    leg_ = Leg::none;
    backed_off_ = 0;
  }

  // A search ends anywhere on the switch, so it backs off until a slow one has had to travel.
  Action step(const View& view) {
    if (leg_ == Leg::none) {
      return begin(Leg::search, view, travel_);
    }
    if (!shows(view, PA_VIEW_SETTLED)) {
      return wait();
    }
    if (leg_ == Leg::back_off) {
      return begin(Leg::latch, view, 2 * back_off_);
    }
    if (!shows(view, PA_VIEW_AT_ORIGIN)) {
      return fail("the device found no origin within {limit} {unit}; check its switch", 0,
                  leg_ == Leg::search ? travel_ : 2 * back_off_);
    }
    if (leg_ == Leg::latch &&
        std::abs(to_float_turns(distance(leg_start_, view.position))) > 1.5F * view.resolution) {
      return homed(view.position);
    }
    if ((backed_off_ += back_off_) > std::max(travel_ / 4, back_off_)) {
      return fail("the origin's switch stays on over {limit} {unit}; check it and its line", 0,
                  backed_off_ - back_off_);
    }
    return begin(Leg::back_off, view, -back_off_);
  }

 private:
  enum class Leg : uint8_t {
    none = PA_ACTION_WAIT,
    search = PA_ACTION_SEARCH,
    back_off = PA_ACTION_MOVE,
    latch = PA_ACTION_LATCH,
  };

  Action begin(Leg leg, const View& view, double length) {
    leg_ = leg;
    leg_start_ = view.position;
    return action(static_cast<uint32_t>(leg),
                  advanced(view.position, from_turns(length * turns_per_unit_)), speed_);
  }

  double speed_;
  double travel_;
  double back_off_;
  double turns_per_unit_;  // Its sign is the search's direction.

  Leg leg_ = Leg::none;
  Position leg_start_ = 0;
  double backed_off_ = 0;
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::DeviceHoming)

#include <utility>

#include "plugins/procedure/common/search.hpp"

namespace polyaxis::homing {
namespace {

class DeviceHoming : public Procedure {
 public:
  static constexpr const char* kName = "device";
  static constexpr const char* kSummary = "Homing by the output's own search for its origin.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;
  static constexpr auto kSettings = declare(kVelocity, kMaxTravel);

  explicit DeviceHoming(Setup& setup)
      : speed_(checked_speed(setup, kVelocity)),
        travel_(checked_travel(setup)),
        reach_turns_(std::copysign(travel_, setup.number(kVelocity)) /
                     setup.axis_number("travel_per_rev")) {
    if (setup.axis_number("output.searches") == 0) {
      setup.refuse({}, "the output of {axis} has no search of its own; give plugin = \"switch\"");
    }
  }

  void start(const View& /*view*/) { begun_ = false; }

  Action step(const View& view) {
    if (!std::exchange(begun_, true)) {
      return action(PA_ACTION_SEARCH, advanced(view.position, from_turns(reach_turns_)), speed_);
    }
    if (!shows(view, PA_VIEW_SETTLED)) {
      return wait();
    }
    return shows(view, PA_VIEW_AT_ORIGIN)
               ? homed(view.position)
               : fail("the device found no origin within {limit} {unit}; check its switch", 0,
                      travel_);
  }

 private:
  double speed_;
  double travel_;
  double reach_turns_;
  bool begun_ = false;
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::DeviceHoming)

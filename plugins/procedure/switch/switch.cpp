#include "plugins/procedure/common/edge_homing.hpp"

namespace polyaxis::homing {
namespace {

class SwitchHoming : public EdgeHoming {
 public:
  static constexpr const char* kName = "switch";
  static constexpr const char* kSummary = "Homing on a switch's edge, or on the index next to it.";

  static constexpr Setting kInput{.key = "input", .type = Type::input, .help = "The home switch."};
  static constexpr Setting kIndex{
      .key = "index",
      .type = Type::boolean,
      .fallback = 0,
      .help = "Home is the first index pulse on the way off the switch."};
  static constexpr auto kSettings =
      declare(kInput, kVelocity, kLatchSpeed, kIndex, kMaxTravel, kMaxBackoff);

  explicit SwitchHoming(Setup& setup)
      : EdgeHoming(setup, recipe(setup), kVelocity, setup.open<Input>(kInput)) {}

 private:
  static Recipe recipe(const Setup& setup) {
    const int toward = setup.number(kVelocity) < 0 ? -1 : 1;
    return {Sensor::home, toward, toward, setup.boolean(kIndex) ? -toward : 0};
  }
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::SwitchHoming)

// The homing methods of CiA 402, as recipes.
#include <array>

#include "plugins/procedure/common/edge_homing.hpp"

namespace polyaxis::homing {
namespace {

// Methods 1 to 14. Each of 17 to 30 is the one 16 below it, without the index.
constexpr std::array<Recipe, 14> kMethods{{
    // sensor, active side, latch, index, cam search
    {Sensor::min_switch, -1, 1, 1},
    {Sensor::max_switch, 1, -1, -1},
    {Sensor::home, 1, -1, -1},
    {Sensor::home, 1, 1, 1},
    {Sensor::home, -1, 1, 1},
    {Sensor::home, -1, -1, -1},
    {Sensor::home, 1, -1, -1, 1},
    {Sensor::home, 1, 1, 1, 1},
    {Sensor::home, -1, -1, -1, 1},
    {Sensor::home, -1, 1, 1, 1},
    {Sensor::home, -1, 1, 1, -1},
    {Sensor::home, -1, -1, -1, -1},
    {Sensor::home, 1, 1, 1, -1},
    {Sensor::home, 1, -1, -1, -1},
}};

class Cia402Homing : public EdgeHoming {
 public:
  static constexpr const char* kName = "cia402";
  static constexpr const char* kSummary = "The homing methods of CiA 402.";

  static constexpr Setting kMethod{.key = "method",
                                   .type = Type::integer,
                                   .min = 1,
                                   .max = 37,
                                   .help = "1 to 14, 17 to 30, 33 to 35, or 37."};
  static constexpr Setting kInput{.key = "input",
                                  .type = Type::input,
                                  .optional = true,
                                  .help = "The home switch, for 3 to 14 and 19 to 30."};
  static constexpr Setting kSpeed{.key = "speed",
                                  .unit = "unit/s",
                                  .min = 1e-6,
                                  .max = 1e9,
                                  .optional = true,
                                  .help = "Of the search. Default: a tenth of limits.velocity."};
  static constexpr auto kSettings =
      declare(kMethod, kInput, kSpeed, kLatchSpeed, kMaxTravel, kMaxBackoff);

  explicit Cia402Homing(Setup& setup) : Cia402Homing(setup, recipe(setup)) {}

 private:
  Cia402Homing(Setup& setup, const Recipe& chosen)
      : EdgeHoming(setup, chosen, kSpeed,
                   chosen.sensor == Sensor::home ? setup.open<Input>(kInput) : Input()) {
    const bool needs_min = chosen.sensor == Sensor::min_switch || chosen.cam_search < 0;
    const bool needs_max = chosen.sensor == Sensor::max_switch || chosen.cam_search > 0;
    if ((needs_min || needs_max) &&
        !(setup.axis_number(needs_min ? "limits.min_switch" : "limits.max_switch") > 0)) {
      setup.refuse(kMethod, needs_min ? "uses the lower limit switch; give limits.min_switch"
                                      : "uses the upper limit switch; give limits.max_switch");
    }
  }

  static Recipe recipe(Setup& setup) {
    setup.derive(kSpeed, setup.axis_number("limits.velocity") / 10);
    const auto method = static_cast<size_t>(setup.integer(kMethod));
    if (method >= 33 && method != 36) {
      return {.index = method > 34 ? 0 : (method == 33 ? -1 : 1)};
    }
    if (method > 30 || (method - 1) % 16 >= kMethods.size()) {
      setup.refuse(kMethod, "{value} is reserved; give 1 to 14, 17 to 30, 33 to 35, or 37",
                   static_cast<double>(method));
      return {};
    }
    Recipe chosen = kMethods[(method - 1) % 16];
    chosen.index = method > 16 ? 0 : chosen.index;
    return chosen;
  }
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::Cia402Homing)

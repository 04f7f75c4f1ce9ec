// The homing methods of CiA 402, as recipes.
#include <array>
#include <optional>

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
                                   .live = true,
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
                                  .live = true,
                                  .help = "Of the search. Default: a tenth of limits.velocity."};
  static constexpr auto kSettings =
      declare(kMethod, kInput, kSpeed, kLatchSpeed, kMaxTravel, kMaxBackoff);

  explicit Cia402Homing(Setup& setup) : Cia402Homing(setup, first_recipe(setup)) {}

  Reason retune(const Settings& settings) {
    const std::optional<Recipe> chosen = recipe_of(settings);
    const char* const problem = chosen ? lack_for(*chosen) : kReserved;
    if (problem != nullptr) {
      return {problem, settings.number(kMethod)};
    }
    choose(*chosen, settings.number(kSpeed));
    return EdgeHoming::retune(settings);
  }

 private:
  static constexpr const char* kReserved =
      "{value} is reserved; give 1 to 14, 17 to 30, 33 to 35, or 37";

  // The method may change, so it takes the switch and the bound wherever there is one.
  Cia402Homing(Setup& setup, const Recipe& chosen)
      : EdgeHoming(setup, chosen, kSpeed,
                   chosen.sensor == Sensor::home || setup.given(kInput) ? setup.open<Input>(kInput)
                                                                        : Input(),
                   setup.given(kMaxTravel) || setup.axis_number("modulo") > 0 ||
                       setup.axis_number("limits.max") > setup.axis_number("limits.min")),
        has_min_(setup.axis_number("limits.min_switch") > 0),
        has_max_(setup.axis_number("limits.max_switch") > 0),
        has_index_(setup.axis_number("encoder.index") > 0) {
    if (const char* const problem = lacking_limit_switch(chosen)) {
      setup.refuse(kMethod, problem);
    }
  }

  static Recipe first_recipe(Setup& setup) {
    setup.derive(kSpeed, setup.axis_number("limits.velocity") / 10);
    const std::optional<Recipe> chosen = recipe_of(setup);
    if (!chosen) {
      setup.refuse(kMethod, kReserved, setup.number(kMethod));
    }
    return chosen.value_or(Recipe{});
  }

  static std::optional<Recipe> recipe_of(const Settings& settings) {
    const auto method = static_cast<size_t>(settings.integer(kMethod));
    if (method >= 33 && method != 36) {
      return Recipe{.index = method > 34 ? 0 : (method == 33 ? -1 : 1)};
    }
    if (method > 30 || (method - 1) % 16 >= kMethods.size()) {
      return std::nullopt;
    }
    Recipe chosen = kMethods[(method - 1) % 16];
    chosen.index = method > 16 ? 0 : chosen.index;
    return chosen;
  }

  [[nodiscard]] const char* lacking_limit_switch(const Recipe& chosen) const {
    if ((chosen.sensor == Sensor::min_switch || chosen.cam_search < 0) && !has_min_) {
      return "uses the lower limit switch; give limits.min_switch";
    }
    return (chosen.sensor == Sensor::max_switch || chosen.cam_search > 0) && !has_max_
               ? "uses the upper limit switch; give limits.max_switch"
               : nullptr;
  }

  [[nodiscard]] const char* lack_for(const Recipe& chosen) const {
    if (chosen.sensor == Sensor::home && !has_switch()) {
      return "method {value} uses the home switch; give homing.input in the machine file";
    }
    if (chosen.index != 0 && !has_index_) {
      return "method {value} uses an index, which the encoder lacks; choose one without";
    }
    return chosen.sensor != Sensor::none && !is_bounded()
               ? "method {value} searches; give homing.max_travel in the machine file"
               : lacking_limit_switch(chosen);
  }

  bool has_min_;
  bool has_max_;
  bool has_index_;
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::Cia402Homing)

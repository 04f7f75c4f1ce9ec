// What the homing procedures that move have in common: their speed, and the bound on their travel.
#pragma once

#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis::homing {

inline constexpr Setting kVelocity{.key = "velocity",
                                   .unit = "unit/s",
                                   .min = -1e9,
                                   .max = 1e9,
                                   .help = "Of the search; its sign says which way."};
inline constexpr Setting kMaxTravel{
    .key = "max_travel",
    .unit = "unit",
    .min = 1e-6,
    .max = 1e9,
    .optional = true,
    .help = "Bounds the search. Default: 110 % of the span of the soft limits, or of the modulo."};

inline constexpr const char* kTurnsLost =
    "the encoder has lost its turn count; check its battery, jog the axis to its zero, and request "
    "clear_turns";

inline bool shows(const pa_procedure_view& view, uint32_t flag) { return (view.flags & flag) != 0; }

// Returns turns a second.
inline double checked_speed(Setup& setup, const Setting& setting) {
  const double speed = std::abs(setup.number(setting));
  if (const double limit = setup.axis_number("limits.velocity"); speed < 1e-6 || speed > limit) {
    setup.refuse(setting,
                 "is {value}; keep its sign, and give a size above 0 and within limits.velocity, "
                 "{limit} {unit}/s",
                 setup.number(setting), limit);
  }
  return speed / setup.axis_number("travel_per_rev");
}

// Returns the axis's unit.
inline double checked_length(Setup& setup, const Setting& setting, double derived) {
  const double length = setup.derive(setting, derived);
  if (const double most = kMaxTurns * setup.axis_number("travel_per_rev"); length > most) {
    setup.refuse(setting, "is too far; give at most {limit} {unit}", 0, most);
  }
  return length;
}

inline double checked_travel(Setup& setup) {
  const double span = setup.axis_number("limits.max") - setup.axis_number("limits.min");
  const double travel = checked_length(
      setup, kMaxTravel, 1.1 * (std::isnan(span) ? setup.axis_number("modulo") : span));
  if (std::isnan(travel)) {
    setup.refuse(kMaxTravel, "the search has no bound; give this, or limits.min and limits.max");
  }
  return travel;
}

}  // namespace polyaxis::homing

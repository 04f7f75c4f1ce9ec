// What the phasing procedures that drive a field of their own have in common.
#pragma once

#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis::phasing {

inline constexpr Setting kCurrent{
    .key = "current",
    .unit = "A",
    .min = 1e-3,
    .max = 1e4,
    .optional = true,
    .help = "The most that it pulls with. Default: motor.rated_current."};

// Angles are in electrical turns, and from where the rotor stood at the start.
struct Pull {
  Pull(Setup& setup, double least_counts)
      : pole_pairs(static_cast<float>(setup.axis_number("motor.pole_pairs"))),
        current_a(
            static_cast<float>(setup.derive(kCurrent, setup.axis_number("motor.rated_current")))),
        swing_rad_s(std::sqrt(setup.axis_number("motor.torque_constant") * setup.number(kCurrent) *
                              setup.axis_number("motor.pole_pairs") /
                              setup.axis_number("motor.inertia"))) {
    if (const double peak_a = setup.axis_number("motor.peak_current");
        setup.number(kCurrent) > peak_a) {
      setup.refuse(kCurrent, "is {value} A; give at most motor.peak_current, {limit} A",
                   setup.number(kCurrent), peak_a);
    }
    if (const double counts =
            setup.axis_number("encoder.counts_per_rev") / setup.axis_number("motor.pole_pairs");
        counts < least_counts) {
      setup.refuse(
          {}, "the encoder has {value} counts in an electrical turn; this phasing needs {limit}",
          counts, least_counts);
    }
  }

  [[nodiscard]] float rotor(const pa_procedure_view& view) const {
    return to_float_turns(distance(origin, view.position)) * pole_pairs;
  }
  // The phase offset, if the rotor started at this angle.
  [[nodiscard]] Angle offset_for(float start) const {
    return to_angle(start) - static_cast<Angle>(origin) * static_cast<Angle>(pole_pairs);
  }
  // The length of this many of the rotor's swings in the field.
  [[nodiscard]] uint32_t cycles_of(double swings, double period_s, double least) const {
    const double cycles = swings * kRadiansPerTurn / swing_rad_s / period_s;
    return static_cast<uint32_t>(cycles > least ? (cycles < 1e7 ? cycles : 1e7) : least);
  }

  float pole_pairs;
  float current_a;
  double swing_rad_s;  // The rotor swings in the field like a pendulum.
  Position origin = 0;
};

}  // namespace polyaxis::phasing

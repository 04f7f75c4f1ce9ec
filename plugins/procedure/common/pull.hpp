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
    .live = true,
    .help = "The most that it pulls with. Default: motor.rated_current."};

inline constexpr const char* kTooCoarse =
    "the encoder has {value} counts in an electrical turn; this phasing needs {limit}";

// It follows a change of the motor's pole pairs, from its next start.
struct Phasing : Procedure {
  static constexpr uint32_t kFeatures = PA_PROCEDURE_PHASES;

  explicit Phasing(const Setup& setup) : pole_pairs(setup.pole_pairs()) {}

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_POLE_PAIRS ? &pole_pairs : nullptr;
  }

  pa_pole_pairs_v1 pole_pairs;
};

// Angles are in electrical turns, and from where the rotor stood at the start.
class Pull {
 public:
  Pull(Setup& setup, double least_counts)
      : period_s(setup.period_s()),
        rated_a_(setup.axis_number("motor.rated_current")),
        peak_a_(setup.axis_number("motor.peak_current")),
        rad_s2_per_amp_(setup.axis_number("motor.torque_constant") /
                        setup.axis_number("motor.inertia")) {
    if (const Reason refusal = retune(setup); refusal.text != nullptr) {
      setup.refuse(kCurrent, refusal.text, refusal.value, refusal.limit);
    }
    if (const double counts =
            setup.axis_number("encoder.counts_per_rev") / setup.axis_number("motor.pole_pairs");
        counts < least_counts) {
      setup.refuse({}, kTooCoarse, counts, least_counts);
    }
  }

  Reason retune(Settings& settings) {
    const double wanted_a = settings.derive(kCurrent, rated_a_);
    if (wanted_a > peak_a_) {
      return {"is {value} A; give at most motor.peak_current, {limit} A", wanted_a, peak_a_};
    }
    next_current_a_ = wanted_a;
    return {};
  }

  void begin(const pa_procedure_view& view, uint32_t its_pole_pairs) {
    origin = view.position;
    pole_pairs = static_cast<float>(its_pole_pairs);
    current_a = static_cast<float>(next_current_a_);
    swing_rad_s = next_swing_rad_s(its_pole_pairs);
  }
  [[nodiscard]] double next_swing_rad_s(uint32_t its_pole_pairs) const {
    return std::sqrt(rad_s2_per_amp_ * next_current_a_ * its_pole_pairs);
  }

  [[nodiscard]] float rotor(const pa_procedure_view& view) const {
    return to_float_turns(distance(origin, view.position)) * pole_pairs;
  }
  // The phase offset, if the rotor started at this angle.
  [[nodiscard]] Angle offset_for(float start) const {
    return to_angle(start) - static_cast<Angle>(origin) * static_cast<Angle>(pole_pairs);
  }
  // The length of this many of the rotor's swings in the field.
  [[nodiscard]] uint32_t cycles_of(double swings, double least) const {
    const double cycles = swings * kRadiansPerTurn / swing_rad_s / period_s;
    return static_cast<uint32_t>(cycles > least ? (cycles < 1e7 ? cycles : 1e7) : least);
  }

  double period_s;
  float pole_pairs = 1;
  float current_a = 0;
  double swing_rad_s = 1;  // The rotor swings in the field like a pendulum.
  Position origin = 0;

 private:
  double rated_a_;
  double peak_a_;
  double rad_s2_per_amp_;
  double next_current_a_ = 0;
};

}  // namespace polyaxis::phasing

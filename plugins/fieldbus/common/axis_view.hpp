// What the modes of one axis share: the axis, its objects, and the bus's way of counting positions.
#pragma once

#include <array>
#include <optional>

#include "axis_link.hpp"
#include "drive_objects.hpp"

namespace polyaxis::cia402 {

// To the nearest whole number in a range. NaN, which stands for no limit, gives the highest.
[[gnu::noinline]] inline uint32_t fitted(double value, double lowest = 0,
                                         double highest = UINT32_MAX) {
  return static_cast<uint32_t>(rounded(value < highest ? std::max(value, lowest) : highest));
}

struct AxisView {
  static constexpr double kWholeRange = 0x1p32;

  [[nodiscard]] double units(Slot at) const { return values[at] * units_per_count; }
  [[nodiscard]] double signed_units(Slot at) const {
    return values.signed_at(at) * units_per_count;
  }
  [[nodiscard]] double torque_nm(Slot at) const {
    return values.signed_at(at) * 1e-6 * values[slot::rated_torque];
  }

  // What 0x607F and 0x6080 allow, in the axis's unit.
  [[nodiscard]] double top_speed() const {
    return std::min<double>(values[slot::max_velocity],
                            values[slot::max_rpm] * (1.0 / 60) * values[slot::feed]) *
           units_per_count;
  }
  [[nodiscard]] Caps profile_caps(double speed) const {
    return {speed, units(slot::profile_acceleration), units(slot::profile_deceleration),
            units(slot::profile_jerk)};
  }

  [[nodiscard]] bool has_range() const {
    return values.signed_at(slot::range_max) > values.signed_at(slot::range_min);
  }
  // After this many counts the position repeats.
  [[nodiscard]] double range() const {
    return has_range() ? (values[slot::range_max] - values[slot::range_min]) + 1.0 : kWholeRange;
  }
  [[nodiscard]] double counts_of(double place) const { return place * counts_per_unit + shift; }

  [[nodiscard, gnu::noinline]] uint32_t position_of(double place) const {
    const double counts = counts_of(place);
    if (!(std::abs(counts) < 0x1p62)) {
      return 0;
    }
    if (!has_range()) {
      return static_cast<uint32_t>(rounded(counts));
    }
    const double above = static_cast<double>(rounded(counts)) - values.signed_at(slot::range_min);
    const double rest = above - range() * static_cast<double>(rounded(above / range()));
    return values[slot::range_min] + fitted(rest < 0 ? rest + range() : rest);
  }

  // The place that a position stands for: of all that it could, the nearest.
  [[nodiscard, gnu::noinline]] double place_of(uint32_t position, double near) const {
    const double circle = modulo > 0 ? modulo * counts_per_unit : range();
    const double counts = static_cast<int32_t>(position) - shift;
    const auto laps = static_cast<double>(rounded((near * counts_per_unit - counts) / circle));
    return (counts + laps * circle) / counts_per_unit;
  }

  // The same place within the axis's own circle, if it has one.
  [[nodiscard, gnu::noinline]] double on_circle(double place) const {
    if (!(modulo > 0)) {
      return place;
    }
    const double rest = place - modulo * static_cast<double>(rounded(place / modulo));
    return rest < 0 ? rest + modulo : rest;
  }

  AxisLink link;
  Values values{};
  double counts_per_unit = 1;
  double units_per_count = 1;
  double shift = 0;   // In counts: what the bus reads at the machine's zero.
  double modulo = 0;  // NaN for none.
  // A target that has had its day is not acted on again until the master changes it.
  // The machine's own homing method and speeds, from before a master first set them.
  std::array<std::optional<double>, 3> own_homing{};
  bool stale_position = false;
  bool stale_velocity = false;
  bool stale_torque = false;
};

}  // namespace polyaxis::cia402

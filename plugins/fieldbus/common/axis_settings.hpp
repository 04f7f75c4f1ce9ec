// The objects of an axis that set it up: their defaults, the values that they take, and those that
// are settings of the machine.
#pragma once

#include "profile_modes.hpp"

namespace polyaxis::cia402 {

constexpr uint32_t mode_bit(Mode mode) { return 1U << (static_cast<uint32_t>(mode) - 1); }

// The kind of ramp, for 0x6086.
inline int32_t profile_type_of(std::string_view trajectory) {
  if (trajectory == "jerk_limited") {
    return 3;
  }
  return trajectory == "trapezoid" || trajectory == "pvt" ? 0 : -1;
}

// The motor, for 0x6402: brushed, brushless, a stepper, or not known.
inline uint32_t motor_type_of(const AxisLink& link) {
  if (link.has(Key::commutation)) {
    return link.text(Key::commutation) == "dc" ? 13 : 10;
  }
  return link.has(Key::pulse) ? 9 : 0;
}

[[gnu::cold]] inline void load_defaults(AxisView& axis, uint32_t counts_per_rev) {
  using namespace slot;
  const AxisLink& link = axis.link;
  const double travel = link.get(Key::travel_per_rev);
  axis.counts_per_unit = travel > 0 ? counts_per_rev / travel : 1;
  axis.units_per_count = 1 / axis.counts_per_unit;
  axis.modulo = link.get(Key::modulo);
  axis.shift = 0;
  const auto counts = [&](Key key) { return link.get(key) * axis.counts_per_unit; };
  const bool is_servo = link.has(Key::commutation);

  Values& values = axis.values = {};
  values[lost_option] = values[shutdown_option] = values[disable_option] = 1;
  values[halt_option] = values[fault_option] = 1;
  values[quick_stop_option] = 2;
  values[velocity_window] = fitted(counts_per_rev / 4.0, 1, UINT16_MAX);
  values[range_max] = axis.modulo > 0 ? fitted(counts(Key::modulo) - 1, 1, INT32_MAX) : 0;
  values[home_offset] = fitted(Homing::home_of(axis) * axis.counts_per_unit, INT32_MIN, INT32_MAX);
  const double top_speed = counts(Key::max_velocity);
  values[max_velocity] = fitted(top_speed + 0.5, 1);
  values[max_rpm] = fitted(top_speed * 60 / counts_per_rev + 0.5, 1);
  values[profile_velocity] = fitted(top_speed / 10, 1);
  values[profile_acceleration] = fitted(counts(Key::acceleration) + 0.5);
  values[profile_deceleration] = fitted(counts(Key::deceleration) + 0.5);
  values[profile_type] = static_cast<uint32_t>(profile_type_of(link.text(Key::trajectory)));
  values[homing_method] = link.has(Key::homing) ? static_cast<uint32_t>(Homing::kOwnMethod) : 37;
  values[period_exponent] = static_cast<uint32_t>(-3);
  values[motor_type] = motor_type_of(link);
  values[rated_torque] =
      is_servo ? fitted(1e3 * link.get(Key::torque_constant) * link.get(Key::rated_current), 1) : 0;
  values[feed] = counts_per_rev;
  values[feed_turns] = 1;
  values[supported_modes] = mode_bit(Mode::pp) | mode_bit(Mode::pv) | mode_bit(Mode::hm) |
                            mode_bit(Mode::csp) | mode_bit(Mode::csv) |
                            (is_servo ? mode_bit(Mode::cst) : 0);
  values[device_type] = link.has(Key::pulse) ? 0x00040192 : 0x00020192;
}

// Whether one of the objects that the profile keeps may take a new value.
[[gnu::noinline]] inline Abort judge(const AxisView& axis, Slot at, uint32_t bits) {
  const auto value = static_cast<int32_t>(bits);
  const auto valid_if = [](bool valid) { return valid ? Abort::none : Abort::invalid_value; };
  switch (at) {
    case slot::mode:
      return valid_if(bits == 0 ||
                      (bits <= 32 && (axis.values[slot::supported_modes] >> (bits - 1) & 1U) != 0));
    case slot::lost_option:  // 0 would let motion outlive its master.
      return valid_if(bits >= 1 && bits <= 3);
    case slot::quick_stop_option:
      return valid_if(bits <= 8);
    case slot::shutdown_option:
    case slot::disable_option:
      return valid_if(bits <= 1);
    case slot::halt_option:
      return valid_if(bits >= 1 && bits <= 4);
    case slot::fault_option:
      return valid_if(bits <= 4);
    case slot::range_min:
    case slot::range_max:
      return axis.modulo > 0 ? Abort::conflict : Abort::none;
    case slot::max_velocity:
    case slot::max_rpm:
      return bits == 0 ? Abort::too_low : Abort::none;
    case slot::profile_type:
      return Abort::invalid_value;
    case slot::homing_method:
      return valid_if(Homing::offers(axis, value));
    case slot::period_exponent:
      return valid_if(value >= -6 && value <= 0);
    default:
      return Abort::none;
  }
}

// In the order of their slots.
inline constexpr auto kSettingKeys =
    std::to_array<Key>({Key::following_window, Key::following_time, Key::in_position,
                        Key::settle_time, Key::abort_deceleration, Key::min, Key::max});

inline Key key_of(Slot at) { return kSettingKeys[at - slot::kKeptCount]; }
inline bool is_time(Slot at) { return at == slot::following_time || at == slot::position_time; }

[[gnu::cold]] inline uint32_t read_setting(const AxisView& axis, Slot at) {
  const double value = axis.link.get(key_of(at));
  if (at == slot::soft_min && std::isnan(value)) {
    return 0x80000000;
  }
  if (at >= slot::soft_min) {
    return fitted(axis.counts_of(value), INT32_MIN, INT32_MAX);
  }
  return is_time(at) ? fitted(1e3 * value, 0, UINT16_MAX) : fitted(value * axis.counts_per_unit);
}

[[gnu::cold]] inline Abort write_setting(AxisView& axis, Slot at, uint32_t bits) {
  // Writing back what was read must not round a setting, or give it a value where it had none.
  if (bits == read_setting(axis, at)) {
    return Abort::none;
  }
  const bool is_place = at >= slot::soft_min;
  const double value = is_place ? (static_cast<int32_t>(bits) - axis.shift) / axis.counts_per_unit
                                : bits / (is_time(at) ? 1e3 : axis.counts_per_unit);
  if (is_place && axis.modulo > 0) {
    return Abort::conflict;
  }
  if (is_place && (at == slot::soft_min ? value >= axis.link.get(Key::max)
                                        : value <= axis.link.get(Key::min))) {
    return Abort::max_below_min;
  }
  if (at == slot::quick_stop_deceleration && value < axis.link.get(Key::deceleration)) {
    return Abort::too_low;
  }
  const pa_operand change = axis.link.change(key_of(at), value);
  const uint32_t outcome = axis.link.set({&change, 1});
  if (outcome == PA_OUTCOME_DONE) {
    return Abort::none;
  }
  const bool is_moving = axis.link.activity() > Activity::ready;
  return outcome == PA_OUTCOME_REFUSED || (is_place && is_moving) ? Abort::wrong_state
                                                                  : Abort::invalid_value;
}

}  // namespace polyaxis::cia402

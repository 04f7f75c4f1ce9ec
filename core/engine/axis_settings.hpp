// An axis's settings in use: their derived defaults, and the rules between them. A `set` runs all
// of this in the cycle, so each setting is looked up only once, at set-up.
#pragma once

#include <cstdint>
#include <optional>

#include "core/engine/axis_tables.hpp"
#include "core/engine/external_output.hpp"
#include "core/engine/feedback.hpp"

namespace polyaxis {

// One setting of a table. If the axis has no such table, it has no value and takes none.
class Knob {
 public:
  Knob(const Table& table, const Setting& setting)
      : table_(&table),
        key_(setting.key),
        found_(table.find(setting.key)),
        value_(found_ != nullptr ? found_ : &kNone) {}

  double operator*() const { return value_->number; }
  [[nodiscard]] bool given() const { return value_->given != 0; }
  [[nodiscard]] const Scope& scope() const { return table_->scope(); }
  [[nodiscard]] const char* key() const { return key_; }

  // As Settings::derive.
  double derive(double derived) {
    if (found_ != nullptr && found_->given == 0) {
      return found_->number = derived;
    }
    return **this;
  }

 private:
  static constexpr pa_value kNone{kNotANumber, kNotANumber, nullptr, 0};

  const Table* table_;
  const char* key_;
  pa_value* found_;
  const pa_value* value_;
};

struct Objection {
  const Knob* blamed = nullptr;
  Reason reason{};
};

// What the axis is made of, as far as its settings depend on that. Any may be null.
struct AxisParts {
  const Feedback* feedback;
  const ExternalOutput* output;
  const Feedback* load;
  double load_ratio;  // Motor turns for a turn of the load's encoder.

  [[nodiscard]] bool measures() const {
    return feedback != nullptr || output->has(PA_OUTPUT_MEASURES);
  }
  [[nodiscard]] float resolution_turns() const;
};

class AxisSettings {
 public:
  AxisSettings(const AxisTables& tables, uint32_t period_ns);

  // Once, since the regulator's defaults follow from it. Returns it in radians a second.
  double derive_velocity_bandwidth(const Feedback& feedback);
  // Once the encoder's resolution is known, and before the rest.
  void fit(const AxisParts& parts);
  void derive_rates();
  void derive_tolerances();
  // After `derive_rates`.
  [[nodiscard]] std::optional<Objection> check() const;
  // Of what is allowed but doubtful.
  void warn(SetupContext& context) const;

  [[nodiscard]] double to_turns(const Knob& knob) const { return *knob / units_per_turn; }
  [[nodiscard]] uint32_t to_cycles(double time_s) const {
    return static_cast<uint32_t>(time_s / period_s + (1 - 1e-6));
  }

  double units_per_turn;
  double period_s;
  // Its zero is the absolute encoder's.
  bool trusts_encoder_zero = false;

  Knob speed_override, inhibit_mask;
  Knob in_position, settle_time, settle_timeout, enable_timeout;
  Knob min, max, velocity, acceleration, deceleration, abort_deceleration, jerk, following_error;
  Knob slow_velocity;
  Knob rated_current, peak_current, current_limit;
  Knob max_bad_frames, jump_velocity, max_age, velocity_bandwidth, wrap_position;
  Knob home_offset, forget_on_disable, homing_order;
  Knob modulo, dynamic_braking, max_deviation;
  Knob encoder_inverted, phase_order, phase_offset, hall_order, hall_inverted, hall_offset;

 private:
  [[nodiscard]] std::optional<Objection> check_places() const;
  [[nodiscard]] std::optional<Objection> check_velocity() const;

  const AxisTables& tables_;
  double units_s2_per_amp_;  // NaN but on a servo.

  bool is_servo_ = false;
  bool is_watched_stepper_ = false;
  bool measures_ = false;
  double near_turns_ = 0;
  double frame_s_ = 0;  // Of the slower encoder.
  double widest_span_ = kInfinity;
  double steps_per_unit_ = 0;
  double max_step_rate_hz_ = kInfinity;
  // Rounded down, to be given as advice.
  double farthest_ = 0;
  double fastest_stepped_ = 0;
  double fastest_followed_ = 0;
};

}  // namespace polyaxis

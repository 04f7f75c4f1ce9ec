// An axis's settings in use: their derived defaults, and the rules between them. A `set` runs all
// of this in the cycle, so each setting is looked up only once, at set-up.
#pragma once

#include <cstdint>

#include "core/engine/axis_tables.hpp"
#include "core/engine/external_output.hpp"
#include "core/engine/feedback.hpp"

namespace polyaxis {

// One setting of a table. If the axis has no such table, it has no value and takes none.
class Knob {
 public:
  Knob(const Table& table, const Setting& setting)
      : table_(&table), key_(setting.key), value_(table.find(setting.key)) {}

  double operator*() const { return value_ == nullptr ? kNotANumber : value_->number; }
  [[nodiscard]] bool given() const { return value_ != nullptr && value_->given != 0; }
  [[nodiscard]] const Scope& scope() const { return table_->scope(); }
  [[nodiscard]] const char* key() const { return key_; }

  // As Settings::derive.
  double derive(double derived) {
    if (value_ != nullptr && value_->given == 0) {
      value_->number = derived;
    }
    return **this;
  }

 private:
  const Table* table_;
  const char* key_;
  pa_value* value_;
};

struct Objection {
  const Knob* blamed = nullptr;
  Reason reason{};
};

// What the axis is made of, as far as its settings depend on that. Either may be null.
struct AxisParts {
  const Feedback* feedback;
  const ExternalOutput* output;
  float load_resolution_turns;  // 0 without a second encoder.

  [[nodiscard]] bool measures() const {
    return feedback != nullptr || output->has(PA_OUTPUT_MEASURES);
  }
  [[nodiscard]] float resolution_turns() const;
};

class AxisSettings {
 public:
  AxisSettings(const AxisTables& tables, uint32_t period_ns);

  // Once, since the regulator's defaults follow from it. Returns it in radians a second.
  double derive_velocity_bandwidth(float resolution_turns);
  void derive(const AxisParts& parts);
  [[nodiscard]] Objection check(const AxisParts& parts) const;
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

  Knob speed_override;
  Knob in_position, settle_time, settle_timeout, enable_timeout;
  Knob min, max, velocity, acceleration, deceleration, abort_deceleration, jerk, following_error;
  Knob rated_current, peak_current, current_limit;
  Knob max_bad_frames, jump_velocity, max_age, velocity_bandwidth;
  Knob home_offset, forget_on_disable, homing_order;
  Knob modulo, dynamic_braking, max_deviation;
  Knob encoder_inverted, phase_order, phase_offset, hall_order, hall_inverted, hall_offset;

 private:
  [[nodiscard]] Objection check_places(const AxisParts& parts) const;
  [[nodiscard]] Objection check_velocity(const AxisParts& parts) const;

  const AxisTables& tables_;
  double units_s2_per_amp_;  // NaN but on a servo.
};

}  // namespace polyaxis

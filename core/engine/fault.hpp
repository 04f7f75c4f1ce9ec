// Faults, and the words for them. The cycle passes only static text and numbers; the background
// turns them into sentences.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "polyaxis/internal/text.hpp"
#include "polyaxis/settings.hpp"

namespace polyaxis {

enum class Fault : uint8_t {
  none,
  // The interlocks, whose limits and reactions are settings.
  following_error,
  limit_switch,
  over_current,
  motor_overheat,
  overload,
  over_speed,
  velocity_error,
  position_range,
  under_voltage,
  over_voltage,
  bridge_overheat,
  amplifier_input,
  inhibit,
  buffer_empty,
  runaway,
  lost_host,
  emergency_stop,
  // The rest.
  amplifier,
  encoder,
  bad_output,
  phasing,
  homing,
  trajectory,
  not_settled,
  enable_timeout,
  overrun,
  coupling,
  path,
  port,
};

inline constexpr size_t kInterlockCount = static_cast<size_t>(Fault::emergency_stop);

inline constexpr const char* kFaultNames =
    "none|following_error|limit_switch|over_current|motor_overheat|overload|over_speed|velocity_"
    "error|"
    "position_range|under_voltage|over_voltage|bridge_overheat|amplifier_input|inhibit|buffer_"
    "empty|"
    "runaway|lost_host|emergency_stop|"
    "amplifier|encoder|bad_output|phasing|homing|trajectory|not_settled|enable_timeout|overrun|"
    "coupling|path|port";

const char* fault_name(Fault fault);

enum class Reaction : uint8_t { ignore, warn, hold, stop, abort, off };

struct Trouble {
  Fault fault = Fault::none;
  Reason reason{};
};

// Whether a command may begin, or how it ended.
struct Verdict {
  uint32_t outcome = PA_OUTCOME_DONE;
  Reason reason{};

  [[nodiscard]] bool accepted() const { return outcome == PA_OUTCOME_DONE; }
};

// Why a command may not begin, if it may not.
using Refusal = std::optional<Verdict>;

constexpr Verdict refused(const char* text, double value = 0, double limit = 0) {
  return {PA_OUTCOME_REFUSED, {text, value, limit}};
}

constexpr Verdict invalid(const char* text, double value = 0, double limit = 0) {
  return {PA_OUTCOME_INVALID, {text, value, limit}};
}

// Fills in the placeholders of a pa_reason; and {fault}, the fault whose number is the value.
void explain(const Reason& reason, std::string_view axis, std::string_view unit,
             internal::TextWriter& out);

}  // namespace polyaxis

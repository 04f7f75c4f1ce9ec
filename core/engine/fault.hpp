// Faults, and the words for them. The cycle passes only static text and numbers; the background
// turns them into sentences.
#pragma once

#include <cstdint>
#include <string_view>

#include "polyaxis/internal/text.hpp"
#include "polyaxis/settings.hpp"

namespace polyaxis {

enum class Fault : uint8_t {
  none,
  following_error,
  limit_switch,
  encoder,
  bad_output,
  over_current,
  amplifier,
  phasing,
  homing,
  trajectory,
  not_settled,
  enable_timeout,
  overrun,
};

inline constexpr const char* kFaultNames =
    "none|following_error|limit_switch|encoder|bad_output|over_current|amplifier|phasing|homing|"
    "trajectory|not_settled|enable_timeout|overrun";

const char* fault_name(Fault fault);

struct Trouble {
  Fault fault = Fault::none;
  Reason reason{};

  explicit operator bool() const { return fault != Fault::none; }
};

// Whether a command may begin, or how it ended.
struct Verdict {
  uint32_t outcome = PA_OUTCOME_DONE;
  Reason reason{};

  [[nodiscard]] bool accepted() const { return outcome == PA_OUTCOME_DONE; }
};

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

// What a setting accepts, and how to say so. No part of the promised interface.
#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>

#include "polyaxis/abi.h"
#include "polyaxis/internal/text.hpp"
#include "polyaxis/position.hpp"

namespace polyaxis::internal {

inline constexpr std::string_view kBooleanChoices = "false|true";

constexpr bool is_textual(const pa_setting& setting) {
  return setting.type == PA_TYPE_TEXT || setting.type == PA_TYPE_PORT ||
         setting.type == PA_TYPE_INPUT;
}

// The words that stand for a setting's values; empty for a number.
constexpr std::string_view words_of(const pa_setting& setting) {
  if (setting.type == PA_TYPE_BOOLEAN) {
    return kBooleanChoices;
  }
  return setting.type == PA_TYPE_CHOICE ? setting.choices : "";
}

inline bool accepts(const pa_setting& setting, double value) {
  if (setting.type == PA_TYPE_NUMBER) {
    return std::isfinite(value) && value >= setting.min && value <= setting.max;
  }
  const bool whole =
      std::abs(value) < 9e18 && to_turns(rounded(value)) * kPositionsPerTurn == value;
  if (const std::string_view words = words_of(setting); !words.empty()) {
    return whole && value >= 0 &&
           value <= static_cast<double>(std::count(words.begin(), words.end(), '|'));
  }
  return std::isfinite(value) && value >= setting.min && value <= setting.max &&
         (whole || setting.type != PA_TYPE_INTEGER);
}

// As `get` prints it. `text` is the value of a textual setting.
inline void write_value(const pa_setting& setting, const char* text, double value,
                        TextWriter& out) {
  const std::string_view words = words_of(setting);
  if (is_textual(setting)) {
    out << text;
  } else if (std::isnan(value)) {
    out << "none";
  } else if (!words.empty()) {
    out << choice_name(words, static_cast<uint32_t>(value));
  } else {
    out << value;
  }
}

// Completes "give ...": "a whole number from 1 to 64".
inline void describe_range(const pa_setting& setting, std::string_view axis_unit, TextWriter& out) {
  if (is_textual(setting)) {
    out << (setting.type == PA_TYPE_TEXT ? "text in quotes" : "a name in quotes");
    return;
  }
  if (const std::string_view words = words_of(setting); !words.empty()) {
    (out << "one of ").list(words);
    return;
  }
  if (setting.type == PA_TYPE_RANGE) {
    out << "two numbers [lower, upper]";
  } else {
    out << (setting.type == PA_TYPE_INTEGER ? "a whole number" : "a number");
  }
  const bool bounded = std::isfinite(setting.min) || std::isfinite(setting.max);
  if (std::isfinite(setting.min)) {
    out << " from " << setting.min;
  }
  if (std::isfinite(setting.max)) {
    out << (std::isfinite(setting.min) ? " to " : " up to ") << setting.max;
  }
  if (*setting.unit != '\0') {
    (out << (bounded ? " " : " in ")).unit(setting.unit, axis_unit);
  }
}

}  // namespace polyaxis::internal

// Declaring settings, and reading their values.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "polyaxis/abi.h"
#include "polyaxis/maths.hpp"

namespace polyaxis {

using Reason = pa_reason;

enum class Type : uint32_t {
  number = PA_TYPE_NUMBER,
  integer = PA_TYPE_INTEGER,
  boolean = PA_TYPE_BOOLEAN,
  choice = PA_TYPE_CHOICE,
  text = PA_TYPE_TEXT,
  port = PA_TYPE_PORT,
  input = PA_TYPE_INPUT,
  range = PA_TYPE_RANGE,
};

// A setting with no fallback is required, unless it is marked optional.
struct Setting {
  const char* key = "";
  Type type = Type::number;
  const char* unit = "";
  const char* choices = "";
  double min = -kInfinity;
  double max = kInfinity;
  double fallback = kNotANumber;
  bool optional = false;
  bool live = false;
  const char* help = "";

  [[nodiscard]] constexpr pa_setting declaration() const {
    const bool required = !optional && __builtin_isnan(fallback) != 0;
    const uint32_t flags = (required ? PA_SETTING_REQUIRED : 0) | (live ? PA_SETTING_LIVE : 0);
    return {key, help, unit, choices, min, max, fallback, static_cast<uint32_t>(type), flags};
  }
};

// The list of a plugin's settings.
template <class... Each>
constexpr std::array<pa_setting, sizeof...(Each)> declare(const Each&... settings) {
  return {settings.declaration()...};
}

// The checked values of one table. Reading searches by key, so keep what the cycle needs.
class Settings {
 public:
  Settings() = default;
  Settings(std::span<const pa_setting> declared, pa_value* values)
      : declared_(declared), values_(values) {}

  [[nodiscard]] pa_value* find(const char* key) const {
    // A key is nearly always the very string that was declared, which the compiler can see too.

    for (size_t index = 0; index < declared_.size(); ++index) {
      if (declared_[index].key == key) {
        return &values_[index];
      }
    }
    return find(std::string_view(key));
  }

  [[nodiscard]] pa_value* find(std::string_view key) const {
    return search(declared_, values_, key);
  }

  [[nodiscard]] bool given(const Setting& setting) const { return value(setting).given != 0; }
  [[nodiscard]] double number(const Setting& setting) const { return value(setting).number; }
  [[nodiscard]] double upper(const Setting& setting) const { return value(setting).upper; }
  [[nodiscard]] const char* text(const Setting& setting) const { return value(setting).text; }
  [[nodiscard]] bool boolean(const Setting& setting) const { return number(setting) > 0; }

  [[nodiscard]] int64_t integer(const Setting& setting) const {
    const double whole = number(setting);
    return whole > -9e18 && whole < 9e18 ? static_cast<int64_t>(whole) : 0;
  }

  // The user's value of an optional setting, or else `derived`, which `get` then shows.
  double derive(const Setting& setting, double derived) {
    pa_value* const found = find(setting.key);
    if (found != nullptr && found->given == 0) {
      found->number = derived;
    }
    return number(setting);
  }

 protected:
  // A setting that was left out of `declare` has no value, which would be a hard fault to find.
  [[nodiscard]] const char* undeclared_key() const { return undeclared_key_; }

 private:
  [[gnu::noinline]] static pa_value* search(std::span<const pa_setting> declared, pa_value* values,
                                            std::string_view key) {
    for (size_t index = 0; index < declared.size(); ++index) {
      if (declared[index].key == key) {
        return &values[index];
      }
    }
    return nullptr;
  }

  [[nodiscard]] pa_value value(const Setting& setting) const {
    if (const pa_value* const found = find(setting.key)) {
      return *found;
    }
    undeclared_key_ = setting.key;
    return {setting.fallback, kNotANumber, nullptr, 0};
  }

  std::span<const pa_setting> declared_;
  pa_value* values_ = nullptr;
  mutable const char* undeclared_key_ = nullptr;
};

}  // namespace polyaxis

// The parameters that the drive stores, and the setting behind each.
#pragma once

#include <algorithm>
#include <optional>

#include "settings.hpp"

namespace polyaxis::type_e {

struct Parameter {
  [[nodiscard]] int64_t code_of(double value) const { return rounded(value * codes_per_unit); }
  [[nodiscard]] int64_t code_in(const Message& reply) const {
    return reply.value(bytes, setting->min < 0);
  }
  [[nodiscard]] Message write(int64_t code) const {
    return Message(kSetSetting, index).with(code, bytes);
  }
  [[nodiscard]] double lowest() const { return setting->type == Type::choice ? 0 : setting->min; }
  [[nodiscard]] double highest() const {
    const std::string_view words = setting->choices;
    return words.empty() ? setting->max
                         : static_cast<double>(std::count(words.begin(), words.end(), '|'));
  }

  uint8_t index;
  uint8_t bytes;
  const Setting* setting;
  double codes_per_unit = 1;
};

inline constexpr double kCodesPerSecond = 1000;

inline constexpr auto kParameters = std::to_array<Parameter>({
    {0x00, 1, &kClock},
    {0x01, 1, &kErrorReply},
    {0x02, 2, &kErrorPeriod},
    {0x10, 1, &kInterface},
    {0x11, 4, &kId},
    {0x12, 4, &kBaud},
    {0x13, 2, &kByteTimeout, kCodesPerSecond},
    {0x14, 2, &kBusOffCount},
    {0x15, 1, &kSlaveInterface},
    {0x16, 4, &kSlaveBaud},
    {0x20, 2, &kPwmFrequency},
    {0x21, 1, &kZeroDuty},
    {0x22, 2, &kMaxDuty, kCodesPerDuty},
    {0x23, 2, &kMinDuty, kCodesPerDuty},
    {0x30, 1, &kMethod},
    {0x31, 2, &kControlPeriod, kCodesPerSecond},
    {0x32, 2, &kProportionalGain, kCodesPerGain},
    {0x33, 2, &kIntegralGain, kCodesPerGain},
    {0x34, 2, &kDerivativeGain, kCodesPerGain},
    {0x35, 1, &kReply},
    {0x36, 2, &kReplyPeriod, kCodesPerSecond},
});

constexpr const Parameter* find_parameter(uint32_t index) {
  for (const Parameter& parameter : kParameters) {
    if (parameter.index == index) {
      return &parameter;
    }
  }
  return nullptr;
}

// The least that the reply to a request holds. Any index in it is a known one.
constexpr uint32_t reply_size(const Message& request) {
  switch (request.command()) {
    case kGetProduct:
      return 6;
    case kGetError:
    case kGetMode:
      return 2;
    case kGetSetting:
      return 2U + find_parameter(request.index())->bytes;
    case kGetReading:
      return 2U + kReadingBytes[request.index()];
    default:
      return request.size;
  }
}

// One for each parameter, or none where the drive may keep its own.
using WantedCodes = std::array<std::optional<int32_t>, kParameters.size()>;

// Call it once the defaults have been derived.
inline WantedCodes wanted_codes(Setup& setup) {
  WantedCodes codes;
  for (size_t place = 0; place < codes.size(); ++place) {
    const Parameter& parameter = kParameters[place];
    const double value = setup.number(*parameter.setting);
    if (!std::isfinite(value)) {
      continue;
    }
    const auto code = static_cast<int32_t>(parameter.code_of(value));
    codes[place] = code;
    if (parameter.codes_per_unit == kCodesPerSecond &&
        std::abs(value * kCodesPerSecond - code) > 1e-6) {
      setup.refuse(*parameter.setting, "is {value} s; give a whole number of milliseconds", value);
    }
  }
  return codes;
}

inline void refuse_contradictions(Setup& setup) {
  constexpr int64_t kCanInterface = 4;
  const auto replies = setting_as<Replies>(setup, kReply);
  if (!is_on_can(setup) && setup.integer(kId) > 255) {
    setup.refuse(kId, "is {value}; a serial line takes up to {limit}", setup.number(kId), 255);
  }
  if (replies == Replies::none && setting_as<Method>(setup, kMethod) != Method::position) {
    setup.refuse(kReply,
                 "leaves no position to close a loop on; choose another, or the position method");
  }
  if (replies == Replies::periodic && shares_serial_line(setup)) {
    setup.refuse(kReply,
                 "would make the drives of one serial line talk at once; choose echo or get");
  }
  if (setting_as<Request>(setup, kRequest) != Request::none) {
    setup.refuse(kRequest, "is for scripts; remove it from the machine file");
  }
  if (!setup.given(kInterface)) {
    return;
  }
  const int64_t interface = setup.integer(kInterface);
  if (interface == 0 || (interface == kCanInterface) != is_on_can(setup)) {
    setup.refuse(kInterface,
                 "would take the drive off this link; give the one that it is wired by");
  } else if (interface == setup.integer(kSlaveInterface)) {
    setup.refuse(kSlaveInterface, "is the main interface too; give another, or none");
  }
}

}  // namespace polyaxis::type_e

// Digital inputs and outputs. Every user of an input sees it through one filter, sampled once a
// cycle.
#pragma once

#include <cstdint>

#include "polyaxis/kinds.hpp"

namespace polyaxis {

class FilteredInput {
 public:
  FilteredInput(const char* its_name, const pa_input_v1& pin, bool inverted, bool filtered)
      : name(its_name), pin_(pin), inverted_(inverted), filtered_(filtered) {}

  // Two of the last three samples decide.
  void sample() {
    const uint32_t level = (pin_.active(pin_.self) != 0) != inverted_ ? 1 : 0;
    samples_ = filtered_ && samples_ != kNoSamples ? (samples_ << 1U | level) & 7U : 7 * level;
    active = (kMajorities >> samples_ & 1U) != 0;
  }

  const char* name;
  bool active = false;
  const pa_input_v1 port{sizeof(pa_input_v1), this, [](void* self) -> uint32_t {
                           return instance<FilteredInput>(self).active ? 1 : 0;
                         }};

 private:
  static constexpr uint32_t kNoSamples = 8;
  static constexpr uint32_t kMajorities = 0b1110'1000;

  const pa_input_v1& pin_;
  bool inverted_;
  bool filtered_;
  uint32_t samples_ = kNoSamples;
};

class DigitalOutput {
 public:
  DigitalOutput(const char* its_name, const pa_digital_output_v1& pin)
      : name(its_name), pin_(pin) {}

  void set(bool wanted) {
    on_ = wanted;
    pin_.set(pin_.self, wanted ? 1 : 0);
  }
  [[nodiscard]] bool on() const { return on_; }

  const char* name;

 private:
  const pa_digital_output_v1& pin_;
  bool on_ = false;
};

}  // namespace polyaxis

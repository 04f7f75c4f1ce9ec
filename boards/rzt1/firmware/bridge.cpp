#include "boards/rzt1/firmware/bridge.hpp"

#include <algorithm>
#include <cmath>

#include "boards/rzt1/firmware/pins.hpp"

namespace polyaxis::rzt1 {
namespace {

constexpr uintptr_t kPoe = 0xA008'0800;
constexpr uintptr_t kPoecr2 = kPoe + 0x0C;
constexpr uintptr_t kPinSelects = kPoe + 0x26;
constexpr uint32_t kFaultFlag = 1U << 12U;

enum AdcRegister : uintptr_t {
  kAdcsr = 0x00,
  kAdansa = 0x04,
  kAdcer = 0x0E,
  kAdstrgr = 0x10,
  kAddr0 = 0x20,
  kAdshcr = 0x66
};
constexpr uint32_t kScanning = 1U << 15U;

}  // namespace

Bridge::Bridge(const Wiring& wiring, const Connection& connection, const PwmChannel& pwm)
    : port{sizeof(pa_bridge_v1), this,
           [](void* self, pa_bridge_sample* sample) { instance<Bridge>(self).sample(*sample); },
           [](void* self, const float* duty) { instance<Bridge>(self).drive(duty); },
           [](void* self) { instance<Bridge>(self).switch_off(); }},
      pwm_(pwm),
      half_period_ticks_(static_cast<float>(pwm.half_period_ticks)),
      lowest_compare_(pwm.dead_ticks + 1),
      compare_span_(pwm.half_period_ticks - 1 - lowest_compare_),
      fault_register_(kPoe + 4U * pwm.number),
      converter_(0xA008'C000 + 0x400U * pwm.number),
      amps_per_count_(static_cast<float>(wiring.values().number(kAmpsPerCount))),
      volts_per_count_(static_cast<float>(wiring.values().number(kVoltsPerCount))),
      nominal_zero_(static_cast<float>(wiring.values().number(kZeroCount))) {
  const auto first = static_cast<uint32_t>(
      wiring.values().integer(pwm.number == 0 ? kFirstChannel0 : kFirstChannel1));
  results_ = converter_ + kAddr0 + 2 * first;

  power_up({kMstpcrC, 5U - pwm.number});
  at<uint16_t>(converter_ + kAdcsr) = 0;
  at<uint16_t>(converter_ + kAdcer) = 0;
  at<uint16_t>(converter_ + kAdansa) = static_cast<uint16_t>(0xFU << first);
  if (pwm.number == 0 && first == 0) {
    // Only these channels can hold the three currents at one instant.
    change_bits<uint16_t>(converter_ + kAdshcr, 0, 0x0700);
  }
  at<uint16_t>(converter_ + kAdstrgr) = 0x1100;  // GPT0's point A starts a scan.
  at<uint16_t>(converter_ + kAdcsr) = 0x0200;

  at<uint16_t>(fault_register_) = static_cast<uint16_t>(wiring.values().integer(kCutoffMode));
  hand_over_pins(connection);
}

void Bridge::arm_cutoff(const Wiring& wiring, bool first, bool second) {
  const Table& values = wiring.values();
  for (uint32_t byte = 0; byte < 3; ++byte) {
    at<uint8_t>(kPinSelects + byte) = static_cast<uint8_t>(values.integer(kCutoffPins) >> 8 * byte);
  }
  at<uint16_t>(kPoecr2) = static_cast<uint16_t>((first ? values.integer(kCutoffBits0) : 0) |
                                                (second ? values.integer(kCutoffBits1) : 0));
}

void Bridge::sample(pa_bridge_sample& sample) {
  if (zero_samples_ < kZeroSamples) {
    calibrate();
    sample = {};
  } else {
    for (uint32_t phase = 0; phase < 3; ++phase) {
      const auto count = static_cast<float>(at<uint16_t>(results_ + 2 * phase));
      sample.phase_current_a[phase] = (count - zero_[phase]) * amps_per_count_;
    }
  }
  sample.bus_voltage_v = static_cast<float>(at<uint16_t>(results_ + 6)) * volts_per_count_;

  sample.temperature_c = static_cast<float>(kNotANumber);

  const uint32_t status = at<uint16_t>(fault_register_);
  if ((status & kFaultFlag) != 0) {
    // Software does not rely on the cut-off. And the outputs would come back with the flag, which
    // clears only once the pin is high again.
    switch_off();
    at<uint16_t>(fault_register_) = static_cast<uint16_t>(status & ~kFaultFlag);
  }
  const bool scan_is_late = (at<uint16_t>(converter_ + kAdcsr) & kScanning) != 0;
  sample.tripped = (status & kFaultFlag) != 0 || scan_is_late || sensors_failed_ ? 1 : 0;
}

// The outputs stay off until the sensors' zeros are known.
void Bridge::calibrate() {
  ++zero_samples_;
  for (uint32_t phase = 0; phase < 3; ++phase) {
    zero_[phase] += static_cast<float>(at<uint16_t>(results_ + 2 * phase)) / kZeroSamples;
    sensors_failed_ = sensors_failed_ || (zero_samples_ == kZeroSamples &&
                                          std::abs(zero_[phase] - nominal_zero_) > kZeroTolerance);
  }
}

void Bridge::drive(const float* duty) {
  for (uint32_t phase = 0; phase < 3; ++phase) {
    auto compare = static_cast<uint32_t>(half_period_ticks_ - half_period_ticks_ * duty[phase]);
    if (compare - lowest_compare_ > compare_span_) [[unlikely]] {
      compare = std::clamp(compare, lowest_compare_, lowest_compare_ + compare_span_);
    }
    at<uint16_t>(pwm_.compare_buffers[phase]) = static_cast<uint16_t>(compare);
  }
  if (!on_ && zero_samples_ == kZeroSamples) {
    on_ = true;
    pwm_.enable_outputs();
  }
}

void Bridge::switch_off() {
  disable_outputs(pwm_.number);
  on_ = false;
  // The next enable begins with no voltage.
  for (const uintptr_t buffer : pwm_.compare_buffers) {
    at<uint16_t>(buffer) = static_cast<uint16_t>(pwm_.half_period_ticks / 2);
  }
}

}  // namespace polyaxis::rzt1

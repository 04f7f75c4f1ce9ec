// An S12AD unit that GPT0 triggers, with a bridge's sensors on four of its channels.
#pragma once

#include <vector>

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Adc {
 public:
  // The current amplifiers' errors, which the firmware has to calibrate away.
  static constexpr std::array<double, 3> kOffsetCounts{37, -52, 21};

  Adc(Fabric& fabric, uint32_t unit)
      : module_{fabric.bus, fmt::format("S12AD{}", unit), 0xA008'C000 + 0x400 * unit,
                fabric.system.stop_c(5 - unit)},
        first_channel_(fabric.world.code(unit == 0 ? rzt1::kFirstChannel0 : rzt1::kFirstChannel1)),
        zero_counts_(fabric.settings().number(rzt1::kZeroCount)),
        amps_per_count_(fabric.settings().number(rzt1::kAmpsPerCount)),
        volts_per_count_(fabric.settings().number(rzt1::kVoltsPerCount)) {
    const uint32_t channel_count = unit == 0 ? 8 : 16;
    channels_.takes_bits((1U << channel_count) - 1);
    module_.add("ADCER", 0xE, 16).takes_bits(0);
    if (unit == 0) {
      module_.add("ADSHCR", 0x66, 16).takes_bits(0xFFF);
    }
    for (uint32_t channel = 0; channel < channel_count; ++channel) {
      results_.push_back(
          &module_.add(fmt::format("ADDR{}", channel), 0x20 + 2 * channel, 16).read_only());
    }
  }

  void scan(const pa_bridge_sample& sample) {
    if (!control_.has(kTriggerEnable) || trigger_.value != kGpt0PointA) {
      return;
    }
    for (uint32_t phase = 0; phase < kOffsetCounts.size(); ++phase) {
      convert(phase, zero_counts_ + kOffsetCounts[phase] +
                         static_cast<double>(sample.phase_current_a[phase]) / amps_per_count_);
    }
    convert(3, static_cast<double>(sample.bus_voltage_v) / volts_per_count_);
  }

 private:
  static constexpr uint32_t kTriggerEnable = 0x0200, kGpt0PointA = 0x1100;

  void convert(uint32_t sensor, double counts) {
    if (const uint32_t channel = first_channel_ + sensor; channels_.has(1U << channel)) {
      results_[channel]->value = static_cast<uint32_t>(std::rint(std::clamp(counts, 0.0, 4095.0)));
    }
  }

  Module module_;
  Register& control_ = module_.add("ADCSR", 0, 16).takes_bits(kTriggerEnable);
  Register& channels_ = module_.add("ADANSA", 4, 16);
  Register& trigger_ = module_.add("ADSTRGR", 0x10, 16).takes_bits(0x3F00);
  std::vector<Register*> results_;
  uint32_t first_channel_;
  double zero_counts_;
  double amps_per_count_;
  double volts_per_count_;
};

}  // namespace polyaxis::emulator

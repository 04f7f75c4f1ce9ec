// GPT0-2 as triangle-wave timers. GPT0's trough is the beat of the whole emulation.
#pragma once

#include <optional>

#include "tools/emulator/fabric.hpp"
#include "tools/emulator/modulation.hpp"

namespace polyaxis::emulator {

class Gpt {
 public:
  static constexpr uint32_t kTroughVector = 186;

  // `at_trough` runs once the buffers are loaded, and before the interrupt.
  Gpt(Fabric& fabric, std::function<void()> at_trough)
      : fabric_(fabric), at_trough_(std::move(at_trough)) {
    running_.takes_bits(7).on_write([this](uint32_t before) {
      require((before & ~running_.value) == 0, "stopping a channel is not modelled");
      for (uint32_t index = 0; index < channels_.size(); ++index) {
        if (((running_.value & ~before) >> index & 1U) != 0) {
          start(index);
        }
      }
    });
  }

  // None while no output is enabled.
  [[nodiscard]] std::optional<Modulation> modulation() const {
    if ((channels_[0].outputs.value | channels_[1].outputs.value | channels_[2].outputs.value) ==
        0) {
      return std::nullopt;
    }
    Modulation result{running_.value == 7, true, UINT32_MAX, channels_[0].half_period.value};
    for (size_t phase = 0; phase < channels_.size(); ++phase) {
      const Channel& channel = channels_[phase];
      require(channel.buffering.value == 1, "GPT{} must buffer its compare value", phase);
      require(channel.half_period.value == result.half_period_ticks &&
                  channel.started_ps == channels_[0].started_ps,
              "GPT{} must have GPT0's period, and start with it", phase);
      result.is_switching &= channel.outputs.has(kBothOutputs);
      result.has_right_polarity &= channel.levels.value == wired_levels_;
      result.dead_ticks = std::min(
          result.dead_ticks, channel.dead_control.has(kAutomaticDeadTime) ? channel.dead.value : 0);
      result.compare_ticks[phase] = channel.compare.value;
      result.buffered_ticks[phase] = channel.buffer.value;
    }
    return result;
  }

  // Whether GPT0 has started a scan on its way down to this trough.
  [[nodiscard]] bool triggers_scan() const {
    const Channel& first = channels_[0];
    return first.events.has(kTriggerDown) && first.trigger.value > 0 &&
           first.trigger.value < first.half_period.value;
  }

  // kNever until GPT0 runs.
  [[nodiscard]] int64_t started_ps() const { return channels_[0].started_ps; }

 private:
  static constexpr uint32_t kBothOutputs = 0xC000, kAutomaticDeadTime = 0x0101;
  static constexpr uint32_t kTroughInterrupt = 1U << 7U, kTriggerDown = 1U << 13U;
  static constexpr uint32_t kUp = 1, kForced = 2;

  struct Channel {
    Channel(Gpt& gpt, uint32_t index)
        : module{gpt.fabric_.bus, fmt::format("GPT{}", index), 0xA006'C100 + 0x80 * index,
                 gpt.module_.stop} {
      events.takes_bits(index == 0 ? kTroughInterrupt | kTriggerDown : 0);
      for (Register* const fixed : {&mode, &direction, &count, &half_period}) {
        fixed->writable_if([this] { return started_ps == kNever; }, "the channel is running");
      }
      direction.on_write([this](uint32_t) {
        counts_up = direction.has(kForced) ? direction.has(kUp) : counts_up;
      });
      count.on_read([this, &gpt] { return started_ps == kNever ? count.value : gpt.count(*this); });
    }

    Module module;
    Register& levels = module.add("GTIOR", 0, 16);
    Register& events = module.add("GTINTAD", 2, 16);
    Register& mode = module.add("GTCR", 4, 16);
    Register& buffering = module.add("GTBER", 6, 16).takes_bits(1);
    Register& direction = module.add("GTUDC", 8, 16).takes_bits(kUp | kForced);
    Register& count = module.add("GTCNT", 0xE, 16);
    Register& compare = module.add("GTCCRA", 0x10, 16);
    Register& buffer = module.add("GTCCRC", 0x14, 16);
    Register& half_period = module.add("GTPR", 0x1C, 16);
    Register& trigger = module.add("GTADTRA", 0x24, 16);
    Register& outputs = module.add("GTONCR", 0x34, 16).takes_bits(kBothOutputs);
    Register& dead_control = module.add("GTDTCR", 0x36, 16).takes_bits(kAutomaticDeadTime);
    Register& dead = module.add("GTDVU", 0x38, 16);
    bool counts_up = false;
    int64_t started_ps = kNever;
  };

  void start(uint32_t index) {
    Channel& channel = channels_[index];
    require(channel.mode.value == fabric_.world.code(rzt1::kGptMode),
            "GTCR of GPT{} is not rzt1.gpt_mode", index);
    require(channel.count.value == 0 && channel.counts_up && channel.direction.value == kUp,
            "GPT{} must start upward from 0: GTCNT = 0, and GTUDC = 3 and then 1", index);
    const int64_t period_ps = duration_ps(2 * channel.half_period.value, clock_hz_);
    require(period_ps == fabric_.period_ps(), "GPT{} has a period of {} ns, not machine.period",
            index, period_ps / 1000);
    channel.started_ps = fabric_.time.now_ps();
    if (index == 0) {
      trough_.set_after(period_ps);
    }
  }

  [[nodiscard]] uint32_t count(const Channel& channel) const {
    const int64_t period_ps = fabric_.period_ps();
    const int64_t half = channel.half_period.value;
    const int64_t ticks =
        (fabric_.time.now_ps() - channel.started_ps) % period_ps * 2 * half / period_ps;
    return static_cast<uint32_t>(half - std::abs(half - ticks));
  }

  void reach_trough() {
    trough_.set_after(fabric_.period_ps());
    for (Channel& channel : channels_) {
      if (channel.started_ps != kNever && channel.buffering.value == 1) {
        channel.compare.value = channel.buffer.value;
      }
    }
    at_trough_();
    if (channels_[0].events.has(kTroughInterrupt)) {
      interrupt_.pulse();
    }
  }

  Fabric& fabric_;
  std::function<void()> at_trough_;
  Module module_{fabric_.bus, "GPT", 0xA006'C000, fabric_.system.stop_a(9)};
  Register& running_ = module_.add("GTSTR", 0, 16);
  std::array<Channel, 3> channels_{{{*this, 0}, {*this, 1}, {*this, 2}}};
  Timeline::Alarm& trough_ = fabric_.time.add_alarm([this] { reach_trough(); });
  Vic::Line interrupt_ = fabric_.connect_timer(kTroughVector);
  double clock_hz_ = fabric_.settings().number(rzt1::kCountClock);
  // Both outputs toggle at the compare. The low side starts on, and both rest off.
  uint32_t wired_levels_ = fabric_.settings().boolean(rzt1::kGatesActiveHigh) ? 0x1303 : 0x4353;
};

}  // namespace polyaxis::emulator

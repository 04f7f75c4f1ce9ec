// MTU1 and MTU2, counting the edges of quadrature encoders and capturing their index pulses.
#pragma once

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class PhaseCounters {
 public:
  explicit PhaseCounters(Fabric& fabric) : fabric_(fabric) {
    module_.add("NFCR1", 0x91, 8).takes_bits(0x3F);
    module_.add("NFCR2", 0x92, 8).takes_bits(0x3F);
    module_.add("NFCRC", 0x99, 8).takes_bits(0x3F);
    running_.takes_bits(6).on_write([this](uint32_t) {
      for (const Channel& channel : channels_) {
        require(!channel.runs() || channel.mode.value == fabric_.world.code(rzt1::kCountingMode),
                "TMDR1 of MTU{} is not rzt1.phase_counting_mode", channel.number);
      }
    });
  }

  // After the simulator has moved.
  void sense() {
    for (Channel& channel : channels_) {
      if (channel.cable != nullptr) {
        count(channel);
      }
    }
  }

 private:
  static constexpr uint32_t kOwnClockPins = 2, kCaptureRising = 8, kCaptureInterrupt = 1;

  struct Channel {
    Channel(PhaseCounters& counters, uint32_t index) : owner(counters), number(index) {
      for (Register* const fixed : {&module.add("TCR", 0, 8).takes_bits(0), &mode}) {
        fixed->writable_if([this] { return !runs(); }, "the channel is running");
      }
      if (cable != nullptr) {
        last_edges = sample().count;
      }
    }

    [[nodiscard]] bool runs() const { return owner.running_.has(1U << number); }
    [[nodiscard]] const pa_counter_v1& encoder() const { return cable->port<pa_counter_v1>(); }
    [[nodiscard]] pa_counter_sample sample() const {
      pa_counter_sample taken{};
      encoder().read(encoder().self, &taken);
      return taken;
    }
    // The count once the encoder has got to `edges`. The simulator's counter may be the narrower.
    [[nodiscard]] uint32_t count_at(uint32_t edges) const {
      const uint32_t spare_bits = 32 - encoder().bits;
      const int32_t moved = static_cast<int32_t>((edges - last_edges) << spare_bits) >> spare_bits;
      return (count.value + static_cast<uint32_t>(moved)) & 0xFFFFU;
    }

    PhaseCounters& owner;
    uint32_t number;
    Module module{owner.fabric_.bus, fmt::format("MTU{}", number), 0xA006'A100 + 0x80 * number,
                  owner.module_.stop};
    Register& mode = module.add("TMDR1", 1, 8);
    Register& capture_mode = module.add("TIOR", 2, 8).takes_bits(kCaptureRising);
    Register& events = module.add("TIER", 4, 8).takes_bits(kCaptureInterrupt);
    Register& count = module.add("TCNT", 6, 16);
    Register& captured = module.add("TGRA", 8, 16);
    Vic::Line interrupt = owner.fabric_.connect_timer(148 + 4 * number);
    const Cable* cable = owner.fabric_.world.cable(rzt1::Unit::counter, number);
    uint32_t last_edges = 0;
  };

  void count(Channel& channel) {
    const pa_counter_sample sample = channel.sample();
    if (channel.runs() && fabric_.is_routed(*channel.cable, 2) &&
        (channel.number == 1 || clock_pins_.has(kOwnClockPins))) {
      if (sample.index_seen != 0 && channel.capture_mode.has(kCaptureRising) &&
          fabric_.pins.is_routed(channel.cable->pin(2))) {
        channel.captured.value = channel.count_at(sample.index_count);
        if (channel.events.has(kCaptureInterrupt)) {
          channel.interrupt.pulse();
        }
      }
      channel.count.value = channel.count_at(sample.count);
    }
    channel.last_edges = sample.count;
  }

  Fabric& fabric_;
  Module module_{fabric_.bus, "MTU", 0xA006'A000, fabric_.system.stop_a(11)};
  Register& running_ = module_.add("TSTRA", 0x80, 8);
  Register& clock_pins_ = module_.add("TMDR3", 0x191, 8).takes_bits(kOwnClockPins);
  std::array<Channel, 2> channels_{{{*this, 1}, {*this, 2}}};
};

}  // namespace polyaxis::emulator

// MTU6/7 in complementary PWM mode, in step with GPT0.
#pragma once

#include "tools/emulator/gpt.hpp"

namespace polyaxis::emulator {

class MtuPwm {
 public:
  MtuPwm(Fabric& fabric, const Gpt& gpt) : fabric_(fabric), gpt_(gpt) {
    add_fixed("TCR6", 0, 8).takes_bits(0);
    add_fixed("TCR7", 1, 8).takes_bits(0);
    add_fixed("TMDR1_7", 3, 8).takes_bits(0x30);
    for (Register* const count : {&upper_count_, &lower_count_}) {
      count->on_read([this, count] {
        require(running_.value == 0, "reading the running counter is not modelled");
        return count->value;
      });
    }
    outputs_.takes_bits(wired_outputs_);
    running_.takes_bits(kBothChannels).on_write([this](uint32_t before) {
      require((before & ~running_.value) == 0, "stopping a channel is not modelled");
      if (running_.value != before) {
        check_start();
      }
    });
  }

  void load_buffers() {
    for (size_t phase = 0; running_.value != 0 && phase < compares_.size(); ++phase) {
      compares_[phase]->value = buffers_[phase]->value;
    }
  }

  // None while no output is enabled.
  [[nodiscard]] std::optional<Modulation> modulation() const {
    if (outputs_.value == 0) {
      return std::nullopt;
    }
    return Modulation{running_.value != 0 && outputs_.value == wired_outputs_,
                      levels_.value == wired_levels_,
                      dead_enable_.value == 1 ? dead_.value : 0,
                      half_period_.value,
                      {compares_[0]->value, compares_[1]->value, compares_[2]->value},
                      {buffers_[0]->value, buffers_[1]->value, buffers_[2]->value}};
  }

 private:
  static constexpr uint32_t kBothChannels = 0xC0;

  Register& add_fixed(const char* label, uint32_t offset, uint32_t width_bits) {
    return module_.add(label, offset, width_bits)
        .writable_if([this] { return running_.value == 0; }, "the channel is running");
  }

  void check_start() const {
    require(running_.value == kBothChannels, "MTU6 and MTU7 must start together");
    require(mode_.value == fabric_.world.code(rzt1::kMtuPwmMode),
            "TMDR1 of MTU6 is not rzt1.mtu_pwm_mode");
    require(upper_count_.value == dead_.value && lower_count_.value == 0,
            "TCNT6 must start at the dead time, and TCNT7 at 0");
    require(half_period_buffer_.value == half_period_.value &&
                crest_.value == half_period_.value + dead_.value &&
                crest_buffer_.value == crest_.value,
            "TCBRB must equal TCDRB, and TGRA6 and TGRC6 must equal TCDRB plus TDDRB");
    // Its currents are sampled, and its duties written, by GPT0's beat.
    const int64_t lag_ps = fabric_.time.now_ps() - gpt_.started_ps();
    require(duration_ps(2 * half_period_.value, fabric_.settings().number(rzt1::kCountClock)) ==
                    fabric_.period_ps() &&
                lag_ps >= 0 && lag_ps % fabric_.period_ps() <= kMicrosecondPs,
            "MTU6/7 must have GPT0's period, and start within 1 us after its trough");
  }

  Fabric& fabric_;
  const Gpt& gpt_;
  Module module_{fabric_.bus, "MTU", 0xA006'A800, fabric_.system.stop_a(11)};
  Register& running_ = module_.add("TSTRB", 0x80, 8);
  Register& outputs_ = module_.add("TOERB", 0xA, 8);
  Register& mode_ = add_fixed("TMDR1_6", 2, 8);
  Register& levels_ = add_fixed("TOCR1B", 0xE, 8);
  Register& upper_count_ = add_fixed("TCNT6", 0x10, 16);
  Register& lower_count_ = add_fixed("TCNT7", 0x12, 16);
  Register& half_period_ = add_fixed("TCDRB", 0x14, 16);
  Register& dead_ = add_fixed("TDDRB", 0x16, 16);
  Register& crest_ = add_fixed("TGRA6", 0x18, 16);
  Register& half_period_buffer_ = add_fixed("TCBRB", 0x22, 16);
  Register& crest_buffer_ = add_fixed("TGRC6", 0x24, 16);
  Register& dead_enable_ = add_fixed("TDERB", 0x34, 8).takes_bits(1);
  std::array<Register*, 3> compares_{&add_fixed("TGRB6", 0x1A, 16), &add_fixed("TGRA7", 0x1C, 16),
                                     &add_fixed("TGRB7", 0x1E, 16)};
  std::array<const Register*, 3> buffers_{&module_.add("TGRD6", 0x26, 16),
                                          &module_.add("TGRC7", 0x28, 16),
                                          &module_.add("TGRD7", 0x2A, 16)};
  uint32_t wired_outputs_ = fabric_.world.code(rzt1::kMtuOutputs);
  uint32_t wired_levels_ = fabric_.settings().boolean(rzt1::kGatesActiveHigh)
                               ? fabric_.world.code(rzt1::kMtuActiveHigh)
                               : 0;
};

}  // namespace polyaxis::emulator

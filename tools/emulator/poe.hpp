// POE3, which floats a bridge's gates when its fault pin goes low.
#pragma once

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Poe {
 public:
  explicit Poe(Fabric& fabric) : fabric_(fabric) {
    enables_
        .writable_if([this] { return !enables_written_; }, "POECR2 takes one write after a reset")
        .on_write([this](uint32_t) { enables_written_ = true; });
    add_input(0, "ICSR1", rzt1::kCutoffBits0);
    add_input(1, "ICSR2", rzt1::kCutoffBits1);
  }

  void sense(uint32_t bridge, bool pin_is_low) {
    Input& input = inputs_[bridge];
    input.is_low = pin_is_low;
    input.flags.raise(pin_is_low ? kFlag : 0);
  }

  [[nodiscard]] bool floats(uint32_t bridge) const { return inputs_[bridge].flags.has(kFlag); }

  [[nodiscard]] bool is_armed(uint32_t bridge) const {
    const Input& input = inputs_[bridge];
    const uint32_t pin_select =
        pin_select_[0]->value | pin_select_[1]->value << 8U | pin_select_[2]->value << 16U;
    return enables_.has(input.wired_bits) && (input.control->value & kMode) == wired_mode_ &&
           pin_select == wired_pin_select_;
  }

 private:
  static constexpr uint32_t kMode = 3, kFlag = 1U << 12U;

  struct Input {
    const Register* control = nullptr;
    uint32_t wired_bits = 0;
    Flags flags;
    bool is_low = false;
  };

  void add_input(uint32_t bridge, const char* label, const Setting& cutoff_bits) {
    Input& input = inputs_[bridge];
    input.wired_bits = fabric_.world.code(cutoff_bits);
    input.control =
        &module_.add(label, 4 * bridge, 16)
             .takes_bits(kMode | kFlag)
             .on_read([&input] { return (input.control->value & kMode) | input.flags.read(); })
             .on_write([&input](uint32_t) {
               input.flags.write(input.is_low ? kFlag : input.control->value);
             });
  }

  Fabric& fabric_;
  Module module_{fabric_.bus, "POE3", 0xA008'0800};
  Register& enables_ = module_.add("POECR2", 0xC, 16);
  std::array<const Register*, 3> pin_select_{&module_.add("M3SELR", 0x26, 8),
                                             &module_.add("M4SELR1", 0x27, 8),
                                             &module_.add("M4SELR2", 0x28, 8)};
  uint32_t wired_mode_ = fabric_.world.code(rzt1::kCutoffMode);
  uint32_t wired_pin_select_ = fabric_.world.code(rzt1::kCutoffPins);
  std::array<Input, 2> inputs_;
  bool enables_written_ = false;
};

}  // namespace polyaxis::emulator

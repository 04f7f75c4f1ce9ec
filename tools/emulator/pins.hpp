// The I/O ports and the pin functions.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "boards/rzt1/wiring.hpp"
#include "tools/emulator/bus.hpp"

namespace polyaxis::emulator {

class Pins {
 public:
  explicit Pins(Bus& bus) : module_{bus, "PORT", 0xA000'0000} {
    protection_.starts_as(kLocked).takes_bits(kLocked | kOpen).on_write([this](uint32_t before) {
      require((before & kLocked) == 0 || !protection_.has(kOpen),
              "PWPR takes 0x00 before it takes 0x40");
    });
    for (uint32_t index = 0; index < ports_.size(); ++index) {
      add_port(index);
    }
  }

  // Whether the peripheral that the wiring names has the pin.
  [[nodiscard]] bool is_routed(rzt1::Pin pin) const {
    const Port& port = ports_[pin.port];
    return port.mode->has(1U << pin.bit) && port.functions[pin.bit]->value == pin.function;
  }

  // Whether it is a plain output at this level. A floating pin is at neither.
  [[nodiscard]] bool drives(rzt1::Pin pin, bool level) const {
    const Port& port = ports_[pin.port];
    return !port.mode->has(1U << pin.bit) && field(*port.direction, pin.bit) == kOutput &&
           port.output->has(1U << pin.bit) == level;
  }

  void apply(rzt1::Pin pin, bool level) { ports_[pin.port].applied[pin.bit] = level; }

 private:
  static constexpr std::string_view kLetters = "0123456789ABCDEFGHJKLMNPRSTU";
  static constexpr uint32_t kLocked = 0x80, kOpen = 0x40;
  static constexpr uint32_t kInput = 2, kOutput = 3, kPullUp = 2;

  struct Port {
    const Register* direction = nullptr;
    const Register* output = nullptr;
    const Register* mode = nullptr;
    const Register* pull = nullptr;
    std::array<const Register*, 8> functions{};
    std::array<std::optional<bool>, 8> applied{};
  };

  static uint32_t field(const Register& pairs, uint32_t bit) { return pairs.value >> 2 * bit & 3U; }

  void add_port(uint32_t index) {
    Port& port = ports_[index];
    const auto add = [&](const char* label, uint32_t offset, uint32_t bits) -> Register& {
      return module_.add(fmt::format("P{}.{}", kLetters[index], label), offset + index * bits / 8,
                         bits);
    };
    port.direction = &add("PDR", 0, 16);
    port.output = &add("PODR", 0x40, 8);
    add("PIDR", 0x60, 8).read_only().on_read([&port] { return levels(port); });
    port.mode = &add("PMR", 0x80, 8);
    port.pull = &add("PCR", 0x100, 16);
    for (uint32_t bit = 0; bit < 8; ++bit) {
      port.functions[bit] =
          &module_.add(fmt::format("P{}{}.PFS", kLetters[index], bit), 0x200 + 8 * index + bit, 8)
               .takes_bits(0x3F)
               .writable_if([this] { return protection_.value == kOpen; },
                            "the register is protected; open it in PWPR first")
               .on_write([&port, bit](uint32_t) {
                 require(!port.mode->has(1U << bit), "PFS must be written before PMR is set");
               });
    }
  }

  static uint32_t levels(const Port& port) {
    uint32_t high = 0;
    for (uint32_t bit = 0; bit < 8; ++bit) {
      const uint32_t direction = field(*port.direction, bit);
      if (direction == kInput || port.mode->has(1U << bit)) {
        high |= port.applied[bit].value_or(field(*port.pull, bit) == kPullUp) ? 1U << bit : 0;
      } else if (direction == kOutput) {
        high |= port.output->value & 1U << bit;
      }
    }
    return high;
  }

  Module module_;
  Register& protection_ = module_.add("PWPR", 0x2FF, 8);
  std::array<Port, kLetters.size()> ports_{};
};

}  // namespace polyaxis::emulator

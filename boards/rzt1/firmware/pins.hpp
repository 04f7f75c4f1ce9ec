// Pins: plain input and output, and handing them to a peripheral.
#pragma once

#include "boards/rzt1/firmware/interrupts.hpp"
#include "boards/rzt1/wiring.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::rzt1 {

inline constexpr uintptr_t kPdr = 0xA000'0000;
inline constexpr uintptr_t kPodr = 0xA000'0040;
inline constexpr uintptr_t kPidr = 0xA000'0060;
inline constexpr uintptr_t kPmr = 0xA000'0080;
inline constexpr uintptr_t kPcr = 0xA000'0100;
inline constexpr uintptr_t kPfs = 0xA000'0200;
inline constexpr uintptr_t kPwpr = 0xA000'02FF;

// With interrupts held, or from a handler that nothing interrupts: eight pins share the register.
inline void write_pin_unguarded(Pin pin, bool high) {
  change_bits<uint8_t>(kPodr + pin.port, 1U << pin.bit, (high ? 1U : 0U) << pin.bit);
}

inline void write_pin(Pin pin, bool high) {
  const Uninterrupted guard;
  write_pin_unguarded(pin, high);
}

inline void set_pin_field(uintptr_t base, Pin pin, uint32_t value) {
  change_bits<uint16_t>(base + 2U * pin.port, 3U << 2U * pin.bit, value << 2U * pin.bit);
}

// The level comes first, so that the pin never shows the other one.
inline void make_output(Pin pin, bool high) {
  write_pin(pin, high);
  set_pin_field(kPdr, pin, 3);
}

// Those of the connection's pins that have a function code.
inline void hand_over_pins(const Connection& connection) {
  at<uint8_t>(kPwpr) = 0x00;
  at<uint8_t>(kPwpr) = 0x40;
  for (const Pin pin : std::span(connection.pins).first(connection.pin_count)) {
    if (pin.function != 0) {
      at<uint8_t>(kPfs + 8U * pin.port + pin.bit) = pin.function;
      change_bits<uint8_t>(kPmr + pin.port, 0, 1U << pin.bit);
    }
  }
  at<uint8_t>(kPwpr) = 0x00;
  at<uint8_t>(kPwpr) = 0x80;
}

class InputPin {
 public:
  explicit InputPin(const Connection& connection)
      : pin_(connection.pins[0]), active_low_(connection.active_low) {
    set_pin_field(kPcr, pin_, 2);  // Pulled up.
    set_pin_field(kPdr, pin_, 2);
  }

  const pa_input_v1 port{sizeof(pa_input_v1), this, [](void* self) -> uint32_t {
                           const InputPin& input = instance<InputPin>(self);
                           const bool high =
                               (at<uint8_t>(kPidr + input.pin_.port) >> input.pin_.bit & 1U) != 0;
                           return high != input.active_low_ ? 1 : 0;
                         }};

 private:
  Pin pin_;
  bool active_low_;
};

class OutputPin {
 public:
  explicit OutputPin(const Connection& connection)
      : pin_(connection.pins[0]), active_low_(connection.active_low) {
    make_output(pin_, active_low_);
  }

  void set(bool on) const { write_pin(pin_, on != active_low_); }

  const pa_digital_output_v1 port{sizeof(pa_digital_output_v1), this, [](void* self, uint32_t on) {
                                    instance<OutputPin>(self).set(on != 0);
                                  }};

 private:
  Pin pin_;
  bool active_low_;
};

}  // namespace polyaxis::rzt1

// The drive's own settings, here called parameters to tell them from the model's.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "protocol.hpp"

namespace polyaxis::models::amd {

inline constexpr int32_t kLeastBaud = 9'600, kFactoryBaud = 115'200, kMostBaud = 1'000'000;
inline constexpr int32_t kMostSerialId = 0xFF, kMostCanId = 0x1FFF'FFFF;

// As it leaves the factory. The clock, the PWM rate and the slave port are kept but have no effect.
struct Parameters {
  int32_t clock = 0;
  int32_t sends_errors = 1;
  int32_t error_repeat_periods = 0;
  int32_t interface = static_cast<int32_t>(Interface::usb);
  int32_t id = 0;
  int32_t baud = kFactoryBaud;
  int32_t byte_timeout_ms = 10;
  int32_t bus_off_count = 10;
  int32_t slave_interface = static_cast<int32_t>(Interface::none);
  int32_t slave_baud = kFactoryBaud;
  int32_t pwm_hz = 20'000;
  int32_t brakes_at_zero_duty = 0;
  int32_t max_duty = 0;
  int32_t min_duty = 0;
  int32_t method = static_cast<int32_t>(Method::open_loop);
  int32_t control_period_ms = 1;
  int32_t p_gain = 1024;
  int32_t i_gain = 102;
  int32_t d_gain = 1;
  int32_t reply_method = static_cast<int32_t>(ReplyMethod::echo);
  int32_t stream_period_ms = 1000;

  [[nodiscard]] bool on_can() const { return static_cast<Interface>(interface) == Interface::can; }

  // Replaces choices of port that cannot work, as a reset does.
  void settle_ports() {
    constexpr auto kNone = static_cast<int32_t>(Interface::none);
    interface = interface == kNone ? static_cast<int32_t>(Interface::usb) : interface;
    slave_interface = slave_interface == interface ? kNone : slave_interface;
    baud = usable_baud(interface, baud);
    slave_baud = usable_baud(slave_interface, slave_baud);
  }

 private:
  // Assumed: CAN has every rate in the range.
  static int32_t usable_baud(int32_t port, int32_t wanted) {
    if (wanted >= kLeastBaud && wanted <= kMostBaud) {
      return wanted;
    }
    return static_cast<Interface>(port) == Interface::can ? kMostBaud : kFactoryBaud;
  }
};

// How commands 11h and 12h reach one parameter.
struct ParameterSlot {
  uint8_t index;
  uint8_t width;
  int32_t Parameters::*member;
  int32_t min;
  int32_t max;

  [[nodiscard]] int32_t decode(uint32_t field) const {
    return width == 2 && min < 0 ? static_cast<int16_t>(field) : static_cast<int32_t>(field);
  }
};

inline constexpr std::array<ParameterSlot, 21> kParameterSlots{{
    {0x00, 1, &Parameters::clock, 0, 1},
    {0x01, 1, &Parameters::sends_errors, 0, 1},
    {0x02, 2, &Parameters::error_repeat_periods, 0, UINT16_MAX},
    {0x10, 1, &Parameters::interface, 0, 4},
    {0x11, 4, &Parameters::id, 0, kMostCanId},
    {0x12, 4, &Parameters::baud, INT32_MIN, INT32_MAX},  // See settle_ports.
    {0x13, 2, &Parameters::byte_timeout_ms, 0, UINT16_MAX},
    {0x14, 2, &Parameters::bus_off_count, 0, UINT16_MAX},
    {0x15, 1, &Parameters::slave_interface, 0, 4},
    {0x16, 4, &Parameters::slave_baud, INT32_MIN, INT32_MAX},
    {0x20, 2, &Parameters::pwm_hz, 1'000, 58'000},
    {0x21, 1, &Parameters::brakes_at_zero_duty, 0, 1},
    {0x22, 2, &Parameters::max_duty, 0, 1000},
    {0x23, 2, &Parameters::min_duty, -1000, 0},
    {0x30, 1, &Parameters::method, 0, 3},
    {0x31, 2, &Parameters::control_period_ms, 1, UINT16_MAX},
    {0x32, 2, &Parameters::p_gain, 1, UINT16_MAX},
    {0x33, 2, &Parameters::i_gain, 1, UINT16_MAX},
    {0x34, 2, &Parameters::d_gain, 1, UINT16_MAX},
    {0x35, 1, &Parameters::reply_method, 0, 3},
    {0x36, 2, &Parameters::stream_period_ms, 1, UINT16_MAX},
}};

inline const ParameterSlot* find_slot(uint8_t index) {
  const auto* const slot = std::ranges::find(kParameterSlots, index, &ParameterSlot::index);
  return slot == kParameterSlots.end() ? nullptr : slot;
}

}  // namespace polyaxis::models::amd

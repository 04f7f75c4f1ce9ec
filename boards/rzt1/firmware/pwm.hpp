// The two triangle-wave timers. GPT0 is also the clock of the cycle: at its trough all low switches
// are on, the currents have just been sampled, and the buffered duties are loaded.
#pragma once

#include <array>

#include "boards/rzt1/firmware/interrupts.hpp"
#include "boards/rzt1/wiring.hpp"

namespace polyaxis::rzt1 {

inline constexpr Vector kTroughVector{186};

// Where a bridge's timer takes its orders. A phase is high while the count is above its compare.
struct PwmChannel {
  std::array<uintptr_t, 3> compare_buffers;
  uint32_t half_period_ticks;
  uint32_t dead_ticks;
  uint8_t number;
  uint8_t mtu_outputs;

  void enable_outputs() const;
};

// Both leave the outputs off. GPT is four channels, enough for one bridge; MTU6/7 is the other.
PwmChannel set_up_gpt(const Wiring& wiring);
PwmChannel set_up_mtu(const Wiring& wiring);

void disable_outputs(uint8_t number);
void start_pwm(const Wiring& wiring, bool with_mtu);

// Ticks of the count clock since the trough, within the first half of a period.
uint32_t ticks_since_trough();

}  // namespace polyaxis::rzt1

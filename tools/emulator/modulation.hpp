// What a PWM timer puts on a bridge's six gates.
#pragma once

#include <array>
#include <cstdint>

namespace polyaxis::emulator {

// Times are in ticks of the count clock.
struct Modulation {
  bool is_switching = false;  // The timer runs, and all six outputs are enabled.
  bool has_right_polarity = false;
  uint32_t dead_ticks = 0;
  uint32_t half_period_ticks = 0;
  std::array<uint32_t, 3> compare_ticks{};
  std::array<uint32_t, 3> buffered_ticks{};
};

}  // namespace polyaxis::emulator

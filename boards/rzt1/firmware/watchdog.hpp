// WDT0, which resets the chip, and so floats every pin, if the cycle or the main loop stops.
#pragma once

#include <atomic>

#include "boards/rzt1/firmware/registers.hpp"
#include "boards/rzt1/wiring.hpp"

namespace polyaxis::rzt1 {

class Watchdog {
 public:
  void start(const Wiring& wiring) {
    patience_cycles_ = kMainLoopPatienceNs / wiring.period_ns();
    // A timeout is only an error until the error control module is told to reset on it.
    const auto mask = static_cast<uint32_t>(wiring.values().integer(kWatchdogReset));
    at<uint32_t>(kEcmCommand) = 0xA5;
    for (const uint32_t value : {mask, ~mask, mask}) {
      at<uint32_t>(kEcmResetMask) = value;
    }
    at<uint16_t>(kControl) = static_cast<uint16_t>(wiring.values().integer(kWatchdogControl));
    refresh();
  }

  void note_main_loop() { cycles_unattended_.store(0, std::memory_order_relaxed); }

  // The main loop may be slow, but without it no stop would be heard.
  void note_cycle() {
    const uint32_t cycles = cycles_unattended_.load(std::memory_order_relaxed);
    if (cycles < patience_cycles_) {
      cycles_unattended_.store(cycles + 1, std::memory_order_relaxed);
      refresh();
    }
  }

 private:
  static constexpr uint32_t kMainLoopPatienceNs = 500'000'000;
  static constexpr uintptr_t kRefresh = 0xA008'0600;
  static constexpr uintptr_t kControl = 0xA008'0602;
  static constexpr uintptr_t kEcmResetMask = 0xA007'D09C;
  static constexpr uintptr_t kEcmCommand = 0xA007'D0C0;

  static void refresh() {
    at<uint8_t>(kRefresh) = 0x00;
    at<uint8_t>(kRefresh) = 0xFF;
  }

  uint32_t patience_cycles_ = 0;
  std::atomic<uint32_t> cycles_unattended_ = 0;
};

}  // namespace polyaxis::rzt1

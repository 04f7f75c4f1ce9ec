// A CMTW unit: a free-running 32-bit counter that interrupts on a match.
#pragma once

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Cmtw {
 public:
  Cmtw(Fabric& fabric, uint32_t unit)
      : fabric_(fabric),
        module_{fabric.bus, fmt::format("CMTW{}", unit), 0xA008'0300 + 0x80 * unit,
                fabric.system.stop_a(1 - unit)},
        interrupt_(fabric.connect_timer(unit == 0 ? 25 : 30)) {
    running_.takes_bits(1).on_write([this](uint32_t before) {
      if (running_.value > before) {
        require(control_.value == kFreeRunning || control_.value == wired_control_,
                "CMWCR is neither 0x2000 nor rzt1.step_timer_control");
        started_ps_ = fabric_.time.now_ps();
      } else if (running_.value < before) {
        count_.value += static_cast<uint32_t>(ticks());
      }
      aim();
    });
    for (Register* const fixed : {&control_, &count_}) {
      fixed->writable_if([this] { return running_.value == 0; }, "the timer is running");
    }
    count_.on_read([this] {
      return count_.value + (running_.value == 0 ? 0 : static_cast<uint32_t>(ticks()));
    });
    comparing_.takes_bits(wired_comparing_).on_write([this](uint32_t) { aim(); });
    compare_.on_write([this](uint32_t) { aim(); });
  }

 private:
  static constexpr uint32_t kFreeRunning = 0x2000;
  static constexpr int64_t kThreeTicksPs = 320'000;  // PCLKD, 75 MHz, over 8.

  [[nodiscard]] int64_t ticks() const {
    return (fabric_.time.now_ps() - started_ps_) * 3 / kThreeTicksPs;
  }

  // A value that the counter has already reached comes again only after it wraps.
  void aim() {
    if (running_.value == 0 || control_.value != wired_control_ ||
        comparing_.value != wired_comparing_) {
      return match_.cancel();
    }
    const int64_t next = ticks() + 1;
    const uint32_t ahead = compare_.value - count_.value - static_cast<uint32_t>(next);
    match_.set(started_ps_ + ((next + ahead) * kThreeTicksPs + 2) / 3);
  }

  Fabric& fabric_;
  Module module_;
  Vic::Line interrupt_;
  Register& running_ = module_.add("CMWSTR", 0, 16);
  Register& control_ = module_.add("CMWCR", 4, 16);
  Register& comparing_ = module_.add("CMWIOR", 8, 16);
  Register& count_ = module_.add("CMWCNT", 0x10, 32);  // As it was at the start.
  Register& compare_ = module_.add("CMWCOR", 0x14, 32).starts_as(UINT32_MAX);
  Timeline::Alarm& match_ = fabric_.time.add_alarm([this] {
    interrupt_.pulse();
    aim();
  });
  uint32_t wired_control_ = fabric_.world.code(rzt1::kStepControl);
  uint32_t wired_comparing_ = fabric_.world.code(rzt1::kStepCompare);
  int64_t started_ps_ = 0;
};

}  // namespace polyaxis::emulator

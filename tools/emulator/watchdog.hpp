// WDT0, and the mask of the error control module through which it resets the chip.
#pragma once

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Watchdog {
 public:
  explicit Watchdog(Fabric& fabric) : fabric_(fabric) {
    for (Register* const setting : {&control_, &module_.add("WDTRCR", 6, 8).takes_bits(0x80)}) {
      setting->writable_if([this] { return !timeout_.is_set(); },
                           "the watchdog cannot be changed once it counts");
    }
    refresh_.starts_as(0xFF).on_write([this](uint32_t before) {
      require(refresh_.value == 0 || (refresh_.value == 0xFF && before == 0),
              "a refresh is 0x00 and then 0xFF");
      if (refresh_.value == 0xFF) {
        timeout_.set_after(timeout_ps());
      }
    });
    command_.on_write([this](uint32_t) {
      require(command_.value == 0xA5, "the protection command is 0xA5");
      writes_left_ = 3;
    });
    mask_
        .writable_if([this] { return writes_left_ > 0; },
                     "the register is protected; write 0xA5 to ECMPCMD1 first")
        .on_read([this] { return reset_bits_; })
        .on_write([this](uint32_t before) {
          require(writes_left_ == 3 || mask_.value == ~before,
                  "a protected write is the value, its inverse, and the value again");
          reset_bits_ = --writes_left_ == 0 ? mask_.value : reset_bits_;
        });
  }

  [[nodiscard]] bool is_armed() const {
    return timeout_.is_set() && (reset_bits_ & wired_bits_) == wired_bits_;
  }

 private:
  [[nodiscard]] int64_t timeout_ps() const {
    static constexpr std::array<double, 4> kCounts{1024, 4096, 8192, 16384};
    static constexpr std::array<double, 16> kDividers{0,    4, 0, 0, 64, 0, 512, 2048,
                                                      8192, 0, 0, 0, 0,  0, 0,   128};
    const double divider = kDividers[control_.value >> 4U & 0xFU];
    require(divider != 0 && (control_.value & 0xFF0CU) == 0x3300,
            "WDTCR is 0x{:X}, but only the known dividers without a window are modelled",
            control_.value);
    return duration_ps(kCounts[control_.value & 3U] * divider, fabric_.system.watchdog_clock_hz());
  }

  Fabric& fabric_;
  Module module_{fabric_.bus, "WDT0", 0xA008'0600};
  Module errors_{fabric_.bus, "ECM", 0xA007'D080};
  Register& refresh_ = module_.add("WDTRR", 0, 8);
  Register& control_ = module_.add("WDTCR", 2, 16);
  Register& mask_ = errors_.add("ECMIRCFG0", 0x1C, 32);
  Register& command_ = errors_.add("ECMPCMD1", 0x40, 32);
  Timeline::Alarm& timeout_ = fabric_.time.add_alarm([this] {
    throw Breach("the watchdog timed out: WDT0 was not refreshed for {} us",
                 timeout_ps() / kMicrosecondPs);
  });
  uint32_t wired_bits_ = fabric_.world.code(rzt1::kWatchdogReset);
  uint32_t reset_bits_ = 0;
  uint32_t writes_left_ = 0;
};

}  // namespace polyaxis::emulator

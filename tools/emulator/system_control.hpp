// Write protection, clocks, module stops and the reset cause.
#pragma once

#include "tools/emulator/bus.hpp"
#include "tools/emulator/timeline.hpp"

namespace polyaxis::emulator {

class SystemControl {
 public:
  SystemControl(Bus& bus, const Timeline& time) : module_{bus, "SYSTEM", 0xA00B'0000}, time_(time) {
    protection_.on_write([this](uint32_t) {
      require((protection_.value & ~0xBU) == 0xA500, "PRCR takes 0xA500 plus bits 0, 1 and 3");
      protection_.value &= 0xFU;
    });
    add_protected("RSTSR0", 0x200, kStopsAndReset).starts_as(2).takes_bits(0);
    add_protected("LOCOCR", 0x40, kClocks).starts_as(1).takes_bits(1);
    dividers_.takes_bits(0x1'073F).on_write(
        [this](uint32_t) { require(!dividers_.has(0x30), "PCKE has no code 3"); });
    pll_rate_.takes_bits(3).on_write(
        [this](uint32_t) { require(!pll_run_.has(1), "PLL1 must be stopped to change its rate"); });
    pll_run_.takes_bits(1).on_write([this](uint32_t before) {
      pll_started_ps_ = before == 0 ? time_.now_ps() : pll_started_ps_;
      retime();
    });
    source_.takes_bits(1).on_write([this](uint32_t) { retime(); });
    atcm_wait_.takes_bits(3).starts_as(1).on_write([this](uint32_t) { retime(); });
  }

  [[nodiscard]] StopBit stop_a(uint32_t bit) const { return {&stops_a_, bit}; }
  [[nodiscard]] StopBit stop_b(uint32_t bit) const { return {&stops_b_, bit}; }
  [[nodiscard]] StopBit stop_c(uint32_t bit) const { return {&stops_c_, bit}; }

  [[nodiscard]] int64_t instruction_ps() const { return instruction_ps_; }
  [[nodiscard]] double serial_clock_hz() const { return dividers_.has(1U << 16U) ? 120e6 : 150e6; }
  [[nodiscard]] double watchdog_clock_hz() const {
    return 75e6 / (1U << (dividers_.value >> 4U & 3U));
  }

 private:
  static constexpr uint32_t kClocks = 1, kStopsAndReset = 2, kAtcmWait = 8;
  static constexpr double kSlowestCpuHz = 150e6;

  Register& add_protected(const char* label, uint32_t offset, uint32_t key) {
    return module_.add(label, offset, 32)
        .writable_if([this, key] { return protection_.has(key); },
                     "the register is protected; open it in PRCR first");
  }

  Register& add_stops(const char* label, uint32_t offset, uint32_t stopped) {
    Register& stops = add_protected(label, offset, kStopsAndReset).starts_as(stopped);
    return stops.on_write([&stops](uint32_t before) {
      require((stops.value & ~before) == 0, "stopping a module that runs is not modelled");
    });
  }

  void retime() {
    const bool on_pll = source_.has(1);
    require(
        !on_pll || (pll_run_.has(1) && time_.now_ps() - pll_started_ps_ >= 100 * kMicrosecondPs),
        "PLL1 must have run for 100 us before it clocks the CPU");
    const double cpu_hz = kSlowestCpuHz * (on_pll ? pll_rate_.value + 1 : 1);
    require(atcm_wait_.value < (cpu_hz > 300e6 ? 2 : 3), "ATCM needs a wait state above 300 MHz");
    instruction_ps_ = duration_ps(1, cpu_hz);
  }

  Module module_;
  const Timeline& time_;
  Register& protection_ = module_.add("PRCR", 0xB00, 32);
  Register& dividers_ = add_protected("SCKCR", 0x20, kClocks);
  Register& source_ = add_protected("SCKCR2", 0x24, kClocks);
  Register& pll_rate_ = add_protected("PLL1CR", 0x34, kClocks);
  Register& pll_run_ = add_protected("PLL1CR2", 0x38, kClocks);
  Register& atcm_wait_ = add_protected("SYTATCMWAIT", 0x800, kAtcmWait);
  Register& stops_a_ = add_stops("MSTPCRA", 0x300, 0x0B9F);
  Register& stops_b_ = add_stops("MSTPCRB", 0x304, 0x9'FFEE);
  Register& stops_c_ = add_stops("MSTPCRC", 0x308, 0x09FE);  // The boot ROM has started SPIBSC.
  int64_t pll_started_ps_ = 0;
  int64_t instruction_ps_ = duration_ps(1, kSlowestCpuHz);
};

}  // namespace polyaxis::emulator

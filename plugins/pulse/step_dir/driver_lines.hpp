// The lines of a step driver that are not timed: current reduction, and the two that clear it.
#pragma once

#include "polyaxis/plugin.hpp"

namespace polyaxis::steps {

inline constexpr Setting kIdleOutput{
    .key = "idle_output",
    .type = Type::port,
    .optional = true,
    .help = "The driver's current reduction. It is on while the axis is enabled and idle."};
inline constexpr Setting kIdleTime{.key = "idle_time",
                                   .unit = "s",
                                   .min = 1e-3,
                                   .max = 3600,
                                   .fallback = 0.1,
                                   .help = "At rest, before idle_output comes on."};
inline constexpr Setting kAlarmClearOutput{.key = "alarm_clear_output",
                                           .type = Type::port,
                                           .optional = true,
                                           .help = "Pulsed when a fault is reset."};
inline constexpr Setting kCounterClearOutput{
    .key = "counter_clear_output",
    .type = Type::port,
    .optional = true,
    .help = "A servo driver's deviation counter. Pulsed at each enable, which waits for that."};
inline constexpr Setting kClearTime{.key = "clear_time",
                                    .unit = "s",
                                    .min = 1e-6,
                                    .max = 4,
                                    .fallback = 0.025,
                                    .help = "The length of those two pulses."};

class DriverLines {
 public:
  explicit DriverLines(Setup& setup)
      : idle_(open(setup, kIdleOutput)),
        alarm_clear_{open(setup, kAlarmClearOutput)},
        counter_clear_{open(setup, kCounterClearOutput)},
        idle_cycles_(cycles(setup, kIdleTime)),
        clear_cycles_(cycles(setup, kClearTime)),
        any_(idle_ || alarm_clear_.line || counter_clear_.line) {}

  [[nodiscard]] bool any() const { return any_; }
  [[nodiscard]] bool clearing() const { return alarm_clear_.left + counter_clear_.left > 0; }

  void count_cycle() {
    for (Pulsed* const pulsed : {&alarm_clear_, &counter_clear_}) {
      if (pulsed->left > 0 && --pulsed->left == 0) {
        pulsed->line.set(false);
      }
    }
  }

  // Every cycle while it is enabled, a period ahead of the steps.
  void note_motion(bool moves) {
    rested_cycles_ = moves ? 0 : std::min(rested_cycles_ + 1, idle_cycles_);
    idle_.set(rested_cycles_ == idle_cycles_);
  }

  void set_enabled(bool enabled) {
    note_motion(true);
    if (enabled) {
      pulse(counter_clear_);
    }
  }

  void clear_alarm() { pulse(alarm_clear_); }

 private:
  struct Pulsed {
    OutputLine line;
    uint32_t left = 0;
  };

  static OutputLine open(Setup& setup, const Setting& setting) {
    return setup.given(setting) ? setup.open<OutputLine>(setting) : OutputLine();
  }
  static uint32_t cycles(const Setup& setup, const Setting& time) {
    return static_cast<uint32_t>(setup.number(time) / setup.period_s()) + 1;
  }

  void pulse(Pulsed& pulsed) const {
    pulsed.line.set(true);
    pulsed.left = pulsed.line ? clear_cycles_ : 0;
  }

  OutputLine idle_;
  Pulsed alarm_clear_;
  Pulsed counter_clear_;
  uint32_t idle_cycles_;
  uint32_t clear_cycles_;
  bool any_;
  uint32_t rested_cycles_ = 0;
};

}  // namespace polyaxis::steps

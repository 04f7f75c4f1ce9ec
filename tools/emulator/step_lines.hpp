// Carries a stepper's three pins to the simulator's driver, each edge with its true time.
#pragma once

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class StepLines {
 public:
  StepLines(const Fabric& fabric, const Cable& cable) : fabric_(fabric), cable_(cable) {}

  void follow() {
    if (!enable_pin_is_on()) {
      return;
    }
    if (!is_enabled_) {
      set_enabled(true);
    }
    const uint32_t levels = (fabric_.pins.drives(cable_.pin(0), true) ? PA_LINE_STEP : 0) |
                            (fabric_.pins.drives(cable_.pin(1), true) ? PA_LINE_DIRECTION : 0);
    if (levels != levels_) {
      // The simulator's next window starts where the period under way ends.
      const auto early_s = static_cast<double>(period_end_ps_ - fabric_.time.now_ps()) / kSecondPs;
      const auto early_ticks = static_cast<uint32_t>(std::ceil(early_s * driver_.tick_hz));
      const pa_step_edge edge{driver_.window_start(driver_.self) - early_ticks, levels};
      levels_ = driver_.schedule(driver_.self, &edge, 1) == 1 ? levels : levels_;
    }
  }

  // At a trough, after the simulator has moved. Disabling it sooner would drop edges that had
  // already gone out.
  void begin_period() {
    period_end_ps_ = fabric_.time.now_ps() + fabric_.period_ps();
    if (is_enabled_ && !enable_pin_is_on()) {
      set_enabled(false);
    }
  }

 private:
  [[nodiscard]] bool enable_pin_is_on() const {
    return period_end_ps_ != kNever && fabric_.pins.drives(cable_.pin(2), enabling_level_);
  }

  void set_enabled(bool enabled) {
    driver_.set_enabled(driver_.self, enabled ? 1 : 0);
    is_enabled_ = enabled;
    levels_ = 0;
  }

  const Fabric& fabric_;
  const Cable& cable_;
  const pa_step_timer_v1& driver_ = cable_.port<pa_step_timer_v1>();
  bool enabling_level_ = !fabric_.settings().boolean(rzt1::kStepEnableLow);
  int64_t period_end_ps_ = kNever;
  bool is_enabled_ = false;
  uint32_t levels_ = 0;
};

}  // namespace polyaxis::emulator

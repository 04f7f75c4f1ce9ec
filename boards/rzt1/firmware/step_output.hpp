// Step and direction on plain pins, which a CMTW's interrupt changes at the queued times.
#pragma once

#include <span>

#include "boards/rzt1/firmware/interrupts.hpp"
#include "boards/rzt1/wiring.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis::rzt1 {

class StepOutput {
 public:
  StepOutput(Arena& arena, const Wiring& wiring, const Connection& connection);

  // First thing in the cycle.
  void find_window();
  // The handler of the compare interrupt.
  void play_edges();
  void set_enabled(bool enabled);

  const pa_step_timer_v1 port;

 private:
  uint32_t schedule(std::span<const pa_step_edge> edges);
  [[nodiscard]] uint32_t now() const;
  [[nodiscard]] uint32_t due_time(const pa_step_edge& edge) const;

  uintptr_t base_;
  Vector vector_;
  Pin step_;
  Pin direction_;
  Pin enable_;
  bool enable_is_low_;
  uint32_t period_ticks_;
  float ticks_per_pwm_tick_;
  Ring<pa_step_edge> edges_;

  uint32_t window_ = 0;
  std::atomic<bool> idle_ = true;
  uint32_t last_ticks_ = 0;  // When the last edge was due,
  uint32_t late_ticks_ = 0;  // and how late it went out.
};

}  // namespace polyaxis::rzt1

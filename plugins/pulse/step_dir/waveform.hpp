// The edges that make each step, and the times that the driver needs between them.
#pragma once

#include <algorithm>
#include <array>

#include "polyaxis/plugin.hpp"

namespace polyaxis::steps {

enum class Form : uint8_t { step_dir, cw_ccw, quadrature };

// In ticks of the timer.
struct Timing {
  int32_t width;
  int32_t setup;
  int32_t hold;
  int32_t spacing;
};

// Times are kept relative to the window, so that no idle spell can outlast the timer's wrap.
class Waveform {
 public:
  Waveform(StepTimer timer, Form form, bool inverted, const Timing& timing)
      : timer_(timer), form_(form), inverted_(inverted), timing_(timing) {}

  [[nodiscard]] const Timing& timing() const { return timing_; }
  // How long the steps that were sent hold up the next.
  [[nodiscard]] int32_t backlog_ticks() const { return step_free_at_; }
  [[nodiscard]] bool overflowed() const { return overflowed_; }

  // The timer has lowered both lines.
  void restart() {
    levels_ = 0;
    rising_ = false;
    overflowed_ = false;
    step_free_at_ = turn_free_at_ = 0;
  }

  void open_window() {
    const uint32_t window = timer_.window_start();
    const auto passed = static_cast<int32_t>(std::min<uint32_t>(window - window_, INT32_MAX / 2));
    window_ = window;
    step_free_at_ = std::max<int32_t>(step_free_at_ - passed, 0);
    turn_free_at_ = std::max<int32_t>(turn_free_at_ - passed, 0);
  }

  // As soon as the setpoint turns, so that the set-up time has passed when a step is due.
  void face(bool forward) {
    if (rising_ == (forward != inverted_)) [[likely]] {
      return;
    }
    rising_ = !rising_;
    if (form_ == Form::step_dir) {
      levels_ ^= PA_LINE_DIRECTION;
      const pa_step_edge edge = edge_at(turn_free_at_, levels_, timing_.hold);
      schedule({&edge, 1});
    }
    step_free_at_ = std::max(step_free_at_, turn_free_at_ + timing_.setup);
    // The next turn must not overtake this one, nor be so short that the driver misses it.
    turn_free_at_ += timing_.setup;
    turned_ = true;
  }

  void send(int32_t count, float first_ticks, float interval_ticks) {
    std::array<pa_step_edge, 32> edges;  // NOLINT(*-member-init): each is written before it is sent
    size_t used = 0;
    const uint32_t line = form_ == Form::step_dir || rising_ ? PA_LINE_STEP : PA_LINE_DIRECTION;
    int32_t gap = turned_ ? timing_.setup + (form_ == Form::step_dir ? 0 : timing_.hold) : 0;
    int32_t at = 0;
    for (int32_t step = 0; step < count; ++step) {
      at = std::max(static_cast<int32_t>(first_ticks + static_cast<float>(step) * interval_ticks),
                    step_free_at_);
      step_free_at_ = at + timing_.spacing;
      gap = std::max(gap, timing_.width);
      if (form_ == Form::quadrature) [[unlikely]] {
        levels_ = (rising_ ? kNextLevels : kPreviousLevels)[levels_];
        edges[used++] = edge_at(at, levels_, gap);
      } else {
        edges[used++] = edge_at(at, levels_ | line, gap);
        edges[used++] = edge_at(at + timing_.width, levels_, timing_.width);
      }
      gap = 0;
      if (used + 2 > edges.size() || step + 1 == count) {
        schedule({edges.data(), used});
        used = 0;
      }
    }
    turn_free_at_ = at + (form_ == Form::quadrature ? 0 : timing_.width) + timing_.hold;
    turned_ = false;
  }

 private:
  // A leads B going forward.
  static constexpr std::array<uint8_t, 4> kNextLevels{1, 3, 0, 2};
  static constexpr std::array<uint8_t, 4> kPreviousLevels{2, 0, 3, 1};

  [[nodiscard]] pa_step_edge edge_at(int32_t at, uint32_t levels, int32_t least_gap) const {
    return {window_ + static_cast<uint32_t>(at), levels, static_cast<uint32_t>(least_gap)};
  }

  void schedule(std::span<const pa_step_edge> edges) {
    overflowed_ = timer_.schedule(edges) != edges.size() || overflowed_;
  }

  StepTimer timer_;
  Form form_;
  bool inverted_;
  Timing timing_;

  bool rising_ = false;  // The way that the driver counts, after any inversion.
  bool turned_ = false;
  bool overflowed_ = false;
  uint32_t levels_ = 0;  // Between pulses.
  uint32_t window_ = 0;
  int32_t step_free_at_ = 0;
  int32_t turn_free_at_ = 0;
};

}  // namespace polyaxis::steps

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
    const bool is_unhindered = !turned_ && static_cast<int32_t>(first_ticks) >= step_free_at_ &&
                               interval_ticks >= static_cast<float>(timing_.spacing + 1);
    if (is_unhindered && form_ != Form::quadrature && count <= kBatchSteps) [[likely]] {
      send_even_pulses(static_cast<size_t>(count), first_ticks, interval_ticks);
    } else {
      send_any(count, first_ticks, interval_ticks);
    }
  }

 private:
  static constexpr int32_t kBatchSteps = 16;
  using Batch = std::array<pa_step_edge, size_t{2} * kBatchSteps>;

  // A leads B going forward.
  static constexpr std::array<uint8_t, 4> kNextLevels{1, 3, 0, 2};
  static constexpr std::array<uint8_t, 4> kPreviousLevels{2, 0, 3, 1};

  [[nodiscard]] uint32_t pulsing_line() const {
    return form_ == Form::step_dir || rising_ ? PA_LINE_STEP : PA_LINE_DIRECTION;
  }

  void send_even_pulses(size_t count, float ticks, float interval_ticks) {
    Batch edges;  // NOLINT(*-member-init): each is written before it is sent
    const uint32_t high = levels_ | pulsing_line();
    int32_t at = 0;
    for (pa_step_edge* edge = edges.data(); edge != edges.data() + 2 * count; edge += 2) {
      at = static_cast<int32_t>(ticks);
      edge[0] = edge_at(at, high, timing_.width);
      edge[1] = {edge[0].at_ticks + edge[0].least_gap_ticks, levels_, edge[0].least_gap_ticks};
      ticks += interval_ticks;
    }
    step_free_at_ = at + timing_.spacing;
    turn_free_at_ = at + timing_.width + timing_.hold;
    schedule({edges.data(), 2 * count});
  }

  [[gnu::noinline]] void send_any(int32_t count, float first_ticks, float interval_ticks) {
    Batch edges;  // NOLINT(*-member-init): each is written before it is sent
    size_t used = 0;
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
        edges[used++] = edge_at(at, levels_ | pulsing_line(), gap);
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

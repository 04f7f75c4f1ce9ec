// Turns each cycle's stretch of the setpoint into steps, timed at the instants where the setpoint
// passes half a step. They play in the following period.
#include <algorithm>
#include <array>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class StepDir : public Pulse {
 public:
  static constexpr const char* kName = "step_dir";
  static constexpr const char* kSummary = "Step and direction pulses, each one timed.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The step timer."};
  static constexpr Setting kStepsPerRev{.key = "steps_per_rev",
                                        .type = Type::integer,
                                        .min = 1,
                                        .max = 1e8,
                                        .help = "Pulses in a turn, microsteps included."};
  static constexpr Setting kPulseWidth{
      .key = "pulse_width",
      .unit = "s",
      .min = 1e-8,
      .max = 1e-2,
      .fallback = 2.5e-6,
      .help = "The shortest time that the step line stays high, and low."};
  static constexpr Setting kDirectionSetup{.key = "direction_setup",
                                           .unit = "s",
                                           .min = 0,
                                           .max = 1e-2,
                                           .fallback = 5e-6,
                                           .help = "From a change of direction to the next step."};
  static constexpr Setting kDirectionHold{
      .key = "direction_hold",
      .unit = "s",
      .min = 0,
      .max = 1e-2,
      .fallback = 5e-6,
      .help = "From the end of a step to a change of direction."};
  static constexpr Setting kInvertDirection{
      .key = "invert_direction",
      .type = Type::boolean,
      .fallback = 0,
      .help = "The direction line is low, not high, for forward."};
  static constexpr Setting kEnableTime{
      .key = "enable_time",
      .unit = "s",
      .min = 0,
      .max = 4,
      .fallback = 0.01,
      .help = "How long the driver needs between its enable and a step."};
  static constexpr auto kSettings = declare(kPort, kStepsPerRev, kPulseWidth, kDirectionSetup,
                                            kDirectionHold, kInvertDirection, kEnableTime);

  explicit StepDir(Setup& setup)
      : timer_(setup.open<StepTimer>(kPort)),
        steps_per_rev_(setup.integer(kStepsPerRev)),
        scale_(static_cast<uint64_t>(steps_per_rev_)),
        inverted_(setup.boolean(kInvertDirection)),
        enable_cycles_(static_cast<uint32_t>(setup.number(kEnableTime) / setup.period_s()) + 1),
        period_ticks_(ticks(setup.period_s())),
        width_ticks_(std::max<int32_t>(ticks(setup.number(kPulseWidth)), 1)),
        setup_ticks_(ticks(setup.number(kDirectionSetup))),
        hold_ticks_(ticks(setup.number(kDirectionHold))),
        spacing_ticks_(
            std::max(2 * width_ticks_, timer_ ? ticks(1.0 / timer_.max_step_rate_hz()) : 0)),
        longest_stretch_((period_ticks_ / spacing_ticks_ + 2) * kStep / steps_per_rev_ + 1) {
    setup.publish({.key = "steps", .help = "Steps sent, forward less backward."}, sent_steps_);
  }

  [[nodiscard]] Info describe() const {
    return {static_cast<double>(steps_per_rev_),
            static_cast<double>(timer_.tick_hz()) / spacing_ticks_, 0};
  }

  Status read() {
    sent_steps_ = playing_steps_;
    playing_steps_ = steps_;
    waking_cycles_ -= waking_cycles_ > 0 ? 1 : 0;
    uint32_t state = PA_OUTPUT_OFF;
    if (enabled_ && waking_cycles_ == 0) {
      state = sent_steps_ != steps_ || step_free_at_ > 0 ? PA_OUTPUT_BUSY : PA_OUTPUT_READY;
    }
    return {scale_(sent_steps_), velocity_, state, {fault_}};
  }

  void set_enabled(bool enabled) {
    timer_.set_enabled(enabled);
    enabled_ = enabled;
    waking_cycles_ = enable_cycles_;
    steps_ = playing_steps_ = sent_steps_;
    setpoint_ = scale_(steps_);
    remainder_ = 0;
    velocity_ = 0;
    direction_level_ = 0;
    step_free_at_ = direction_free_at_ = 0;
  }

  void reset() { fault_ = nullptr; }

  void stream(const Setpoint& setpoint) {
    // Times are kept relative to the window, so that no idle spell can outlast the timer's wrap.
    const uint32_t window = timer_.window_start();
    const auto passed = static_cast<int32_t>(std::min<uint32_t>(window - window_, INT32_MAX / 2));
    window_ = window;
    step_free_at_ = std::max<int32_t>(step_free_at_ - passed, 0);
    direction_free_at_ = std::max<int32_t>(direction_free_at_ - passed, 0);

    const Position stretch = distance(setpoint_, setpoint.position);
    const int32_t most_backlog = period_ticks_ + 2 * (hold_ticks_ + setup_ticks_ + spacing_ticks_);
    if (stretch > longest_stretch_ || stretch < -longest_stretch_ || step_free_at_ > most_backlog) {
      fault_ = "steps are due faster than they can be sent; lower limits.velocity";
      return;
    }
    setpoint_ = setpoint.position;
    velocity_ = setpoint.velocity;

    const int64_t sign = stretch < 0 ? -1 : 1;
    const int64_t travel = sign * stretch * steps_per_rev_;
    const int64_t to_first = kStep / 2 - sign * remainder_;
    const int64_t count = travel > to_first ? (travel - to_first - 1) / kStep + 1 : 0;
    remainder_ += sign * (travel - count * kStep);
    if (count > 0) {
      steps_ += sign * count;
      const float interval_ticks = static_cast<float>(period_ticks_) / to_float_turns(travel);
      send(sign > 0, static_cast<int32_t>(count), to_float_turns(to_first) * interval_ticks,
           interval_ticks);
    }
  }

 private:
  // Steps are reckoned like positions, with 32 bits of fraction.
  static constexpr int64_t kStep = int64_t{1} << 32U;

  // Rounds up, but not for the noise in the last bit.
  [[nodiscard]] int32_t ticks(double time_s) const {
    return static_cast<int32_t>(time_s * timer_.tick_hz() + (1 - 1e-6));
  }

  void send(bool forward, int32_t count, float first_ticks, float interval_ticks) {
    std::array<pa_step_edge, 32> edges;  // NOLINT(*-member-init): each is written before it is sent
    size_t used = 0;
    const auto add = [&](int32_t at, uint32_t levels) {
      edges[used++] = {window_ + static_cast<uint32_t>(at), levels};
    };

    if (const uint32_t level = forward != inverted_ ? PA_LINE_DIRECTION : 0;
        level != direction_level_) {
      direction_level_ = level;
      add(direction_free_at_, level);
      step_free_at_ = std::max(step_free_at_, direction_free_at_ + setup_ticks_);
    }
    for (int32_t step = 0; step < count; ++step) {
      const auto ideal =
          static_cast<int32_t>(first_ticks + static_cast<float>(step) * interval_ticks);
      const int32_t at = std::max(ideal, step_free_at_);
      add(at, direction_level_ | PA_LINE_STEP);
      add(at + width_ticks_, direction_level_);
      step_free_at_ = at + spacing_ticks_;
      if (used + 2 > edges.size() || step + 1 == count) {
        if (timer_.schedule({edges.data(), used}) != used) {
          fault_ = "the step timer's queue is full; lower limits.velocity or machine.period";
        }
        used = 0;
      }
    }
    direction_free_at_ = step_free_at_ - spacing_ticks_ + width_ticks_ + hold_ticks_;
  }

  StepTimer timer_;
  int64_t steps_per_rev_;
  CountScale scale_;
  bool inverted_;
  uint32_t enable_cycles_;
  int32_t period_ticks_;
  int32_t width_ticks_;
  int32_t setup_ticks_;
  int32_t hold_ticks_;
  int32_t spacing_ticks_;
  Position longest_stretch_;

  bool enabled_ = false;
  uint32_t waking_cycles_ = 0;
  const char* fault_ = nullptr;
  Position setpoint_ = 0;
  float velocity_ = 0;
  int64_t remainder_ = 0;  // The setpoint less the steps: within half a step.
  // A step is scheduled in one cycle, plays in the next, and has been sent by the one after.
  int64_t steps_ = 0;
  int64_t playing_steps_ = 0;
  int64_t sent_steps_ = 0;
  uint32_t direction_level_ = 0;
  uint32_t window_ = 0;
  int32_t step_free_at_ = 0;
  int32_t direction_free_at_ = 0;
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::StepDir)

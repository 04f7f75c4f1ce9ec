// Turns each cycle's stretch of the setpoint into steps, timed at the instants where the setpoint
// passes half a step. They play in the following period.
#include <algorithm>
#include <cmath>
#include <utility>

#include "driver_lines.hpp"
#include "polyaxis/plugin.hpp"
#include "waveform.hpp"

namespace polyaxis::steps {
namespace {

class StepDir : public Pulse {
 public:
  static constexpr const char* kName = "step_dir";
  static constexpr const char* kSummary = "Step/dir, CW/CCW or quadrature pulses, each one timed.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The step timer."};
  static constexpr Setting kStepsPerRev{.key = "steps_per_rev",
                                        .type = Type::integer,
                                        .min = 1,
                                        .max = 1e8,
                                        .help = "Pulses in a turn, microsteps included."};
  static constexpr Setting kForm{
      .key = "waveform",
      .type = Type::choice,
      .choices = "step_dir|cw_ccw|quadrature",
      .fallback = 0,
      .help = "What the two lines carry. In quadrature, every edge is a step."};
  static constexpr Setting kPulseWidth{
      .key = "pulse_width",
      .unit = "s",
      .min = 1e-8,
      .max = 1e-2,
      .fallback = 2.5e-6,
      .help = "The shortest time that a pulse stays high, and low; or from edge to edge."};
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
      .help = "Forward is a low direction line, the second line, or B ahead of A."};
  static constexpr Setting kEnableTime{
      .key = "enable_time",
      .unit = "s",
      .min = 0,
      .max = 4,
      .fallback = 0.01,
      .help = "How long the driver needs between its enable and a step."};
  static constexpr auto kSettings = declare(
      kPort, kStepsPerRev, kForm, kPulseWidth, kDirectionSetup, kDirectionHold, kInvertDirection,
      kEnableTime, kIdleOutput, kIdleTime, kAlarmClearOutput, kCounterClearOutput, kClearTime);

  explicit StepDir(Setup& setup)
      : timer_(setup.open<StepTimer>(kPort)),
        steps_per_rev_(setup.integer(kStepsPerRev)),
        scale_(static_cast<uint64_t>(steps_per_rev_)),
        enable_cycles_(static_cast<uint32_t>(setup.number(kEnableTime) / setup.period_s()) + 1),
        period_ticks_(ticks(setup.period_s())),
        period_s_(static_cast<float>(setup.period_s())),
        waveform_(timer_, static_cast<Form>(setup.integer(kForm)), setup.boolean(kInvertDirection),
                  timing(setup)),
        lines_(setup),
        longest_stretch_((period_ticks_ / waveform_.timing().spacing + 2) * kStep / steps_per_rev_ +
                         1),
        most_backlog_(period_ticks_ + 2 * (waveform_.timing().hold + waveform_.timing().setup +
                                           waveform_.timing().spacing)) {
    setup.publish({.key = "steps", .help = "Steps sent, forward less backward."}, sent_steps_);
  }

  [[nodiscard]] Info describe() const {
    return {static_cast<double>(steps_per_rev_),
            static_cast<double>(timer_.tick_hz()) / waveform_.timing().spacing, 0};
  }

  Status read() {
    sent_steps_ = playing_steps_;
    playing_steps_ = steps_;
    if (lines_.any()) [[unlikely]] {
      lines_.count_cycle();
      waking_cycles_ += waking_cycles_ == 1 && lines_.clearing() ? 1 : 0;
    }
    waking_cycles_ -= waking_cycles_ > 0 ? 1 : 0;
    uint32_t state = PA_OUTPUT_OFF;
    if (enabled_ && waking_cycles_ == 0) {
      state =
          sent_steps_ != steps_ || waveform_.backlog_ticks() > 0 ? PA_OUTPUT_BUSY : PA_OUTPUT_READY;
    }
    return {scale_(sent_steps_), velocity_, state, {fault_}, 0, 0};
  }

  void set_enabled(bool enabled) {
    timer_.set_enabled(enabled);
    enabled_ = enabled;
    waking_cycles_ = enable_cycles_;
    steps_ = playing_steps_ = sent_steps_;
    setpoint_ = scale_(steps_);
    remainder_ = 0;
    velocity_ = 0;
    waveform_.restart();
    lines_.set_enabled(enabled);
  }

  void reset() {
    fault_ = nullptr;
    lines_.clear_alarm();
  }

  void stream(const Setpoint& setpoint) {
    waveform_.open_window();
    const Position stretch = distance(setpoint_, setpoint.position);
    if (stretch > longest_stretch_ || stretch < -longest_stretch_ ||
        waveform_.backlog_ticks() > most_backlog_) {
      fault_ = "steps are due faster than they can be sent; lower limits.velocity";
      return;
    }
    setpoint_ = setpoint.position;
    const float last_velocity = std::exchange(velocity_, setpoint.velocity);
    if (lines_.any()) [[unlikely]] {
      lines_.note_motion(stretch != 0);
    }

    const int64_t sign = stretch < 0 ? -1 : 1;
    const int64_t travel = sign * stretch * steps_per_rev_;
    const int64_t to_first = kStep / 2 - sign * remainder_;
    const int64_t count = travel > to_first ? (travel - to_first - 1) / kStep + 1 : 0;
    remainder_ += sign * (travel - count * kStep);
    // Unless a step needs it, only a planned motion turns the line: noise would keep it busy.
    if (count > 0 || (stretch != 0 && setpoint.velocity * static_cast<float>(sign) > 0 &&
                      waveform_.backlog_ticks() == 0)) {
      waveform_.face(sign > 0);
    }
    if (count > 0) {
      steps_ += sign * count;
      float steps_per_period = to_float_turns(travel);
      if (setpoint.velocity == 0) [[unlikely]] {
        // A stop from the stop speed keeps that speed to its last step.
        steps_per_period = std::max(steps_per_period, std::abs(last_velocity) * period_s_ *
                                                          static_cast<float>(steps_per_rev_));
      }
      const float interval_ticks = static_cast<float>(period_ticks_) / steps_per_period;
      waveform_.send(static_cast<int32_t>(count), to_float_turns(to_first) * interval_ticks,
                     interval_ticks);
    }
    if (waveform_.overflowed()) [[unlikely]] {
      fault_ = "the step timer's queue is full; lower limits.velocity or machine.period";
    }
  }

 private:
  // Steps are reckoned like positions, with 32 bits of fraction.
  static constexpr int64_t kStep = int64_t{1} << 32U;

  // Rounds up, but not for the noise in the last bit.
  [[nodiscard]] int32_t ticks(double time_s) const {
    return static_cast<int32_t>(time_s * timer_.tick_hz() + (1 - 1e-6));
  }

  [[nodiscard]] Timing timing(const Setup& setup) const {
    const int32_t width = std::max<int32_t>(ticks(setup.number(kPulseWidth)), 1);
    const int32_t edges = static_cast<Form>(setup.integer(kForm)) == Form::quadrature ? 1 : 2;
    return {width, ticks(setup.number(kDirectionSetup)), ticks(setup.number(kDirectionHold)),
            std::max(edges * width, timer_ ? ticks(1.0 / timer_.max_step_rate_hz()) : 0)};
  }

  StepTimer timer_;
  int64_t steps_per_rev_;
  CountScale scale_;
  uint32_t enable_cycles_;
  int32_t period_ticks_;
  float period_s_;
  Waveform waveform_;
  DriverLines lines_;
  Position longest_stretch_;
  int32_t most_backlog_;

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
};

}  // namespace
}  // namespace polyaxis::steps

POLYAXIS_PLUGINS(polyaxis::steps::StepDir)

#include "boards/rzt1/firmware/step_output.hpp"

#include <algorithm>

#include "boards/rzt1/firmware/pins.hpp"
#include "boards/rzt1/firmware/pwm.hpp"

namespace polyaxis::rzt1 {
namespace {

enum StepRegister : uintptr_t {
  kCmwstr = 0x00,
  kCmwcr = 0x04,
  kCmwior = 0x08,
  kCmwcnt = 0x10,
  kCmwcor = 0x14
};

// Two periods of edges, at the top rate and the longest period.
constexpr size_t kQueuedEdges = 128;

// An edge that is nearer than this could pass before its interrupt was armed.
constexpr int32_t kSpinTicks = 2;

}  // namespace

StepOutput::StepOutput(Arena& arena, const Wiring& wiring, const Connection& connection)
    : port{sizeof(pa_step_timer_v1),
           kStepTickHz,
           kMaxStepRateHz,
           this,
           [](void* self) { return instance<StepOutput>(self).window_; },
           [](void* self, const pa_step_edge* edges, uint32_t count) {
             return instance<StepOutput>(self).schedule({edges, count});
           },
           [](void* self, uint32_t enabled) {
             instance<StepOutput>(self).set_enabled(enabled != 0);
           }},
      base_(0xA008'0300 + 0x80U * connection.channel),
      vector_(25U + 5U * connection.channel),
      step_(connection.pins[0]),
      direction_(connection.pins[1]),
      enable_(connection.pins[2]),
      enable_is_low_(wiring.values().boolean(kStepEnableLow)),
      period_ticks_(static_cast<uint32_t>(rounded(wiring.period_ns() / 1e9 * kStepTickHz))),
      ticks_per_pwm_tick_(static_cast<float>(kStepTickHz / wiring.values().number(kCountClock))),
      edges_(arena, kQueuedEdges) {
  make_output(enable_, enable_is_low_);
  make_output(step_, false);
  make_output(direction_, false);
  power_up({kMstpcrA, 1U - connection.channel});
  at<uint16_t>(base_ + kCmwstr) = 0;
  at<uint16_t>(base_ + kCmwcr) = static_cast<uint16_t>(wiring.values().integer(kStepControl));
  at<uint16_t>(base_ + kCmwior) = static_cast<uint16_t>(wiring.values().integer(kStepCompare));
  vector_.serve(wiring.values().boolean(kEdgeInterrupts), Priority::step,
                connection.channel == 0 ? on_step0_entry : on_step1_entry);
  at<uint16_t>(base_ + kCmwstr) = 1;
}

// Measured from the PWM timer each time, so that the interrupt's latency does not show in the
// steps.
void StepOutput::find_window() {
  const Uninterrupted guard;
  window_ = now() + period_ticks_ -
            static_cast<uint32_t>(static_cast<float>(ticks_since_trough()) * ticks_per_pwm_tick_);
}

uint32_t StepOutput::schedule(std::span<const pa_step_edge> edges) {
  const uint32_t taken = edges_.push_some(edges);
  if (idle_.load(std::memory_order_relaxed)) {
    const Uninterrupted guard;
    play_edges();
  }
  return taken;
}

void StepOutput::play_edges() {
  vector_.clear();
  for (; edges_.size() > 0; edges_.consume(1)) {
    const pa_step_edge& edge = edges_.peek(0);
    const uint32_t due = due_time(edge);
    at<uint32_t>(base_ + kCmwcor) = due;
    if (static_cast<int32_t>(due - now()) > kSpinTicks) {
      break;
    }
    while (static_cast<int32_t>(due - now()) > 0) {
    }
    write_pin_unguarded(direction_, (edge.levels & PA_LINE_DIRECTION) != 0);
    write_pin_unguarded(step_, (edge.levels & PA_LINE_STEP) != 0);
    // One more, since the tick may be nearly over.
    late_ticks_ = now() + 1 - edge.at_ticks;
    last_ticks_ = edge.at_ticks;
  }
  idle_.store(edges_.size() == 0, std::memory_order_relaxed);
}

// An edge that went out late delays the next, so that no pulse, set-up or hold is cut short. The
// time is made up wherever a gap is longer than it has to be.
uint32_t StepOutput::due_time(const pa_step_edge& edge) const {
  const uint32_t gap = edge.at_ticks - last_ticks_;
  return edge.at_ticks + late_ticks_ -
         std::min(late_ticks_, gap - std::min(gap, edge.least_gap_ticks));
}

void StepOutput::set_enabled(bool enabled) {
  const Uninterrupted guard;
  write_pin_unguarded(enable_, enabled != enable_is_low_);
  write_pin_unguarded(step_, false);
  write_pin_unguarded(direction_, false);
  edges_.consume(edges_.size());
  idle_.store(true, std::memory_order_relaxed);
  late_ticks_ = 0;
}

uint32_t StepOutput::now() const { return at<uint32_t>(base_ + kCmwcnt); }

}  // namespace polyaxis::rzt1

// The job of every measured machine: each axis goes out and back on a trajectory of its own.
#pragma once

#include <span>

#include "core/engine/machine.hpp"

namespace polyaxis::bench {

inline constexpr double kServoTravelRad = 10;

class RoundTrip {
 public:
  RoundTrip(Machine& machine, double travel, bool has_servos)
      : machine_(machine),
        channel_(machine.open_channel()),
        travel_(travel),
        axis_count_(channel_.axis_count()) {
    if (has_servos) {
      prepare(PA_VERB_PHASE, false);
    }
    prepare(PA_VERB_ENABLE, false);
    prepare(PA_VERB_WAIT, true);
  }

  // Between cycles. Returns whether another is needed.
  bool goes_on() {
    collect();
    constexpr uint32_t kLegs = 4;  // Out, wait, back, wait.
    while (sent_ < kLegs * axis_count_) {
      const uint32_t leg = sent_ / axis_count_;
      const bool waits = leg % 2 != 0;
      if (!submit(waits ? PA_VERB_WAIT : PA_VERB_MOVE, waits, leg == 0 ? travel_ : 0)) {
        break;
      }
    }
    return unanswered_ > 0;
  }

  [[nodiscard]] bool failed() const { return failed_; }

 private:
  // For each axis, and to the end.
  void prepare(uint32_t verb, bool waits) {
    while (sent_ < axis_count_ || unanswered_ > 0) {
      if (sent_ == axis_count_ || !submit(verb, waits, 0)) {
        machine_.cycle();
        collect();
      }
    }
    sent_ = 0;
  }

  bool submit(uint32_t verb, bool waits, double value) {
    const pa_operand operand{value, sent_ % axis_count_};
    if (channel_.submit({verb, waits ? 1U : 0U, 1, &operand}) == PA_NONE) {
      return false;
    }
    ++sent_;
    ++unanswered_;
    return true;
  }

  void collect() {
    for (pa_reply reply{}; channel_.collect(reply); --unanswered_) {
      failed_ = failed_ || reply.outcome != PA_OUTCOME_DONE;
    }
  }

  Machine& machine_;
  MachineChannel channel_;
  double travel_;
  uint32_t axis_count_;
  uint32_t sent_ = 0;
  uint32_t unanswered_ = 0;
  bool failed_ = false;
};

// Callgrind counts inside this one, by its name.
extern "C" [[gnu::noinline]] inline void measured_cycle(Machine& machine) { machine.cycle(); }

}  // namespace polyaxis::bench

// The input stage of a step driver. It miscounts when its timing is broken, as real ones do.
#pragma once

#include <cstdint>
#include <utility>

namespace polyaxis::sim {

class StepDriver {
 public:
  enum class Signals : uint8_t { step_dir, cw_ccw, quadrature };

  // Times are in ticks of any one clock.
  struct Timing {
    int64_t width = 0;
    int64_t setup = 0;
    int64_t hold = 0;
    bool inverted = false;
    Signals signals = Signals::step_dir;
  };

  StepDriver() = default;
  explicit StepDriver(const Timing& timing) : timing_(timing) {}

  [[nodiscard]] Signals signals() const { return timing_.signals; }

  void change_lines(int64_t now, bool first, bool second) {
    const bool first_changed = std::exchange(first_, first) != first;
    const bool second_changed = std::exchange(second_, second) != second;
    if (timing_.signals == Signals::step_dir) {
      clock(now, first, second);
    } else if (timing_.signals == Signals::cw_ccw ? first && second
                                                  : first_changed && second_changed) {
      ++violations;
    } else if (timing_.signals == Signals::cw_ccw) {
      if (first || second) {
        turn_at_once(now, first, fell_at_);
      }
      clock(now, first || second, direction_);
    } else if (first_changed || second_changed) {
      turn_at_once(now, first_changed == (first != second), rose_at_);
      last_step_ = direction_ != timing_.inverted ? 1 : -1;
      steps += last_step_;
      if (now - std::exchange(rose_at_, now) < timing_.width) {
        recount(0);
      }
    }
  }

  // While it is disabled it ignores its inputs, which go low.
  void release_lines() { step_ = direction_ = first_ = second_ = false; }

  int64_t steps = 0;
  uint32_t violations = 0;

 private:
  static constexpr int64_t kLongAgo = INT64_MIN / 2;

  // With no direction line, a step the other way needs the hold and the set-up since the last.
  void turn_at_once(int64_t now, bool direction, int64_t last_edge_at) {
    if (std::exchange(direction_, direction) != direction &&
        now - last_edge_at < timing_.hold + timing_.setup) {
      ++violations;
    }
  }

  void clock(int64_t now, bool step, bool direction) {
    if (direction != direction_) {
      direction_ = direction;
      turned_at_ = now;
      if (now - rose_at_ < timing_.hold) {
        recount(-last_step_);
      }
    }
    if (step && !step_) {
      rose_at_ = now;
      last_step_ = direction_ != timing_.inverted ? 1 : -1;
      steps += last_step_;
      if (now - fell_at_ < timing_.width) {
        recount(0);
      } else if (now - turned_at_ < timing_.setup) {
        recount(-last_step_);
      }
    } else if (!step && step_) {
      fell_at_ = now;
      if (now - rose_at_ < timing_.width) {
        recount(0);
      }
    }
    step_ = step;
  }

  void recount(int64_t step) {
    steps += step - last_step_;
    last_step_ = step;
    ++violations;
  }

  Timing timing_;
  bool first_ = false;
  bool second_ = false;
  bool step_ = false;
  bool direction_ = false;
  int64_t last_step_ = 0;
  int64_t rose_at_ = kLongAgo;
  int64_t fell_at_ = kLongAgo;
  int64_t turned_at_ = kLongAgo;
};

}  // namespace polyaxis::sim

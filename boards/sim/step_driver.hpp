// The input stage of a step/dir driver. It miscounts when its timing is broken, as real ones do.
#pragma once

#include <cstdint>

namespace polyaxis::sim {

class StepDriver {
 public:
  // Times are in ticks of any one clock.
  struct Timing {
    int64_t width = 0;
    int64_t setup = 0;
    int64_t hold = 0;
    bool inverted = false;
  };

  StepDriver() = default;
  explicit StepDriver(const Timing& timing) : timing_(timing) {}

  void change_lines(int64_t now, bool step, bool direction) {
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

  // While it is disabled it ignores its inputs, which go low.
  void release_lines() { step_ = direction_ = false; }

  int64_t steps = 0;
  uint32_t violations = 0;

 private:
  static constexpr int64_t kLongAgo = INT64_MIN / 2;

  void recount(int64_t step) {
    steps += step - last_step_;
    last_step_ = step;
    ++violations;
  }

  Timing timing_;
  bool step_ = false;
  bool direction_ = false;
  int64_t last_step_ = 0;
  int64_t rose_at_ = kLongAgo;
  int64_t fell_at_ = kLongAgo;
  int64_t turned_at_ = kLongAgo;
};

}  // namespace polyaxis::sim

// Keeps a loop to real time.
#pragma once

#include <cstdint>

namespace polyaxis {

class Clock {
 public:
  virtual ~Clock() = default;
  virtual int64_t now_ns() = 0;
  virtual void sleep_until(int64_t time_ns) = 0;
};

// Unlike the wall clock, it never steps.
class MonotonicClock final : public Clock {
 public:
  int64_t now_ns() override;
  void sleep_until(int64_t time_ns) override;
};

class Pacer {
 public:
  Pacer(Clock& clock, int64_t interval_ns)
      : clock_(clock), interval_ns_(interval_ns), due_ns_(clock.now_ns()) {}

  // Sleeps until the next beat. Returns how late it was if it missed a whole interval, else 0.
  // Missed beats are not made up: a burst of cycles would be a jump in speed.
  int64_t wait();

 private:
  Clock& clock_;
  int64_t interval_ns_;
  int64_t due_ns_;
};

}  // namespace polyaxis

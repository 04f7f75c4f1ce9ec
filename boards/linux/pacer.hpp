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
  Pacer(Clock& clock, uint32_t period_ns, uint32_t cycles_per_beat = 1)
      : clock_(clock),
        cycles_per_beat_(cycles_per_beat),
        interval_ns_(int64_t{period_ns} * cycles_per_beat),
        due_ns_(clock.now_ns()) {}

  // The simulator keeps its own time, so a millisecond's cycles can share a wake-up, which an
  // ordinary kernel cannot deliver every 50 us.
  static Pacer for_simulation(Clock& clock, uint32_t period_ns) {
    return {clock, period_ns, (1'000'000 + period_ns - 1) / period_ns};
  }

  [[nodiscard]] uint32_t cycles_per_beat() const { return cycles_per_beat_; }

  // Sleeps until the next beat. Returns how late it was if it missed a whole interval, else 0.
  // Missed beats are not made up: a burst of cycles would be a jump in speed.
  int64_t wait();
  // How late the last beat was, however little.
  [[nodiscard]] int64_t latency_ns() const { return latency_ns_; }

 private:
  Clock& clock_;
  uint32_t cycles_per_beat_;
  int64_t interval_ns_;
  int64_t due_ns_;
  int64_t latency_ns_ = 0;
};

}  // namespace polyaxis

// Keeps the worst cycle short, by rationing the jobs that are long and can wait: beginning a
// command, applying settings, laying out a line and planning it. A stop never waits.
#pragma once

#include <algorithm>
#include <cstdint>

namespace polyaxis {

class Allowance {
 public:
  // However busy the machine is, a job waits no longer than this; a command, twice as long.
  static constexpr uint8_t kPatienceCycles = 3;

  // One job for every two axes and every 50 us of the period.
  void fit(size_t axis_count, uint32_t period_ns) {
    jobs_a_cycle_ = std::max<int32_t>(static_cast<int32_t>(axis_count / 2), 1) *
                    std::max<int32_t>(static_cast<int32_t>(period_ns / 50'000), 1);
  }

  void renew() {
    last_left_ = left_;
    left_ = jobs_a_cycle_;
  }

  // Returns whether the job may run in this cycle. Each job keeps its own count.
  bool take(uint8_t& waited_cycles) { return grant(--left_ >= 0, waited_cycles, kPatienceCycles); }
  // A command gives way to the work of earlier ones.
  bool take_for_command(uint8_t& waited_cycles) {
    const bool granted = grant(last_left_ >= 0 && left_ > 0, waited_cycles, 2 * kPatienceCycles);
    left_ -= granted ? 1 : 0;
    return granted;
  }
  void take_for_stop() { --left_; }

 private:
  static bool grant(bool has_room, uint8_t& waited_cycles, uint8_t patience_cycles) {
    waited_cycles = has_room || waited_cycles >= patience_cycles ? 0 : waited_cycles + 1;
    return waited_cycles == 0;
  }

  int32_t jobs_a_cycle_ = 1;
  int32_t left_ = 0;  // Negative once a job has had to wait.
  int32_t last_left_ = 0;
};

}  // namespace polyaxis

// Logs now and then that a long --fast run is getting on.
#pragma once

#include <chrono>
#include <cstddef>

#include "core/engine/machine.hpp"

namespace polyaxis::cli {

class Progress {
 public:
  // `line_count` is 0 without a script.
  Progress(const Machine& machine, size_t line_count)
      : machine_(machine), line_count_(line_count) {}

  // Once a cycle, from the thread that runs it.
  void update(size_t line) {
    if (++calls_ % kCallsPerLook == 0) {
      show(line);
    }
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr size_t kCallsPerLook = 1024;

  void show(size_t line);

  const Machine& machine_;
  size_t line_count_;
  size_t calls_ = 0;
  Clock::time_point began_ = Clock::now();
  Clock::time_point due_ = began_ + std::chrono::seconds(1);
};

}  // namespace polyaxis::cli

// A holding brake that is released while its output is on. It follows what the axis really does,
// and the motor holds the load for as long as the brake takes to open or to close.
#pragma once

#include <cstdint>

#include "core/engine/digital_io.hpp"

namespace polyaxis {

class Brake {
 public:
  // An axis without one.
  Brake() = default;
  Brake(DigitalOutput& output, uint32_t release_cycles, uint32_t engage_cycles)
      : output_(&output), release_cycles_(release_cycles), engage_cycles_(engage_cycles) {}

  void set_released(bool released) {
    if (output_ != nullptr && output_->on() != released) {
      output_->set(released);
      cycles_left_ = released ? release_cycles_ : engage_cycles_;
    }
  }
  void count_cycle() {
    if (moving()) [[unlikely]] {
      --cycles_left_;
    }
  }
  // It has not yet had the time to do as it was last told.
  [[nodiscard]] bool moving() const { return cycles_left_ > 0; }

 private:
  DigitalOutput* output_ = nullptr;
  uint32_t release_cycles_ = 0;
  uint32_t engage_cycles_ = 0;
  uint32_t cycles_left_ = 0;
};

}  // namespace polyaxis

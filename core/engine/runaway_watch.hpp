// Notices a motor that speeds up against its full torque: its commutation is wrong, or its load is
// too much. It goes by measured positions, since the observer believes the torque.
#pragma once

#include <cmath>
#include <cstdint>

#include "polyaxis/position.hpp"

namespace polyaxis {

class RunawayWatch {
 public:
  void configure(uint32_t window_cycles, float resolution_turns) {
    window_cycles_ = window_cycles;
    resolution_turns_ = resolution_turns;
  }

  // Once a cycle, one of these two. `push` is the sign of a torque that is near its limit.
  void relax() { push_ = 0; }
  void observe(Position position, int push) {
    if (push != push_) {
      push_ = push;
      cycles_ = strikes_ = 0;
      start_ = position;
      yielded_turns_ = NAN;
    } else if (++cycles_ == window_cycles_) {
      const float yielded = static_cast<float>(-push) * to_float_turns(distance(start_, position));
      strikes_ = yielded_turns_ >= 0 && yielded > yielded_turns_ + 2 * resolution_turns_
                     ? strikes_ + 1
                     : 0;
      yielded_turns_ = yielded;
      cycles_ = 0;
      start_ = position;
    }
  }

  [[nodiscard]] bool certain() const { return strikes_ >= 2; }
  // Enough to name the cause when another interlock is quicker.
  [[nodiscard]] bool likely() const { return strikes_ >= 1; }

 private:
  uint32_t window_cycles_ = 1;
  float resolution_turns_ = 0;
  int push_ = 0;
  uint32_t cycles_ = 0;
  uint32_t strikes_ = 0;
  Position start_ = 0;
  float yielded_turns_ = 0;
};

}  // namespace polyaxis

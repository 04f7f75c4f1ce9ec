// Lets axes home in their order, and calls off those that wait if an earlier one fails.
#pragma once

#include <algorithm>
#include <span>

#include "core/engine/axis.hpp"

namespace polyaxis {

class HomingQueue {
 public:
  HomingQueue(Arena& arena, std::span<Axis> axes)
      : axes_(axes), members_(arena.make_array<bool>(axes.size())) {}

  void add(Axis& axis) {
    axis.home();
    members_[axis.tables().scope.axis] = axis.homing();
    busy_ = true;
  }

  // Once a cycle, after the commands.
  void advance() {
    if (busy_) [[unlikely]] {
      take_turns();
    }
  }

 private:
  [[gnu::noinline]] void take_turns() {
    bool failed = false;
    double turn = kInfinity;
    for (size_t index = 0; index < axes_.size(); ++index) {
      if (members_[index] && axes_[index].homing()) {
        turn = std::min(turn, order_of(axes_[index]));
      } else if (std::exchange(members_[index], false)) {
        failed = failed || !axes_[index].homed();
      }
    }
    for (size_t index = 0; index < axes_.size(); ++index) {
      if (members_[index] && failed && axes_[index].waits_to_home()) {
        axes_[index].stop(Braking::normal);
      } else if (members_[index] && order_of(axes_[index]) == turn) {
        axes_[index].release_homing();
      }
    }
    busy_ = turn < kInfinity;
  }

  static double order_of(const Axis& axis) {
    return (axis.follows() ? *axis.twin() : axis).homing_order();
  }

  std::span<Axis> axes_;
  std::span<bool> members_;
  bool busy_ = false;
};

}  // namespace polyaxis

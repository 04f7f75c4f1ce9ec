// Turns Ctrl-C, SIGTERM, SIGHUP and SIGQUIT into an orderly stop, for as long as it lives.
#pragma once

#include "core/engine/machine.hpp"

namespace polyaxis {

// The first signal brakes normally and the second hard. They reach the cycle directly, so they work
// while the background is stuck on a slow disk or a full pipe.
class Interruption {
 public:
  Interruption();
  explicit Interruption(Machine& machine);
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption();

  static bool happened();
};

}  // namespace polyaxis

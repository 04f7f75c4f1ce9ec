// A run while ports lead outside. The chip is held to real time at the fastest.
#pragma once

#include <ostream>

#include "boards/linux/pacer.hpp"
#include "core/host/interruption.hpp"
#include "tools/emulator/processor.hpp"

namespace polyaxis::emulator {

class RealTime {
 public:
  // Opens the ports. Throws BadInput.
  explicit RealTime(World& world);
  RealTime(const RealTime&) = delete;
  RealTime& operator=(const RealTime&) = delete;
  ~RealTime() { world_.after_each_period = {}; }

  // In place of a script on the console: runs until a signal. If it `takes_lines` about the
  // simulator from standard input, it answers each as it comes, and also ends with them. Returns
  // whether all succeeded.
  bool run_freely(Processor& processor, bool takes_lines, std::ostream& out);

 private:
  void keep_pace();

  World& world_;
  Interruption interruption_;
  MonotonicClock clock_;
  Pacer pacer_;
  uint64_t periods_ = 0;
  bool runs_freely_ = false;
};

}  // namespace polyaxis::emulator

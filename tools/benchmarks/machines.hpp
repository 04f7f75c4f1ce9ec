// The measured machines, loaded from their text with the program's own plugins.
#pragma once

#include <string>
#include <vector>

#include "core/host/controller.hpp"
#include "tools/benchmarks/replay_board.hpp"
#include "tools/benchmarks/round_trip.hpp"

namespace polyaxis::bench {

const PluginCatalog& catalog();

std::string servo_machine_text(size_t axis_count);

// A round trip of servos on the simulator.
struct Recording {
  size_t axis_count;
  std::vector<Frame> tape;
  size_t measured_cycles;
  Duties last_duties;  // Of the last axis.
};

// Throws unless every axis truly went there and back.
Recording record_servos(size_t axis_count);

// A machine that is enabled, and ready for its round trip.
class Rig {
 public:
  explicit Rig(const Recording& recording);
  // One stepper, for 100 mm at 1,280 steps/mm and 200 mm/s.
  Rig();

  [[nodiscard]] Machine& machine() { return controller_.machine(); }
  bool goes_on() { return trip_.goes_on(); }
  // Throws unless the outputs were the right ones. Returns the number of steps.
  size_t conclude() const;  // NOLINT(modernize-use-nodiscard): a servo makes none

 private:
  const Recording* recording_ = nullptr;
  Player board_;
  std::array<Board*, 1> boards_{&board_};
  Controller controller_;
  RoundTrip trip_;
};

}  // namespace polyaxis::bench

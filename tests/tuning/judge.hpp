// Judges a tuning by the simulator's truth. It shares nothing with the tuner.
#pragma once

#include "support/rig.hpp"

namespace polyaxis::test {

// The servo `a` of servo_file(), with a tuning table.
std::string tunable_file();

// Runs `tune a`, which must succeed, and returns what it prints.
std::string tune(Rig& rig);

// The file with the proposal's tables in place of its own.
std::string pasted(std::string file, const std::string& proposal);

// The number after `label`.
double figure(const std::string& text, const std::string& label);

// The extremes of `a` from now on, in its unit.
class Extremes {
 public:
  explicit Extremes(Rig& rig);
  Extremes(const Extremes&) = delete;
  Extremes& operator=(const Extremes&) = delete;

  Extent way;  // From where it now stands.
  double velocity = 0;
  double acceleration = 0;
  double current_a = 0;
};

struct TrueMargins {
  double bandwidth_hz = 0;
  double phase_deg = 180;
};

// Shakes the enabled axis with a torque from outside, and compares the motor's true torque with it.
TrueMargins measure_margins(Rig& rig);

}  // namespace polyaxis::test

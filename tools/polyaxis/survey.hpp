// Measures a planned move from its samples alone, so that it works for any generator.
#pragma once

#include <cstddef>
#include <vector>

#include "tools/polyaxis/lone_generator.hpp"

namespace polyaxis::cli {

// Samples evenly, and then more closely wherever the acceleration is not a straight line, so that
// it finds ramps of a microsecond in a move of hours.
class Survey {
 public:
  struct Sample {
    double time_s;
    pa_motion_state state;
  };

  // Of the generator's last plan.
  Survey(LoneGenerator& generator, const pa_motion_state& from, double duration_s);

  std::vector<Sample> samples;  // In order of time.
  bool finite = true;
  double peak_velocity = 0;
  double peak_acceleration = 0;
  double peak_jerk = 0;  // Infinity if the acceleration steps.

 private:
  Sample take(double time_s);
  [[nodiscard]] bool is_straight(const Sample& left, const Sample& middle,
                                 const Sample& right) const;
  void measure(const Sample& left, const Sample& right);

  LoneGenerator& generator_;
  double finest_s_;
};

}  // namespace polyaxis::cli

// The plugins that are measured one call at a time.
#pragma once

#include <array>
#include <vector>

#include "tools/polyaxis/lone_generator.hpp"

namespace polyaxis::bench {

// Seeded jerk-limited moves: positions within 10, velocity and acceleration limits from 1 to 10,
// jerk limits from 1 to 100, and end states within 80 % of the limits.
class Planning {
 public:
  Planning();

  // Returns its duration. Throws if there is no plan.
  double plan(size_t problem);
  pa_motion_state sample(double time_s);

  std::vector<pa_plan> problems;

 private:
  cli::LoneGenerator generator_;
};

// The T-format driver at a period that fits an ID 3 exchange, with a shaft that turns steadily.
class FullReplies {
 public:
  static constexpr size_t kCount = 2000;

  FullReplies();

  // Takes the next of kCount replies, round and round. Throws if its position comes out wrong.
  void read();

 private:
  using Reply = std::array<uint8_t, 11>;

  std::vector<Reply> replies_;
  size_t next_ = 0;
  pa_byte_stream_v1 port_;
  cli::LoneSettings settings_;
  cli::LonePlugin driver_;
};

}  // namespace polyaxis::bench

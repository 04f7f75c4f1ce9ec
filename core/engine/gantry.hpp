// Two axes that carry one beam. The second repeats the first one's setpoints, so they start and
// brake in the same cycle. Homing moves them as one to each side's home in turn, and only then
// squares them.
#pragma once

#include "core/engine/axis.hpp"
#include "core/engine/ramp.hpp"

namespace polyaxis {

class Gantry {
 public:
  // Null, after a complaint, if the two cannot be a gantry. `second` has the gantry table.
  static Axis* find_first(SetupContext& context, const Axis& second, std::span<Axis> axes);

  Gantry(Axis& first, Axis& second);

  // Between the phases `plan` and `act`.
  void couple();
  void on_home_found(Axis& side);

 private:
  void share_faults();
  void square();
  void watch_skew(float skew_turns);

  Axis& first_;
  Axis& second_;
  float max_skew_turns_;
  bool coupled_ = false;
  Position offset_ = 0;  // The second's setpoint less the first's, before squaring.
  Ramp squaring_;
};

}  // namespace polyaxis

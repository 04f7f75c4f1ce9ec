// Judges one axis of the cell in every cycle, by the simulator's truth.
#pragma once

#include <string>

#include "core/engine/dictionary.hpp"
#include "polyaxis/maths.hpp"

namespace polyaxis::test {

class Referee {
 public:
  // It is homed and at rest.
  Referee(const Dictionary& names, std::string axis);

  // Returns the rule that is broken, or null.
  const char* judge();

  const std::string axis;
  double travel_mm = 0;
  double worst_overtravel_mm = 0;
  double top_speed_share = 0;  // Of limits.velocity.
  double worst_disagreement_mm = 0;
  size_t comparisons = 0;

 private:
  [[nodiscard]] const Entry& entry(const char* prefix, const char* key) const;
  [[nodiscard]] double energy_j(double speed_mm_s) const;
  const char* judge_limits(double position_mm, double speed_mm_s, bool powered);
  const char* judge_count(double position_mm);

  const Dictionary& names_;
  const Entry& true_position_ = entry("sim.", "position");
  const Entry& true_velocity_ = entry("sim.", "velocity");
  const Entry& powered_ = entry("sim.", "powered");
  const Entry& position_ = entry("", "position");
  const Entry& state_ = entry("", "state");
  const Entry& homed_ = entry("", "homed");
  const Entry* lost_steps_ = names_.find("sim." + axis + ".lost_steps");
  const Entry* timing_violations_ = names_.find("sim." + axis + ".timing_violations");
  const Entry* winding_current_ = names_.find("sim." + axis + ".winding_current");
  double inductance_h_ = winding_current_ != nullptr ? entry("sim.", "inductance").read() : 0;
  double inertia_kg_m2_ = entry("sim.", "inertia").read();
  double rad_per_mm_ = kRadiansPerTurn / entry("", "travel_per_rev").read();
  double min_mm_ = entry("", "limits.min").read();
  double max_mm_ = entry("", "limits.max").read();
  double top_mm_s_ = entry("", "limits.velocity").read();

  double last_position_mm_ = true_position_.read();
  double last_energy_j_ = 0;
  double coasted_mm_ = 0;
  bool was_off_ = true;  // And has not come to rest since.
  int disabled_cycles_ = 0;
  int ready_cycles_ = 0;
};

}  // namespace polyaxis::test

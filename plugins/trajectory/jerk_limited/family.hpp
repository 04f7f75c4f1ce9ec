// The moves that get furthest forward in their time: a pulse of acceleration, perhaps a cruise, and
// a pulse of deceleration. One number, the boost, picks a member. docs/trajectories.md derives
// this, and pulse.hpp explains the units.
#pragma once

#include "pulse.hpp"

namespace polyaxis::trajectory {

class Family {
 public:
  struct Problem {
    double acceleration_s;  // At most `rise_limit_s`.
    double settled_s2;      // The velocity once that acceleration is shed.
    double final_s2;
    double top_s2;
    double rise_limit_s;
    double fall_limit_s;
  };

  // The rise is counted from where its acceleration was, or would be, zero. Its peak is negative in
  // a move that only eases the braking for a while.
  struct Move {
    AccelerationPulse rise;
    AccelerationPulse fall;
    double cruise_s;
  };

  explicit Family(const Problem& problem);

  // The distance must be more than that of the quickest change to the final velocity.
  [[nodiscard]] Move quickest(double distance_s3) const;

 private:
  struct Member {
    Move move;
    double distance_s3;
    double slope_s2;  // Of the distance against the boost.
    double rounding_s3;
  };

  [[nodiscard]] Member member(double boost_s) const;
  [[nodiscard]] double crest_boost_s() const;
  [[nodiscard]] Move search(double distance_s3, double low_s, double high_s) const;

  Problem problem_;
  double base_s2_;     // The velocity at the rise's zero of acceleration.
  double lead_in_s3_;  // The distance from there to the start.
  double least_rise_s2_;
  double least_fall_s2_;
};

}  // namespace polyaxis::trajectory

// The default of encoder.velocity_bandwidth, which whoever proposes a new inertia has to foresee.
#pragma once

#include <cmath>

namespace polyaxis::internal {

// Through an observer and a velocity loop of bandwidth w, one count kicks the motor with about
// 0.8 w^2 counts/s^2. That is held to 30 % of what its rated current gives, or it would buzz and
// heat. The first two are in any one unit of length.
inline double default_observer_rad_s(double count, double rated_acceleration, double frame_s) {
  const double quiet_rad_s = std::sqrt(0.3 * rated_acceleration / (0.8 * count));
  const double fastest_rad_s = 0.08 / frame_s;
  return quiet_rad_s < fastest_rad_s ? quiet_rad_s : fastest_rad_s;
}

}  // namespace polyaxis::internal

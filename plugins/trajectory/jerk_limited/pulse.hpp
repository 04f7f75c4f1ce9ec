// The quickest change of velocity under a jerk limit.
//
// The solver divides every length by the jerk limit. The jerk is then 1, an acceleration is the
// time that it takes to build (_s), a velocity is in _s2 and a distance in _s3.
#pragma once

#include <cmath>

namespace polyaxis::trajectory {

// Acceleration that rises from zero to a peak, holds it only if it is the limit, and falls to zero.
struct AccelerationPulse {
  // The velocity gained is the pulse's area: peak^2 + peak hold.
  static AccelerationPulse gaining(double gain_s2, double limit_s) {
    const double beyond_s2 = gain_s2 - limit_s * limit_s;
    return beyond_s2 > 0 ? AccelerationPulse{limit_s, beyond_s2 / limit_s}
                         : AccelerationPulse{std::sqrt(gain_s2), 0};
  }

  [[nodiscard]] double duration_s() const { return 2 * peak_s + hold_s; }

  double peak_s;
  double hold_s;
};

}  // namespace polyaxis::trajectory

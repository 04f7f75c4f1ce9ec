// The shapes that ramps can have.
#pragma once

#include <algorithm>
#include <cmath>

#include "plugins/trajectory/common/shaped_ramps.hpp"

namespace polyaxis::trajectory {

struct FixedCurve {
  static void retune(const Settings& /*settings*/) {}
};

// The velocity is a quadratic spline: a parabola, a straight line and a parabola.
struct SplineCurve : FixedCurve {
  static constexpr double kDefaultFactor = 500;

  static RampShape shape(double smoothing, double entry_level) {
    const double ease_out = smoothing / 2;
    const double ease_in = ease_out * (1 - entry_level);
    return RampShape({{{ease_in, entry_level, (entry_level + 1) / 2, 1},
                       {1 - ease_in - ease_out, 1, 1, 1},
                       {ease_out, 1, 0.5, 0}}});
  }
};

// The velocity is one cubic Bézier curve, whose end tangents flatten as the smoothing grows.
struct BezierCurve : FixedCurve {
  static constexpr double kDefaultFactor = 1000;

  static RampShape shape(double smoothing, double entry_level) {
    const double last = 1 - smoothing;
    const double first = std::max(entry_level, last);
    // The curve's top is (middle^2 - first last) / (2 middle - first - last); this makes it 1.
    const double middle = 1 + std::sqrt((1 - first) * (1 - last));
    return RampShape({RampShape::Span{1, first, middle, last}, {}, {}});
  }
};

}  // namespace polyaxis::trajectory

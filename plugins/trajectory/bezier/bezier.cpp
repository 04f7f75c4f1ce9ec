#include <algorithm>
#include <cmath>

#include "plugins/trajectory/common/shaped_ramps.hpp"

namespace polyaxis::trajectory {
namespace {

// The velocity is one cubic Bézier curve, whose end tangents flatten as the smoothing grows.
struct BezierCurve {
  static constexpr double kDefaultFactor = 1000;

  static RampShape shape(double smoothing, double entry_level) {
    const double last = 1 - smoothing;
    const double first = std::max(entry_level, last);
    // The curve's top is (middle^2 - first last) / (2 middle - first - last); this makes it 1.
    const double middle = 1 + std::sqrt((1 - first) * (1 - last));
    return RampShape({RampShape::Span{1, first, middle, last}, {}, {}});
  }
};

struct Bezier : ShapedRamps<BezierCurve> {
  static constexpr const char* kName = "bezier";
  static constexpr const char* kSummary = "Ramps of velocity that are cubic Bezier curves.";

  using ShapedRamps::ShapedRamps;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Bezier)

#include "plugins/trajectory/common/shaped_ramps.hpp"

namespace polyaxis::trajectory {
namespace {

// The velocity is a quadratic spline: a parabola, a straight line and a parabola.
struct SplineCurve {
  static constexpr double kDefaultFactor = 500;

  static RampShape shape(double smoothing, double entry_level) {
    const double ease_out = smoothing / 2;
    const double ease_in = ease_out * (1 - entry_level);
    return RampShape({{{ease_in, entry_level, (entry_level + 1) / 2, 1},
                       {1 - ease_in - ease_out, 1, 1, 1},
                       {ease_out, 1, 0.5, 0}}});
  }
};

struct Spline : ShapedRamps<SplineCurve> {
  static constexpr const char* kName = "spline";
  static constexpr const char* kSummary = "Straight ramps of velocity with rounded corners.";

  using ShapedRamps::ShapedRamps;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Spline)

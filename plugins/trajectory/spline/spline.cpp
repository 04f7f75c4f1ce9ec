#include "plugins/trajectory/common/curves.hpp"

namespace polyaxis::trajectory {
namespace {

struct Spline : ShapedRamps<SplineCurve> {
  static constexpr const char* kName = "spline";
  static constexpr const char* kSummary = "Straight ramps of velocity with rounded corners.";

  using ShapedRamps::ShapedRamps;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Spline)

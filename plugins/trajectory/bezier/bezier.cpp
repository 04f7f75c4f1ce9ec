#include "plugins/trajectory/common/curves.hpp"

namespace polyaxis::trajectory {
namespace {

struct Bezier : ShapedRamps<BezierCurve> {
  static constexpr const char* kName = "bezier";
  static constexpr const char* kSummary = "Ramps of velocity that are cubic Bezier curves.";

  using ShapedRamps::ShapedRamps;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Bezier)

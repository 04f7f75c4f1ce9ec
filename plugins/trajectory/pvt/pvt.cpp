#include "plugins/trajectory/common/trapezoid.hpp"
#include "plugins/trajectory/common/with_points.hpp"

namespace polyaxis::trajectory {
namespace {

struct Pvt : WithPoints<Trapezoid> {
  static constexpr const char* kName = "pvt";
  static constexpr const char* kSummary =
      "Cubics through streamed points; trapezoids for other moves, and for stops.";

  using WithPoints::WithPoints;
};

}  // namespace
}  // namespace polyaxis::trajectory

POLYAXIS_PLUGINS(polyaxis::trajectory::Pvt)

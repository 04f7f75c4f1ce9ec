#include "plugins/procedure/common/search.hpp"

namespace polyaxis {
namespace {

class AbsoluteHoming : public Procedure {
 public:
  static constexpr const char* kName = "absolute";
  static constexpr const char* kSummary = "Homing that takes the absolute encoder's own zero.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES | PA_PROCEDURE_STATIONARY;

  explicit AbsoluteHoming(Setup& setup) {
    if (!(setup.axis_number("encoder.absolute") > 0)) {
      setup.refuse({}, "the axis has no absolute encoder; home it with plugin = \"switch\"");
    }
  }

  static Action step(const View& view) {
    if ((view.flags & PA_VIEW_TURNS_LOST) != 0) {
      return fail(homing::kTurnsLost);
    }
    return homed(0);
  }
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::AbsoluteHoming)

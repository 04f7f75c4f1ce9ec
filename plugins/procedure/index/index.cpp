#include "plugins/procedure/common/edge_homing.hpp"

namespace polyaxis::homing {
namespace {

struct IndexHoming : EdgeHoming {
  static constexpr const char* kName = "index";
  static constexpr const char* kSummary = "Homing on the next index pulse.";
  static constexpr auto kSettings = declare(kVelocity);

  explicit IndexHoming(Setup& setup)
      : EdgeHoming(setup, {.index = setup.number(kVelocity) < 0 ? -1 : 1}, kVelocity, {}) {}
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::IndexHoming)

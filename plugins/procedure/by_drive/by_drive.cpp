#include "plugins/procedure/common/search.hpp"

namespace polyaxis::homing {
namespace {

class HomingByDrive : public Procedure {
 public:
  static constexpr const char* kName = "by_drive";
  static constexpr const char* kSummary = "The drive homes itself, and its zero is the home point.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_HOMES;
  static constexpr Setting kTimeout{.key = "timeout",
                                    .unit = "s",
                                    .min = 0.01,
                                    .max = 3600,
                                    .fallback = 60,
                                    .help = "After this, the drive is stopped and it is a fault."};
  static constexpr auto kSettings = declare(kTimeout);

  explicit HomingByDrive(Setup& setup)
      : period_s_(setup.period_s()), timeout_s_(setup.number(kTimeout)) {
    if (setup.axis_number("output.homes") == 0) {
      setup.refuse({},
                   "needs a drive that homes itself, on an axis with no encoder or backlash of its "
                   "own; give plugin = \"switch\"");
    }
  }

  void start(const View& /*view*/) { cycles_ = 0; }

  Action step(const View& view) {
    if (cycles_++ == 0) {
      Action begin = fail("one side of a gantry cannot home by itself; home both on switches");
      begin.action = PA_ACTION_DELEGATE;
      return begin;
    }
    if (shows(view, PA_VIEW_SETTLED)) {
      return shows(view, PA_VIEW_AT_ORIGIN)
                 ? homed(0)
                 : fail(
                       "the drive reports that its homing failed; check its method and its switch");
    }
    return cycles_ * period_s_ > timeout_s_
               ? fail(
                     "the drive has found no home within {limit} s; check its switch and its speed",
                     0, timeout_s_)
               : wait();
  }

 private:
  double period_s_;
  double timeout_s_;
  uint32_t cycles_ = 0;
};

}  // namespace
}  // namespace polyaxis::homing

POLYAXIS_PLUGINS(polyaxis::homing::HomingByDrive)

// Hall sensors give the rotor's angle to 30 degrees, which is enough to work with. At their first
// edge the angle is exact, and the encoder takes over.
#pragma once

#include "plugins/procedure/common/pull.hpp"

namespace polyaxis::phasing {

class HallPhasing : public Phasing {
 public:
  static constexpr const char* kName = "hall";
  static constexpr const char* kSummary =
      "Phasing that needs no motion: six-step until the first Hall edge.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_PHASES | PA_PROCEDURE_CONCURRENT;

  static constexpr const char* kNoHalls = "needs Hall sensors; give the axis a hall table";

  explicit HallPhasing(Setup& setup, bool is_needed = true)
      : Phasing(setup), period_s_(static_cast<float>(setup.period_s())) {
    if (is_needed && !(setup.axis_number("hall") > 0)) {
      setup.refuse({}, kNoHalls);
    }
  }

  void start(const View& view) {
    pole_pairs_ = static_cast<float>(pole_pairs.count);
    origin_ = view.position;
    sector_ = view.hall_angle;
  }

  Action step(const View& view) {
    if ((view.flags & PA_VIEW_HALLS_VALID) == 0) {
      return fail(
          "its Hall sensors all read alike; check their cable, their supply and hall.order");
    }
    const Angle counted = static_cast<Angle>(view.position) * static_cast<Angle>(pole_pairs_);
    const float travel = to_float_turns(distance(origin_, view.position)) * pole_pairs_;
    const auto stride = static_cast<int32_t>(view.hall_angle - sector_);
    if (stride == 0) {
      return travel > -0.25F && travel < 0.25F
                 ? assume(sector_ - counted)
                 : fail(
                       "no Hall edge came in {value} electrical degrees; check the sensors and "
                       "motor.pole_pairs",
                       static_cast<double>(travel) * 360);
    }
    const float slack = 2 * view.resolution * pole_pairs_;
    if (stride > kLongestStride || stride < -kLongestStride ||
        (stride > 0 ? travel < -slack : travel > slack)) {
      return fail(
          "its Hall sensors and its encoder disagree; find hall.order with the wiring procedure");
    }
    // The edge passed a cycle and a half ago on average, with the input's filter.
    return phased(sector_ + static_cast<Angle>(stride / 2) +
                  to_angle(1.5F * period_s_ * view.velocity * pole_pairs_) - counted);
  }

 private:
  static constexpr int32_t kLongestStride = 1 << 30;  // A quarter turn, between one sector and two.

  float pole_pairs_ = 1;
  float period_s_;
  Position origin_ = 0;
  Angle sector_ = 0;
};

}  // namespace polyaxis::phasing

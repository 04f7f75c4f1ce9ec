#include "soak/referee.hpp"

#include "core/engine/axis.hpp"

namespace polyaxis::test {
namespace {

// The cell's limits.following_error.
constexpr double kMostOvertravelMm = 0.5;
// The interlock over_speed trips at 115 %, plus the noise of its estimate.
constexpr double kMostSpeedShare = 1.25;
// What the cell promises of a landing: two steps of z, or five counts of y.
constexpr double kMostDisagreementMm = 0.005;
// By then a stepper's rotor has stopped ringing.
constexpr int kRestCycles = 1000;

}  // namespace

Referee::Referee(const Dictionary& names, std::string its_axis)
    : axis(std::move(its_axis)), names_(names) {}

const Entry& Referee::entry(const char* prefix, const char* key) const {
  return *names_.find(prefix + axis + '.' + key);
}

const char* Referee::judge() {
  const double position_mm = true_position_.read();
  const double speed_mm_s = std::abs(true_velocity_.read());
  const bool powered = powered_.read() != 0;
  const auto state = static_cast<AxisState>(state_.read());
  travel_mm += std::abs(position_mm - std::exchange(last_position_mm_, position_mm));

  disabled_cycles_ = state == AxisState::disabled ? disabled_cycles_ + 1 : 0;
  if (disabled_cycles_ > 0) {
    const double last_j = std::exchange(last_energy_j_, energy_j(speed_mm_s));
    if (disabled_cycles_ > 2 && (powered || last_energy_j_ > last_j + 1e-12)) {
      return "is driven while it is disabled";
    }
  }
  ready_cycles_ = state == AxisState::ready ? ready_cycles_ + 1 : 0;
  const char* const miscount = ready_cycles_ == kRestCycles ? judge_count(position_mm) : nullptr;
  return miscount != nullptr ? miscount : judge_limits(position_mm, speed_mm_s, powered);
}

// Shorted windings trade energy with the shaft, so its speed alone may grow for a moment.
double Referee::energy_j(double speed_mm_s) const {
  const double speed_rad_s = speed_mm_s * rad_per_mm_;
  const double current_a = winding_current_ != nullptr ? winding_current_->read() : 0;
  return 0.5 * inertia_kg_m2_ * speed_rad_s * speed_rad_s +
         0.75 * inductance_h_ * current_a * current_a;
}

const char* Referee::judge_limits(double position_mm, double speed_mm_s, bool powered) {
  // One that has coasted past a limit may only come back.
  const double past_mm = std::max({position_mm - max_mm_, min_mm_ - position_mm, 0.0});
  was_off_ = !powered || (was_off_ && speed_mm_s > 1);
  coasted_mm_ = !was_off_ && homed_.read() != 0 ? std::min(coasted_mm_, past_mm) : past_mm;
  worst_overtravel_mm = std::max(worst_overtravel_mm, past_mm - coasted_mm_);
  top_speed_share = std::max(top_speed_share, speed_mm_s / top_mm_s_);
  if (!(worst_overtravel_mm <= kMostOvertravelMm)) {
    return "is driven past a soft limit";
  }
  return top_speed_share <= kMostSpeedShare ? nullptr : "runs too fast";
}

const char* Referee::judge_count(double position_mm) {
  if (lost_steps_ != nullptr && (lost_steps_->read() != 0 || timing_violations_->read() != 0)) {
    return "has lost steps";
  }
  if (homed_.read() == 0) {
    return nullptr;
  }
  ++comparisons;
  worst_disagreement_mm = std::max(worst_disagreement_mm, std::abs(position_.read() - position_mm));
  return worst_disagreement_mm <= kMostDisagreementMm ? nullptr : "is not where it says it is";
}

}  // namespace polyaxis::test

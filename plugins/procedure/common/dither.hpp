// Finds the rotor's angle by shaking it. A pulse of current, then twice the opposite, then the
// first again, takes the rotor out and back; how far it gets goes with the sine of its angle to the
// field. Two fields a quarter turn apart give that angle. They are then set an eighth to either
// side of the estimate, where friction weakens both alike, until the estimate stands still.
#pragma once

#include <algorithm>
#include <array>

#include "plugins/procedure/common/pull.hpp"

namespace polyaxis::phasing {

class DitherPhasing : public Phasing {
 public:
  static constexpr const char* kName = "dither";
  static constexpr const char* kSummary =
      "Phasing that moves the rotor by under 5 electrical degrees.";
  static constexpr auto kSettings = declare(kCurrent);

  static constexpr double kLeastCounts = 1440;

  explicit DitherPhasing(Setup& setup, double least_counts = kLeastCounts)
      : Phasing(setup), pull_(setup, least_counts) {}

  Reason retune(Settings& settings) { return pull_.retune(settings); }

  // The full current shakes it by (swing rate * pulse time)^2, which is to be about 5 degrees.
  void start(const View& view) {
    pull_.begin(view, pole_pairs.count);
    pulse_cycles_ = pull_.cycles_of(0.047, 24);
    const double full_shake_rad = pull_.swing_rad_s * pulse_cycles_ * pull_.period_s;
    level_ = static_cast<float>(std::min(0.008 / (full_shake_rad * full_shake_rad), 1.0));
    estimate_ = 0;
    rounds_ = cycles_ = probe_ = 0;
    shakes_ = {};
  }

  Action step(const View& view) {
    // The resolution and the pole pairs may have changed since set-up.
    if (const auto counts = static_cast<double>(1 / (view.resolution * pull_.pole_pairs));
        counts + 0.5 < kLeastCounts) {
      return fail(kTooCoarse, counts, kLeastCounts);
    }
    const float rotor = pull_.rotor(view);
    if (std::abs(rotor) > kFarthest) {
      return fail(
          "the rotor drifted {value} electrical degrees; check that no load pulls it, or use Hall "
          "sensors",
          static_cast<double>(rotor) * 360);
    }
    if (cycles_ == kPulsesInProbe * pulse_cycles_) {
      cycles_ = 0;
      if (++probe_ == 4) {
        return end_round();
      }
    }
    // Each field is tried both ways round, so that what the one leaves behind the other takes back.
    const float sign = probe_ % 2 == 0 ? 1 : -1;
    const uint32_t pulse = cycles_ / pulse_cycles_;
    if (cycles_ == 0 || cycles_ == 2 * pulse_cycles_) {
      shakes_[probe_ / 2] += (cycles_ == 0 ? -sign : sign) * rotor / 2;
    }
    ++cycles_;
    const float push = pulse > 3 ? 0 : (pulse == 0 || pulse == 3 ? sign : -sign);
    return force(to_angle(estimate_ + rotor + (probe_ < 2 ? kEighth : -kEighth)),
                 push * level_ * pull_.current_a);
  }

 private:
  static constexpr float kEighth = 0.125F;
  static constexpr float kWantedShake = 1.6F / 360;
  static constexpr float kFarthest = 4.5F / 360;
  static constexpr uint32_t kPulsesInProbe = 8;  // Four, and as long to rest.
  static constexpr uint32_t kMostRounds = 12;

  Action end_round() {
    const auto [ahead, behind] = shakes_;
    probe_ = 0;
    shakes_ = {};
    const float size = std::sqrt(ahead * ahead + behind * behind);
    // With the rotor e past the estimate, the two are sin(45 - e) and -sin(45 + e), in degrees.
    const float error =
        static_cast<float>(static_cast<int32_t>(angle_of(ahead - behind, -ahead - behind))) /
        4294967296.0F;
    if (size > kWantedShake / 4) {
      estimate_ += error;
    }
    if (size < kWantedShake && level_ < 1) {
      level_ = std::min(level_ * 1.25F, 1.0F);
      return wait();
    }
    if (size < kWantedShake / 2) {
      return fail(
          "the rotor shook by only {value} electrical degrees; check that it is free, or raise "
          "phasing.current",
          static_cast<double>(size) * 360);
    }
    if (++rounds_ >= 3 && std::abs(error) < 1.5F / 360) {
      return phased(pull_.offset_for(estimate_));
    }
    // Friction makes each step too long.
    estimate_ -= error / 3;
    return rounds_ < kMostRounds ? wait()
                                 : fail(
                                       "the estimate still moves by {value} electrical degrees; "
                                       "check the friction, or "
                                       "use another phasing",
                                       static_cast<double>(error) * 360);
  }

  Pull pull_;
  uint32_t pulse_cycles_ = 0;

  float level_ = 0;     // Of the current.
  float estimate_ = 0;  // Of the rotor's angle at the start.
  uint32_t rounds_ = 0;
  uint32_t probe_ = 0;
  uint32_t cycles_ = 0;
  std::array<float, 2> shakes_{};
};

}  // namespace polyaxis::phasing

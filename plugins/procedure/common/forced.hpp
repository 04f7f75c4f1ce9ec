// Finds the rotor's angle by pulling it into line with a known field.
//
// Capture: the field comes to meet the rotor as it turns, so the rotor travels only a fraction of
// the way. A rotor exactly opposite the field feels no torque, so the field then turns a quarter.
// Survey: the field steps an eighth of an electrical turn forward twice, and once back. Friction
// lags the first two rests alike, so their distance checks the pole pairs and the encoder; it lags
// the first and the last oppositely, so their mean is the answer.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "plugins/procedure/common/pull.hpp"

namespace polyaxis::phasing {

class ForcedPhasing : public Phasing {
 public:
  static constexpr const char* kName = "forced";
  static constexpr const char* kSummary = "Phasing that pulls the rotor into line with a field.";

  static constexpr Setting kTime{
      .key = "time",
      .unit = "s",
      .min = 1e-4,
      .max = 60,
      .optional = true,
      .live = true,
      .help = "Of each of the field's five moves. Default: two of the rotor's swings in it."};
  static constexpr auto kSettings = declare(kCurrent, kTime);

  explicit ForcedPhasing(Setup& setup)
      : Phasing(setup),
        pull_(setup, 64),
        fastest_rad_s_(0.2 * kRadiansPerTurn * setup.axis_number("encoder.velocity_bandwidth")) {
    retune(setup);
  }

  Reason retune(Settings& settings) {
    const Reason refusal = pull_.retune(settings);
    settings.derive(kTime, 2 * kRadiansPerTurn / pull_.next_swing_rad_s(pole_pairs.count));
    given_time_s_ = settings.given(kTime) ? settings.number(kTime) : 0;
    return refusal;
  }

  void start(const View& view) {
    pull_.begin(view, pole_pairs.count);
    swing_cycles_ = pull_.cycles_of(1, 50);
    ramp_cycles_ = given_time_s_ > 0 ? static_cast<uint32_t>(given_time_s_ / pull_.period_s) + 1
                                     : 2 * swing_cycles_;
    const double swing_rad_s = pull_.swing_rad_s;
    const double stiffening = std::clamp(fastest_rad_s_ / swing_rad_s, 1.0, 3.0);
    meeting_gain_ = static_cast<float>(stiffening * stiffening - 1);
    stiffening_ = static_cast<float>(stiffening);
    full_damping_s_ = static_cast<float>(1.4 / swing_rad_s);
    direction_ = 1;
    retries_ = 0;
    bias_ = 0;
    damp(full_damping_s_);
    begin(kRaise, 0);
  }

  Action step(const View& view) {
    const float rotor = pull_.rotor(view);
    if (std::abs(rotor) > 1.5F) {
      return fail(
          "the rotor ran away from the field; check the load, the encoder's direction and "
          "the order of the phases");
    }
    const float band = std::max(1.5F * view.resolution * pull_.pole_pairs, 0.5F / 360);
    if (std::abs(rotor - rest_) > band || cycles_ < ramp_cycles_) {
      rest_ = rotor;
      quiet_cycles_ = 0;
    }
    if (++cycles_ > ramp_cycles_ + 98 * swing_cycles_ && !soften()) {
      return fail(
          "the rotor does not come to rest; check the encoder's direction and the order "
          "of the phases");
    }
    if (++quiet_cycles_ > swing_cycles_) {
      rests_[stage_] = rotor;
      if (stage_ == kReturn) {
        return conclude(band);
      }
      advance(rotor);
    }
    return pull(rotor, view.velocity * pull_.pole_pairs);
  }

 private:
  enum Stage : uint8_t { kRaise, kNudge, kFirst, kSecond, kReturn };

  // Angles are in electrical turns.
  static constexpr float kStride = 0.125F;

  void damp(float damping_s) {
    damping_s_ = damping_s;
    capture_damping_s_ = damping_s * stiffening_;
  }

  // The damping itself makes a rotor ring that is much lighter than declared, as before tuning it
  // may be. Returns whether there is another try.
  bool soften() {
    if (damping_s_ < full_damping_s_) {
      return false;
    }
    damp(full_damping_s_ / 4);
    cycles_ = ramp_cycles_;
    return true;
  }

  void begin(Stage stage, float goal) {
    stage_ = stage;
    ramp_from_ = bias_;
    goal_ = goal;
    cycles_ = 0;
    quiet_cycles_ = 0;
  }

  void advance(float rotor) {
    if (stage_ == kRaise) {
      begin(kNudge, 0.25F);
      return;
    }
    if (stage_ == kNudge) {
      bias_ -= meeting_gain_ * rotor;
    }
    const float stride = stage_ == kSecond ? -kStride : kStride;
    begin(static_cast<Stage>(stage_ + 1), bias_ + direction_ * stride);
  }

  Action pull(float rotor, float velocity) {
    const float progress =
        std::min(static_cast<float>(cycles_) / static_cast<float>(ramp_cycles_), 1.0F);
    bias_ = ramp_from_ + (goal_ - ramp_from_) * progress;
    const bool capturing = stage_ < kFirst;
    const float damping = limited(velocity * (capturing ? capture_damping_s_ : damping_s_), 0.25F);
    const float field = bias_ - damping - (capturing ? meeting_gain_ * rotor : 0);
    return force(to_angle(field), stage_ == kRaise ? pull_.current_a * progress : pull_.current_a);
  }

  Action conclude(float band) {
    const float travel = direction_ * (rests_[kSecond] - rests_[kFirst]);
    const float lag = direction_ * (rests_[kReturn] - rests_[kFirst]) / 2;
    const bool followed = std::abs(travel - kStride) <= 0.1F * kStride + band;
    if (followed && lag < 0.4F * kStride) {
      return phased(pull_.offset_for(bias_ - (rests_[kFirst] + rests_[kReturn]) / 2));
    }
    if (retries_++ < 2) {
      // An end stop, on either side, may be holding the rotor up to half a turn from the field.
      // Fetch it from there, and survey the other way.
      direction_ = -direction_;
      bias_ += meeting_gain_ * rests_[kReturn];
      begin(kNudge, bias_ + direction_ * 0.75F);
      return pull(rests_[kReturn], 0);
    }
    if (followed) {
      return fail(
          "friction holds the rotor {value} electrical degrees off the field; raise "
          "phasing.current",
          static_cast<double>(lag) * 360);
    }
    return fail(
        "the rotor followed {value} of {limit} electrical degrees; check that it is free, "
        "motor.pole_pairs, and the encoder's resolution and direction",
        static_cast<double>(travel) * 360, static_cast<double>(kStride) * 360);
  }

  Pull pull_;
  double fastest_rad_s_;
  double given_time_s_ = 0;
  uint32_t swing_cycles_ = 0;
  uint32_t ramp_cycles_ = 0;
  float meeting_gain_ = 0;
  float stiffening_ = 1;
  float full_damping_s_ = 0;
  float damping_s_ = 0;
  float capture_damping_s_ = 0;

  Stage stage_ = kRaise;
  float direction_ = 1;
  float bias_ = 0;  // The field's angle, before it meets and damps the rotor.
  float ramp_from_ = 0;
  float goal_ = 0;
  float rest_ = 0;
  uint32_t retries_ = 0;
  uint32_t cycles_ = 0;
  uint32_t quiet_cycles_ = 0;
  std::array<float, kReturn + 1> rests_{};
};

}  // namespace polyaxis::phasing

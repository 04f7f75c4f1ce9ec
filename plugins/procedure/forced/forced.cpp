// Finds the rotor's angle by pulling it into line with a known field.
//
// Capture: the field comes to meet the rotor as it turns, so the rotor travels only a fraction of
// the way. A rotor exactly opposite the field feels no torque, so the field then turns a quarter.
// Survey: the field steps an eighth of an electrical turn forward twice, and once back. Friction
// lags the first two rests alike, so their distance checks the pole pairs and the encoder; it lags
// the first and the last oppositely, so their mean is the answer.
#include <algorithm>
#include <array>
#include <cmath>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

class ForcedPhasing : public Procedure {
 public:
  static constexpr const char* kName = "forced";
  static constexpr const char* kSummary = "Phasing that pulls the rotor into line with a field.";
  static constexpr uint32_t kFeatures = PA_PROCEDURE_PHASES;

  static constexpr Setting kCurrent{
      .key = "current",
      .unit = "A",
      .min = 1e-3,
      .max = 1e4,
      .optional = true,
      .help = "The current that pulls. Default: motor.rated_current."};
  static constexpr auto kSettings = declare(kCurrent);

  explicit ForcedPhasing(Setup& setup)
      : pole_pairs_(static_cast<float>(setup.axis_number("motor.pole_pairs"))),
        current_a_(
            static_cast<float>(setup.derive(kCurrent, setup.axis_number("motor.rated_current")))) {
    if (const double peak_a = setup.axis_number("motor.peak_current");
        setup.number(kCurrent) > peak_a) {
      setup.refuse(kCurrent, "is {value} A; give at most motor.peak_current, {limit} A",
                   setup.number(kCurrent), peak_a);
    }
    if (const double counts =
            setup.axis_number("encoder.counts_per_rev") / setup.axis_number("motor.pole_pairs");
        counts < 64) {
      setup.refuse(
          {}, "the encoder has {value} counts in an electrical turn; this phasing needs {limit}",
          counts, 64);
    }
    // The rotor swings in the field like a pendulum; all times and gains follow from its rate.
    const double swing_rad_s =
        std::sqrt(setup.axis_number("motor.torque_constant") * setup.number(kCurrent) *
                  setup.axis_number("motor.pole_pairs") / setup.axis_number("motor.inertia"));
    const double fastest_rad_s =
        0.2 * kRadiansPerTurn * setup.axis_number("encoder.velocity_bandwidth");
    const double stiffening = std::clamp(fastest_rad_s / swing_rad_s, 1.0, 3.0);
    meeting_gain_ = static_cast<float>(stiffening * stiffening - 1);
    damping_s_ = static_cast<float>(1.4 / swing_rad_s);
    capture_damping_s_ = damping_s_ * static_cast<float>(stiffening);
    swing_cycles_ = static_cast<uint32_t>(
        std::clamp(kRadiansPerTurn / swing_rad_s / setup.period_s(), 50.0, 1e7));
  }

  void start(const View& view) {
    origin_ = view.position;
    direction_ = 1;
    retries_ = 0;
    bias_ = 0;
    begin(kRaise, 0);
  }

  Action step(const View& view) {
    const float rotor = to_float_turns(distance(origin_, view.position)) * pole_pairs_;
    if (std::abs(rotor) > 1.5F) {
      return fail(
          "the rotor ran away from the field; check the load, the encoder's direction and "
          "the order of the phases");
    }
    const float band = std::max(1.5F * view.resolution * pole_pairs_, 0.5F / 360);
    if (std::abs(rotor - rest_) > band || cycles_ < ramp_cycles()) {
      rest_ = rotor;
      quiet_cycles_ = 0;
    }
    if (++cycles_ > 100 * swing_cycles_) {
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
    return pull(rotor, view.velocity * pole_pairs_);
  }

 private:
  enum Stage : uint8_t { kRaise, kNudge, kFirst, kSecond, kReturn };

  // Angles are in electrical turns.
  static constexpr float kStride = 0.125F;

  [[nodiscard]] uint32_t ramp_cycles() const { return 2 * swing_cycles_; }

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
        std::min(static_cast<float>(cycles_) / static_cast<float>(ramp_cycles()), 1.0F);
    bias_ = ramp_from_ + (goal_ - ramp_from_) * progress;
    const bool capturing = stage_ < kFirst;
    const float damping = limited(velocity * (capturing ? capture_damping_s_ : damping_s_), 0.25F);
    const float field = bias_ - damping - (capturing ? meeting_gain_ * rotor : 0);
    return force(to_angle(field), stage_ == kRaise ? current_a_ * progress : current_a_);
  }

  Action conclude(float band) {
    const float travel = direction_ * (rests_[kSecond] - rests_[kFirst]);
    const float lag = direction_ * (rests_[kReturn] - rests_[kFirst]) / 2;
    const bool followed = std::abs(travel - kStride) <= 0.1F * kStride + band;
    if (followed && lag < 0.4F * kStride) {
      const Angle at_origin = static_cast<Angle>(origin_) * static_cast<Angle>(pole_pairs_);
      return phased(to_angle(bias_ - (rests_[kFirst] + rests_[kReturn]) / 2) - at_origin);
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

  float pole_pairs_;
  float current_a_;
  float meeting_gain_ = 0;
  float damping_s_ = 0;
  float capture_damping_s_ = 0;
  uint32_t swing_cycles_ = 0;

  Position origin_ = 0;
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

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::ForcedPhasing)

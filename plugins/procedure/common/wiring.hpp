// Finds how a motor is wired. A field drags the rotor round a turn to catch it, then a turn forward
// and a turn back; the mean of the two cancels friction. That shows whether the encoder and the
// phases agree on the direction, the phase offset, and where each Hall sensor comes on.
//
// Swapped phases and a reversed encoder look alike, since nothing else says which way is forward.
// So one of them is trusted, and the other is turned round.
#pragma once

#include <array>

#include "plugins/procedure/common/pull.hpp"

namespace polyaxis::phasing {

class WiringProcedure : public Phasing {
 public:
  static constexpr const char* kName = "wiring";
  static constexpr const char* kSummary =
      "Phasing that also finds the phase order or the encoder's direction, and the Hall order.";

  static constexpr Setting kForward{.key = "forward",
                                    .type = Type::choice,
                                    .choices = "encoder|phases",
                                    .fallback = 0,
                                    .help = "Which of the two says what forward is."};
  static constexpr auto kSettings = declare(kCurrent, kForward);

  explicit WiringProcedure(Setup& setup)
      : Phasing(setup),
        pull_(setup, 64),
        trusts_phases_(setup.boolean(kForward)),
        has_halls_(setup.axis_number("hall") > 0) {}

  Reason retune(Settings& settings) { return pull_.retune(settings); }

  void start(const View& view) {
    pull_.begin(view, pole_pairs.count);
    turn_cycles_ = pull_.cycles_of(25, 500);
    levels_ = view.hall_levels;
    // It starts from what is in force, which may be what an earlier run found.
    wiring_ = view.wiring;
    cycles_ = next_setting_ = 0;
    sum_of_field_ = sum_of_rotor_ = 0;
    rises_ = {};
    rise_counts_ = {};
  }

  Action step(const View& view) {
    if (cycles_ == 4 * turn_cycles_) {
      return apply();
    }
    const float rotor = pull_.rotor(view);
    if (std::abs(rotor) > 8) {
      return fail("the rotor ran away from the field; check that no load pulls it");
    }
    // In turns: a pause while the current rises, two forward and one back, each starting and ending
    // gently.
    const uint32_t leg = cycles_ / turn_cycles_;
    const float progress =
        static_cast<float>(cycles_ % turn_cycles_) / static_cast<float>(turn_cycles_);
    const float eased = 1.25F * (progress - sin_cos(to_angle(progress)).sin / kRadiansPerTurnF);
    const float field = std::array{0.0F, eased, 1.25F + eased, 2.5F - eased}[leg];
    if (leg >= 2) {
      survey(view, field, rotor, leg == 2, progress == 0);
    }
    levels_ = view.hall_levels;
    if (++cycles_ == 4 * turn_cycles_) {
      if (const Action failure = conclude(view); failure.action == PA_ACTION_FAIL) {
        return failure;
      }
    }
    return force(to_angle(field), pull_.current_a * (leg == 0 ? progress : 1));
  }

 private:
  struct Finding {
    const char* setting;
    double value;
  };

  void survey(const View& view, float field, float rotor, bool outward, bool first) {
    if (first) {
      travel_ = outward ? -rotor : travel_ + rotor;
    }
    sum_of_field_ += static_cast<double>(field);
    sum_of_rotor_ += static_cast<double>(rotor);
    for (uint32_t sensor = 0; sensor < 3 && outward; ++sensor) {
      if (((view.hall_levels & ~levels_) >> sensor & 1U) != 0) {
        rises_[sensor] = rotor;
        ++rise_counts_[sensor];
      }
    }
  }

  Action conclude(const View& view) {
    if (std::abs(std::abs(travel_) - 1.25F) > 0.06F + 2 * view.resolution * pull_.pole_pairs) {
      return fail(
          "the rotor followed {value} of {limit} electrical degrees; check that it is free, "
          "motor.pole_pairs, and "
          "the encoder's resolution",
          static_cast<double>(std::abs(travel_)) * 360, 450);
    }
    const float agreement = travel_ > 0 ? 1 : -1;
    const auto start = static_cast<float>(
        (sum_of_field_ - static_cast<double>(agreement) * sum_of_rotor_) / (2.0 * turn_cycles_));
    // Turning the phases round mirrors the field; turning the encoder round mirrors its count.
    const float field_sign = trusts_phases_ ? 1 : agreement;
    const float count_sign = trusts_phases_ ? agreement : 1;
    pull_.origin = count_sign > 0 ? pull_.origin : distance(pull_.origin, 0);
    offset_ = pull_.offset_for(field_sign * start);

    // The orders come in pairs that differ by a swap of V and W.
    const uint32_t swap = agreement > 0 ? 0 : 1;
    finding_count_ = 0;
    findings_[finding_count_++] =
        trusts_phases_
            ? Finding{"encoder.inverted", static_cast<double>((wiring_ & 1U) ^ swap)}
            : Finding{"commutation.phase_order", static_cast<double>((wiring_ >> 1U) ^ swap)};
    return has_halls_ ? place_halls(field_sign * start, count_sign, field_sign) : wait();
  }

  // Going forward, U comes on at 300 degrees, V at 60 and W at 180.
  Action place_halls(float start, float count_sign, float field_sign) {
    std::array<uint32_t, 3> sensor_of{3, 3, 3};
    uint32_t inverted_count = 0;
    float offset = 0;
    for (uint32_t sensor = 0; sensor < 3; ++sensor) {
      // If the outward sweep went backward, it saw the edge at which the sensor goes off.
      const float on_at = start + count_sign * rises_[sensor] + (field_sign > 0 ? 0 : 0.5F);
      const auto sixths =
          static_cast<float>(to_angle(on_at + 1.0F / 6 + 1.0F / 12)) * (6 / 4294967296.0F);
      const uint32_t sixth = std::min(static_cast<uint32_t>(sixths), uint32_t{5});
      offset += (sixths - static_cast<float>(sixth) - 0.5F) / 18;
      inverted_count += sixth % 2;
      if (rise_counts_[sensor] > 0) {
        sensor_of[(sixth + 3 * (sixth % 2)) % 6 / 2] = sensor;
      }
    }
    if (sensor_of[0] + sensor_of[1] + sensor_of[2] != 3 || sensor_of[0] == 3 ||
        inverted_count % 3 != 0) {
      return fail(
          "its Hall sensors do not come on 120 electrical degrees apart; check their cable and "
          "their supply");
    }
    findings_[finding_count_++] = {
        "hall.order",
        static_cast<double>(2 * sensor_of[0] + (sensor_of[1] > sensor_of[2] ? 1 : 0))};
    findings_[finding_count_++] = {"hall.inverted", inverted_count > 0 ? 1.0 : 0.0};
    findings_[finding_count_++] = {"hall.offset", static_cast<double>(offset) * kRadiansPerTurn};
    return wait();
  }

  Action apply() {
    if (next_setting_ == finding_count_) {
      return phased(offset_);
    }
    const Finding& finding = findings_[next_setting_++];
    return set(finding.setting, finding.value);
  }

  Pull pull_;
  uint32_t turn_cycles_ = 0;
  bool trusts_phases_;
  bool has_halls_;

  uint32_t wiring_ = 0;
  uint32_t cycles_ = 0;
  uint32_t levels_ = 0;
  float travel_ = 0;
  double sum_of_field_ = 0;
  double sum_of_rotor_ = 0;
  std::array<float, 3> rises_{};
  std::array<uint32_t, 3> rise_counts_{};

  Angle offset_ = 0;
  std::array<Finding, 4> findings_{};
  uint32_t finding_count_ = 0;
  uint32_t next_setting_ = 0;
};

}  // namespace polyaxis::phasing

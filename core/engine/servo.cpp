#include "core/engine/servo.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis {
namespace {

// Dynamic braking ends once the current has been under this share of the peak for this long.
constexpr float kStillCurrentShare = 0.01F;
constexpr float kStillS = 0.05F;

}  // namespace

void HallSensors::sample() {
  // The sector of each pattern of w, v and u. All alike is no pattern.
  constexpr std::array<uint8_t, 8> kSectors{6, 0, 2, 1, 4, 5, 3, 6};
  constexpr Angle kSector = 715'827'883;
  levels_ = (inputs_[0].active() ? 1U : 0U) | (inputs_[1].active() ? 2U : 0U) |
            (inputs_[2].active() ? 4U : 0U);
  const uint32_t pattern = (levels_ >> order_[0] & 1U) | (levels_ >> order_[1] & 1U) << 1U |
                           (levels_ >> order_[2] & 1U) << 2U;
  const uint32_t sector = kSectors[pattern ^ flip_];
  valid_ = sector < 6;
  angle_ = offset_ + sector * kSector + kSector / 2;
}

Servo::Servo(const AxisTables& tables, const pa_bridge_v1& bridge, double period_s)
    : bridge_(bridge),
      regulator_(tables.plugins[schema::regulator].bound<pa_regulator_v1>()),
      commutation_(tables.plugins[schema::commutation].bound<pa_commutation_v1>()),
      brushed_(tables.is_brushed()),
      has_halls_(!tables.hall.declared().empty()),
      pole_pairs_(brushed_ ? 1 : static_cast<uint32_t>(tables.motor.integer(schema::kPolePairs))),
      nm_per_amp_(static_cast<float>(tables.motor.number(schema::kTorqueConstant))),
      turns_s2_per_nm_(
          static_cast<float>(1 / (kRadiansPerTurn * tables.motor.number(schema::kInertia)))),
      rated_a_(static_cast<float>(tables.motor.number(schema::kRatedCurrent))),
      rated_peak_a_(static_cast<float>(tables.motor.number(schema::kPeakCurrent))),
      period_s_(static_cast<float>(period_s)),
      phased_(brushed_) {}

void Servo::set_phase(Angle offset) {
  phase_offset_ = offset;
  phased_ = true;
}

void Servo::reset_loops() {
  braking_cycles_ = 0;
  regulator_.call<&pa_regulator_v1::reset>(0.0F);
  commutation_.call<&pa_commutation_v1::reset>();
}

void Servo::switch_off(bool dynamic_braking) {
  bridge_.switch_off(bridge_.self);
  torque_nm_ = current_a_ = duty_ = 0;
  braking_cycles_ = dynamic_braking ? static_cast<uint32_t>(kStillS / period_s_) + 3 : 0;
}

bool Servo::sample() {
  bridge_.sample(bridge_.self, &measured_);
  if (has_halls_) {
    halls.sample();
  }
  const float* const phase_a = measured_.phase_current_a;
  const float squares = phase_a[0] * phase_a[0] + phase_a[1] * phase_a[1] + phase_a[2] * phase_a[2];
  const float square = squares * (brushed_ ? 0.5F : 2.0F / 3);
  if (measured_.tripped != 0 || !std::isfinite(square)) {
    return true;
  }
  largest_phase_a_ = std::max({std::abs(phase_a[0]), std::abs(phase_a[1]), std::abs(phase_a[2])});
  total_current_a_ = std::sqrt(square);
  heat_a2_s_ =
      std::max(heat_a2_s_ + static_cast<double>((square - rated_a_ * rated_a_) * period_s_), 0.0);
  if (braking_cycles_ > 0) {
    brake_dynamically();
  }
  return false;
}

// The three low switches short the windings. That needs no encoder; they open whenever the current
// would pass its peak.
void Servo::brake_dynamically() {
  constexpr std::array<float, 3> kAllLow{};
  const auto still_cycles = static_cast<uint32_t>(kStillS / period_s_) + 3;
  braking_cycles_ =
      total_current_a_ > kStillCurrentShare * rated_peak_a_ ? still_cycles : braking_cycles_ - 1;
  if (braking_cycles_ == 0 || total_current_a_ > rated_peak_a_) {
    bridge_.switch_off(bridge_.self);
  } else {
    bridge_.drive(bridge_.self, kAllLow.data());
  }
}

Trouble Servo::regulate(const Demand& demand, Position position, float velocity_turns_s) {
  const pa_regulator_input input{demand.error_turns * kRadiansPerTurnF,
                                 velocity_turns_s * kRadiansPerTurnF,
                                 demand.setpoint.velocity * kRadiansPerTurnF,
                                 demand.setpoint.acceleration * kRadiansPerTurnF,
                                 std::min(torque_limit_nm_, demand.torque_limit_nm),
                                 demand.mode == ControlMode::position ? 1U : 0U};
  const float wanted_nm = regulator_.call<&pa_regulator_v1::step>(&input);
  if (!std::isfinite(wanted_nm)) {
    return {
        Fault::bad_output,
        {"the regulator asked for {value} Nm; check its gains, or correct the plugin", wanted_nm}};
  }
  torque_nm_ = limited(wanted_nm, input.torque_limit_nm);
  return commutate(static_cast<Angle>(position) * pole_pairs_ + phase_offset_,
                   input.velocity_rad_s * static_cast<float>(pole_pairs_), 0);
}

Trouble Servo::force(Angle angle, float current_a) {
  if (!(std::abs(current_a) <= rated_peak_a_)) {
    return {Fault::bad_output,
            {"phasing asked for {value} A, over motor.peak_current, {limit} A; correct the plugin",
             current_a, rated_peak_a_}};
  }
  return commutate(angle, 0, current_a, PA_COMMUTATION_FORCED);
}

Trouble Servo::commutate(Angle angle, float electrical_rad_s, float direct_current_a,
                         uint32_t flags) {
  const float* const phase_a = measured_.phase_current_a;
  const pa_commutation_input input{
      {phase_a[order_[0]], phase_a[order_[1]], phase_a[order_[2]]},
      measured_.bus_voltage_v,
      angle,
      electrical_rad_s,
      torque_nm_,
      direct_current_a,
      halls.angle(),
      flags | (halls.valid() ? uint32_t{PA_COMMUTATION_HALLS_VALID} : 0U)};
  pa_commutation_output output{};
  commutation_.call<&pa_commutation_v1::step>(&input, &output);
  if (output.failure != nullptr) {
    return {Fault::phasing, {output.failure}};
  }
  std::array<float, 3> duties{};
  for (size_t phase = 0; phase < duties.size(); ++phase) {
    const float duty = output.duty[phase];
    if (!(duty >= 0 && duty <= 1)) {
      return {Fault::bad_output,
              {"the commutation gave a duty of {value}, outside 0 to 1; correct the plugin", duty}};
    }
    duties[order_[phase]] = duty;
  }
  bridge_.drive(bridge_.self, duties.data());
  duty_ = duties[0];
  current_a_ = output.torque_current_a;
  highest_current_a_ = std::max(highest_current_a_, std::abs(current_a_));
  return {};
}

}  // namespace polyaxis

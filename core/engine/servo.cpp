#include "core/engine/servo.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace polyaxis {
namespace {

// Dynamic braking ends once the current has been under this share of the peak for this long.
constexpr float kStillCurrentShare = 0.01F;
constexpr float kStillS = 0.05F;

// Floats from +0 to 1 are in the order of their bits, which are quicker to compare.
bool are_plainly_duties(const pa_commutation_output& output) {
  const auto bits = [&output](size_t phase) { return std::bit_cast<uint32_t>(output.duty[phase]); };
  return std::max({bits(0), bits(1), bits(2)}) <= std::bit_cast<uint32_t>(1.0F);
}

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
      share_of_squares_(brushed_ ? 0.5F : 2.0F / 3),
      rated_a2_(static_cast<float>(tables.motor.number(schema::kRatedCurrent) *
                                   tables.motor.number(schema::kRatedCurrent))),
      rated_peak_a_(static_cast<float>(tables.motor.number(schema::kPeakCurrent))),
      period_s_(static_cast<float>(period_s)),
      phased_(brushed_),
      open_loop_(tables.plugins[schema::commutation].bound<pa_open_loop_v1>(PA_OPEN_LOOP)) {}

void Servo::set_phase(Angle offset) {
  phase_offset_ = offset;
  phased_ = true;
}

void Servo::reset_loops() {
  braking_cycles_ = 0;
  regulator_.call<&pa_regulator_v1::reset>(0.0F);
  commutation_.call<&pa_commutation_v1::reset>();
}

void Servo::hand_over() {
  regulator_.call<&pa_regulator_v1::reset>(torque_nm());
  if (open_loop_) {
    open_loop_.call<&pa_open_loop_v1::apply>(nullptr);
  }
}

void Servo::switch_off(bool dynamic_braking) {
  bridge_.switch_off(bridge_.self);
  input_.torque_nm = 0;
  output_ = {};
  braking_cycles_ = dynamic_braking ? static_cast<uint32_t>(kStillS / period_s_) + 3 : 0;
}

bool Servo::sample() {
  bridge_.sample(bridge_.self, &measured_);
  if (has_halls_) [[unlikely]] {
    sample_halls();
  }
  const float* const phase_a = measured_.phase_current_a;
  const float squares = phase_a[0] * phase_a[0] + phase_a[1] * phase_a[1] + phase_a[2] * phase_a[2];
  const float square = squares * share_of_squares_;
  if (measured_.tripped != 0 || !(square < 1e30F)) [[unlikely]] {
    return true;
  }
  total_current_a_ = std::sqrt(square);
  const double heat_a2_s = heat_a2_s_ + static_cast<double>((square - rated_a2_) * period_s_);
  heat_a2_s_ = 0.5 * (heat_a2_s + std::abs(heat_a2_s));  // No less than 0.
  if (braking_cycles_ > 0) [[unlikely]] {
    brake_dynamically();
  }
  return false;
}

[[gnu::noinline]] void Servo::sample_halls() {
  halls.sample();
  input_.hall_angle = halls.angle();
  input_.flags = halls.valid() ? uint32_t{PA_COMMUTATION_HALLS_VALID} : 0U;
}

float Servo::direct_current_a(Angle angle) const {
  constexpr Angle kThirdOfTurn = 1'431'655'765;
  float sum_a = 0;
  for (uint32_t phase = 0; phase < 3 && !brushed_; ++phase) {
    sum_a += measured_.phase_current_a[order_[phase]] * sin_cos(angle - phase * kThirdOfTurn).cos;
  }
  return sum_a * (2.0F / 3);
}

float Servo::largest_phase_a() const {
  const float* const phase_a = measured_.phase_current_a;
  return std::max({std::abs(phase_a[0]), std::abs(phase_a[1]), std::abs(phase_a[2])});
}

// The three low switches short the windings. That needs no encoder; they open whenever the current
// would pass its peak.
[[gnu::noinline]] void Servo::brake_dynamically() {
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

const Trouble* Servo::regulate(const Demand& demand, Position position, float velocity_turns_s) {
  const pa_regulator_input input{demand.error_turns * kRadiansPerTurnF,
                                 velocity_turns_s * kRadiansPerTurnF,
                                 demand.setpoint.velocity * kRadiansPerTurnF,
                                 demand.setpoint.acceleration * kRadiansPerTurnF,
                                 std::min(torque_limit_nm_, demand.torque_limit_nm),
                                 demand.mode == ControlMode::position ? 1U : 0U};
  input_.electrical_angle = angle_at(position);
  input_.electrical_velocity_rad_s =
      input.velocity_rad_s * static_cast<float>(static_cast<int32_t>(pole_pairs_));
  float torque_nm = regulator_.call<&pa_regulator_v1::step>(&input);
  if (!(std::abs(torque_nm) <= input.torque_limit_nm)) [[unlikely]] {
    if (!std::isfinite(torque_nm)) {
      return report(Fault::bad_output,
                    "the regulator asked for {value} Nm; check its gains, or correct the plugin",
                    torque_nm);
    }
    torque_nm = limited(torque_nm, input.torque_limit_nm);
  }
  input_.torque_nm = torque_nm;
  return commutate();
}

const Trouble* Servo::force(Angle angle, float current_a) {
  if (!(std::abs(current_a) <= rated_peak_a_)) {
    return report(
        Fault::bad_output,
        "phasing asked for {value} A, over motor.peak_current, {limit} A; correct the plugin",
        current_a, rated_peak_a_);
  }
  input_.electrical_angle = angle;
  input_.electrical_velocity_rad_s = 0;
  input_.direct_current_a = current_a;
  input_.flags |= PA_COMMUTATION_FORCED;
  const Trouble* const trouble = commutate();
  input_.direct_current_a = 0;
  input_.flags &= ~uint32_t{PA_COMMUTATION_FORCED};
  return trouble;
}

[[gnu::always_inline]] inline const Trouble* Servo::commutate() {
  // Both begin with the three currents and the bus voltage.
  std::memcpy(&input_, &measured_, offsetof(pa_bridge_sample, temperature_c));
  if (!is_straight_) [[unlikely]] {
    for (size_t phase = 0; phase < 3; ++phase) {
      input_.phase_current_a[phase] = measured_.phase_current_a[order_[phase]];
    }
  }
  commutation_.call<&pa_commutation_v1::step>(&input_, &output_);
  if (output_.failure != nullptr || !are_plainly_duties(output_) || !is_straight_) [[unlikely]] {
    if (const Trouble* const trouble = check_and_order_duties()) {
      return trouble;
    }
  }
  if (std::abs(current_a()) > highest_current_a_) [[unlikely]] {
    highest_current_a_ = std::abs(current_a());
  }
  bridge_.drive(bridge_.self, output_.duty);
  return nullptr;
}

[[gnu::noinline]] const Trouble* Servo::check_and_order_duties() {
  if (output_.failure != nullptr) {
    return report(Fault::phasing, output_.failure);
  }
  const std::array duties{output_.duty[0], output_.duty[1], output_.duty[2]};
  for (size_t phase = 0; phase < 3; ++phase) {
    if (!(duties[phase] >= 0 && duties[phase] <= 1)) {
      return report(Fault::bad_output,
                    "the commutation gave a duty of {value}, outside 0 to 1; correct the plugin",
                    duties[phase]);
    }
    output_.duty[order_[phase]] = duties[phase];
  }
  return nullptr;
}

[[gnu::noinline]] const Trouble* Servo::report(Fault fault, const char* text, float value,
                                               float limit) {
  trouble_ = {fault, {text, value, limit}};
  return &trouble_;
}

}  // namespace polyaxis

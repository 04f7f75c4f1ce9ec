#include "sweep.hpp"

#include <algorithm>

namespace polyaxis::tuning {

[[gnu::cold]] void Sweep::begin(const Brief& brief, double inertia_kg_m2, double speed_rad_s) {
  *this = {};
  period_s_ = brief.period_s;
  frame_s_ = brief.frame_s;
  count_rad_ = brief.count_rad;
  inertia_kg_m2_ = inertia_kg_m2;
  top_nm_ = 0.4 * brief.top_torque_nm();
  top_rad_s2_ = 0.22 * brief.top_rad_s2();
  top_shake_rad_s_ = 0.35 * speed_rad_s;
  slot_cycles_ = static_cast<uint32_t>(rounded(kSlotS * brief.slowness() / period_s_));

  // The rate at which counts pass would look like a resonance, so the chirp stays under it.
  const double lowest_hz = 10 / brief.slowness();
  const double highest_hz = std::max(
      std::min({1 / (8 * frame_s_), speed_rad_s / count_rad_ / 1.5, 4000.0}), 4 * lowest_hz);
  ratio_ = highest_hz / lowest_hz;
  for (size_t bins = 1; bins < kBinCount; bins *= 2) {
    ratio_ = std::sqrt(ratio_);
  }
  growth_ = 1 + 2 * (ratio_ - 1) / (ratio_ + 1) / slot_cycles_;
  next_bin_rad_s_ = kRadiansPerTurn * lowest_hz;
}

void Sweep::prepare_pass(double steady_nm) {
  steady_nm_ = steady_nm;
  rad_s_ = next_bin_rad_s_ / squared(ratio_);
  cycle_ = slot_ = 0;
  rising_ = {};
  shake_rad_s_ = {};
}

bool Sweep::step(const Reading& now, double speed_rad_s, Measurement& measured) {
  rad_s_ *= growth_;
  const auto angle_in = [this](double time_s) {
    return to_angle(static_cast<float>(rad_s_ * time_s / kRadiansPerTurn));
  };
  const Complex last_kernel = Complex::unit(0 - phase_);
  phase_ += angle_in(period_s_);
  const Sums part{last_kernel,
                  Complex::unit(angle_in(now.kick_age_s) - phase_) * now.kick_rad_s,
                  last_kernel * now.torque_nm,
                  1,
                  now.kick_rad_s,
                  now.torque_nm};
  const double rise = hann(0.5 * ++cycle_ / slot_cycles_);
  rising_.add(part, rise);
  falling_.add(part, 1 - rise);

  const Complex stiff_rad_s(0, -(now.torque_nm - steady_nm_) / (inertia_kg_m2_ * rad_s_));
  steady_nm_ += (now.torque_nm - steady_nm_) * 0.05 * rad_s_ * period_s_;
  control_level(last_kernel * (now.moved_rad / period_s_ - speed_rad_s - stiff_rad_s) * 2);
  const double swing_nm =
      std::min(top_nm_, inertia_kg_m2_ * std::min(top_rad_s2_, top_shake_rad_s_ * rad_s_));
  torque_nm_ = (slot_ == 0 ? rise : 1) * level_ * swing_nm * Complex::unit(phase_).im;

  if (cycle_ == slot_cycles_) {
    if (slot_ >= 2) {
      measured.bins[bin_++] = conclude(falling_, next_bin_rad_s_, measured.torque_noise_nm);
    }
    falling_ = rising_;
    next_bin_rad_s_ = rad_s_;
    rising_ = {};
    cycle_ = 0;
    ++slot_;
  }
  return slot_ == kSlotsInPass;
}

// It backs off where the motor shakes unlike a stiff mass, since a spring then takes up the
// difference, and swings the load. That is averaged over a period or two, and the encoder cannot
// tell it under a fraction of a count.
void Sweep::control_level(Complex shake_rad_s) {
  const double rad = rad_s_ * period_s_;
  shake_rad_s_ += (shake_rad_s - shake_rad_s_) * (rad / 8);
  const double allowed_rad_s =
      std::min(top_shake_rad_s_, std::max(top_rad_s2_ / rad_s_, 0.2 * count_rad_ * rad_s_));
  const double excess = std::min(shake_rad_s_.size() / allowed_rad_s - 1, 1.0);
  level_ = std::clamp(level_ * (1 - excess * rad * (excess > 0 ? 0.1 : 0.02)), 0.01, 1.0);
}

void Sweep::Sums::add(const Sums& part, double weight) {
  kernel += part.kernel * weight;
  kicks += part.kicks * weight;
  torques += part.torques * weight;
  count += part.count * weight;
  kick += part.kick * weight;
  torque += part.torque * weight;
}

Bin Sweep::conclude(const Sums& sums, double rad_s, double torque_noise_nm) const {
  // Each without its mean. The current runs straight from sample to sample.
  const Complex kicks =
      (sums.kicks - sums.kernel * (sums.kick / sums.count)) * (1 / smoothing(rad_s, frame_s_));
  const Complex impulse = (sums.torques - sums.kernel * (sums.torque / sums.count)) *
                          (period_s_ * smoothing(rad_s, period_s_));
  // Counting adds a variance of 1/12, and the window's square has 3/4 of its area.
  const Complex accelerance = kicks / impulse;
  const double variance = squared(squared(rad_s) * count_rad_) / 12 * frame_s_ +
                          accelerance.square() * squared(torque_noise_nm) * period_s_;
  return {rad_s, accelerance,
          std::sqrt(variance * 0.75 * sums.count * period_s_ / impulse.square())};
}

}  // namespace polyaxis::tuning

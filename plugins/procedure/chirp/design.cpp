#include "design.hpp"

#include <algorithm>

#include "polyaxis/internal/observer.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis::tuning {
namespace {

// The position loop and the integral have their corners at one of these shares of the crossover.
constexpr auto kCornerShares = std::to_array({0.4, 0.32, 0.25, 0.2, 0.16, 0.125});
// With a wider margin than this, those corners would use it up by themselves.
constexpr double kWidestUsualMarginDeg = 55;

struct NotchShape {
  double frequency;  // As a share of the resonance, like the width; 0 for no notch.
  double width;
  double merit;  // By which the stiffness that it allows counts.
};

// A notch on the resonance takes its gain away. One below it gives it a lead of phase instead, so
// that the loop damps it, as it may with no notch; but that leans harder on the model.
constexpr auto kNotchShapes = std::to_array<NotchShape>({
    {1, 0.5, 1},
    {1, 1, 1},
    {1, 2, 1},
    {0.85, 0.25, 0.6},
    {0.85, 0.5, 0.6},
    {0.85, 1, 0.6},
    {0.7, 0.25, 0.6},
    {0.7, 0.5, 0.6},
    {0, 0, 0.45},
});

constexpr double kLowering = 0.93;
constexpr double kReserveDeg = 1;
// A resonance moves with the load and along the travel, and the chirp blurs its peak.
constexpr double kResonanceDrift = 0.05;
constexpr double kDampingDoubt = 0.5;

}  // namespace

[[gnu::cold]] double rounded_off(double value) {
  int exponent = 0;
  while (std::abs(internal::times_power_of_ten(value, exponent)) >= 1000 && exponent > -30) {
    --exponent;
  }
  while (std::abs(internal::times_power_of_ten(value, exponent)) < 100 && exponent < 30) {
    ++exponent;
  }
  return internal::times_power_of_ten(
      static_cast<double>(rounded(internal::times_power_of_ten(value, exponent))), -exponent);
}

[[gnu::cold]] Controller present_controller(const Brief& brief) {
  const Gains cascade =
      Gains::of_cascade(brief.or_zero(Key::position_gain), brief.or_zero(Key::velocity_gain),
                        brief.or_zero(Key::integral_gain));
  return {brief[Key::resistance],
          brief[Key::inductance],
          brief[Key::inertia],
          kRadiansPerTurn * brief[Key::velocity_bandwidth],
          brief.has(Key::kd) ? Gains{brief.or_zero(Key::kp), brief[Key::kd], brief.or_zero(Key::ki)}
                             : cascade,
          brief.or_zero(Key::low_pass),
          brief.or_zero(Key::notch),
          brief.or_zero(Key::notch_width),
          brief.or_zero(Key::notch_depth)};
}

[[gnu::cold]] void Design::begin() {
  const Plant& plant = fit_.plant();
  controller_ = present_controller(brief_);
  controller_.resistance_ohm = rounded_off(measured_.resistance_ohm);
  controller_.inductance_h = rounded_off(measured_.inductance_h);
  controller_.inertia_kg_m2 = rounded_off(plant.inertia_kg_m2);
  controller_.notch_depth = 0;
  if (!brief_.given(Key::velocity_bandwidth)) {
    controller_.observer_rad_s = internal::default_observer_rad_s(
        brief_.count_rad,
        brief_[Key::rated_current] * brief_[Key::torque_constant] / controller_.inertia_kg_m2,
        brief_.frame_s);
  }
  // Nothing is known above the chirp, and the load cannot be led above the antiresonance.
  crossover_rad_s_ =
      std::min({kRadiansPerTurn * brief_.wishes.bandwidth_hz, measured_.bins.back().rad_s / 3,
                plant.resonates() ? 0.7 * plant.antiresonance_rad_s() : kInfinity});
  shape_ = 0;
  best_merit_ = 0;
}

[[gnu::cold]] bool Design::advance() {
  const Plant& plant = fit_.plant();
  const bool may_notch = plant.resonates() && plant.resonance_rad_s * brief_.period_s < 2.5;
  shape_ = may_notch ? shape_ : kNotchShapes.size() - 1;
  const NotchShape& shape = kNotchShapes[shape_];
  const double resonance_hz = plant.resonance_rad_s / kRadiansPerTurn;
  controller_.notch_hz = rounded_off(shape.frequency * resonance_hz);
  controller_.notch_width_hz = rounded_off(shape.width * resonance_hz);
  for (const double share : kCornerShares) {
    fit_gains(share *
              std::min((90 - brief_.wishes.margin_deg) / (90 - kWidestUsualMarginDeg), 1.0));
    const double merit = shape.merit * controller_.gains.ki;
    if (merit <= best_merit_) {
      break;
    }
    if (is_robust()) {
      best_ = controller_;
      best_merit_ = merit;
    }
  }
  if (++shape_ < kNotchShapes.size()) {
    return false;
  }
  const bool is_as_wished = crossover_rad_s_ == kRadiansPerTurn * brief_.wishes.bandwidth_hz;
  shape_ = 0;
  crossover_rad_s_ *= kLowering;
  const double most_merit =
      plant.inertia_kg_m2 * crossover_rad_s_ * squared(crossover_rad_s_ * kCornerShares.front());
  return (found() && is_as_wished) || most_merit < best_merit_ ||
         crossover_rad_s_ < controller_.observer_rad_s / 200;
}

[[gnu::cold]] void Design::fit_gains(double corner_share) {
  const double corner_rad_s = rounded_off(crossover_rad_s_ * corner_share);
  double velocity_gain = controller_.inertia_kg_m2 * crossover_rad_s_;
  const LoopModel loop(brief_, measured_, controller_, fit_.plant());
  // The observer's own loop makes the whole gain grow more slowly than this one.
  for (int pass = 0; pass < 8; ++pass) {
    controller_.gains = gains_for(corner_rad_s, velocity_gain);
    velocity_gain /= loop.open_loop(crossover_rad_s_).size();
  }
}

[[gnu::cold]] bool Design::is_robust() const {
  const Plant& plant = fit_.plant();
  bool holds = keeps_margin(plant) && bears_misfit();
  for (const double drift : {-kResonanceDrift, 0.0, kResonanceDrift}) {
    Plant worse = plant;
    worse.resonance_rad_s *= 1 + drift;
    worse.damping *= kDampingDoubt;
    holds = holds && (!plant.resonates() || keeps_margin(worse));
  }
  return holds;
}

// As they will be printed. A PID has the same poles, but all of its stiffness passes the filters.
[[gnu::cold]] Gains Design::gains_for(double corner_rad_s, double velocity_gain) const {
  const double integral_gain = rounded_off(velocity_gain * corner_rad_s);
  if (brief_.has(Key::kd)) {
    return {rounded_off(2 * integral_gain), rounded_off(velocity_gain),
            rounded_off(integral_gain * corner_rad_s)};
  }
  return Gains::of_cascade(corner_rad_s, rounded_off(velocity_gain), integral_gain);
}

[[gnu::cold]] bool Design::keeps_margin(const Plant& plant) const {
  const double margin_deg = brief_.wishes.margin_deg;
  // A margin of its own makes the sensitivity 1 / (2 sin(margin / 2)).
  const double most_sensitivity =
      std::max(2.0, 0.7 / Complex::unit_rad(margin_deg / 720 * kRadiansPerTurn).im);
  const Margins margins = LoopModel(brief_, measured_, controller_, plant).margins();
  return margins.stable && margins.phase_deg >= margin_deg + kReserveDeg &&
         margins.sensitivity <= most_sensitivity &&
         std::abs(margins.crossover_rad_s / crossover_rad_s_ - 1) < 0.1;
}

// A real machine has more modes than one. By the small-gain theorem, whatever was measured and not
// fitted must not reach from the fitted loop to -1.
[[gnu::cold]] bool Design::bears_misfit() const {
  const Plant& plant = fit_.plant();
  const LoopModel loop(brief_, measured_, controller_, plant);
  return std::all_of(measured_.bins.begin(), measured_.bins.end(), [&](const Bin& bin) {
    const Complex fitted = plant.accelerance(bin.rad_s);
    const Complex gain = loop.open_loop(bin.rad_s, 1);
    const double misfit = (fit_.accelerance(bin) - fitted * plant.lag(bin.rad_s)).size();
    return (misfit - 3 * bin.noise) * gain.size() < 0.6 * (1 + gain * fitted).size();
  });
}

}  // namespace polyaxis::tuning

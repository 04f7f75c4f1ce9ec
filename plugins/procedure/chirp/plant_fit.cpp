#include "plant_fit.hpp"

#include <algorithm>
#include <span>

namespace polyaxis::tuning {
namespace {

// How far a point is trusted at best, as a share of its size.
constexpr double kModelError = 0.03;
constexpr double kLeastLoadRatio = 0.05;
constexpr uint32_t kRefinements = 48;

}  // namespace

// Each pair of passes gives the drag at one speed, as half the difference of their torques.
[[gnu::cold]] Friction fit_friction(const Measurement& measured, double inertia_kg_m2) {
  std::array<Drag, 2> slow_and_fast;
  Friction friction;
  for (uint32_t pass = 0; pass < kPasses; ++pass) {
    const Drag& drag = measured.drags[pass];
    const double torque_nm = drag.torque_nm - inertia_kg_m2 * drag.rad_s2;
    const double share =
        (pass % 2 == 0 ? 1.0 : -1.0) / (pass < kSlowPasses ? kSlowPasses : kPasses - kSlowPasses);
    Drag& mean = slow_and_fast[pass < kSlowPasses ? 0 : 1];
    mean.torque_nm += share * torque_nm;
    mean.speed_rad_s += share * drag.speed_rad_s;
    friction.holding_nm += torque_nm / kPasses;
  }
  const auto& [slow, fast] = slow_and_fast;
  friction.viscous_nm_s_rad =
      std::max((fast.torque_nm - slow.torque_nm) / (fast.speed_rad_s - slow.speed_rad_s), 0.0);
  friction.dry_nm = std::max(slow.torque_nm - friction.viscous_nm_s_rad * slow.speed_rad_s, 0.0);
  return friction;
}

[[gnu::cold]] void PlantFit::begin() {
  constexpr size_t kLowBins = 16;
  rough_accelerance_ = 0;
  for (const Bin& bin : std::span(measured_.bins).first(kLowBins)) {
    rough_accelerance_ += bin.accelerance.size() / kLowBins;
  }
  viscous_nm_s_rad_ = fit_friction(measured_, 1 / rough_accelerance_).viscous_nm_s_rad;
  round_ = 0;
  rigid_ = sprung_ = {};
}

bool PlantFit::advance() {
  if (round_ == 0) {
    attempt({}, rigid_);
  }
  if (round_ < kBinCount) {
    for (const double damping : {0.025, 0.1}) {
      attempt({.resonance_rad_s = measured_.bins[round_].rad_s, .damping = damping}, sprung_);
    }
  } else {
    refine(rigid_);
    refine(sprung_);
  }
  return ++round_ == kBinCount + kRefinements;
}

[[gnu::cold]] void PlantFit::refine(Trial& best) const {
  const double top_rad_s = measured_.bins.back().rad_s;
  bool has_improved = false;
  for (const double step : {best.stride, -best.stride}) {
    Plant shape = best.plant;
    shape.delay_s = std::max(shape.delay_s + 0.2 * step / top_rad_s, 0.0);
    has_improved = attempt(shape, best) || has_improved;
    if (best.plant.resonates()) {
      shape = best.plant;
      shape.resonance_rad_s = std::min(shape.resonance_rad_s * (1 + 0.03 * step), 2 * top_rad_s);
      has_improved = attempt(shape, best) || has_improved;
      shape = best.plant;
      shape.damping = std::clamp(shape.damping * (1 + 0.4 * step), 0.005, 1.0);
      has_improved = attempt(shape, best) || has_improved;
    }
  }
  best.stride *= has_improved ? 1 : 0.5;
}

// The normal equations of y = a + b m, with y and the mode m complex, and a and b real.
bool PlantFit::attempt(Plant shape, Trial& best) const {
  const bool has_mode = shape.resonance_rad_s > 0;
  double ones = 0;
  double ms = 0;
  double mms = 0;
  double ys = 0;
  double yms = 0;
  double yys = 0;
  for (const Bin& bin : measured_.bins) {
    const Complex y = accelerance(bin) * shape.lag(bin.rad_s).conjugate();
    const Complex m = has_mode ? shape.mode(bin.rad_s) : 0;
    const double weight = 1 / (squared(bin.noise) +
                               squared(kModelError) * (y.square() + squared(rough_accelerance_)));
    ones += weight;
    ms += weight * m.re;
    mms += weight * m.square();
    ys += weight * y.re;
    yms += weight * (y * m.conjugate()).re;
    yys += weight * y.square();
  }
  const double b = has_mode ? (ones * yms - ms * ys) / (ones * mms - ms * ms) : 0;
  const double a = (ys - b * ms) / ones;
  const double cost = yys - a * ys - b * yms;
  if (!(a > 0 && cost < best.cost) || (has_mode && b < kLeastLoadRatio * a)) {
    return false;
  }
  shape.inertia_kg_m2 = 1 / a;
  shape.load_ratio = b / a;
  best.plant = shape;
  best.cost = cost;
  return true;
}

}  // namespace polyaxis::tuning

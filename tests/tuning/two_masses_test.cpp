#include "boards/sim/mechanics.hpp"
#include "support/check.hpp"

namespace polyaxis::test {

TEST_CASE("two masses on a spring follow the closed form of a step of torque") {
  constexpr double kRadS = 1000;
  constexpr double kDamping = 0.03;
  constexpr double kStepS = 50e-6;
  sim::Mechanics shaft;
  shaft.inertia_kg_m2 = 4e-4;
  shaft.split(0.75, kRadS, kDamping);
  // The spring passes on the load's share of 1 Nm.
  const double twist_rad = 0.75 / (1e-4 * 3e-4 / 4e-4 * kRadS * kRadS);
  const double root = std::sqrt(1 - kDamping * kDamping);
  double worst = 0;
  for (int step = 1; step <= 2000; ++step) {
    shaft.advance(1, kStepS);
    const double rad = kRadS * kStepS * step;
    const double swing = 1 - std::exp(-kDamping * rad) *
                                 (std::cos(root * rad) + kDamping / root * std::sin(root * rad));
    worst = std::max(worst, std::abs((shaft.angle_rad - shaft.load_rad) / twist_rad - swing));
  }
  CHECK(worst < 0.02);
  CHECK(0.25 * shaft.angle_rad + 0.75 * shaft.load_rad == Near{0.5 / 4e-4 * 0.1 * 0.1, 1e-9});
}

}  // namespace polyaxis::test

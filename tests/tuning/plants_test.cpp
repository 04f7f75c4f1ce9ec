// `tune` on plants that it knows nothing about.
#include <fmt/format.h>

#include "judge.hpp"

namespace polyaxis::test {
namespace {

constexpr double kDeclaredInertia = 1e-4;

struct TruePlant {
  double inertia_kg_m2;
  double resistance_ohm;
  double inductance_h;
  double friction_nm;
  double resonance_hz = 0;
  Overrides overrides;
};

// Every other one resonates, every third has a coarse encoder, and the first four have the
// extremes of inertia.
TruePlant seeded_plant(int seed, Random& random) {
  const double share = seed < 4 ? (seed < 2 ? 0.2 : 10) : random.decades(0.2, 10);
  TruePlant plant{share * kDeclaredInertia, random.decades(0.3, 0.8),
                  random.decades(0.65e-3, 1.6e-3), random.decades(0.002, 0.04)};
  plant.overrides = {fmt::format("sim.seed={}", seed),
                     fmt::format("sim.a.inertia={}", plant.inertia_kg_m2),
                     fmt::format("sim.a.resistance={}", plant.resistance_ohm),
                     fmt::format("sim.a.inductance={}", plant.inductance_h),
                     fmt::format("sim.a.friction={}", plant.friction_nm)};
  if (seed % 2 == 1) {
    plant.resonance_hz = random.decades(90, 900);
    plant.overrides.push_back(fmt::format("sim.a.resonance={}", plant.resonance_hz));
    plant.overrides.push_back(fmt::format("sim.a.load_share={}", random.decades(0.3, 0.85)));
    plant.overrides.push_back(
        fmt::format("sim.a.resonance_damping={}", random.decades(0.015, 0.06)));
  }
  if (seed % 3 == 2) {
    plant.overrides.emplace_back("axis.a.encoder.single_turn_bits=14");
  }
  return plant;
}

TEST_CASE("tune measures twenty seeded plants, keeps its limits, and proposes a loop with margin") {
  Random random(20);
  for (int seed = 0; seed < 20; ++seed) {
    const TruePlant plant = seeded_plant(seed, random);
    INFO(fmt::format("{}", fmt::join(plant.overrides, " ")));
    Rig rig(tunable_file(), plant.overrides);
    rig.run("set a.tuning.travel=0.8 a.tuning.current=4");
    const Extremes extremes(rig);
    const std::string proposal = tune(rig);
    INFO(proposal);
    CHECK(extremes.way.peak() <= 0.8);
    CHECK(extremes.velocity <= rig["a.limits.velocity"]);
    CHECK(extremes.acceleration <= rig["a.limits.acceleration"]);
    CHECK(extremes.current_a <= 4);

    Rig tuned(pasted(tunable_file(), proposal), plant.overrides);
    const double inertia_error = tuned["a.motor.inertia"] / plant.inertia_kg_m2 - 1;
    const double resistance_error = tuned["a.motor.resistance"] / plant.resistance_ohm - 1;
    const double inductance_error = tuned["a.motor.inductance"] / plant.inductance_h - 1;
    const double friction_error = figure(proposal, "friction:") / plant.friction_nm - 1;
    CHECK(std::abs(inertia_error) < 0.1);
    CHECK(std::abs(resistance_error) < 0.1);
    CHECK(std::abs(inductance_error) < 0.1);
    CHECK(std::abs(friction_error) < 0.1);
    if (plant.resonance_hz > 0) {
      CHECK(std::abs(figure(proposal, "resonance:") / plant.resonance_hz - 1) < 0.03);
    } else {
      CHECK(proposal.find("resonance: none") != std::string::npos);
    }

    tuned.run("set a.limits.acceleration 100\nenable a\nmove a=0.5");
    const TrueMargins margins = measure_margins(tuned);
    CHECK(margins.phase_deg >= 45);
    CHECK(margins.bandwidth_hz >= 10);
    fmt::print(
        "plant {:2}: inertia x{:<5.2f} resonance {:3.0f} Hz; errors (%) J {:+.1f} R {:+.1f} L "
        "{:+.1f} "
        "friction {:+.1f}; notch {:3.0f} Hz; truly {:5.1f} Hz, {:.1f} deg; used {:.2f} rev, {:.1f} "
        "rev/s, {:3.0f} rev/s^2, {:.1f} A\n",
        seed, plant.inertia_kg_m2 / kDeclaredInertia, plant.resonance_hz, 100 * inertia_error,
        100 * resistance_error, 100 * inductance_error, 100 * friction_error,
        tuned["a.regulator.notch"], margins.bandwidth_hz, margins.phase_deg, extremes.way.peak(),
        extremes.velocity, extremes.acceleration, extremes.current_a);
  }
}

}  // namespace
}  // namespace polyaxis::test

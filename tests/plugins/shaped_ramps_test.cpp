#include "support/trajectory_bench.hpp"

extern "C" pa_entry polyaxis_entry_spline;
extern "C" pa_entry polyaxis_entry_bezier;

namespace polyaxis::test {
namespace {

constexpr pa_motion_limits kRampLimits{100, 1000, 500, kInfinity};

void set_factors(Generator& generator, double acceleration, double deceleration) {
  generator.set("acceleration_jerk_factor", acceleration);
  generator.set("deceleration_jerk_factor", deceleration);
}

// One in seven is 0, and as many are 1000.
double any_factor(Random& random) {
  return std::clamp(std::floor(random.between(-200, 1200)), 0.0, 1000.0);
}

}  // namespace

TEST_CASE("spline and bezier: durations worked by hand") {
  // 1 s at full speed, plus half of each ramp. The straight ramps take 0.1 s and 0.2 s.
  for (const auto& [entry, stretch] :
       {std::pair{&polyaxis_entry_spline, 2.0}, {&polyaxis_entry_bezier, 1.5}}) {
    Generator generator(*entry);
    set_factors(generator, 0, 0);
    CHECK(generator.plan({{}, 100, 0, kRampLimits}) == Near{1.15, 1e-12});
    set_factors(generator, 1000, 0);
    CHECK(generator.plan({{}, 100, 0, kRampLimits}) == Near{1.1 + 0.05 * stretch, 1e-12});
    CHECK(generator.at(0).acceleration == 0);
    CHECK(generator.at(0.05 * stretch).acceleration == Near{1000, 1e-9});
    set_factors(generator, 0, 1000);
    CHECK(generator.plan({{}, -100, 0, kRampLimits}) == Near{1.05 + 0.1 * stretch, 1e-12});
    CHECK(generator.plan({{}, 100, 1, kRampLimits}) < 0);
    CHECK(generator.plan({{3, 0, 0}, 3, 0, kRampLimits}) == 0);
  }
}

TEST_CASE("spline and bezier: any start keeps the limits, is continuous, and ends on the target") {
  for (pa_entry* const entry : {&polyaxis_entry_spline, &polyaxis_entry_bezier}) {
    Generator generator(*entry);
    Random random(8);
    for (uint32_t index = 0; index < 400; ++index) {
      const double rise_factor = any_factor(random);
      set_factors(generator, rise_factor, any_factor(random));
      pa_plan plan = seeded_case(random, index);
      plan.target_velocity = 0;
      plan.limits.jerk = kInfinity;
      CAPTURE(index);
      REQUIRE(Audit(generator, plan, generator.plan(plan), 32).flaw == "");
      REQUIRE(interruption_flaw(generator, random, plan) == "");
    }
  }
}

TEST_CASE("spline and bezier: a new plan in every cycle still arrives in good time") {
  for (pa_entry* const entry : {&polyaxis_entry_spline, &polyaxis_entry_bezier}) {
    Generator generator(*entry);
    pa_plan plan{{}, 100, 0, kRampLimits};
    const double undisturbed_s = generator.plan(plan);
    double time_s = 0;
    while (plan.from.position != plan.target && time_s < 2) {
      plan.from = generator.at(std::min(1e-3, generator.plan(plan)));
      time_s += 1e-3;
      REQUIRE(plan.from.position <= 100 + 1e-12);
    }
    CHECK(time_s == Near{undisturbed_s, 0.1});
  }
}

}  // namespace polyaxis::test

#include <cstdlib>

#include "support/trajectory_bench.hpp"

extern "C" pa_entry polyaxis_entry_jerk_limited;

namespace polyaxis::test {

TEST_CASE("jerk_limited: durations worked by hand") {
  Generator generator(polyaxis_entry_jerk_limited);
  const pa_motion_limits limits{100, 1000, 1000, 10'000};
  // 0.2 s and 10 for each ramp, and 80 at full speed.
  CHECK(generator.plan({{}, 100, 0, limits}) == Near{1.2, 1e-12});
  // Four stretches of t cover 2 j t^3.
  CHECK(generator.plan({{}, -2.5, 0, limits}) == Near{0.2, 1e-12});
  CHECK(generator.plan({{}, 30, 100, limits}) == Near{0.4, 1e-12});
  // Slowing at 500 takes 0.25 s and 12.5.
  CHECK(generator.plan({{}, 100, 0, {100, 1000, 500, 10'000}}) == Near{1.225, 1e-12});
  CHECK(generator.stop({0, -100, 0}, {100, 1000, 500, 10'000}) == Near{0.25, 1e-12});
  CHECK(generator.at(0.25).position == Near{-12.5, 1e-12});
  CHECK(generator.plan({{3, 0, 0}, 3, 0, limits}) == 0);
}

TEST_CASE("jerk_limited: what cannot be done has no plan") {
  Generator generator(polyaxis_entry_jerk_limited);
  CHECK(generator.plan({{}, 1, 2, {1, 1, 1, 1}}) < 0);
  CHECK(generator.plan({{}, 1, 0, {1, 1, 1, kInfinity}}) < 0);
  CHECK(generator.plan({{}, 1, 0, {1, 0, 1, 1}}) < 0);
  CHECK(generator.plan({{}, kNotANumber, 0, {1, 1, 1, 1}}) < 0);
  CHECK(generator.plan({{0, kNotANumber, 0}, 1, 0, {1, 1, 1, 1}}) < 0);
  CHECK(generator.plan({{}, 1e300, 0, {1e-300, 1, 1, 1}}) < 0);
  const PluginBench<pa_trajectory_v1> without_limit(polyaxis_entry_jerk_limited, {});
  CHECK(without_limit.refusal() == Has{"needs limits.jerk"});
}

TEST_CASE("jerk_limited: any start keeps the limits, is continuous, and ends on the target") {
  const char* const asked = std::getenv("POLYAXIS_CASES");  // NOLINT(concurrency-mt-unsafe)
  const uint32_t count = asked == nullptr ? 2000 : static_cast<uint32_t>(std::stoul(asked));
  Generator generator(polyaxis_entry_jerk_limited);
  Random random(1);
  for (uint32_t index = 0; index < count; ++index) {
    const pa_plan plan = seeded_case(random, index);
    CAPTURE(index);
    REQUIRE(Audit(generator, plan, generator.plan(plan), 32).flaw == "");
  }
}

// Any motion within the limits is a witness: the plan to where it ends may not take longer.
TEST_CASE("jerk_limited: no motion made of random stretches of jerk is quicker") {
  Generator generator(polyaxis_entry_jerk_limited);
  Random random(5);
  for (int index = 0; index < 3000; ++index) {
    const pa_motion_state from{0, random.between(-2, 2), random.between(-1, 1)};
    pa_motion_state state = from;
    double witness_s = 0;
    const auto advance = [&](double time_s, double jerk) {
      const auto [position, velocity, acceleration] = state;
      state = {position + time_s * (velocity + time_s * (acceleration / 2 + time_s * jerk / 6)),
               velocity + time_s * (acceleration + time_s * jerk / 2),
               acceleration + time_s * jerk};
      witness_s += time_s;
    };
    for (const double wanted : {random.between(-1.5, 1.5), random.between(-1.5, 1.5), 0.0}) {
      const double change = std::clamp(wanted, -1.0, 1.0) - state.acceleration;
      advance(std::abs(change), std::copysign(1, change));
      advance(std::abs(wanted) > 1 ? random.between(0, 2) : 0, 0);
    }
    const double duration_s = generator.plan({from, state.position, state.velocity, {9, 1, 1, 1}});
    CAPTURE(index);
    REQUIRE(duration_s >= 0);
    REQUIRE(duration_s <= witness_s * (1 + 1e-6));
  }
}

TEST_CASE("jerk_limited: a stop is no longer than the engine reckons") {
  Generator generator(polyaxis_entry_jerk_limited);
  Random random(6);
  for (uint32_t index = 0; index < 500; ++index) {
    pa_plan plan = seeded_case(random, index);
    plan.from.position = plan.target_velocity = 0;
    const double duration_s = generator.stop(plan.from, plan.limits);
    plan.target = generator.at(duration_s).position;
    const Audit audit(generator, plan, duration_s, 24);
    const double shed_s = std::abs(plan.from.acceleration) / plan.limits.jerk;
    const double speed = std::abs(plan.from.velocity) + plan.limits.jerk * shed_s * shed_s / 2;
    const double braking_s = speed / plan.limits.deceleration;
    const double easing_s = plan.limits.deceleration / plan.limits.jerk;
    CAPTURE(index);
    REQUIRE(audit.flaw == "");
    REQUIRE(std::max(audit.highest, -audit.lowest) <=
            speed * (shed_s + (braking_s + easing_s) / 2) * (1 + 1e-12));
  }
}

TEST_CASE("jerk_limited: no interruption carries a move past its target") {
  Generator generator(polyaxis_entry_jerk_limited);
  Random random(7);
  for (uint32_t index = 0; index < 400; ++index) {
    CAPTURE(index);
    REQUIRE(interruption_flaw(generator, random, seeded_case(random, index)) == "");
  }
}

TEST_CASE("F15: tiny moves, rounding noise and the edge between two shapes all plan") {
  Generator generator(polyaxis_entry_jerk_limited);
  const pa_motion_limits limits{100, 1000, 1000, 10'000};
  for (const auto& [velocity, target] : {std::pair{0.0, 0.0},
                                         {1e-14, 1e-12},
                                         {0.0, std::nextafter(20.0, 0.0)},
                                         {0.0, 20.0},
                                         {0.0, std::nextafter(20.0, 21.0)}}) {
    const pa_plan plan{{0, velocity, 0}, target, 0, limits};
    const double duration_s = generator.plan(plan);
    CHECK(Audit(generator, plan, duration_s, 200).flaw == "");
    CHECK(duration_s == Near{4 * std::cbrt(target / 2e4), 1e-9});
  }
}

}  // namespace polyaxis::test

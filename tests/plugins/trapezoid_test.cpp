#include "support/trajectory_bench.hpp"

extern "C" pa_entry polyaxis_entry_trapezoid;

namespace polyaxis::test {

TEST_CASE("trapezoid: durations worked by hand") {
  Generator trapezoid(polyaxis_entry_trapezoid);
  const pa_motion_limits limits{100, 1000, 500, kInfinity};
  // 0.1 s up over 5, 0.2 s down over 10, and 85 at full speed.
  CHECK(trapezoid.plan({{0, 0, 0}, 100, 0, limits}) == Near{1.15, 1e-12});
  // A peak of 50: 0.05 s up and 0.1 s down.
  CHECK(trapezoid.plan({{0, 0, 0}, -3.75, 0, limits}) == Near{0.15, 1e-12});
  // Too fast to stop by 6.25: 0.2 s to rest at 10, and then that same short move back.
  CHECK(trapezoid.plan({{0, 100, 0}, 6.25, 0, limits}) == Near{0.35, 1e-12});
  // Over the limit: 0.2 s down to it over 30, 60 at it, and 0.2 s down.
  CHECK(trapezoid.plan({{0, 200, 0}, 100, 0, limits}) == Near{1.0, 1e-12});
  // 0.1 s up over 5, 0.1 s down to 50 over 7.5, and 87.5 at full speed.
  CHECK(trapezoid.plan({{0, 0, 0}, 100, 50, limits}) == Near{1.075, 1e-12});
  CHECK(trapezoid.plan({{0, 0, 0}, 100, 101, limits}) < 0);
  CHECK(trapezoid.plan({{3, 0, 0}, 3, 0, limits}) == 0);
  CHECK(trapezoid.at(0).position == 3);

  const pa_motion_state moving{0, -100, 0};
  CHECK(trapezoid.call(&pa_trajectory_v1::plan_stop, &moving, &limits) == Near{0.2, 1e-12});
  CHECK(trapezoid.at(0.2).position == Near{-10, 1e-12});
}

TEST_CASE("trapezoid: any start keeps the limits, is continuous, and ends on the target") {
  Generator trapezoid(polyaxis_entry_trapezoid);
  Random random(2);
  for (int count = 0; count < 400; ++count) {
    const pa_motion_limits limits{random.decades(0.1, 1e3), random.decades(1, 1e4),
                                  random.decades(1, 1e4), kInfinity};
    const pa_plan plan{
        {random.between(-10, 10), limits.velocity * random.between(-2, 2) * (count % 3), 0},
        random.decades(1e-9, 1e4) * (count % 2 == 0 ? 1 : -1),
        0,
        limits};
    const double duration_s = trapezoid.plan(plan);
    const double step_s = duration_s / 200;
    const double hardest = std::max(limits.acceleration, limits.deceleration);
    pa_motion_state before = plan.from;
    bool lawful = true;
    for (int step = 1; step <= 200; ++step) {
      const pa_motion_state now = trapezoid.at(step == 200 ? duration_s : step * step_s);
      const double mean_velocity = (now.position - before.position) / step_s;
      lawful =
          lawful &&
          std::abs(now.velocity) <=
              std::max(limits.velocity, std::abs(before.velocity)) * (1 + 1e-9) &&
          std::abs(now.velocity - before.velocity) <= hardest * step_s * (1 + 1e-6) &&
          std::abs(mean_velocity - (now.velocity + before.velocity) / 2) <= hardest * step_s / 2 &&
          std::abs(now.acceleration) <=
              (now.acceleration * now.velocity > 0 ? limits.acceleration : limits.deceleration);
      before = now;
    }
    CAPTURE(count);
    CHECK(lawful);
    CHECK(before.position == plan.target);
    CHECK(before.velocity == 0);
  }
}

TEST_CASE("trapezoid: so it is with moving targets, and no interruption overshoots") {
  Generator trapezoid(polyaxis_entry_trapezoid);
  Random random(9);
  for (uint32_t index = 0; index < 400; ++index) {
    pa_plan plan = seeded_case(random, index);
    plan.limits.jerk = kInfinity;
    CAPTURE(index);
    REQUIRE(Audit(trapezoid, plan, trapezoid.plan(plan), 32).flaw == "");
    REQUIRE(interruption_flaw(trapezoid, random, plan) == "");
  }
}

}  // namespace polyaxis::test

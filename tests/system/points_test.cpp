// Streamed points.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

const Overrides kPvt{"axis.a.trajectory={plugin='pvt', capacity=16}", "axis.a.limits.min=-3",
                     "axis.a.limits.max=3"};

TEST_CASE("a stream follows its curve, also with times that fall between cycles") {
  constexpr double kStepS = 0.010013;
  constexpr double kRadS = kRadiansPerTurn / (100 * kStepS);
  Rig rig(servo_file(), kPvt);
  rig.run("enable a");
  double time_s = 0;
  double worst = 0;
  rig.each_cycle([&] {
    time_s += time_s > 0 || rig["a.command"] != 0 ? 50e-6 : 0;
    worst = std::max(worst, std::abs(rig["sim.a.position"] - 1 +
                                     std::cos(kRadS * std::min(time_s, 300 * kStepS))));
  });
  for (int index = 1; index <= 300; ++index) {
    const double angle = kRadS * kStepS * index;
    rig.run(fmt::format("point a {}, {}, {} s", 1 - std::cos(angle),
                        index == 300 ? 0 : kRadS * std::sin(angle), kStepS));
  }
  rig.run(
      "expect a.trajectory.wants_points false\nwait a\nexpect a.at_target true\nexpect "
      "a.trajectory.wants_points true");
  CHECK(worst < 2e-4);
}

TEST_CASE("a stream that runs dry at speed stops smoothly, and says so") {
  Rig rig(servo_file(), kPvt);
  rig.run("enable a\npoint a 1, 10, 0.2\npoint a 2, 10, 0.1");
  SUBCASE("with no further point") {
    rig.run("try wait a\nexpect a.fault buffer_empty\nexpect sim.a.position 2.125 within 0.002");
    CHECK(rig.faults() == Has{"ran dry at"});
  }
  SUBCASE("not if one comes just in time") {
    rig.run_until([&rig] { return rig["a.command"] > 1.997; });
    rig.run("point a 2.5, 0, 100 ms\nwait a\nexpect sim.a.position 2.5 within 2e-4");
  }
  SUBCASE("nor after a stop, or a new target") {
    rig.run_until([&rig] { return rig["a.command"] > 0.5; });
    rig.run(
        "move a=-1\npoint a 0, 10, 0.2\nstop a\nwait 2 s\nexpect sim.a.position -1 within 2e-4");
  }
}

TEST_CASE("a point that would break a limit is refused, and the stream goes on") {
  Rig rig(servo_file(), kPvt);
  rig.run("enable a\npoint a 2, 20, 0.2");
  for (const auto& [line, reason] :
       {std::pair{"point a 2.1, 20, -1 ms", "is no time"},
        {"point a 3.1, 0, 0.1", "limits.max"},
        {"point a 2.8, 20, 0.04", "pass a soft limit by 0.3 rev"},
        {"point a 2, 0, 1", "pass a soft limit"},
        {"point a 2.1, 0, 0.01", "rev/s^2, over a's 400"},
        {"point a 2.9, 41, 0.03", "over a's 40"},
        {"try point a 2.5, nan, 0.1", "needs"},
        {"point a 2.5, 0", "POSITION, VELOCITY, TIME"},
        {"set a.limits.acceleration 10", "checked against its limits"}}) {
    CHECK(rig.attempt(line) == Has{reason});
  }
  rig.run("point a 3, 0, 0.1\nwait a\nexpect sim.a.position 3 within 2e-4");
  CHECK(Rig(servo_file()).attempt("point a 1, 0, 1") == Has{"pvt"});
}

}  // namespace
}  // namespace polyaxis::test

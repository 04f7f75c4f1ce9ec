// Streamed points.
#include <fmt/format.h>

#include "support/program.hpp"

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

TEST_CASE("a speed override slows a stream on its curve, within the limits") {
  Rig rig(servo_file(), kPvt);
  rig.run(
      "enable a\npoint a 0.5, 10, 0.1\npoint a 2.5, 10, 0.2\npoint a 2.625, 0, 0.025\nwait 0.12 s");
  double last = rig["a.command"];
  double stride = 10 * 50e-6;
  double peak = 0;
  rig.each_cycle([&] {
    const double next = rig["a.command"] - std::exchange(last, rig["a.command"]);
    peak = std::max(peak, std::abs(next - std::exchange(stride, next)) / 25e-10);
  });
  rig.run("set a.speed_override 0.2\nwait 0.1 s\nexpect sim.a.velocity 2 within 0.02");
  rig.run("wait 0.6 s\nset a.speed_override 1\nwait a\nexpect sim.a.position 2.625 within 2e-4");
  CHECK(peak < 401);
}

TEST_CASE("seeded streams keep the limits, whichever points are refused, and end on their last") {
  Random random(12);
  Rig rig(stepper_file(), {"axis.a0.trajectory={plugin='pvt', watermark=10}",
                           "axis.a0.limits.min=-20", "axis.a0.limits.max=20"});
  std::array<double, 3> last{};
  std::array<double, 3> peaks{};
  rig.each_cycle([&, &command = rig.entry("a0.command")] {
    double value = command.read();
    for (size_t order = 0; order < peaks.size(); ++order) {
      peaks[order] = std::max(peaks[order], std::abs(value));
      value = (value - std::exchange(last[order], value)) / 1e-3;
    }
  });
  rig.run("enable a0");
  double position = 0;
  int taken = 0;
  for (int stream = 0; stream < 90; ++stream) {
    double velocity = 0;
    for (int tried = 0; tried < 12; ++tried) {
      const double time_s = random.decades(0.05, 0.3);
      const double next = velocity + time_s * random.between(-550, 550);
      const double place = position + time_s * ((velocity + next) / 2 + random.between(-1, 1));
      if (rig.attempt(fmt::format("point a0 {}, {}, {}", place, next, time_s)).empty()) {
        position = place;
        velocity = next;
        ++taken;
      }
    }
    // Whatever was taken has left room for the hardest stop.
    const double stop_s = std::max(std::abs(velocity) / 500, 0.002);
    position += velocity * stop_s / 2;
    rig.run(fmt::format("point a0 {}, 0, {}", position, stop_s));
    rig.run(fmt::format("set a0.speed_override {}\nwait a0\nexpect a0.at_target true",
                        stream % 2 == 0 ? random.between(0.2, 1) : 1));
    CHECK(rig["sim.a0.position"] == Near{position, 0.0025});
  }
  CHECK(taken == Near{540, 360});
  CHECK(peaks[0] == Near{19, 1 + 1e-6});
  CHECK(peaks[1] == Near{95, 5 + 1e-3});
  CHECK(peaks[2] == Near{490, 10 + 0.01});
}

TEST_CASE("a script follows a file of points, which is checked before anything moves") {
  Scratch scratch;
  scratch.write(
      "follow.job",
      "enable x\nget x.state\nfollow x \"my curve.csv\"\nexpect sim.x.position 20 within 0.005\n");
  const auto follow = [&scratch](const std::string& rows) {
    scratch.write("my curve.csv", "\xEF\xBB\xBFTime;Position;Velocity\r\n0;10;0\r\n" + rows);
    return scratch.run({"run", "cell.toml", "--fast", "--script", "follow.job", "--set",
                        "axis.x.trajectory.plugin=pvt"});
  };
  CHECK(follow("0,2;15,5;50\r\n0,4;20;0\r\n").status == 0);
  for (const auto& [rows, reason] :
       {std::pair{"0,2;15;50\n0,1;20;0", "my curve.csv:4:1: time: is -0.1 s after"},
        {"0,01;15;0", ":3:2: position: that point needs"},
        {"9;401;0", "soft limits"},
        {"1;15;5", "end at rest"},
        {"1;nan;0", "my curve.csv:3:2"}}) {
    const Outcome outcome = follow(rows);
    CHECK(outcome.status == 2);
    CHECK(outcome.out == "");
    CHECK(outcome.log == Has{reason});
  }
}

}  // namespace
}  // namespace polyaxis::test

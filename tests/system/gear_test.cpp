// Electronic gears and cams.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// A stepper of 400 steps/mm, geared to a bare encoder.
Overrides wheel_keys(
    const std::string& gear, const std::string& limits,
    const std::string& turn =
        "travel_per_rev=1, encoder={plugin='incremental', port='enc', counts_per_rev=40000}") {
  return {
      "axis.wheel={bare=true, unit='rev', limits={velocity=100, acceleration=1000}, " + turn + "}",
      "axis.a0.gear={leader='wheel', " + gear + "}", "axis.a0.limits={" + limits + "}"};
}

void spin_to(Rig& rig, double speed, double rate = 20) {
  const Entry& entry = rig.entry("sim.wheel.speed");
  while (entry.read() != speed) {
    const double lacking = speed - entry.read();
    REQUIRE(entry
                .write(std::abs(lacking) <= rate / 1000
                           ? speed
                           : entry.read() + limited(lacking, rate / 1000))
                .accepted());
    rig.cycle();
  }
  rig.pass(0.2);
}

TEST_CASE("F25: a ratio that is no whole number does not drift") {
  // 1,000 steps a turn, from an encoder of 40,000 counts in 9 turns.
  Rig rig(
      stepper_file(),
      wheel_keys(
          "travel=2.5", "velocity=150, acceleration=1000",
          "travel_per_rev=9, encoder={plugin='incremental', port='enc', counts_per_rev=40000}"));
  rig.run("enable all\nwait 0.5 s\nengage a0");
  const auto turn_to = [&rig](double turns) {
    spin_to(rig, std::copysign(40.0, turns - rig["sim.wheel.position"]));
    rig.run_until([&] { return std::abs(turns - rig["sim.wheel.position"]) < 45; });
    spin_to(rig, 0);
    for (int count = 0; count < 12'000; ++count) {
      // Into the middle of that count.
      REQUIRE(rig.entry("sim.wheel.speed")
                  .write(rig["sim.wheel.speed"] +
                         limited(limited(3 * (turns + 1e-4 - rig["sim.wheel.position"]), 4.0) -
                                     rig["sim.wheel.speed"],
                                 0.02))
                  .accepted());
      rig.cycle();
    }
    spin_to(rig, 0);
  };
  turn_to(9000);
  CHECK(rig["sim.a0.steps"] == 9'000'000);
  turn_to(0);
  CHECK(rig["sim.a0.steps"] == 0);
  CHECK(rig["sim.a0.lost_steps"] == 0);
  CHECK(rig.faults() == "");
}

TEST_CASE("F26: a follower that cannot keep up says so") {
  Rig rig(stepper_file(), wheel_keys("travel=3", "velocity=30, acceleration=800"));
  rig.run("enable all");
  spin_to(rig, 1000.0 / 60);
  const std::string refusal = rig.attempt("engage a0");
  CHECK(refusal == Has{"mm/s, but its limit is 30"});
  CHECK(std::stod(refusal.substr(refusal.find("run at ") + 7)) == Near{50, 0.1});
  spin_to(rig, 500.0 / 60);
  rig.run("engage a0\nwait 1 s\nexpect a0.gear.state in_sync");
  spin_to(rig, 1000.0 / 60);
  CHECK(rig.faults() == Has{"coupling: it lost its sync"});
  rig.run("expect sim.a0.lost_steps 0\nexpect sim.a0.powered false\nexpect a0.homed true");
}

TEST_CASE("F27: the ground lost in the ramp is made up, at any speed") {
  for (const double rpm : {600, 1000}) {
    CAPTURE(rpm);
    Overrides keys = wheel_keys("travel=3, start='index'", "velocity=100, acceleration=800");
    keys.emplace_back("sim.wheel.encoder.index_angle=0");
    Rig rig(stepper_file(), keys);
    rig.run("enable all");
    spin_to(rig, rpm / 60);
    rig.run_until([&rig] { return std::abs(std::remainder(rig["sim.wheel.position"], 1)) > 0.4; });
    rig.run("engage a0\nexpect a0.gear.state waiting");
    const double index = std::ceil(rig["sim.wheel.position"]);
    const auto lag = [&](const char* name) {
      return 3 * (rig["sim.wheel.position"] - index) - rig[name];
    };
    double worst = 0;
    rig.run_until([&] {
      worst = std::max(worst, lag("a0.command"));
      return rig.text("a0.gear.state") == "in_sync";
    });
    CHECK(worst > 0.5);
    CHECK(lag("a0.command") == Near{0, 0.0025});
    spin_to(rig, 0);
    CHECK(lag("sim.a0.position") == Near{0, 0.0025});
  }
}

TEST_CASE("a geared pair shares its enable, its stops and its faults") {
  for (const std::string source : {"command", "position"}) {
    for (const std::string ending :
         {"stop y", "try set sim.x.jammed true", "try set sim.y.jammed true"}) {
      CAPTURE(source);
      CAPTURE(ending);
      Rig rig(cell_file(),
              {"axis.y.gear={leader='x', travel=2, leader_travel=3, source='" + source + "'}"});
      rig.run(
          "enable y\nhome y\nexpect x.state ready\nengage y\nmove x=67.5\nwait y\nexpect "
          "sim.y.position 20 within 0.005");
      CHECK(rig.attempt("move y=5") == Has{"in gear"});
      rig.run("start x=390\nwait 0.3 s\n" + ending + "\ntry wait all\ntry wait 0.3 s");
      CHECK(rig["sim.x.position"] < 200);
      CHECK(std::abs(rig["sim.x.velocity"]) + std::abs(rig["sim.y.velocity"]) < 1);
      if (ending == "stop y") {
        CHECK(rig["sim.y.position"] == Near{(rig["sim.x.position"] - 37.5) * 2 / 3, 0.005});
        rig.run("disengage y\nmove y=5\ndisable x\nexpect sim.y.powered false");
      } else {
        CHECK(rig["x.fault"] * rig["y.fault"] != 0);
        CHECK(rig["sim.x.powered"] + rig["sim.y.powered"] == 0);
      }
    }
  }
}

TEST_CASE("a follower leaves its gear rather than pass a soft limit") {
  Rig rig(stepper_file(2), {"axis.a1.gear={leader='a0', travel=-0.9}", "axis.a1.limits.min=-50"});
  const Extent& command = rig.watch("a1.command");
  rig.run("enable all\nengage all\ntry move a0=100");
  CHECK(rig.faults() == Has{"soft limits"});
  CHECK(command.low >= -50.0001);
  CHECK(command.low < -49.8);
  CHECK(rig["sim.a1.lost_steps"] == 0);
}

TEST_CASE("a follower that is disengaged brakes hard only where a normal stop has no room") {
  // From 50 mm/s, a normal stop takes 12.5 mm and a hard one 1.25.
  for (const auto& [from_mm, stop_mm] : {std::pair(30.0, 12.5), std::pair(42.0, 1.25)}) {
    for (const double side : {-1, 1}) {
      Rig rig(stepper_file(2), {"axis.a1.gear={leader='a0', travel=1}",
                                "axis.a1.limits={min=-50, max=50, velocity=100, acceleration=500, "
                                "deceleration=100, abort_deceleration=1000}"});
      rig.run(fmt::format("enable all\nengage a1\njog a0={}", 50 * side));
      rig.run_until([&, far_mm = from_mm] { return side * rig["a1.command"] >= far_mm; });
      rig.run("disengage a1\nwait a1");
      CHECK(side * rig["sim.a1.position"] == Near{from_mm + stop_mm, 0.2});
    }
  }
}

TEST_CASE("a cam passes through its points, dwells, and repeats") {
  Rig rig(stepper_file(2), {"axis.a1.gear={leader='a0', cam='0:0, 10:4, 20:6, 30:6, 4 cm:1'}",
                            "axis.a0.limits.velocity=30"});
  rig.run("enable all\nengage a1");
  for (const auto& [lead, follow] :
       {std::pair{10, 4}, {20, 6}, {24, 6}, {40, 1}, {50, 5}, {-10, 5}, {-30, 3}}) {
    rig.run(
        fmt::format("move a0={}\nwait all\nexpect sim.a1.position {} within 0.0025", lead, follow));
  }
  for (const auto& [cam, reason] : {std::pair{"0:0, 5:1, 4:2", "point 3 is not past"},
                                    {"0:0, 5", "point 2 is not two"},
                                    {"1:0, 2:0", "0:0"},
                                    {"0:0", "too short"},
                                    {"0:0, nan:1", "point 2"}}) {
    CHECK(problems_of(stepper_file(2),
                      {fmt::format("axis.a1.gear={{leader='a0', cam='{}'}}", cam)}) == Has{reason});
  }
}

}  // namespace
}  // namespace polyaxis::test

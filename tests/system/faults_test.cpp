#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {

TEST_CASE("a jam switches its axis off, and stops every axis in the move but no other") {
  for (const char* const line : {"start x=390 y=290 z=30", "start y=290 z=30 x=390"}) {
    Rig rig(cell_file());
    rig.run(fmt::format("enable all\nhome all\n{}\nwait 0.3 s\nset sim.x.jammed true", line));
    const double y_before = rig["sim.y.position"];
    CHECK(rig.attempt("wait all") == "x faulted: following_error");
    CHECK(rig.faults() == Has{"over 0.5 mm; check for a jam"});
    CHECK(rig["sim.x.powered"] == 0);
    // x's share until the fault, and then from 400 mm/s at 9549 mm/s^2.
    CHECK(rig["sim.y.position"] - y_before == Near{(0.5 + 8.378) * 290 / 352.5, 0.05});
    CHECK(rig["sim.z.position"] == Near{rig["sim.y.position"] * 30 / 290, 0.005});
    rig.run("expect y.state ready\nexpect y.at_target false\nexpect z.velocity 0");

    CHECK(rig.attempt("enable x") ==
          "x has the fault following_error; remove its cause, then reset x");
    rig.run("start z=90");
    rig.run(
        "set sim.x.jammed false\nreset x\nexpect x.state disabled\nenable x\nstart x=10 y=10\nwait "
        "0.1 s");
    rig.run(
        "set sim.y.jammed true\ntry wait all\nexpect y.fault following_error\nexpect z.at_target "
        "true");
  }
}

TEST_CASE("a jam within the following error's limit is a fault too, not an endless wait") {
  Rig rig(cell_file(), {"axis.x.commutation.current_limit=5"});
  rig.run("enable x\nset sim.x.jammed true");
  CHECK(rig.attempt("move x=37.6") == "x faulted: not_settled");
  CHECK(rig["sim.x.powered"] == 0);
}

TEST_CASE("a limit switch brakes the axis hard; it may then only move away") {
  for (const int side : {-1, 1}) {
    Rig rig(stepper_file(2),
            {"axis.a0.limits.min_switch=low", "axis.a0.limits.max_switch=high",
             "axis.a0.limits.abort_deceleration=2000", "axis.a1.limits.abort_deceleration=2000",
             "sim.a0.switches={low={below=-50}, high={above=50}}"});
    rig.run("enable all");
    CHECK(rig.attempt(fmt::format("move a0={} a1=45", 90 * side)) == "a0 faulted: limit_switch");
    CHECK(side * rig["sim.a0.position"] == Near{52.75, 0.2});
    CHECK(rig["sim.a1.position"] == Near{side * rig["sim.a0.position"] / 2, 0.005});
    rig.run("expect sim.a0.powered false\nreset a0\nenable a0\nexpect a0.homed true");
    CHECK(rig.attempt(fmt::format("jog a0={}", side)) == Has{"on its limit switch"});
    CHECK(rig.attempt(fmt::format("move a0={}", 60 * side)) == Has{"on its limit switch"});
    rig.run("move a0=0\nexpect sim.a0.position 0 within 0.002");
  }
}

TEST_CASE("a cut cable is a fault that a reset mends only once the cable is whole") {
  Rig rig(cell_file());
  rig.run("enable x\nset x.limits.velocity 100\nstart x=300\nwait 0.5 s\nset sim.x.cable_cut true");
  rig.cycle(8);
  CHECK(rig.faults() == Has{"x: encoder: the encoder does not reply"});
  CHECK(rig["sim.x.powered"] == 0);
  CHECK(rig.attempt("reset x") == "x faulted: encoder");
  // It coasts for several turns, which the encoder counts.
  rig.run("wait 2 s\nset sim.x.cable_cut false\nreset x\nexpect x.homed true");
  CHECK(rig["x.position"] == Near{rig["sim.x.position"], 0.001});
  rig.run("enable x\nmove x=10\nexpect sim.x.position 10 within 0.002");
}

TEST_CASE("a counter that sees its cable cut is phased and homed afresh") {
  Rig rig(cell_file());
  rig.run(
      "enable y\nhome y\nstart y=30\nwait 20 ms\nset sim.y.cable_cut true\ntry wait 2 s\nexpect "
      "y.fault encoder");
  rig.run(
      "expect y.homed false\nexpect y.phased false\nset sim.y.cable_cut false\nreset y\nenable "
      "y\nhome y");
  rig.run("move y=100\nexpect sim.y.position 100 within 0.003");
}

TEST_CASE("an axis that still coasts after an encoder fault is caught, and enable waits for that") {
  Rig rig(cell_file(), {"axis.x.commutation.dynamic_braking=false"});
  rig.run(
      "enable x\njog x=400\nwait 0.3 s\nset sim.x.corrupt_frames 4\ntry wait 10 ms\nexpect x.fault "
      "encoder");
  rig.run(
      "reset x\nexpect sim.x.velocity 395 within 5\nenable x\nexpect sim.x.velocity 0 within "
      "5\nwait x");
}

TEST_CASE("a counter that cannot see its cable cut shows a following error") {
  Rig rig(cell_file(), {"sim.y.encoder.detects_line_break=false"});
  rig.run(
      "enable y\njog y=20\nwait 0.1 s\nset sim.y.cable_cut true\ntry wait 0.1 s\nexpect y.fault "
      "following_error");
}

TEST_CASE("an encoder that loses its turns unhomes the axis; a low battery does not") {
  Rig rig(cell_file());
  rig.run("enable x\njog x=20\nset sim.x.encoder.battery_alarm true\ntry wait 0.1 s");
  rig.run(
      "expect x.encoder.warning true\nexpect x.homed true\nset sim.x.encoder.multi_turn_error "
      "true\ntry wait x");
  CHECK(rig.faults() == Has{"lost its turn count"});
  rig.run("reset x\nenable x\nexpect x.homed false");
  CHECK(rig.attempt("move x=1") == Has{"is not homed"});

  Rig flat(cell_file(), {"sim.x.encoder.battery_error=true", "axis.x.homing.plugin=absolute"});
  CHECK(flat.attempt("home x") == "x faulted: homing");
}

TEST_CASE("the bridge's own trip, a wrong commutation angle and a supply dip each switch it off") {
  const std::array<std::array<const char*, 3>, 3> cases{{
      {"sim.seed=1", "set sim.x.bridge_tripped true", "amplifier"},
      {"sim.x.phase_offset=180 deg", "wait 0", "runaway"},
      {"sim.seed=1", "set sim.bus_voltage 10", "under_voltage"},
  }};
  for (const auto& [setting, cause, fault] : cases) {
    Rig rig(cell_file(), {setting});
    rig.run(fmt::format("enable x\ntry {}\ntry move x=300", cause));
    rig.pass(0.1);
    CHECK(rig.text("x.fault") == std::string(fault));
    CHECK(rig["sim.x.powered"] == 0);
  }
}

TEST_CASE("a winding far from its data makes the bridge cut itself off") {
  Rig rig(cell_file(), {"sim.x.inductance=20 uH", "sim.x.resistance=0.05"});
  rig.run("try enable x\ntry wait 0.1 s\nexpect x.fault amplifier\nexpect sim.x.powered false");
}

TEST_CASE("a regulator's excess is cut to the torque limit") {
  Rig rig(servo_file(), {"axis.a.regulator.plugin=wayward"});
  const Extent& torque = rig.watch("a.torque");
  rig.run("enable a\nset a.regulator.wrong 3\nwait 0.1 s");
  CHECK(torque.high == Near{1.8, 1e-6});
}

TEST_CASE("a trajectory plugin that finds no plan leaves the braking to the engine") {
  Rig rig(cell_file(), {"axis.x.trajectory.plugin=wayward"});
  rig.run("enable x\nstart x=200\nwait 0.5 s\ntry stop x\ntry wait x");
  CHECK(rig.faults() == Has{"found no plan"});
  CHECK(std::abs(rig["sim.x.velocity"]) < 0.5);
  CHECK(rig["sim.x.position"] < 125);
}

TEST_CASE("a stepper with an encoder notices lost steps, and knows where it is afterwards") {
  Rig rig(stepper_file(),
          {R"(axis.a0.encoder={plugin="incremental", port="enc", counts_per_rev=4000})"});
  rig.run("enable a0\nmove a0=5\nstart a0=50\nwait 0.1 s\nset sim.a0.jammed true\ntry wait a0");
  rig.run(
      "expect a0.fault following_error\nset sim.a0.jammed false\nreset a0\nenable a0\nwait 0.1 "
      "s\nexpect a0.homed true");
  rig.run("move a0=20\nexpect sim.a0.position 20 within 0.02");
}

TEST_CASE("shutting down brakes, switches off and refuses to start again") {
  Rig rig(cell_file());
  rig.run("enable x z\nstart home z\nstart x=390\nwait 0.2 s");
  rig.machine.shut_down(Braking::normal);
  CHECK(rig.attempt("jog x=5") == "the machine is shutting down");
  rig.run_until([&] { return rig.machine.has_shut_down(); });
  CHECK(rig["sim.x.position"] == Near{37.5 + 80, 0.1});
  CHECK(rig["sim.x.powered"] + rig["sim.z.powered"] == 0);
}

}  // namespace polyaxis::test

// Each interlock is tripped by its physical cause, and is quiet just short of that.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// So slowly that the change itself causes no transient.
void ease(Rig& rig, const std::string& name, double to) {
  const double from = rig[name];
  for (int step = 1; step <= 200; ++step) {
    REQUIRE(rig.entry(name).write(from + (to - from) * step / 200).accepted());
    rig.pass(0.001);
  }
}

struct Threshold {
  std::string interlock;
  Overrides keys;
  std::string lines;
  std::string cause;
  double quiet;
  double tripping;
  double hold_s;
  std::string message;
};

const Overrides kButtons{"sim.inputs.button={}", "machine.emergency_stop=button"};

TEST_CASE("an interlock trips just over its threshold, not just under, and a reset recovers") {
  // The motor gives 0.12 Nm/A, and is rated at 5 A.
  const std::vector<Threshold> thresholds{
      {"over_current",
       {"axis.a.interlocks.over_current.limit=8"},
       "jog a=2",
       "sim.a.friction",
       0.93,
       0.99,
       0.3,
       "over 8 A"},
      {"motor_overheat",
       {"axis.a.interlocks.motor_overheat.limit=1"},
       "jog a=2",
       "sim.a.friction",
       0.59,
       0.61,
       2,
       "over 1;"},
      {"over_speed",
       {"axis.a.interlocks.over_speed.limit=20", "sim.a.viscous_friction=0.002"},
       "torque a=0",
       "sim.a.load_torque",
       0.25,
       0.265,
       0.5,
       "over 20 rev/s"},
      {"velocity_error",
       {"axis.a.interlocks.velocity_error={limit=1, time=0.3}",
        "axis.a.commutation.current_limit=2", "axis.a.limits.acceleration=100",
        "axis.a.limits.following_error=5", "sim.a.viscous_friction=0.002"},
       "velocity a=15",
       "sim.a.friction",
       0.06,
       0.07,
       1,
       "over 1 rev/s"},
      // Its loop is made a spring of 1 Nm/rad.
      {"position_range",
       {"axis.a.interlocks.position_range.limit=0.02", "axis.a.limits.max=0",
        "axis.a.regulator={plugin='pid', kp=1, ki=0, kd=0.02}", "sim.a.friction=0"},
       "wait 1 ms",
       "sim.a.load_torque",
       0.12,
       0.13,
       0.3,
       "over 0.02 rev"},
      {"under_voltage", {}, "jog a=2", "sim.bus_voltage", 24.1, 23.9, 0.1, "under 24 V"},
      {"over_voltage", {}, "jog a=2", "sim.bus_voltage", 59.9, 60.1, 0.1, "over 60 V"},
      {"bridge_overheat",
       {"axis.a.interlocks.bridge_overheat.limit=40"},
       "jog a=2\nset sim.a.fan_failed true",
       "sim.a.friction",
       0.18,
       0.2,
       15,
       "over 40 degC"},
      {"amplifier_input",
       {"axis.a.interlocks.amplifier_input.inputs=alarm", "sim.a.fault_line=alarm",
        "axis.a.interlocks.under_voltage.reaction=ignore"},
       "jog a=2",
       "sim.bus_voltage",
       10.1,
       9.9,
       0.1,
       "input 1"},
  };
  for (const Threshold& each : thresholds) {
    CAPTURE(each.interlock);
    Rig rig(servo_file(), each.keys);
    const double usual = rig[each.cause];
    rig.run("enable a\n" + each.lines);
    ease(rig, each.cause, each.quiet);
    rig.pass(each.hold_s);
    REQUIRE(rig.faults() == "");
    ease(rig, each.cause, each.tripping);
    rig.pass(each.hold_s + 0.1);
    CHECK(rig.text("a.fault") == each.interlock);
    CHECK(rig.faults() == Has{each.message});
    CHECK(rig["sim.a.powered"] == 0);

    ease(rig, each.cause, usual);
    rig.pass(each.hold_s + 1);
    rig.run("reset a\nenable a\nset a.limits.velocity 10");
    rig.run(fmt::format("move a={}", std::min(rig["a.position"], 0.0) - 0.5));
    CHECK(rig["sim.a.position"] == Near{rig["a.target"], 2e-4});
  }
}

TEST_CASE("overload warns, and the axis goes on") {
  Rig rig(servo_file());
  rig.run("enable a\njog a=2");
  ease(rig, "sim.a.friction", 0.7);
  rig.pass(1.2);
  CHECK(rig.faults() == "");
  ease(rig, "sim.a.friction", 0.74);
  rig.pass(1.2);
  CHECK(rig.faults() == Has{"overload: the motor carries"});
  CHECK(rig.text("a.warning") == "overload");
  CHECK(rig["sim.a.velocity"] == Near{2, 0.05});
  ease(rig, "sim.a.friction", 0.01);
  CHECK(rig.text("a.warning") == "none");
}

TEST_CASE("a following error must pass both its limit and its time") {
  Rig rig(servo_file(), {"axis.a.interlocks.following_error.time=0.2"});
  rig.run("enable a\nset sim.a.jammed true\nstart a=0.049\nwait 0.3 s\nstart a=0.051\nwait 0.19 s");
  rig.pass(0.02);
  CHECK(rig.text("a.fault") == "following_error");
}

TEST_CASE("a limit switch is quiet until it is touched") {
  Rig rig(servo_file(), {"axis.a.limits.max_switch=end", "sim.a.switches.end.above=1"});
  rig.run("enable a\nmove a=0.99\ntry move a=1.01");
  CHECK(rig.text("a.fault") == "limit_switch");
}

TEST_CASE("a short makes the bridge cut itself off, and its switches then stay open") {
  Rig rig(servo_file());
  rig.run("enable a\njog a=20\nwait 0.2 s\ntry set sim.a.shorted true");
  rig.cycle(2);
  CHECK(rig.text("a.fault") == "amplifier");
  rig.pass(0.02);
  CHECK(rig["sim.a.velocity"] > 19);
}

TEST_CASE("each reaction does what it says") {
  // At 20 rev/s and 100 rev/s^2, a smooth stop takes 2 rev.
  struct Reacted {
    std::string reaction;
    Near way;
    bool powered;
  };
  for (const Reacted& each : std::vector<Reacted>{{"ignore", {10, 0.01}, true},
                                                  {"warn", {10, 0.01}, true},
                                                  {"stop", {2, 0.01}, false},
                                                  {"abort", {2.0 / 32, 0.01}, false}}) {
    CAPTURE(each.reaction);
    Rig rig(servo_file(),
            {"axis.a.motor.inertia=2e-5", "axis.a.limits.acceleration=100", "sim.inputs.door={}",
             "axis.a.interlocks.inhibit={inputs='door', reaction='" + each.reaction + "'}"});
    rig.run("enable a\njog a=20\nwait 0.3 s");
    const double from = rig["sim.a.position"];
    rig.run("try set sim.inputs.door.on true");
    rig.pass(0.5);
    CHECK(rig["sim.a.position"] - from == each.way);
    CHECK((rig["sim.a.powered"] != 0) == each.powered);
    CHECK(rig.faults().empty() == (each.reaction == "ignore"));
  }
}

TEST_CASE("dynamic braking stops a faulted motor within its peak current") {
  const auto way = [](const std::string& braking) {
    Rig rig(servo_file(), {"axis.a.commutation.dynamic_braking=" + braking, "sim.inputs.door={}",
                           "axis.a.interlocks.inhibit.inputs=door"});
    rig.run("enable a\njog a=40\nwait 0.2 s\ntry set sim.inputs.door.on true");
    const double from = rig["sim.a.position"];
    const Extent& current = rig.watch("sim.a.current");
    rig.pass(1);
    CHECK(current.peak() < 17);
    rig.run("reset a");
    CHECK(rig.attempt("enable a") == Has{"door or guard"});
    return rig["sim.a.position"] - from;
  };
  CHECK(way("true") < 1.5);
  CHECK(way("false") > 30);
}

TEST_CASE("the history has the first cause first, and outlasts a reset") {
  Rig rig(servo_file());
  rig.run(
      "enable a\njog a=30\nwait 0.2 s\ntry set sim.bus_voltage 23\ntry wait 1 ms\ntry set "
      "sim.a.jammed true\ntry wait 0.1 s");
  CHECK(rig.text("a.fault") == "under_voltage");
  rig.run("reset a");
  const std::vector<std::string> history = rig.listing("history");
  REQUIRE(history.size() >= 2);
  CHECK(history[0] == Has{"a: under_voltage: the bus has 23 V, under 24 V; check the supply"});
  CHECK(history.back() == Has{"a: following_error"});
}

TEST_CASE("an input needs two of three samples, and can be inverted") {
  Rig rig(servo_file(), kButtons);
  rig.run("enable a");
  for (const double level : {1, 0, 0, 1, 0, 0}) {
    REQUIRE(rig.entry("sim.inputs.button.on").write(level).accepted());
    rig.cycle();
  }
  CHECK(rig.faults() == "");
  for (const double level : {1, 0, 1}) {
    REQUIRE(rig.entry("sim.inputs.button.on").write(level).accepted());
    rig.cycle();
  }
  CHECK(rig.text("a.fault") == "emergency_stop");

  Rig closed(servo_file(),
             {"sim.inputs.button.on=true", kButtons[1], "input.button.inverted=true"});
  closed.run(
      "enable a\ntry set sim.inputs.button.on false\ntry wait 1 ms\nexpect a.fault emergency_stop");
}

TEST_CASE("an output follows its commands, and goes off at the end") {
  Rig rig(servo_file(), {"output.lamp={}"});
  rig.run("expect sim.outputs.lamp false\nset output.lamp true\nexpect sim.outputs.lamp true");
  rig.machine.shut_down(Braking::normal);
  rig.run_until([&rig] { return rig.machine.has_shut_down(); });
  CHECK(rig["sim.outputs.lamp"] == 0);
}

TEST_CASE("F07: a slipped encoder cannot make the motor run away") {
  Rig rig(servo_file(),
          {"axis.a.motor.pole_pairs=7", "axis.a.limits={velocity=10, acceleration=100}",
           "axis.a.commutation={plugin='foc', port='pwm'}", "axis.a.phasing.plugin=forced"});
  rig.run("enable a\ndisable a");
  ease(rig, "sim.a.encoder_slip", 25.7 / 360 * kRadiansPerTurn);
  const Extent& speed = rig.watch("sim.a.velocity");
  rig.run(
      "wait 0.1 s\nenable a\ntry set sim.a.load_torque 0.05\ntry wait 5 ms\ntry set "
      "sim.a.load_torque 0\ntry wait 0.5 s");
  CHECK(rig.text("a.fault") == "runaway");
  CHECK(speed.peak() < 12);
  CHECK(rig["sim.a.powered"] == 0);
  rig.run("reset a");
  rig.run("enable a\nmove a=2");
  CHECK(rig["sim.a.position"] == Near{2 - 25.7 / 360, 2e-4});
}

TEST_CASE("F07: a phase offset that has proved wrong is void") {
  Rig rig(servo_file(), {"sim.a.phase_offset=180 deg"});
  rig.run("try enable a\ntry move a=1\ntry wait 0.5 s\nexpect a.fault runaway\nreset a");
  CHECK(rig.attempt("enable a") == Has{"phase offset is void"});
  rig.run(
      "set a.commutation.phase_offset 180 deg\nenable a\nmove a=1\nexpect sim.a.position 1 within "
      "2e-4");
}

TEST_CASE("F11: the brake follows what the drive really does") {
  Rig rig(servo_file(), {"axis.a.brake={output='brake', release_time=0.06, engage_time=0.06}",
                         "sim.a.load_torque=-0.4", "axis.a.regulator.bias=0.4"});
  int overlap = 0;
  rig.each_cycle(
      [&] { overlap += rig["sim.a.powered"] != 0 && rig["sim.a.brake_holds"] != 0 ? 1 : 0; });
  const Extent& position = rig.watch("sim.a.position");
  SUBCASE("it stays shut if the drive never comes on") {
    const Extent& output = rig.watch("sim.a.brake_output");
    rig.run("try set sim.a.bridge_tripped true\ntry enable a\ntry wait 0.2 s");
    CHECK(output.high == 0);
    CHECK(position.peak() == 0);
  }
  SUBCASE("it is told to shut in the cycle in which the drive drops out") {
    rig.run("enable a\nexpect sim.a.brake_output true");
    REQUIRE(rig.entry("sim.a.bridge_tripped").write(1).accepted());
    rig.cycle();
    CHECK(rig["sim.a.brake_output"] == 0);
  }
  SUBCASE("the motor holds the load for as long as the brake takes, both ways") {
    rig.run("enable a");
    CHECK(overlap * 50e-6 >= 0.0498);
    const double told_s = rig["machine.time"];
    rig.run("disable a");
    CHECK(rig["machine.time"] - told_s >= 0.06);
    CHECK(rig["sim.a.brake_holds"] == 1);
    rig.run("wait 0.5 s");
    CHECK(position.peak() < 1e-3);
  }
}

TEST_CASE("F23: an axis past a limit can come back, and only that") {
  for (const std::string limit : {"max=1", "max_switch=end"}) {
    CAPTURE(limit);
    Rig rig(servo_file(),
            {"axis.a.limits." + limit, "sim.a.switches.end.above=1", "sim.a.start=1.2"});
    rig.run("enable a");
    CHECK(rig.attempt("jog a=1") == Has{"the other way"});
    CHECK(rig.attempt("torque a=0.1") == Has{"the other way"});
    rig.run(
        "jog a=-1\nwait 0.4 s\nexpect a.homed true\nmove a=0.5\nexpect sim.a.position 0.5 within "
        "2e-4");
  }
}

TEST_CASE("F24: nothing moves while the emergency stop is held, or when it is released") {
  for (const std::string from_the_start : {"true", "false"}) {
    CAPTURE(from_the_start);
    Rig rig(servo_file(), {"sim.inputs.button.on=" + from_the_start, kButtons[1],
                           "axis.a.homing.plugin=absolute"});
    if (from_the_start == "false") {
      rig.run("enable a\njog a=20\nwait 0.2 s\ntry set sim.inputs.button.on true");
    }
    rig.pass(0.3);
    const double stood = rig["sim.a.position"];
    for (const char* const line : {"reset a", "enable a", "home a", "jog a=1"}) {
      CHECK(rig.attempt(line) == Has{"emergency stop is pressed"});
    }
    rig.run("set sim.inputs.button.on false\nwait 0.2 s");
    CHECK(rig.attempt("enable a") == Has{"reset a"});
    rig.run("reset a\nenable a\nwait 0.2 s");
    CHECK(rig["sim.a.position"] == Near{stood, 2e-4});
    CHECK(rig.attempt("set a.interlocks.emergency_stop.reaction warn") == Has{"must stop"});
    CHECK(rig.text("a.interlocks.emergency_stop.reaction") == "abort");
  }
}

TEST_CASE("F28: a jog does not outlive its host, or a change of mode") {
  Rig rig(servo_file(), {"axis.a.unit=mm", "axis.a.travel_per_rev=10",
                         "axis.a.limits={velocity=100, acceleration=500}",
                         "axis.a.interlocks.lost_host.limit=0.1"});
  rig.run("enable a");
  for (int beat = 0; beat < 5; ++beat) {
    rig.run("jog a=50");
    rig.pass(0.098);
  }
  rig.run("jog a=50");
  const double from = rig["sim.a.position"];
  SUBCASE("the host falls silent") {
    rig.pass(0.5);
    CHECK(rig.text("a.fault") == "lost_host");
    CHECK(rig.attempt("jog a=50") == Has{"lost_host"});
    rig.run("reset a\nenable a\nwait 0.2 s");
    CHECK(rig["sim.a.position"] - from == Near{7.5, 0.0025 + 0.001});
  }
  SUBCASE("the mode changes") {
    rig.run("velocity a=0");
    for (int beat = 0; beat < 5; ++beat) {
      rig.run("wait 0.05 s");
    }
    rig.run("stop a\nwait 0.3 s");
    CHECK(rig["sim.a.position"] - from == Near{2.5, 0.05});
  }
}

}  // namespace
}  // namespace polyaxis::test

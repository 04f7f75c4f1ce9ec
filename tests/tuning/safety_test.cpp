// What ends `tune`, what refuses it, and how it leaves the axis.
#include <fmt/format.h>

#include "judge.hpp"

namespace polyaxis::test {
namespace {

// Does `act` once, that long into the next command.
void after(Rig& rig, double time_s, std::function<void()> act) {
  rig.each_cycle([cycles = static_cast<int64_t>(time_s * 1e9 / rig.machine.period_ns()),
                  act = std::move(act)]() mutable {
    if (cycles-- == 0) {
      act();
    }
  });
}

void check_unchanged(Rig& rig, bool was_on) {
  CHECK(rig.text("a.state") == (was_on ? "ready" : "disabled"));
  CHECK(rig.listing("changes").empty());
  CHECK(rig.text("a.tuning.proposal") == "none");
  CHECK(rig.faults() == "");
}

TEST_CASE("a jam ends tune with the reason, and nothing changes") {
  for (const bool was_on : {false, true}) {
    for (const double time_s : {0.0, 1.0, 5.0, 13.9}) {
      INFO(was_on, " ", time_s);
      Rig rig(tunable_file(), {"axis.a.tuning.current=3"});
      rig.run(was_on ? "enable a" : "wait a");
      const Extremes extremes(rig);
      after(rig, time_s, [&] { REQUIRE(rig.entry("sim.a.jammed").write(1).accepted()); });
      CHECK(rig.attempt("tune a") == Has{"check for a jam"});
      CHECK(extremes.current_a <= 3);
      check_unchanged(rig, was_on);
      // Nothing is wound up.
      const double place = rig["sim.a.position"];
      rig.run("set sim.a.jammed false\nwait 0.3 s");
      CHECK(rig["sim.a.position"] == Near{place, 0.002});
    }
  }
}

TEST_CASE("tune keeps to a rating that was lowered while the machine ran") {
  Rig rig(servo_file(), {"axis.a.tuning={}"});
  rig.run("set a.motor.rated_current 0.8");
  const Extremes extremes(rig);
  after(rig, 4, [&] {
    const pa_operand axis{};
    static_cast<void>(rig.channel.execute({PA_VERB_STOP, 0, 1, &axis}));
  });
  CHECK(rig.attempt("tune a") == Has{"was stopped"});
  CHECK(extremes.current_a <= 0.8);
}

TEST_CASE("tune is refused on a limit switch") {
  Rig rig(tunable_file(), {"axis.a.limits.min_switch=end", "sim.a.switches.end={below=1e3}"});
  CHECK(rig.attempt("tune a") == Has{"is on a limit switch"});
  check_unchanged(rig, false);
}

TEST_CASE("stop, abort and disable end tune at any moment, inside its travel") {
  Random random(3);
  for (const double time_s : {0.002, 0.05, 0.13, 0.16, 0.24, 0.4, 1.1, 4.3, 13.9, 15.2}) {
    const bool was_on = random.below(2) == 0;
    const uint32_t verb = std::array{PA_VERB_STOP, PA_VERB_ABORT, PA_VERB_DISABLE}[random.below(3)];
    INFO(time_s, " ", was_on, " ", verb);
    Rig rig(tunable_file(), {was_on ? "sim.a.inertia=2e-4" : "sim.a.inertia=1e-3"});
    rig.run(was_on ? "enable a" : "wait a");
    const Extremes extremes(rig);
    double told_s = 0;
    after(rig, time_s, [&] {
      const pa_operand axis{0, 0};
      CHECK(rig.channel.submit({verb, 0, 1, &axis}) != PA_NONE);
      told_s = rig["machine.time"];
    });
    CHECK(rig.attempt("tune a") == "a was stopped before it was tuned; nothing has changed");
    CHECK(rig["machine.time"] - told_s < 0.5);
    check_unchanged(rig, was_on && verb != PA_VERB_DISABLE);
    CHECK(std::abs(rig["sim.a.velocity"]) < 0.05);
    rig.pass(0.3);
    CHECK(extremes.way.peak() < 1);
  }
}

TEST_CASE("tune works again after a stop, and gives an enabled axis back where it was") {
  Rig rig(tunable_file());
  rig.run("enable a\nmove a=3");
  after(rig, 2, [&] {
    CHECK(rig.text("a.state") == "tuning");
    const pa_operand axis{1, 0};
    const pa_reply reply = rig.channel.execute({PA_VERB_MOVE, 0, 1, &axis});
    CHECK(std::string(reply.reason.text) == Has{"is tuning"});
    CHECK(rig.interpreter.overtake("stop a"));
  });
  CHECK(rig.attempt("tune a") == Has{"was stopped"});
  rig.run("move a=3");
  tune(rig);
  CHECK(rig["a.tuning.progress"] == 1);
  CHECK(rig.text("a.state") == "ready");
  CHECK(rig["sim.a.position"] == Near{3, 0.01});
  rig.run("move a=5");
  CHECK(rig["sim.a.position"] == Near{5, 0.001});
}

TEST_CASE("tune takes over from a regulator that howls") {
  Rig rig(tunable_file(), {"sim.a.inertia=2e-5", "sim.a.load_torque=0.01"});
  const Extent& current = rig.watch("sim.a.current");
  rig.run("enable a\nwait 0.2 s");
  REQUIRE(current.peak() > 3);
  CHECK(figure(tune(rig), "inertia =") == Near{2e-5, 1e-6});
}

TEST_CASE("tune keeps inside soft limits and slow limits") {
  Rig rig(tunable_file(), {"axis.a.limits={min=0, max=0.4, velocity=0.5, acceleration=5}",
                           "sim.a.start=0.001", "sim.a.inertia=3e-5"});
  const Extent& place = rig.watch("sim.a.position");
  const Extremes extremes(rig);
  CHECK(figure(tune(rig), "inertia =") == Near{3e-5, 3e-6});
  CHECK(place.low >= 0);
  CHECK(place.high <= 0.4);
  CHECK(extremes.velocity <= 0.5);
}

TEST_CASE("a hanging load is held from the brake's opening to its shutting") {
  const Overrides hanging{"sim.a.load_torque=-0.2", "axis.a.brake.output=brake"};
  Rig rig(tunable_file() + "[axis.a.regulator]\nbias = 0.197\n", hanging);
  const Extremes extremes(rig);
  CHECK(figure(tune(rig), "bias") == Near{0.2, 0.002});
  CHECK(rig["sim.a.brake_holds"] == 1);
  CHECK(rig["sim.a.position"] == Near{0, 0.01});
  CHECK(extremes.way.peak() < 1);

  Rig unaware(tunable_file(), hanging);
  const Extremes fall(unaware);
  CHECK(unaware.attempt("tune a") == Has{"does not stand still by itself"});
  unaware.pass(0.3);
  CHECK(fall.way.peak() < 1);
}

TEST_CASE("interlocks stay in force while tuning") {
  const auto fault_with = [](const Overrides& overrides, const std::string& trouble) {
    Rig rig(tunable_file(), overrides);
    after(rig, 2, [&] { CHECK((trouble.empty() || rig.entry(trouble).write(1).accepted())); });
    CHECK(rig.attempt("tune a") == Has{"a faulted"});
    rig.pass(0.3);
    CHECK(rig["sim.a.powered"] == 0);
    CHECK(rig["sim.a.velocity"] == 0);
    return rig.text("a.fault");
  };
  CHECK(fault_with({}, "sim.a.cable_cut") == "encoder");
  CHECK(fault_with({"machine.emergency_stop=red", "sim.inputs.red={}"}, "sim.inputs.red.on") ==
        "emergency_stop");
  CHECK(fault_with({"axis.a.limits.max_switch=end", "sim.a.switches.end={above=0.3}"}, "") ==
        "limit_switch");
}

TEST_CASE("tune says what is wrong with a servo that it cannot measure") {
  const auto failure_with = [](const Overrides& overrides) {
    Rig rig(tunable_file(), overrides);
    const Extremes extremes(rig);
    std::string failure = rig.attempt("tune a");
    rig.pass(0.3);
    CHECK(extremes.way.peak() < 1);
    check_unchanged(rig, false);
    return failure;
  };
  CHECK(failure_with({"sim.a.phase_offset=180 deg"}) == Has{"moved against its torque"});
  CHECK(failure_with({"sim.a.friction=0.5"}) == Has{"raise a.tuning.current"});
  CHECK(failure_with({"axis.a.tuning.travel=0.001"}) == Has{"raise a.tuning.travel"});
  CHECK(failure_with({"sim.a.hard_stops=[-0.3, 5]"}) == Has{"check for a jam"});
}

TEST_CASE("tune is refused where it has no meaning") {
  Rig stepper(stepper_file());
  CHECK(stepper.attempt("tune a0") == "a0 cannot be tuned; that needs a servo with a tuning table");
  CHECK(problems_of(stepper_file(), {"axis.a0.tuning={}"}) ==
        Has{"is for an axis with commutation"});
  CHECK(problems_of(tunable_file(), {"axis.a.tuning.plugin=forced"}) == Has{"does no tuning"});
  CHECK(problems_of(tunable_file(), {"axis.a.tuning.current=16"}) == Has{"give at most 15 A"});

  Rig devices(file_text(SOURCE_DIRECTORY "/configs/devices.toml"));
  for (const AxisTables& axis : devices.machine.axes()) {
    CHECK(devices.attempt(fmt::format("tune {}", axis.scope.name)) == Has{"needs a servo"});
  }

  Rig rig(tunable_file());
  CHECK(rig.attempt("tune") == Has{"is not an axis"});
  CHECK(rig.attempt("tune a travel=3") == Has{"set AXIS.tuning's keys"});
  rig.run("enable a\njog a=1");
  CHECK(rig.attempt("tune a") == Has{"is not at rest"});
}

}  // namespace
}  // namespace polyaxis::test

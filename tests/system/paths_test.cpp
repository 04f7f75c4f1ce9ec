// Data paths and their blocks.
#include "support/program.hpp"

namespace polyaxis::test {
namespace {

TEST_CASE("z starts when x passes 100") {
  Rig rig(cell_file(), {"path.go={plugin='compare', from='x.position', above=100, command='start', "
                        "axis='z', value=20}"});
  rig.run("enable all\nhome z\nstart x=200");
  rig.run_until([&rig] { return rig["z.target"] == 20; });
  CHECK(rig["sim.x.position"] == Near{100.01, 0.011});
  rig.run(
      "wait all\nexpect sim.z.position 20 within 0.005\nmove z=0\nwait 0.1 s\nexpect "
      "sim.z.position 0 within 0.005");
  rig.run("set path.go.armed false\nmove x=50\nmove x=150\nexpect sim.z.position 0 within 0.005");
  rig.run("set path.go.armed true\ndisable z\nmove x=50\ntry move x=150");
  CHECK(rig.faults() == "z: path: z is not enabled; enable it first\n");
}

TEST_CASE("a position compare gives one pulse at each place, to an output") {
  Rig rig(servo_file(), {"output.camera={}",
                         "path.shots={plugin='position_compare', from='a.position', first=1, "
                         "spacing=0.5, count=4, width='1 ms', to='output.camera'}"});
  std::vector<double> places;
  int cycles_on = 0;
  bool was_on = false;
  rig.each_cycle([&] {
    const bool on = rig["sim.outputs.camera"] != 0;
    cycles_on += on ? 1 : 0;
    if (!std::exchange(was_on, on) && on) {
      places.push_back(rig["sim.a.position"]);
    }
  });
  rig.run(
      "enable a\nmove a=1.5\nwait 0.2 s\nmove a=1.4\nmove a=5\nmove a=0\nmove a=1.2\nexpect "
      "path.shots.missed 0");
  REQUIRE(places.size() == 5);
  for (size_t index = 0; index < places.size(); ++index) {
    CHECK(places[index] == Near{1.001 + 0.5 * static_cast<double>(index % 4), 0.0011});
  }
  CHECK(cycles_on == 5 * 20);
}

TEST_CASE("paths run in the order of their sources, and one serves as an input") {
  Rig rig(stepper_file(), {"sim.inputs.door={}", "input.door={}",
                           "path.both={plugin='logic', gate='and', from='path.far, input.door'}",
                           "path.far={plugin='compare', from='path.twice', above=20, hysteresis=4}",
                           "path.twice={plugin='scale', from='a0.command', gain=2, offset=-1}",
                           "axis.a0.interlocks.inhibit.inputs=path.both"});
  rig.each_cycle([&rig] { REQUIRE((rig["path.twice"] <= 20 || rig["path.far"] == 1)); });
  rig.run(
      "enable a0\nmove a0=11\nexpect path.twice 21\nmove a0=9\nexpect path.far 1\nmove "
      "a0=8\nexpect path.far 0");
  rig.run("set sim.inputs.door.on true\nmove a0=10\ntry move a0=12\nexpect a0.fault inhibit");
}

TEST_CASE("a filter and a delay take their time, and a delay may close a loop") {
  Rig rig(stepper_file(), {"path.step={plugin='scale', from='a0.homed', gain=0}",
                           "path.slow={plugin='filter', from='path.step', time=0.1}",
                           "path.late={plugin='delay', from='path.step', cycles=5}",
                           "path.blink={plugin='logic', gate='nor', from='path.last'}",
                           "path.last={plugin='delay', from='path.blink'}"});
  rig.cycle(10);
  REQUIRE(rig.entry("path.step.offset").write(1).accepted());
  for (int cycle = 0; cycle < 100; ++cycle) {
    const double blink = rig["path.blink"];
    rig.cycle();
    CHECK(rig["path.blink"] == 1 - blink);
    CHECK(rig["path.late"] == (cycle >= 5 ? 1 : 0));
  }
  CHECK(rig["path.slow"] == Near{1 - std::exp(-1.0), 0.005});
}

TEST_CASE("a value that its setting refuses is reported once, and the old one stays") {
  Rig rig(stepper_file(), {"path.pace={plugin='scale', from='a0.command', gain=-0.1, offset=1, "
                           "to='a0.speed_override'}"});
  rig.run("enable a0\nmove a0=5\nexpect a0.speed_override 0.5\ntry move a0=-5");
  CHECK(rig["a0.speed_override"] <= 1);
  CHECK(std::ranges::count(rig.faults(), '\n') == 1);
  CHECK(rig.faults() == Has{"out of range"});
}

TEST_CASE("a path that cannot work is refused") {
  for (const auto& [table, reason] :
       {std::pair{"plugin='scale', from='path.p'", "loop of paths"},
        {"plugin='scale', from='a0.positon'", "signal 1"},
        {"plugin='filter', time=1, from='a0.position, a0.command'", "at most 1"},
        {"plugin='compare', from='a0.position'", "could never change"},
        {"plugin='scale', from='a0.command', to='a0.position'", "nothing that can be set"},
        {"plugin='scale', from='a0.command', command='stop', axis='b'", "must name the axis"},
        {"plugin='scale', from='a0.command', command='start', axis='a0'", "target of start"}}) {
    CHECK(problems_of(stepper_file(), {std::string("path.p={") + table + "}"}) == Has{reason});
  }
}

TEST_CASE("check prints the paths' order and latency") {
  Scratch scratch;
  const Outcome outcome =
      scratch.run({"check", "cell.toml", "--set", "path.a={plugin='scale', from='path.b'}", "--set",
                   "path.b={plugin='delay', from='x.position', cycles=3}"});
  CHECK(outcome.out == Has{"scale of path.b; latency 150 us"});
  CHECK(outcome.out.find("delay of x.position") < outcome.out.find("scale of"));
}

}  // namespace
}  // namespace polyaxis::test

// One simulated machine that commands the axes of another through the cia402 drive plugin.
#include <fmt/format.h>

#include "master.hpp"

namespace polyaxis::test {
namespace {

// A local stepper a; and x and z, which are those of node 5.
std::string host_file() {
  std::string text = R"(format = 1
machine.period = "1 ms"
[axis.a]
unit = "mm"
travel_per_rev = 10
limits = { velocity = 50, acceleration = 500 }
pulse = { plugin = "step_dir", port = "step0", steps_per_rev = 10000 }
)";
  for (const int axis : {0, 1}) {
    text += fmt::format(R"([axis.{}]
unit = "mm"
travel_per_rev = 10
in_position = 0.005
limits = {{ min = -1, max = 300, velocity = 50, acceleration = 500, following_error = 1 }}
drive = {{ plugin = "cia402", port = "can0", node_id = 5, node_axis = {}, counts_per_rev = 10000 }}
)",
                        axis == 0 ? "x" : "z", axis);
  }
  return text + "homing = { plugin = \"by_drive\" }\n";
}

struct Pair {
  explicit Pair(const Overrides& host_overrides = {}, const Overrides& node_overrides = {})
      : node(wire, kNodeFile, node_overrides), host(wire, host_file(), host_overrides) {}

  // A millisecond.
  void tick() {
    if (host_runs) {
      host.cycle();
    }
    if (observer) {
      observer();
    }
    for (int count = 0; count < 10; ++count) {
      wire.now_ns += node.machine.period_ns();
      node.cycle();
    }
  }
  void pass(double time_s) {
    for (int64_t count = rounded(1e3 * time_s); count > 0; --count) {
      tick();
    }
  }
  std::string attempt(const std::string& line) {
    return host.attempt(line, [this] { tick(); });
  }
  void run(const std::string& lines) {
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);) {
      const std::string failure = attempt(line);
      INFO(line, "\n", host.faults(), node.faults());
      REQUIRE(failure == "");
    }
  }
  void at_node(const std::string& line) {
    REQUIRE(node.attempt(line, [this] { tick(); }) == "");
  }

  Wire wire;
  Station node;
  Station host;
  bool host_runs = true;
  std::function<void()> observer;
};

const Overrides kProfilePosition{"axis.x.drive.mode=pp", "axis.z.drive.mode=pp"};

TEST_CASE("a local axis and two remote ones keep to a straight line") {
  Pair pair;
  int syncs = 0;
  pair.run("enable all\nhome z");
  pair.wire.tap = [&](const pa_can_frame& frame) { syncs += frame.id == 0x80 ? 1 : 0; };
  const double a = pair.host["sim.a.position"];
  const double z = pair.node["sim.z.position"];
  double furthest = 0;
  double latest = 0;
  int cycles = 0;
  pair.observer = [&] {
    const double share = (pair.host["sim.a.position"] - a) / 30;
    furthest = std::max({furthest, std::abs(pair.node["sim.x.position"] - 123.456 - 30 * share),
                         std::abs(pair.node["sim.z.position"] - z - 15 * share)});
    latest = std::max(latest, std::abs(pair.node["sim.x.position"] - pair.host["x.command"]));
    ++cycles;
  };
  pair.run("move a=30 x=153.456 z=15");

  CHECK(latest < 0.03);

  // The local stepper is two cycles behind its command, which is 0.1 mm.
  CHECK(furthest < 0.13);
  CHECK(pair.node["sim.x.position"] == Near{153.456, 0.005});
  CHECK(pair.node["sim.z.position"] == Near{15, 0.02});
  CHECK(pair.host["x.peak_following_error"] < 0.1);
  CHECK(syncs == Near{cycles / 4.0, 1});
  CHECK(pair.host["x.drive.missed"] == 0);
  pair.run("disable all");
  pair.pass(0.1);
  CHECK(pair.node.text("x.state") == "disabled");
  CHECK(pair.node.faults() == "");
}

TEST_CASE("F09: the first setpoint of a drive that stands at 123,456 counts is that") {
  Pair pair;
  Extent targets;
  pair.wire.tap = [&](const pa_can_frame& frame) {
    if (frame.id == 0x205) {
      const double target = number_in({frame.data, frame.data + 7}, 2, 4);
      targets = {std::min(targets.low, target), std::max(targets.high, target)};
    }
  };
  pair.run("enable x\nwait 0.2 s");
  CHECK(targets.low == 123'456);
  CHECK(targets.high == 123'456);

  INFO("nor does an old one come back once it has been moved by other means");
  pair.run("move x=130\ndisable x\nwait 0.1 s");
  for (const char* const line : {"enable x", "move x=110", "disable x"}) {
    pair.at_node(line);
  }
  pair.run("wait 0.02 s\nenable x\nwait 0.2 s");
  CHECK(pair.node["sim.x.position"] == Near{110, 0.002});
}

TEST_CASE("F21: a drive that travels 30 mm to its home trips no following error") {
  for (const Overrides& mode : {Overrides{}, kProfilePosition}) {
    Overrides overrides = mode;
    overrides.emplace_back("axis.z.homing.offset=2");
    Pair pair(overrides);
    pair.run("enable z\nhome z");
    for (int count = 0; count < 100; ++count) {
      pair.tick();
      REQUIRE(pair.node["sim.z.position"] == Near{0, 0.02});
    }
    CHECK(pair.host["z.position"] == Near{2, 0.002});
    pair.run("move z=7");
    CHECK(pair.node["sim.z.position"] == Near{5, 0.02});
    INFO("an earlier success is not taken for the next, even on a slow link");
    pair.node.board.plug.delay_ns = 9'000'000;
    pair.run("home z");
    CHECK(pair.node["sim.z.position"] == Near{0, 0.02});
    CHECK(pair.host.faults() == "");
  }
}

TEST_CASE("F21: the following error is watched again after homing") {
  Pair pair({}, {"axis.z.limits.following_error=50"});
  pair.run("enable z\nhome z");
  pair.at_node("set z.limits.velocity 10");
  CHECK(pair.attempt("move z=50") == Has{"following_error"});
}

TEST_CASE("F21: homing that takes too long, or is stopped, stops the drive") {
  for (Overrides overrides : {Overrides{}, kProfilePosition}) {
    overrides.emplace_back("axis.z.homing.timeout=0.4");
    Pair pair(overrides);
    pair.run("enable z\nstart home z\nwait 0.15 s\nstop z\nwait z");
    CHECK(pair.node.text("z.state") == "ready");
    CHECK(pair.host["z.homed"] == 0);
    CHECK(pair.attempt("home z") == Has{"homing"});
    CHECK(pair.host.faults() == Has{"no home within 0.4 s"});
    pair.pass(0.2);
    CHECK(pair.node.text("z.state") == "disabled");
    CHECK(pair.node["sim.z.position"] > 5);
  }
}

TEST_CASE("a drive that cannot home as it is told says so") {
  Pair pair({"axis.z.drive.homing_method=0"});
  pair.run("enable z");
  CHECK(pair.attempt("home z") == Has{"homing"});
  CHECK(pair.host.faults() == Has{"its homing failed"});
}

TEST_CASE("in pp the drive takes whole moves, new targets and stops") {
  Pair pair(kProfilePosition);
  pair.run("enable all\nset x.limits.velocity 40\nstart x=200\nwait 0.2 s");
  CHECK(pair.node["x.command_velocity"] == Near{40, 1e-3});
  pair.run("move x=120");
  CHECK(pair.node["sim.x.position"] == Near{120, 0.005});
  pair.run("jog x=30\nwait 0.2 s\nstop x\nwait x");
  const double stopped = pair.node["sim.x.position"];
  CHECK(stopped == Near{126, 1});
  pair.pass(0.2);
  CHECK(pair.node["sim.x.position"] == Near{stopped, 0.005});
  pair.run("start x=200\nstop x\nwait x\nmove x=125");
  CHECK(pair.node["sim.x.position"] == Near{125, 0.005});
  CHECK(pair.attempt("move x=130 a=1") == Has{"takes whole moves"});
  CHECK(pair.host.faults() + pair.node.faults() == "");
}

TEST_CASE("F29: a drive that is absent at the start, or refuses its set-up, is named") {
  Pair absent({"axis.z.drive.node_id=6", "axis.z.drive.startup_timeout=0.2"});
  CHECK(absent.attempt("enable all") == Has{"z has the fault amplifier"});
  CHECK(absent.host.faults() == Has{"z: node 6 does not answer"});
  Pair small({"axis.z.drive.node_axis=2"});
  CHECK(small.attempt("enable all") != "");
  CHECK(small.host.faults() == Has{"z: node 5 takes no controlword for that axis"});
}

TEST_CASE("F29: a drive that goes silent is stale, faults on the fourth miss, and stops its line") {
  Pair pair;
  pair.run("enable a x\nstart a=100 x=223\nwait 0.3 s");
  pair.node.board.plug.is_mute = true;
  pair.pass(0.012);
  CHECK(pair.host["x.drive.stale"] == 1);
  pair.node.board.plug.is_mute = false;
  pair.pass(0.05);
  CHECK(pair.host["x.drive.missed"] == 3);
  CHECK(pair.host["x.drive.stale"] == 0);
  pair.node.board.plug.is_mute = true;
  while (pair.host["x.drive.missed"] < 3 + 4) {
    REQUIRE(pair.host.faults() == "");
    pair.tick();
  }
  CHECK(pair.host.faults() == Has{"x: node 5 has left more than 3 SYNCs in a row unanswered"});
  const double a = pair.host["sim.a.position"];
  const double x = pair.node["sim.x.position"];
  pair.pass(0.3);
  CHECK(pair.host["sim.a.position"] - a == Near{2.5, 0.2});
  CHECK(pair.node["sim.x.position"] - x < 1);

  INFO("nothing restarts when it is back, until the user asks");
  pair.node.board.plug.is_mute = false;
  pair.pass(0.5);
  CHECK(pair.host["x.drive.stale"] == 0);
  CHECK(pair.node["x.command_velocity"] == 0);
  CHECK(pair.host["x.homed"] == 0);
  pair.run("reset all\nenable all\nhome z\nmove z=3");
  CHECK(pair.node["sim.z.position"] == Near{3, 0.02});
}

TEST_CASE("F29: a remote encoder's fault shows at the top, with its source") {
  Pair pair;
  pair.run("enable a x\nstart a=100 x=223\nwait 0.2 s");
  pair.at_node("set sim.x.cable_cut true");
  pair.pass(0.3);
  CHECK(pair.host.text("machine.fault") == "amplifier");
  CHECK(pair.host.text("machine.faulted_axis") == "x");
  CHECK(pair.host.faults() == Has{"x: node 5 has a fault: its encoder"});
  CHECK(pair.host["x.drive.error_code"] == 0x7320);
  CHECK(pair.host["a.command_velocity"] == 0);
  pair.at_node("set sim.x.cable_cut false");
  pair.run("reset x\nenable x");
  CHECK(pair.node.text("x.state") == "ready");
}

TEST_CASE("F28: the drive stops when its host dies or its cable is pulled") {
  for (const Overrides& mode : {Overrides{}, kProfilePosition}) {
    Pair pair(mode);
    pair.run("enable x\njog x=50\nwait 0.3 s");
    const double start = pair.node["sim.x.position"];
    SUBCASE("dead") { pair.host_runs = false; }
    SUBCASE("pulled") { pair.node.board.plug.is_pulled = true; }
    pair.pass(0.4);
    const double stopped = pair.node["sim.x.position"];
    CHECK(stopped - start < 7.5);
    CHECK(pair.node.text("x.fault") == "lost_host");
    pair.host_runs = true;
    pair.node.board.plug.is_pulled = false;
    pair.pass(0.5);
    CHECK(pair.node["sim.x.position"] == Near{stopped, 0.05});
    CHECK(pair.host.text("x.fault") == "amplifier");
    pair.run("reset x\nenable x\nstep x=-2000");
    CHECK(pair.node["sim.x.position"] == Near{stopped - 2, 0.005});
  }
}

TEST_CASE("the drive's positions may wrap, past 32 bits or round a circle") {
  Pair wide({"axis.x.drive.counts_per_rev=16777216", "axis.x.limits.max=2000"},
            {"fieldbus.can.counts_per_rev=16777216", "axis.x.limits.max=2000", "sim.x.start=1275"});
  wide.run("enable x\nmove x=1285");
  CHECK(wide.node["sim.x.position"] == Near{1285, 0.005});

  Master master({"axis.z.limits={velocity=60, acceleration=1000}", "axis.z.modulo=5"});
  master.axis = 1;
  master.enable(8);
  for (int step = 0; step <= 600; ++step) {
    master.write(0x607A, 20 * std::min(step, 590) % 5000);
    master.pass(0.002);
  }
  master.pass(0.1);
  CHECK(master.place() == Near{41.8, 0.02});
}

TEST_CASE("a drive that restarts, or a second master, is a fault") {
  for (const auto& [frame, words] : {std::pair(pa_can_frame{0, 0, 2, {0x81, 5}}, "has restarted"),
                                     {pa_can_frame{0x80}, "let it have one master"}}) {
    Pair pair;
    const Wire::Plug plug;
    pair.run("enable x");
    REQUIRE(Can(&pair.wire.add_user(plug)).send(frame));
    pair.pass(0.05);
    CHECK(pair.host.faults() == Has{words});
    CHECK(pair.node.text("x.state") == "disabled");
  }
}

TEST_CASE("a drive that maps PDOs only while pre-operational is put in that state") {
  Wire wire;
  const Wire::Plug plug;
  const Can port(&wire.add_user(plug));
  REQUIRE(port.join(0, 0, 0));
  Station host(wire, host_file(), {"axis.z.drive.node_id=6"});
  bool is_operational = true;
  int mapped = 0;
  for (int cycle = 0; cycle < 100; ++cycle) {
    host.cycle();
    for (pa_can_frame frame{}; port.receive(frame);) {
      if (frame.id == 0 && frame.data[1] == 5) {
        is_operational = frame.data[0] == 1;
      } else if (frame.id == 0x605) {
        const bool maps = frame.data[2] == 0x16 || frame.data[2] == 0x1A;
        const uint8_t verdict = maps && is_operational ? 0x80 : 0x60;
        mapped += maps && !is_operational ? 1 : 0;
        REQUIRE(port.send(
            {0x585, 0, 8, {verdict, frame.data[1], frame.data[2], frame.data[3], 0x22, 0, 0, 8}}));
      }
    }
  }
  CHECK(mapped == 10);
  CHECK(is_operational);
}

TEST_CASE("a machine file that cannot work with a drive is refused") {
  const auto problems = [](const std::string& change) {
    return problems_in([&] { const Pair pair({change}); });
  };
  CHECK(problems("axis.z.drive.node_axis=0") == Has{"has this axis of this node already"});
  CHECK(problems("axis.x.drive.sync_period=0.0025") == Has{"no multiple of machine.period"});
  CHECK(problems("axis.x.drive.bit_rate=50000") == Has{"frames of one period take 0.006 s"});
  CHECK(problems("axis.x.drive.node_id=127") == Has{"is also master_id"});
  CHECK(problems("axis.a.homing.plugin=by_drive") == Has{"needs a drive that homes itself"});
}

}  // namespace
}  // namespace polyaxis::test

// The state machine of CiA 402, its option codes, and a master that is lost.
#include "master.hpp"

namespace polyaxis::test {
namespace {

// x brakes normally in 2.5 mm from 50 mm/s, and hard in 0.3125 mm.
const Overrides kSoftRamp{"axis.x.limits.acceleration=500",
                          "axis.x.limits.abort_deceleration=4000"};
constexpr double kNormalStop = 2.5;
constexpr double kHardStop = 0.3125;

TEST_CASE("each command leads from each state to the one that the standard gives") {
  const std::map<std::string, std::vector<int>> ways{{"disabled", {}},
                                                     {"ready", {6}},
                                                     {"on", {6, 7}},
                                                     {"enabled", {6, 7, 15}},
                                                     {"quick stop", {6, 15, 2}}};
  // Disable voltage, quick stop, shutdown, switch on, enable operation, and that with a reset.
  const std::array words{0x00, 0x02, 0x06, 0x07, 0x0F, 0x8F};
  const std::map<std::string, std::array<std::string, 6>> table{
      {"disabled", {"disabled", "disabled", "ready", "disabled", "disabled", "disabled"}},
      {"ready", {"disabled", "disabled", "ready", "on", "enabled", "ready"}},
      {"on", {"disabled", "disabled", "ready", "on", "enabled", "on"}},
      {"enabled", {"disabled", "quick stop", "ready", "on", "enabled", "enabled"}},
      {"quick stop",
       {"disabled", "quick stop", "quick stop", "quick stop", "enabled", "quick stop"}}};
  Master master;
  CHECK(master.state() == "disabled");
  master.write(0x605A, 6);
  const auto command = [&](int word) {
    master.write(0x6040, word);
    master.pass(0.02);
  };
  for (const auto& row : table) {
    const std::string& from = row.first;
    const auto& results = row.second;
    for (size_t index = 0; index < words.size(); ++index) {
      command(0);
      std::for_each(ways.at(from).begin(), ways.at(from).end(), command);
      REQUIRE(master.state() == from);
      command(words[index]);
      INFO(from, " with ", words[index]);
      CHECK(master.state() == results[index]);
      const bool is_powered = results[index] == "enabled" || results[index] == "quick stop";
      CHECK(master.node.text("x.state") == (is_powered ? "ready" : "disabled"));
    }
  }
}

TEST_CASE("an axis is not ready until its encoder has given a position") {
  Master master({R"(axis.x.encoder={plugin="hiperface_dsl", port="enc0"})"});
  CHECK(master.state() == "not ready");
  master.await_state("disabled");
  CHECK(master.read(0x6064) == 123'456);
}

TEST_CASE("option codes choose the ramp, and the state that follows") {
  struct Case {
    uint32_t index;
    int option;
    int word;
    double way;  // Negative if it is switched off at once.
    const char* state;
  };
  for (const Case& each : std::to_array<Case>({{0x605A, 0, 0x02, -1, "disabled"},
                                               {0x605A, 1, 0x02, kNormalStop, "disabled"},
                                               {0x605A, 2, 0x02, kHardStop, "disabled"},
                                               {0x605A, 5, 0x02, kNormalStop, "quick stop"},
                                               {0x605A, 6, 0x02, kHardStop, "quick stop"},
                                               {0x605B, 0, 0x06, -1, "ready"},
                                               {0x605B, 1, 0x06, kNormalStop, "ready"},
                                               {0x605C, 0, 0x07, -1, "on"},
                                               {0x605C, 1, 0x07, kNormalStop, "on"},
                                               {0x605D, 1, 0x10F, kNormalStop, "enabled"},
                                               {0x605D, 2, 0x10F, kHardStop, "enabled"},
                                               {0x605B, 1, 0x00, -1, "disabled"}})) {
    INFO(each.index, " = ", each.option, " with ", each.word);
    Master master(kSoftRamp);
    master.write(each.index, each.option);
    master.jog(50'000);
    const double start = master.place();
    master.write(0x6040, each.word);
    CHECK((master.node.text("x.state") == "disabled") == (each.way < 0));
    master.pass(0.2);
    CHECK(master.state() == each.state);
    CHECK((each.way < 0 || master.place() - start == Near{each.way, 0.02}));
    CHECK(master.node.faults() == "");
  }
}

TEST_CASE("F29: an axis's fault shows in its statusword, the error register and an emergency") {
  Master master;
  master.jog(20'000);
  master.run("set sim.x.cable_cut true");
  master.await_state("fault");
  CHECK(master.read(0x603F) == 0x7320);
  CHECK(master.read(0x1001) == 1);
  REQUIRE(master.heard[0x85].size() == 1);
  CHECK(master.heard[0x85][0] ==
        Bytes{0x20, 0x73, 1, 1, static_cast<uint8_t>(master.node["x.fault"]), 0, 0, 0});
  master.axis = 1;
  CHECK(master.state() == "disabled");
  master.axis = 0;

  INFO("a reset lasts only once the cause has gone");
  master.write(0x6040, 0x80);
  master.await([&] { return master.heard[0x85].size() == 3; });
  master.run("set sim.x.cable_cut false");
  master.pass(0.1);
  CHECK(master.state() == "fault");
  master.write(0x6040, 0);
  master.write(0x6040, 0x80);
  master.pass(0.1);
  CHECK(master.state() == "disabled");
  CHECK(master.last_emergency() == 0);
  CHECK(master.read(0x1001) == 0);
}

TEST_CASE("F28: a master that is lost stops the axis by 0x6007, and its return starts nothing") {
  struct Case {
    int option;
    int fault_option;
    double way;
    const char* state;
  };
  for (const Case& each : std::to_array<Case>({{1, 1, kNormalStop, "fault"},
                                               {1, 2, kHardStop, "fault"},
                                               {1, 0, -1, "fault"},
                                               {2, 1, -1, "disabled"},
                                               {3, 1, kHardStop, "disabled"}})) {
    INFO(each.option, " and ", each.fault_option);
    Master master(kSoftRamp);
    master.write(0x6007, each.option);
    master.write(0x605E, each.fault_option);
    master.write(0x605A, 6);
    master.write(0x1016, 1, 0x7F0000 + 100);
    master.nmt(1);
    master.jog(50'000);
    master.send(0x77F, {5});
    const double start = master.place();
    master.pass(0.1 + 2 * kPeriodS);
    if (each.option == 1 && each.way > 0) {
      CHECK(master.state() == "reacting");
    }
    CHECK((master.node["x.command"] == master.node["x.position"]) == (each.way < 0));
    master.pass(0.5);
    CHECK((each.way < 0 || master.place() - start == Near{5 + each.way, 0.02}));
    CHECK(master.state() == each.state);
    CHECK(master.last_emergency() == 0x8130);
    CHECK(master.node.text("x.fault") == (each.option == 1 ? "lost_host" : "none"));
    CHECK(master.node.text("fieldbus.can.state") == "pre_operational");

    master.nmt(1);
    master.each_cycle = [&] {
      if (master.wire.now_ns % 1'000'000 == 0) {
        master.send(0x77F, {5});
        master.send(0x205, {0x0F, 0, 3});
        master.send(0x405, bytes_of(50'000, 4));
      }
    };
    master.pass(0.1);
    CHECK(master.state() == each.state);
    CHECK(master.node["x.command_velocity"] == 0);
  }
}

TEST_CASE("every other way to lose the master stops the axis too") {
  Master master(kSoftRamp);
  master.nmt(1);
  master.jog(50'000);
  int code = 0x7500;
  SUBCASE("pre-operational") { master.nmt(0x80); }
  SUBCASE("reset of the communication") { master.nmt(0x82); }
  SUBCASE("stopped") {
    master.nmt(2);
    master.nmt(1);
  }
  SUBCASE("it boots") {
    master.write(0x1016, 2, 0x7F0000 + 5000);
    master.send(0x77F, {5});
    master.send(0x77F, {0});
    code = 0x8130;
  }
  SUBCASE("a PDO's deadline") {
    master.write(0x1402, 5, 20);
    master.send(0x405, bytes_of(50'000, 4));
    code = 0x8250;
  }
  SUBCASE("the machine's own interlock") {
    master.read(0x6041);
    master.run("set x.interlocks.lost_host.limit 0.02");
    for (int count = 0; count < 10; ++count) {
      master.pass(0.015);
      REQUIRE(master.state() == "enabled");
    }
  }
  CHECK(master.drift(0.3) < kNormalStop + 1.1);
  CHECK(master.state() == "fault");
  CHECK(master.read(0x603F) == code);
  CHECK(master.node.text("x.fault") == "lost_host");
}

TEST_CASE("the bus leaves alone an axis that it has not enabled") {
  Master master;
  master.nmt(1);
  master.run("enable x");
  master.run("jog x=20");
  master.write(0x6040, 6);
  master.write(0x6040, 0);
  master.nmt(0x80);
  master.nmt(0x81);
  master.pass(0.1);
  CHECK(master.node["x.command_velocity"] == Near{20, 1e-3});
}

TEST_CASE("a reset of the node stops its axes, and brings back the defaults") {
  Master master(kSoftRamp);
  master.write(0x6081, 777);
  master.jog(50'000);
  const double start = master.place();
  master.nmt(0x81);
  master.pass(0.1);
  CHECK(master.place() - start == Near{kHardStop, 0.03});
  CHECK(master.heard[0x705].size() == 2);
  CHECK(master.state() == "disabled");
  CHECK(master.node.text("x.state") == "disabled");
  CHECK(master.read(0x6081) == 20'000);
}

TEST_CASE("an axis that cannot be enabled is a fault, and one that is disabled says so") {
  Master master({"axis.x.interlocks.inhibit.inputs=door", "sim.inputs.door.on=true"});
  master.write(0x6040, 6);
  master.write(0x6040, 15);
  master.await_state("fault");
  CHECK(master.read(0x603F) == 0x5400);
  master.axis = 1;
  master.jog(10'000);
  master.run("disable z");
  CHECK(master.state() == "disabled");
}

}  // namespace
}  // namespace polyaxis::test

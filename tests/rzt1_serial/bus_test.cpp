// Several modules, several hosts, and machines that are not the kit.
#include "effects.hpp"

namespace polyaxis::test::kit {
namespace {

constexpr uint8_t kGroup = 0x90;

Bytes points_packet(uint8_t address, const std::vector<std::pair<int64_t, int64_t>>& points) {
  Bytes payload{static_cast<uint8_t>(points.size())};
  for (const auto& [position, velocity] : points) {
    payload = payload + low_first(position, 4) + low_first(velocity, 4);
  }
  return packet(address, 4, payload);
}

void start_group(Host& host) {
  CHECK(host.ask(set_packet(1, "GROUP", kGroup)) == reply_with(0));
  CHECK(host.ask(set_packet(2, "GROUP", 256 + kGroup)) == reply_with(0));
  host.address = kGroup;
  host.call("ON");
  host.rig.run("wait all");
  host.set("POS", 0);
}

TEST_CASE("a group's leader answers for it, and a broadcast is silent") {
  auto [rig, host] = Bench();
  start_group(host);
  CHECK(host.get("ADDR") == 2);
  CHECK(host.ask(set_packet(1, "GROUP", 256 + kGroup)) == reply_with(4));
  host.call("FWD");
  rig.pass(0.02);
  CHECK(std::min(rig["sim.m1.velocity"], rig["sim.m2.velocity"]) > 5);
  host.send(call_packet(255, "ABORT") + packet(255, 0) + packet(255, 99) + packet(3, 0) +
            packet(0, 0));
  CHECK(host.listen().empty());
  CHECK(std::abs(rig["sim.m1.velocity"]) + std::abs(rig["sim.m2.velocity"]) < 0.1);

  rig.run("try set sim.m1.cable_cut true\ntry set sim.m1.bridge_tripped true\ntry wait 10 ms");
  CHECK(host.try_call("ON") == 7);
  host.call("DISABLE");
  CHECK(rig.text("sim.m2.powered") == "false");
}

TEST_CASE("a group's streams start in one cycle") {
  auto [rig, host] = Bench();
  start_group(host);
  const double first_zero = rig["sim.m1.position"];
  const double second_zero = rig["sim.m2.position"];
  CHECK(host.ask(packet(kGroup, 3, {100})) == reply_with(0));
  for (const auto& [address, counts] : {std::pair<uint8_t, double>{1, 10'000}, {2, 131'072}}) {
    std::vector<std::pair<int64_t, int64_t>> points;
    for (int index = 1; index <= 31; ++index) {
      const double angle = kRadiansPerTurn / 2 * index / 31;
      points.emplace_back(
          std::llround(counts * (1 - std::cos(angle)) / 2),
          std::llround(counts * std::sin(angle) * kRadiansPerTurn / 4 / 0.31 * 6.5536));
    }
    CHECK(host.ask(points_packet(address, points)) == reply_with(0));
    rig.pass(0.05);
  }
  CHECK(rig["sim.m1.position"] == Near{first_zero, 2e-4});
  double apart = 0;
  rig.each_cycle([&, &rig = rig] {
    apart = std::max(apart, std::abs(rig["m1.command"] - rig["m2.command"]));
  });
  host.run("GO");
  // One cycle's lead would be 2.5e-4.
  CHECK(apart < 0.7e-4);
  CHECK(rig["sim.m1.position"] - first_zero == Near{1, 3e-4});
  CHECK(rig["sim.m2.position"] - second_zero == Near{1, 3e-4});
}

TEST_CASE("a packet of points is taken whole or not at all") {
  auto [rig, host] = Bench(Speech::packets, {"axis.m1.trajectory.capacity=4"});
  host.start();
  host.set("GROUP", 256 + kGroup);
  const double zero = rig["sim.m1.position"];
  CHECK(host.ask(points_packet(1, {{10, 0}, {20, 0}, {90'000, 0}})) == reply_with(4));
  CHECK(host.get("PVT") == 0);
  CHECK(host.ask(points_packet(1, {{-50, 0}, {-100, 0}})) == reply_with(0));
  CHECK(host.ask(points_packet(1, {{-150, 0}, {-90'000, 0}})) == reply_with(4));
  CHECK(host.ask(points_packet(1, {{-100, 0}, {-100, 0}, {-100, 0}})) == reply_with(9));
  CHECK(host.ask(points_packet(1, {{-50, 0}, {30, 0}})) == reply_with(0));
  CHECK(host.ask(packet(1, 1, {0x40, 0})) == reply_with(0, {1}));
  host.run("GO");
  CHECK(rig["sim.m1.position"] - zero == Near{0.003, 2e-4});
}

TEST_CASE(
    "a stream waits for its GO while the last move settles, and that GO starts nothing else") {
  auto [rig, host] = Bench(Speech::packets, {"axis.m1.settle_time=0.3"});
  host.start();
  const double zero = rig["sim.m1.position"];
  host.set("GROUP", 256 + kGroup);
  host.set("ITIME", 500);
  host.set("REL", 1000);
  host.call("GO");
  rig.pass(0.1);
  CHECK(host.ask(points_packet(1, {{3000, 0}})) == reply_with(0));
  rig.pass(0.1);
  CHECK(rig["sim.m1.position"] - zero == Near{0.1, 3e-4});
  host.call("GO");
  CHECK(host.try_call("GO") == 8);
  host.await_rest();
  CHECK(rig["sim.m1.position"] - zero == Near{0.3, 3e-4});
}

TEST_CASE("HOME and RESET give an absolute axis its own zero back") {
  const std::string host_table = "fieldbus.host={plugin='rzt1_serial', port='uart0'}";
  Rig rig(cell_file(), {host_table});
  Host host(rig, Speech::text);
  const double start = rig["sim.x.position"];
  host.run("ALIGN");
  CHECK(host.shows(2));
  for (const char* const command : {"HOME", "RESET"}) {
    host.set("POS", 0);
    host.run(command);
    CHECK(rig["x.position"] == Near{start, 0.005});
  }
  host.select(2);
  CHECK(host.try_set("PORIGIN", host.get("PORIGIN")) == kRefusedLine);

  Rig shifted(cell_file(), {host_table, "axis.x.homing={plugin='absolute', offset=2}"});
  Host other(shifted, Speech::text);
  other.run("ON");
  other.run("HOME");
  CHECK(shifted["sim.x.position"] == Near{start, 0.005});
}

TEST_CASE("what is buffered takes effect as a move ends, and what is refused stays") {
  auto [rig, host] = Bench();
  host.start();
  host.set("REL", 20'000);
  host.call("GO");
  host.set("KP", 1500);
  rig.pass(0.05);
  CHECK(rig["m1.regulator.position_gain"] != 150);
  CHECK(host.try_call("SAVE") == 8);
  rig.pass(0.15);
  CHECK(rig["m1.regulator.position_gain"] == 150);

  host.set("QKP", 30'000);
  CHECK(host.try_call("GO") == 4);
  CHECK(host.get("QKP") == 30'000);
  CHECK(host.shows(1));
  host.set("QKP", 3000);
  host.run("GO");
}

TEST_CASE("a host's polling is a sign of life, and the plugin's own is none") {
  auto [rig, host] = Bench(Speech::packets, {"axis.m1.interlocks.lost_host.limit=0.1"});
  host.start();
  host.call("FWD");
  host.set("KP", 1500);
  for (int count = 0; count < 5; ++count) {
    rig.pass(0.05);
    CHECK_FALSE(host.shows(1));
  }
  CHECK(rig.text("m1.fault") == "none");
  rig.pass(0.25);
  CHECK(rig.text("m1.fault") == "lost_host");
  CHECK(rig["sim.m1.velocity"] == Near{0, 0.05});
}

TEST_CASE("a wrapped counter is flagged, and takes no absolute target") {
  auto [rig, host] = Bench();
  host.start();
  host.set("POS", INT32_MAX - 100);
  host.move_by(1101);
  CHECK(host.number("POS") == Near{INT32_MIN + 1000.0, 2});
  CHECK(host.shows(0x8000));
  host.set("ABS", INT32_MIN + 2000);
  CHECK(host.try_call("GO") == 8);
}

TEST_CASE("every trigger of the recorder, and a trace in each form") {
  auto [rig, host] = Bench(Speech::packets, {"recorder.samples=20"});
  host.start();
  const auto passes = [&rig = rig, &host = host](int trigger, int64_t level, int mode,
                                                 const std::string& event) {
    INFO(trigger);
    host.set("TLEVEL", level);
    host.set("TRACE", trigger);
    rig.pass(0.005);
    CHECK(host.get("TMODE") == mode);
    rig.run(event + "\nwait 5 ms");
    CHECK(host.get("TMODE") == 0);
  };
  passes(1, 0, 3, "move m1=0.1");
  passes(3, 0, 1, "move m1=0");
  passes(4, 0x200, 3, "set sim.inputs.inp2.on true");
  passes(8, 0x200, 1, "set sim.inputs.inp2.on false");
  passes(5, 500, 3, "move m1=0.1");
  passes(6, 500, 3, "move m1=0");
  passes(10, -500, 1, "move m1=-4");
  rig.run("disable m1");
  passes(7, 0, 1, "enable m1");
  passes(2, 0, 0, "wait 0 s");
  CHECK(host.ask(packet(1, 1, {0x80, 0})) == reply_with(0, {1}));
  const Bytes narrow = host.ask(packet(1, 7, {0}));
  REQUIRE(narrow.size() == 43);
  CHECK(narrow == reply_with(0, {narrow.begin() + 2, narrow.end() - 1}));
  CHECK(signed_at(narrow, 40, 2) == INT16_MIN);
  CHECK(static_cast<double>(signed_at(host.ask(packet(1, 7, {0x80})), 78, 4)) == Near{-40'000, 3});
  const std::string table = host.ask("PLAY\r");
  CHECK(std::count(table.begin(), table.end(), ',') == 60);
  CHECK(std::count(table.begin(), table.end(), '\n') == 20);
  rig.run("record m1.position\nrecord off");
  CHECK(host.ask("PLAY\r") == "\r\n?");
}

TEST_CASE("the rate changes after the reply, and back at a restart") {
  auto [rig, host] = Bench();
  CHECK(host.ask(packet(1, 15, {5})) == reply_with(0));
  CHECK(rig["fieldbus.host.present_baud"] == 115'200);
  rig.pass(0.005);
  CHECK(rig["fieldbus.host.present_baud"] == 921'600);
  host.call("RESET");
  rig.pass(0.005);
  CHECK(rig["fieldbus.host.present_baud"] == 115'200);
  host.send(packet(255, 15, {8}));
  CHECK(host.listen().empty());
  CHECK(rig["fieldbus.host.present_baud"] == 1'500'000);
}

TEST_CASE("two hosts run the reference cell at once") {
  Rig rig(cell_file(), {"fieldbus.one={plugin='rzt1_serial', port='a'}",
                        "fieldbus.two={plugin='rzt1_serial', port='b'}"});
  Host first(rig, Speech::text, "a");
  Host second(rig, Speech::packets, "b");
  first.select(3);
  first.run("ENABLE");
  first.set("ABS", 4000);
  CHECK(first.try_call("GO") == kRefusedLine);
  second.run("ON");
  first.run("HOME");
  second.run("HOME");
  const double counts_per_mm = rig["x.counts_per_rev"] / rig["x.travel_per_rev"];
  second.set("ABS", std::llround(100 * counts_per_mm));
  second.call("GO");
  first.run("GO");
  second.await_rest();
  CHECK(rig["sim.x.position"] == Near{100, 0.005});
  CHECK(rig["sim.z.position"] ==
        Near{4000 * rig["z.travel_per_rev"] / rig["z.counts_per_rev"], 0.01});
  first.set("DATA0", 1);
  second.select(3);
  CHECK(second.get("DATA0") == 0);
  CHECK(second.try_set("KP", 1) == 8);
  CHECK(second.ask(points_packet(3, {{4000, 0}})) == reply_with(8));
}

TEST_CASE("a pid's gains, and a brushed motor's voltage") {
  std::string file = servo_file();
  const size_t commutation = file.find("commutation");
  file.replace(commutation, file.find('\n', commutation) - commutation,
               "commutation = { plugin = 'dc', port = 'pwm' }");
  Rig rig(file, {"fieldbus.host={plugin='rzt1_serial', port='uart0'}",
                 "axis.a.regulator.plugin=pid", "sim.a.friction=0", "sim.a.viscous_friction=0"});
  Host host(rig, Speech::packets);
  CHECK(host.get("PHASES") == 2);
  host.set("KP", 5000);
  host.run("ON");
  CHECK(rig["a.regulator.kp"] == Near{50, 1e-9});
  host.call("OFF");
  host.set("PWM", 1000);
  rig.pass(0.1);
  CHECK(rig["sim.a.velocity"] == Near{48 * 1000.0 / 32767 / 0.12 / kRadiansPerTurn, 0.03});
}

TEST_CASE("its settings are checked") {
  CHECK(problems_of(kit_file(), {"fieldbus.host.outputs='out1, lamp'"}) ==
        Has{"outputs: name 2 is no output"});
  CHECK(problems_of(kit_file(), {"fieldbus.host.baud=300"}) ==
        Has{"silence: is shorter than two bytes"});
  CHECK(problems_of(kit_file(), {"axis.m2.phasing.method=hall"}) == Has{"needs Hall sensors"});
  CHECK(problems_of(kit_file(), {"axis.m1.homing.method=switch"}) == Has{"give homing.mask"});
  Bench bench;
  CHECK(bench.rig.attempt("set fieldbus.host.m1.sample_interval 0") == Has{"from 1 to 200"});
}

}  // namespace
}  // namespace polyaxis::test::kit

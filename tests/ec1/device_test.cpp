// The plugin behind an EC-1, on the simulator, with a PLC on the wire.
#include "ethercat/plc.hpp"
#include "support/program.hpp"

namespace polyaxis::test::ecat {
namespace {

constexpr int64_t kCountsPerRev = 65536;

class Ec1Rig {
 public:
  static constexpr const char* kBus =
      "fieldbus.plc={plugin='ethercat', port='spi0', controller='ec1'}";

  // The EEPROM gets what `polyaxis gen` writes.
  static const Bytes& sii() {
    static const Bytes image = [] {
      Scratch scratch;
      scratch.write("m.toml", servo_file());
      REQUIRE(scratch.run({"gen", "m.toml", "-o", "made", "--set", kBus}).status == 0);
      const std::string bytes = scratch.read("made/plc.sii.bin");
      return Bytes(bytes.begin(), bytes.end());
    }();
    return image;
  }

  Ec1Rig() {
    ec1.core.program(sii());
    rig.run_until([this] { return rig.text("fieldbus.plc.ec1_state") == "running"; });
    plc.master.period_s = 2e-3;
  }

  void start() {
    plc.go_to_pre_op();
    plc.go_to_op();
    plc.enable();
  }

  Rig rig{servo_file(), {kBus}};
  sim::Ec1Board& ec1 = rig.board.ec1("spi0");
  Plc plc{{[this](Bytes& frame) { return ec1.carry(frame); },
           [this](double time_s) { rig.pass(time_s + 1e-9); }}};
};

TEST_CASE_FIXTURE(Ec1Rig, "behind an EC-1 the device reaches OP, and moves in csp and pp") {
  CHECK(part(sii(), 0, 8) == Bytes{0x80, 0x0E, 0x42, 0xEE, 0x10, 0x27, 0, 0});
  plc.go_to_pre_op();
  SUBCASE("as frames come") {}
  SUBCASE("at SYNC0") { plc.master.start_sync0(0.0505); }
  plc.go_to_op();
  plc.enable();
  plc.move_in_csp({3 * kCountsPerRev}, 300);
  plc.master.cycle(30);
  CHECK(rig["sim.a.position"] == Near{3, 0.0005});
  plc.move_in_pp({-kCountsPerRev}, 10 * kCountsPerRev, 100 * kCountsPerRev);
  plc.master.cycle(30);
  CHECK(rig["sim.a.position"] == Near{-1, 0.0005});
  CHECK(plc.master.status() == AlStatus{kOp, 0});
  CHECK(rig["fieldbus.plc.ec1_failures"] == 0);
  CHECK(rig["fieldbus.plc.ec1_revision"] == 0x0100);
}

TEST_CASE("behind an EC-1, one axis keeps up with a bus cycle of 1 ms, but not of 0.7 ms") {
  for (const double period_s : {1e-3, 0.7e-3}) {
    Ec1Rig bench;
    Master& master = bench.plc.master;
    master.period_s = period_s;
    bench.start();
    // Each frame asks for another mode, and so must find that of an earlier one shown.
    size_t changes = 0;
    for (size_t frame = 0; frame < 200; ++frame) {
      const int64_t shown = bench.plc.got(0, kModeShown);
      bench.plc.put(0, kMode, frame % 2 == 0 ? kPp : kPv);
      master.cycle();
      changes += frame >= 10 && bench.plc.got(0, kModeShown) != shown ? 1 : 0;
    }
    CHECK_MESSAGE((changes == 190) == (period_s == 1e-3), changes);
  }
}

TEST_CASE_FIXTURE(Ec1Rig, "a failing EC-1 stops the axis and is named, and nothing restarts") {
  start();
  plc.run_at(kPv, 5 * kCountsPerRev);
  std::string error = "no_answer";
  SUBCASE("a cut cable") { ec1.chip.is_cut = true; }
  SUBCASE("a dip of its supply") { ec1.restart(); }
  SUBCASE("an overrun") {
    ec1.chip.packets_to_overrun = 1;
    error = "link";
  }
  rig.pass(0.021);
  CHECK(rig.text("fieldbus.plc.state") == "init");
  rig.pass(0.3);
  CHECK(rig["sim.a.velocity"] == Near{0, 0.01});

  ec1.chip.is_cut = false;
  const double rest = rig["sim.a.position"];
  rig.pass(0.2);
  CHECK(rig.text("fieldbus.plc.ec1_state") == "running");
  CHECK(rig.text("fieldbus.plc.ec1_error") == error);
  CHECK(rig["fieldbus.plc.ec1_failures"] == 1);
  plc.go_to_pre_op();
  plc.go_to_op();
  plc.put_all(kControlword, 0x0F);
  plc.put_all(kMode, kPv);
  plc.put_all(kTargetVelocity, 5 * kCountsPerRev);
  plc.master.cycle(100);
  CHECK(rig["sim.a.position"] == Near{rest, 0.001});
}

TEST_CASE("an EC-1's settings are checked") {
  CHECK(problems_of(servo_file(), {Ec1Rig::kBus, "fieldbus.plc.spi_clock=20e6"}) ==
        Has{"spi_clock"});
  CHECK(problems_of(servo_file(), {"fieldbus.plc={plugin='ethercat', port='e', spi_clock=1e6}"}) ==
        Has{"is only for an EC-1"});
}

}  // namespace
}  // namespace polyaxis::test::ecat

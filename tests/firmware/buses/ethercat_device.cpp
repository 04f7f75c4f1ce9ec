// The firmware as an EtherCAT device, on the chip's own ESC.
#include "ethercat/plc.hpp"
#include "firmware/buses/firmware_rig.hpp"

namespace polyaxis::test::ecat {
namespace {

constexpr int64_t kTurn = 65536;

Wire wire_to(FirmwareRig& rig) {
  return {[&rig](Bytes& frame) { return rig.chip.carry_ethercat(frame); },
          [&rig](double time_s) { rig.pass(time_s); }};
}

}  // namespace

TEST_CASE("over EtherCAT it reaches OP, moves in csp and pp, and stops when its master goes") {
  FirmwareRig rig;
  Plc plc(wire_to(rig));
  plc.go_to_pre_op();
  plc.master.start_sync0(0.0505);
  plc.go_to_op();
  plc.enable();

  // Phasing has turned the shaft, and the encoder's zero is where it started.
  plc.move_in_csp({2 * kTurn}, 200);
  plc.master.cycle(30);
  CHECK(rig.truth("sim.m1.position") == Near{2, 0.0005});
  plc.move_in_pp({kTurn / 2}, 20 * kTurn, 400 * kTurn);
  plc.master.cycle(30);
  CHECK(rig.truth("sim.m1.position") == Near{0.5, 0.0005});
  CHECK(plc.coe.emergencies.empty());

  plc.run_at(kCsv, 5 * kTurn);
  CHECK(rig.truth("sim.m1.velocity") == Near{5, 0.5});
  rig.pass(0.2);
  CHECK(plc.master.status() == AlStatus{kSafeOp | kError, 0x1B});
  CHECK(rig.truth("sim.m1.velocity") == Near{0, 0.01});
  CHECK(rig.get("board.esc_state") == "running");
  rig.check_load("EtherCAT");
}

TEST_CASE("with a blank EEPROM it says so, and starts once a master has programmed it") {
  Bytes sii;
  FirmwareRig rig([&sii](emulator::Buses& buses) {
    sii = buses.on_chip_esc.sii;
    buses.on_chip_esc.program({});
  });
  CHECK(rig.get("board.esc_state") == "blank_eeprom");

  Plc plc(wire_to(rig));
  plc.master.send(kApwr, 0x0010'0000, little(Master::kStation, 2));
  for (size_t word = 0; 2 * word < sii.size(); ++word) {
    plc.master.write(0x0508, part(sii, 2 * word, 2));
    plc.master.write(0x0502, little(0x0201, 2) + little(word, 4));
  }
  plc.master.write(0x0502, little(0x0400, 2));
  plc.go_to_pre_op();
  CHECK(rig.get("board.esc_state") == "running");
}

}  // namespace polyaxis::test::ecat

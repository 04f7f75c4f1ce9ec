#include "emulator/bench.hpp"

namespace polyaxis::test {
namespace {

class EscBench : public ChipBench {
 public:
  static constexpr At kKey{0xA00B'F000, 32}, kMacsel = kKey.plus(4), kResets = kKey.plus(0x118);
  static constexpr At kDlStatus{0xA00D'0110, 16}, kMiiControl{0xA00D'0510, 16};

  EscBench()
      : ChipBench(
            {"fieldbus.plc={plugin='ethercat', port='ecat0'}", "rzt1.inputs.y_home.pin=PG0",
             "rzt1.inputs.z_home.pin=PG1", "rzt1.esc_phy_preamble_write=0",
             "rzt1.pwm1_pins=PS0:0x01 PS1:0x01 PS2:0x01 PS3:0x01 PS4:0x01 PS5:0x01 PS6:0x07"}) {
    start_modules();
    start_gpt();
  }

  void prepare() {
    connect(rzt1::Unit::esc, 0);
    write_each(kKey, {0xA5, 1, 0xFFFE, 1});
    write(kMacsel, 1);
    write(kKey.plus(0x08), 0x100);
    write(kKey.plus(0x0C), 0x100);
    write(kKey.plus(0x14), 0xC);
    write(kKey.plus(0x100), 1);
  }

  void write_phy(uint32_t phy) {
    write({0xA00D'0517, 8}, 1);
    write({0xA00D'0512, 8}, phy);
    write({0xA00D'0513, 8}, 0x1E);
    write({0xA00D'0514, 16}, 0x4000);
    write(kMiiControl, 0x0201);
    wait_us(30);
  }

  // A broadcast read of one byte.
  bool answers() {
    std::array<uint8_t, 29> frame{};
    std::copy_n(std::array<uint8_t, 11>{0x88, 0xA4, 13, 0x10, 7, 0, 0, 0, 0, 0, 1}.begin(), 11,
                &frame[12]);
    return chip.carry_ethercat(frame);
  }
};

TEST_CASE_FIXTURE(EscBench, "the ESC's set-up is protected, and has an order") {
  CHECK(try_read(kDlStatus) == Has{"is in reset"});
  CHECK(try_write(kMacsel, 1) == Has{"open it in ETSPCMD"});
  SUBCASE("without its ports") {
    write_each(kKey, {0xA5, 1, 0xFFFE, 1});
    CHECK(try_write(kResets, 1) == Has{"MACSEL"});
  }
  SUBCASE("in haste") {
    prepare();
    write(kResets, 1);
    CHECK(read(kDlStatus) == 0);
    CHECK(try_read({0xA00D'0220, 16}) == Has{"before it has read its EEPROM"});
    CHECK(try_write(kResets, 0x1D) == Has{"the PHYs stay in reset"});
  }
}

TEST_CASE_FIXTURE(EscBench, "a master gets through only once both PHYs are set up") {
  prepare();
  write(kResets, 1);
  wait_us(2000);
  CHECK((read(kDlStatus) & 1U) == 1);
  write(kResets, 0x1D);
  CHECK(breach_of([this] { write_phy(0); }) == Has{"needs 500 us"});
  wait_us(500);
  write_phy(0);
  CHECK_FALSE(answers());
  write_phy(1);
  CHECK(answers());
  CHECK(try_read({0xA00D'0111, 16}) == Has{"not aligned"});
}

}  // namespace
}  // namespace polyaxis::test

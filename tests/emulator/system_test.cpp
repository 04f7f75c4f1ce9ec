#include "emulator/bench.hpp"

namespace polyaxis::test {
namespace {

TEST_CASE_FIXTURE(ChipBench, "the bus refuses unknown registers, widths and bits") {
  CHECK(try_write({0xA007'8000, 32}, 5) == "writing 0x5 to 0xA0078000: the register is unknown");
  CHECK(try_read({0xA007'8000, 32}) == Has{"the register is unknown"});
  CHECK(try_write({kPrcr.address, 16}, 0xA501) == Has{"has 16 bits, and the register 32"});
  CHECK(try_write(kRais, 0) == Has{"read-only"});
  CHECK(try_write(kPwpr, 1) == Has{"bits 0x1 are not modelled"});
}

TEST_CASE_FIXTURE(ChipBench, "protected and stopped modules are closed until they are opened") {
  CHECK(try_write(kGtstr, 0) == Has{"stopped; clear bit 9 of SYSTEM.MSTPCRA"});
  CHECK(try_read(kGtstr) == Has{"stopped"});
  CHECK(try_write(kMstpcra, 0) == Has{"open it in PRCR"});
  write(kPrcr, 0xA501);
  CHECK(try_write(kMstpcra, 0) == Has{"open it in PRCR"});
  write(kPrcr, 0xA502);
  write(kMstpcra, read(kMstpcra) & ~(1U << 9U));
  CHECK(try_write(kGtstr, 0).empty());
  CHECK(try_write(kPrcr, 2) == Has{"0xA500"});
}

TEST_CASE_FIXTURE(ChipBench, "PLL1 must settle before it clocks the CPU") {
  write(kPrcr, 0xA509);
  write({0xA00B'0034, 32}, 3);
  write({0xA00B'0038, 32}, 1);
  const At source{0xA00B'0024, 32};
  wait_us(99);
  CHECK(try_write(source, 1) == Has{"100 us"});
  wait_us(1);
  write(source, 1);
  CHECK(chip.instruction_ps() == 1667);
  CHECK(try_write({0xA00B'0800, 32}, 2) == Has{"wait state"});
}

TEST_CASE_FIXTURE(ChipBench, "a pin's function is written through PWPR, and before PMR") {
  const At function{0xA000'0208, 8};
  CHECK(try_write(function, 3) == Has{"PORT.P10.PFS at 0xA0000208: the register is protected"});
  CHECK(try_write(kPwpr, 0x40) == Has{"0x00 before"});
  write_each(kPwpr, {0, 0x40});
  write(function, 3);
  write({0xA000'0081, 8}, 1);
  CHECK(try_write(function, 4) == Has{"before PMR"});
}

TEST_CASE_FIXTURE(ChipBench, "an input pin shows its switch, inverted if it is active low") {
  const At levels{0xA000'0065, 8};
  CHECK(read(levels) == 0);
  write({0xA000'000A, 16}, 0xA0);
  CHECK(read(levels) == 8);
}

TEST_CASE_FIXTURE(ChipBench, "the watchdog ends the run unless it is refreshed") {
  start_watchdog();
  wait_us(870);
  write_each(kWdtrr, {0, 0xFF});
  CHECK(try_wait_us(870).empty());
  CHECK(try_write(kWdtrr, 0xFF) == Has{"0x00 and then 0xFF"});
  CHECK(try_write({0xA008'0602, 16}, 0x3383) == Has{"once it counts"});
  CHECK(try_wait_us(5) == Has{"watchdog timed out"});
}

TEST_CASE_FIXTURE(ChipBench, "the ECM's mask takes only the protected sequence") {
  CHECK(try_write(kEcmMask, 1) == Has{"protected"});
  write(kEcmCommand, 0xA5);
  write(kEcmMask, 1);
  CHECK(try_write(kEcmMask, 1) == Has{"its inverse"});
  CHECK(read(kEcmMask) == 0);
  route_watchdog_to_reset();
  CHECK(read(kEcmMask) == 1);
}

TEST_CASE_FIXTURE(ChipBench, "a vector is enabled only with a source and its true type") {
  CHECK(try_write(kIen, 1U << 25U) == Has{"HVA0"});
  write(kHva0, 0);
  SUBCASE("type") {
    CHECK(try_write(kIen, 1U << 25U) == Has{"vector 25 is enabled with the wrong"});
  }
  SUBCASE("source") { CHECK(try_write(kIen, 1U << 21U) == Has{"vector 21 is not modelled"}); }
}

TEST_CASE_FIXTURE(ChipBench, "interrupts nest by priority, and an edge stays until it is cleared") {
  start_modules();
  write(kHva0, 0);
  for (const auto& [vector, priority] : {std::pair{186U, 8U}, {25U, 2U}}) {
    watch_vector(vector);
    write({0xA001'0400 + 4 * vector, 32}, 4 * vector);
    write({0xA001'0800 + 4 * vector, 32}, priority);
    write(kIen.plus(vector / 32 * 4), 1U << vector % 32);
  }
  write(gpt(0, 2), 0x80);
  start_gpt();
  write({0xA008'0304, 16}, 0x2008);
  write({0xA008'0308, 16}, 0x8000);
  write({0xA008'0314, 32}, 600);  // 64 us
  write({0xA008'0300, 16}, 1);

  emulator::Vic& vic = chip.vic();
  wait_us(30);
  CHECK(read(gpt(0, 0xE)) == 3000);
  wait_us(20);
  CHECK(vic.acknowledge() == 4 * 186);
  wait_us(13.99);
  CHECK(vic.request() == 0);
  wait_us(0.01);
  CHECK(read({0xA008'0310, 32}) == 600);
  CHECK(vic.acknowledge() == 4 * 25);
  write(kPic, 1U << 25U);
  write(kHva0, 0);
  CHECK(vic.request() == 0);
  write(kHva0, 0);
  CHECK(vic.request() == 186);
}

}  // namespace
}  // namespace polyaxis::test

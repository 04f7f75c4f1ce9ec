#include "emulator/bench.hpp"

namespace polyaxis::test {
namespace {

// SCIFA0 has the T-format encoder of x.
class SerialBench : public ChipBench {
 public:
  static constexpr At kBrr{0xA006'5002, 8}, kScr{0xA006'5004, 16}, kFtdr{0xA006'5006, 8};
  static constexpr At kFsr{0xA006'5008, 16}, kFrdr{0xA006'500A, 8}, kFdr{0xA006'500E, 16};
  static constexpr At kDriver{0xA000'0042, 8};

  explicit SerialBench(uint32_t divisor = 5) {
    start_modules();
    start_gpt();
    connect(rzt1::Unit::serial, 0);
    write({0xA006'5014, 8}, 0x81);
    write(kBrr, divisor);
    write(kScr, 0x30);
  }

  // Takes a period.
  void ask_for_angle(double delay_us = 0) {
    wait_us(delay_us);
    write(kDriver, 0x20);
    write(kFtdr, 0x02);
    wait_us(5);
    write(kDriver, 0);
    wait_us(45 - delay_us);
  }
};

TEST_CASE_FIXTURE(SerialBench, "an encoder answers, and its replies overrun the FIFO if unread") {
  ask_for_angle();
  CHECK(read(kFdr) == 6);
  ask_for_angle();
  CHECK(read({0xA006'5012, 16}) == 0);
  ask_for_angle();
  CHECK(read(kFdr) == 16);
  CHECK(read({0xA006'5012, 16}) == 1);
  CHECK(read(kFrdr) == 0x02);
}

TEST_CASE_FIXTURE(SerialBench, "a late request has a late reply") {
  ask_for_angle(35);
  CHECK(read(kFdr) == 2);
  wait_us(14);
  CHECK(read(kFdr) == 6);
}

TEST_CASE("an encoder does not understand another rate") {
  SerialBench bench(6);
  bench.ask_for_angle();
  CHECK(bench.read(SerialBench::kFdr) == 0);
  CHECK(bench.try_read(SerialBench::kFrdr) == Has{"FIFO is empty"});
  CHECK(bench.try_write(SerialBench::kBrr, 5) == Has{"TE and RE must be clear"});
}

TEST_CASE_FIXTURE(SerialBench, "the RS-485 driver is on for the bytes, and no longer") {
  SUBCASE("never on") { CHECK(try_write(kFtdr, 2) == Has{"while a byte goes out"}); }
  SUBCASE("off too soon") {
    write(kDriver, 0x20);
    write(kFtdr, 2);
    wait_us(3.9);
    CHECK(try_write(kDriver, 0) == Has{"while a byte goes out"});
  }
  SUBCASE("off too late") {
    write(kDriver, 0x20);
    write(kFtdr, 2);
    wait_us(6.9);
    CHECK(try_wait_us(0.2) == Has{"still enabled 3 us after"});
  }
}

TEST_CASE_FIXTURE(SerialBench,
                  "the end of a transmission holds its interrupt until it is cleared") {
  write(kDriver, 0x20);
  write(kFtdr, 2);
  write(kScr, 0x34);
  write(kFsr, 0);
  CHECK(is_raised(99));
  write(kFsr, read(kFsr) & ~0x40U);
  wait_us(3.9);
  CHECK(!is_raised(99));
  wait_us(0.1);
  CHECK(is_raised(99));
}

TEST_CASE_FIXTURE(ChipBench, "the stepper's driver judges the edges by their true times") {
  const At lines{0xA000'004E, 8};
  start_modules();
  start_gpt();
  wait_us(60);
  connect(rzt1::Unit::step_timer, 0);
  write(lines, 2);
  for (const double width_us : {10.0, 0.1, 10.0}) {
    wait_us(15);
    write(lines, 3);
    wait_us(width_us);
    write(lines, 2);
  }
  write(lines, 4);
  wait_us(50);
  CHECK(ask("expect sim.z.steps 2").empty());
  CHECK(ask("expect sim.z.timing_violations 1").empty());
  CHECK(ask("expect sim.z.powered false").empty());
}

TEST_CASE("a counter follows its encoder on the right pins, and captures the index") {
  ChipBench bench({"sim.y.start=9.9"});
  const At count{0xA006'A206, 16};
  const auto jump_mm = [&bench](const std::string& distance) {
    bench.ask("set sim.y.glitch " + distance);
    bench.wait_us(50);
  };
  bench.start_modules();
  bench.start_gpt();
  bench.connect(rzt1::Unit::counter, 2);
  bench.watch_vector(156);
  bench.write({0xA006'A201, 8}, 4);
  bench.write({0xA006'A202, 8}, 8);
  bench.write({0xA006'A204, 8}, 1);
  bench.write({0xA006'A080, 8}, 4);
  jump_mm("0.05");
  CHECK(bench.read(count) == 0);
  jump_mm("0");
  bench.write({0xA006'A191, 8}, 2);
  CHECK(!bench.is_raised(156));
  jump_mm("0.25");
  CHECK(bench.read(count) == Near{250, 1});
  CHECK(bench.read(count.plus(2)) == Near{100, 1});
  CHECK(bench.is_raised(156));
}

TEST_CASE_FIXTURE(ChipBench, "an SPI frame takes its time, and reads ones with no device") {
  const At data{0xA006'8404, 32};
  start_modules();
  watch_vector(84);
  CHECK(try_write(data, 1) == Has{"not enabled"});
  write({0xA006'840A, 8}, 59);  // 1 MHz
  write({0xA006'840B, 8}, 0x20);
  write({0xA006'8410, 16}, 0x400);
  write({0xA006'8400, 8}, 0xC8);
  write(data, 1);
  wait_us(7.9);
  CHECK(!is_raised(84));
  wait_us(0.1);
  CHECK(is_raised(84));
  CHECK(read(data) == 0xFF);
}

}  // namespace
}  // namespace polyaxis::test

#include "emulator/bench.hpp"

namespace polyaxis::test {
namespace {

constexpr At kIcsr1{0xA008'0800, 16}, kPoecr2{0xA008'080C, 16}, kToerb{0xA006'A80A, 8};

constexpr At mtu(uint32_t offset, uint32_t bits = 16) { return {0xA006'A800 + offset, bits}; }

// Both bridges are ready but for the watchdog, POECR2 and the start of MTU6/7.
class BridgeBench : public ChipBench {
 public:
  BridgeBench() {
    start_modules();
    connect(rzt1::Unit::bridge, 0);
    connect(rzt1::Unit::bridge, 1);
    write(kIcsr1, 1);
    write(kIcsr1.plus(4), 1);
    start_gpt();
    write(mtu(2, 8), 0x3E);
    write(mtu(0xE, 8), 3);
    write(mtu(0x34, 8), 1);
    fill_mtu({0x10, 0x16}, 150);
    fill_mtu({0x14, 0x22}, 3750);
    fill_mtu({0x18, 0x24}, 3900);
    fill_mtu({0x1A, 0x1C, 0x1E, 0x26, 0x28, 0x2A}, 1875);
  }

  void fill_mtu(std::initializer_list<uint32_t> offsets, uint32_t value) {
    for (const uint32_t offset : offsets) {
      write(mtu(offset), value);
    }
  }
  void arm() {
    start_watchdog();
    route_watchdog_to_reset();
    write(kPoecr2, 0x0707);
  }
  std::string enable_pwm0() {
    return breach_of([this] {
      for (uint32_t channel = 0; channel < 3; ++channel) {
        write(gpt(channel, 0x34), 0xC000);
      }
    });
  }
  std::string enable_pwm1() {
    return breach_of([this] {
      write(mtu(0x80, 8), 0xC0);
      write(kToerb, 0x3F);
    });
  }
};

TEST_CASE_FIXTURE(BridgeBench, "the right sequence powers both motors, and off is at once") {
  arm();
  CHECK(enable_pwm0().empty());
  CHECK(enable_pwm1().empty());
  wait_us(50);
  CHECK(ask("expect sim.x.powered true").empty());
  CHECK(ask("expect sim.y.powered true").empty());
  write(gpt(1, 0x34), 0);
  write(kToerb, 0);
  CHECK(ask("expect sim.x.powered false").empty());
  CHECK(ask("expect sim.y.powered false").empty());
}

TEST_CASE_FIXTURE(BridgeBench, "a gate pin without its function leaves the motor off") {
  arm();
  write({0xA000'0081, 8}, 0x7E);
  CHECK(enable_pwm0().empty());
  wait_us(100);
  CHECK(ask("expect sim.x.powered false").empty());
}

TEST_CASE_FIXTURE(BridgeBench, "outputs need their dead time and their polarity") {
  arm();
  SUBCASE("none") {
    write(gpt(2, 0x36), 0);
    CHECK(enable_pwm0() == Has{"dead time of 0 ticks"});
  }
  SUBCASE("cut short later") {
    CHECK(enable_pwm0().empty());
    CHECK(try_write(gpt(1, 0x38), 149) == Has{"dead time of 149 ticks"});
  }
  SUBCASE("none on the MTU") {
    write(mtu(0x34, 8), 0);
    CHECK(enable_pwm1() == Has{"pwm1 is enabled with a dead time of 0"});
  }
  SUBCASE("polarity") {
    write(gpt(0, 0), 0x4353);
    CHECK(enable_pwm0() == Has{"gate polarity"});
  }
  SUBCASE("polarity on the MTU") {
    write(mtu(0xE, 8), 0);
    CHECK(enable_pwm1() == Has{"gate polarity"});
  }
}

TEST_CASE_FIXTURE(BridgeBench, "outputs need the cut-off") {
  SUBCASE("its bits, which take one write") {
    write(kPoecr2, 0x0007);
    CHECK(try_write(kPoecr2, 0x0707) == Has{"one write"});
  }
  SUBCASE("its mode") {
    arm();
    write(kIcsr1, 0);
  }
  SUBCASE("its pin") {
    arm();
    write({0xA000'0081, 8}, 0x3F);
  }
  SUBCASE("its choice of pins") {
    arm();
    write({0xA008'0827, 8}, 1);
  }
  CHECK(enable_pwm0() == Has{"without the POE3 cut-off"});
}

TEST_CASE_FIXTURE(BridgeBench, "outputs need the watchdog") {
  write(kPoecr2, 0x0707);
  SUBCASE("counting") { route_watchdog_to_reset(); }
  SUBCASE("resetting") { start_watchdog(); }
  CHECK(enable_pwm1() == Has{"without the watchdog"});
}

TEST_CASE_FIXTURE(BridgeBench, "a compare value stays between the dead time and the crest") {
  arm();
  enable_pwm0();
  enable_pwm1();
  for (const At buffer : {gpt(1, 0x14), mtu(0x28)}) {
    CHECK(try_write(buffer, 150) == Has{"compare value 150"});
    CHECK(try_write(buffer, 3750) == Has{"compare value 3750"});
    CHECK(try_write(buffer, 151).empty());
  }
}

TEST_CASE_FIXTURE(BridgeBench, "the MTU starts in step with GPT0") {
  wait_us(2);
  CHECK(enable_pwm1() == Has{"within 1 us"});
}

TEST_CASE("GPT0 has the machine's period") {
  ChipBench bench({"machine.period=100us"});
  bench.start_modules();
  CHECK(ChipBench::breach_of([&] { bench.start_gpt(); }) == Has{"50000 ns, not machine.period"});
}

TEST_CASE_FIXTURE(BridgeBench, "the fault flag floats the bridge until it is read and cleared") {
  arm();
  enable_pwm0();
  ask("set sim.x.bridge_tripped true");
  wait_us(50);
  CHECK(read(kIcsr1) == 0x1001);
  write(kIcsr1, 1);
  CHECK(read(kIcsr1) == 0x1001);
  ask("set sim.x.bridge_tripped false");
  wait_us(100);
  CHECK(ask("expect sim.x.powered false").empty());
  write(kIcsr1, 1);
  wait_us(50);
  CHECK(ask("expect sim.x.powered true").empty());
}

TEST_CASE_FIXTURE(BridgeBench, "a triggered scan shows the offsets, the bus and the current") {
  const auto result = [this](uint32_t channel) { return read({0xA008'C020 + 2 * channel, 16}); };
  write({0xA008'C004, 16}, 0xF);
  write({0xA008'C010, 16}, 0x1100);
  write({0xA008'C000, 16}, 0x0200);
  write(gpt(0, 0x24), 450);
  wait_us(50);
  CHECK(result(3) == 0);
  write(gpt(0, 2), 0x2000);
  wait_us(50);
  CHECK(result(0) == Near{2048 + 37, 5});
  CHECK(result(3) == 2400);

  // A tenth more duty on U is 3.2 V across 1 mH, from the next trough on.
  arm();
  enable_pwm0();
  write(gpt(0, 0x14), 1500);
  wait_us(50);
  CHECK(result(0) == Near{2048 + 37, 5});
  wait_us(250);
  CHECK(result(0) == Near{2048 + 37 + 0.75 / 0.015, 5});
}

}  // namespace
}  // namespace polyaxis::test

#include "core/host/bad_input.hpp"
#include "emulator/bench.hpp"

namespace polyaxis::test {
namespace {

// The cell's z is a type-E on can0, at 500 kbit/s, and the test is a third station.
class CanBench : public ChipBench {
 public:
  static constexpr At kCfg{0xA007'8000, 32}, kCtr = kCfg.plus(4), kSts = kCfg.plus(8);
  static constexpr At kGctr = kCfg.plus(0x88), kGsts = kCfg.plus(0x8C);
  static constexpr At kRuleAccess = kCfg.plus(0x98), kRule = kCfg.plus(0x500);
  static constexpr At kRfcc = kCfg.plus(0xB8), kRfsts = kCfg.plus(0xD8), kRfpctr = kCfg.plus(0xF8);
  static constexpr At kReceived = kCfg.plus(0xE00), kBuffer = kCfg.plus(0x1000);
  static constexpr At kTmc{0xA007'8250, 8}, kTmsts{0xA007'82D0, 8};

  CanBench()
      : ChipBench({"axis.z={unit='rev', travel_per_rev=1, limits={velocity=9, acceleration=9}, "
                   "drive={plugin='amd_type_e', port='can0', link='can', baud=500000, id=1, "
                   "method='position', counts_per_rev=2000, resistance=2, inductance=1e-3, "
                   "torque_constant=0.05, inertia=2e-5}}",
                   "sim.z={}"}) {
    wires.stations.push_back({[] { return true; },
                              [this](const pa_can_frame& frame) { heard.push_back(frame); },
                              [this](pa_can_frame& frame) {
                                const bool has_one = !to_say.empty();
                                if (has_one) {
                                  frame = to_say.front();
                                  to_say.pop_front();
                                }
                                return has_one;
                              }});
    start_modules();
    start_gpt();
    connect(rzt1::Unit::can, 0);
  }

  // With a rule for the identifiers 0x600 to 0x6FF, and a FIFO of four.
  void configure(uint32_t timing = 0x011C'0002) {
    while (read(kGsts) != 5) {
      wait_us(10);
    }
    write(kGctr, 1);
    write(kCtr, 1);
    write(kCfg, timing);
    write(kCfg.plus(0x9C), 1U << 24U);
    write(kRuleAccess, 0x100);
    write(kRule, 0x600);
    write(kRule.plus(4), 0xC000'0700);
    write(kRule.plus(12), 1);
    write(kRfcc, 0x100);
    write(kGctr, 0);
  }

  void start() {
    configure();
    write(kCtr, 0);
    write(kRfcc, 0x101);
  }

  void send(uint32_t id, uint32_t command = 1) {
    write(kBuffer, id);
    write(kBuffer.plus(4), 5U << 28U);
    write(kBuffer.plus(8), 0x0403'0201);
    write(kBuffer.plus(12), 5);
    write(kTmc, command);
  }

  emulator::CanWires& wires = world.buses().can;
  std::vector<pa_can_frame> heard;
  std::deque<pa_can_frame> to_say;
};

TEST_CASE_FIXTURE(CanBench, "the RSCAN is set up in its order, and at the bus's rate") {
  CHECK(try_write(kGctr, 1) == Has{"RAM is still being initialised"});
  CHECK(try_write(kCtr, 1) == Has{"the module is asleep"});
  SUBCASE("another rate") {
    configure(0x011C'0003);
    CHECK(try_write(kCtr, 0) == Has{"runs at 375000 bit/s, but the machine file gives 500000"});
  }
  SUBCASE("too short a segment") {
    configure(0x000D'0002);
    CHECK(try_write(kCtr, 0) == Has{"TSEG2 >= 2"});
  }
  SUBCASE("too late") {
    start();
    CHECK(try_write(kCfg, 0) == Has{"must be in reset mode"});
    CHECK(try_write(kRule, 0) == Has{"the rules are closed"});
    CHECK(try_write(kRfcc, 0x201) == Has{"depth is set in reset mode"});
  }
}

TEST_CASE_FIXTURE(CanBench, "a CAN frame takes its time, and its buffer is not touched meanwhile") {
  start();
  send(0x123);
  wait_us(185);
  CHECK(heard.empty());
  CHECK(try_write(kBuffer, 0) == Has{"has yet to go"});
  wait_us(10);
  REQUIRE(heard.size() == 1);
  CHECK(heard[0].id == 0x123);
  CHECK(heard[0].length == 5);
  CHECK(heard[0].data[0] == 1);
  CHECK(heard[0].data[4] == 5);
  CHECK(read(kTmsts) == 4);
  CHECK(try_write(kTmc, 1) == Has{"result must be cleared"});
}

TEST_CASE_FIXTURE(CanBench, "the rules choose the frames, and a full FIFO loses them") {
  start();
  to_say = {{0x501}, {0x601, PA_CAN_EXTENDED}, {0x602, 0, 2, {7, 8}}, {0x603}, {0x604}, {0x605}};
  wait_us(1000);
  CHECK(read(kRfsts) == 0);
  to_say = {{0x606}};
  wait_us(200);
  CHECK(read(kRfsts) == 4);
  CHECK(read(kReceived) == 0x602);
  CHECK(read(kReceived.plus(4)) == 2U << 28U);
  CHECK(read(kReceived.plus(8)) == 0x0807);
  write_each(kRfpctr, {0xFF, 0xFF, 0xFF, 0xFF});
  CHECK(try_read(kReceived) == Has{"the FIFO is empty"});
}

TEST_CASE_FIXTURE(CanBench, "the lower identifier wins the bus") {
  start();
  to_say = {{0x600}, {0x601}, {0x603}};
  send(0x602);
  wait_us(405);
  CHECK(heard.size() == 1);
  write_each(kRfpctr, {0xFF, 0xFF});
  CHECK(read(kRfsts) == 1);
}

TEST_CASE_FIXTURE(CanBench, "alone it turns passive, and a short takes it off the bus for a time") {
  start();
  CHECK(ask("set sim.can0.cut true").empty());
  send(0x123);
  wait_us(10'000);
  CHECK(read(kSts) == 0x8000'0008);
  CHECK(read(kTmsts) == 0);
  CHECK(ask("set sim.can0.shorted true").empty());
  wait_us(10'000);
  CHECK(read(kSts) == 0xFF00'0010);
  write(kTmc, 2);
  CHECK(read(kTmsts) == 2);
  wires.is_cut = wires.is_shorted = false;
  wait_us(2700);
  CHECK(read(kSts) != 0);
  wait_us(200);
  CHECK(read(kSts) == 0);
  CHECK(heard.empty());
}

TEST_CASE("the board refuses buses that it cannot serve") {
  const auto problems = [](const std::vector<std::string>& overrides) -> std::string {
    try {
      const ChipBench bench(overrides);
    } catch (const BadInput& refusal) {
      return refusal.what();
    }
    return "";
  };
  const std::string node = "fieldbus.a={plugin='canopen', port='can0', node_id=1, axes='x'}";
  const std::string other = "fieldbus.b={plugin='canopen', port='can0', node_id=2, axes='y'}";
  CHECK(problems({node, other}) == "");
  CHECK(problems({node, other, "fieldbus.b.bit_rate=5e5"}) == Has{"cannot run at 500000"});
  CHECK(problems({node, other, "fieldbus.b.node_id=1"}) == Has{"this node_id already"});
  CHECK(problems({node, "fieldbus.a.bit_rate=7e5"}) == Has{"cannot run at 700000"});
  CHECK(problems({node, "fieldbus.a.port=can1"}) == Has{"it has only can0"});
  CHECK(problems({"sim.port.can0.pty=can"}) == Has{"is used by nothing"});
  CHECK(problems({"fieldbus.a={plugin='ethercat', port='ecat0'}"}) ==
        Has{"the pin PB0 is used twice, in rzt1.pwm1_pins and in rzt1.ecat0_pins"});
}

TEST_CASE("every CANopen rate has an exact bit timing, sampled at 83 to 89 %") {
  for (const uint32_t rate :
       {10'000U, 20'000U, 50'000U, 100'000U, 125'000U, 250'000U, 500'000U, 800'000U, 1'000'000U}) {
    const rzt1::CanTiming timing =
        rzt1::can_timing_for(24'000'000, rate).value_or(rzt1::CanTiming{});
    const uint32_t quanta = 1 + timing.quanta_before_sample + timing.quanta_after_sample;
    CHECK(timing.clocks_per_quantum * quanta * rate == 24'000'000);
    CHECK(100 * (1 + timing.quanta_before_sample) >= 83 * quanta);
    CHECK(100 * (1 + timing.quanta_before_sample) <= 89 * quanta);
  }
  CHECK_FALSE(rzt1::can_timing_for(25'000'000, 800'000));
  CHECK_FALSE(rzt1::can_timing_for(24'000'000, 2'000'000));
}

}  // namespace
}  // namespace polyaxis::test

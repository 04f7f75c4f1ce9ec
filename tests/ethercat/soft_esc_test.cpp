// The software ESC alone, with the test as its application.
#include "polyaxis/internal/soft_esc/soft_esc.hpp"

#include "ethercat/master.hpp"
#include "support/check.hpp"

namespace polyaxis::test::ecat {
namespace {

struct BareEsc {
  BareEsc() {
    esc.load_sii(Bytes{0x80, 0x0C} + Bytes(12) + Bytes{0x0B, 0, 1, 2, 3, 4, 5, 6, 7, 8});
    master.send(kApwr, 0x0010'0000, little(Master::kStation, 2));
  }

  void pass(double time_s) { esc.advance(now_ns += std::llround(time_s * 1e9)); }
  Bytes look(uint32_t address, size_t size) {
    Bytes bytes(size);
    esc.read(address, bytes);
    return bytes;
  }
  uint64_t events() { return number(look(0x0220, 2), 0, 2); }
  void map(size_t unit, uint64_t logical, uint64_t size, Bytes bits, uint64_t physical,
           uint8_t type) {
    master.write(0x0600 + 16 * unit, little(logical, 4) + little(size, 2) + part(bits, 0, 2) +
                                         little(physical, 2) + Bytes{bits[2], type, 1});
  }

  internal::soft_esc::SoftEsc esc;
  int64_t now_ns = 0;
  Master master{{[this](Bytes& frame) { return esc.process(frame); },
                 [this](double time_s) { pass(time_s); }}};
};

}  // namespace

TEST_CASE_FIXTURE(BareEsc, "each command addresses, moves data and counts as the standard says") {
  struct Case {
    uint8_t command;
    uint64_t position;
    uint64_t position_after;
    uint64_t counter;
    uint8_t returned;
    uint8_t stored;
  };
  for (const Case& each : std::vector<Case>{{0, 0, 0, 0, 0x30, 0x03},
                                            {kAprd, 0, 1, 1, 0x03, 0x03},
                                            {kAprd, 0xFFFF, 0, 0, 0x30, 0x03},
                                            {kApwr, 0, 1, 1, 0x30, 0x30},
                                            {kAprw, 0, 1, 3, 0x03, 0x30},
                                            {kFprd, 0x1001, 0x1001, 1, 0x03, 0x03},
                                            {kFpwr, 0x1002, 0x1002, 0, 0x30, 0x03},
                                            {kFprw, 0x1001, 0x1001, 3, 0x03, 0x30},
                                            {kBrd, 5, 6, 1, 0x33, 0x03},
                                            {kBwr, 5, 6, 1, 0x30, 0x30},
                                            {kBrw, 5, 6, 3, 0x33, 0x30},
                                            {kArmw, 0, 1, 1, 0x03, 0x03},
                                            {kArmw, 2, 3, 1, 0x30, 0x30},
                                            {kFrmw, 0x1001, 0x1001, 1, 0x03, 0x03},
                                            {kFrmw, 7, 7, 1, 0x30, 0x30},
                                            {15, 0, 0, 0, 0x30, 0x03}}) {
    CAPTURE(+each.command);
    master.write(0x2000, {0x03});
    const Answer answer = master.send(each.command, 0x2000'0000 | each.position, {0x30});
    CHECK(answer.address == (0x2000'0000 | each.position_after));
    CHECK(answer.counter == each.counter);
    CHECK(answer.data[0] == each.returned);
    CHECK(master.read(0x2000, 1) == each.stored);
  }
  CHECK(master.try_read(0x3000, 4).counter == 0);
  master.write(0x0130, {8});
  CHECK(master.read(0x0130, 1) == 1);
}

TEST_CASE_FIXTURE(BareEsc, "a frame that is cut anywhere is counted, and none of it takes effect") {
  const Bytes whole = Master::frame(Master::datagram(kBwr, 1, 0x2000'0000, {7}, true) +
                                    Master::datagram(kBwr, 2, 0x2001'0000, {8, 9}));
  size_t count = 0;
  for (size_t size = 14; size < whole.size(); ++size) {
    Bytes cut = part(whole, 0, size);
    CHECK_FALSE(esc.process(cut));
    // The same with a header that owns up to it, and with padding behind.
    cut = Master::frame(part(cut, 16)) + Bytes(40);
    CHECK_FALSE(esc.process(cut));
    count += 2;
  }
  CHECK(master.read(0x2000, 3) == 0);
  CHECK(master.read(0x030C, 1) == count);
  master.write(0x030C, {0xFF});
  CHECK(master.read(0x030C, 1) == 0);

  Bytes padded = whole + Bytes(17);
  CHECK(esc.process(padded));
  CHECK(padded[6] == 2);
  CHECK(master.read(0x2000, 3) == 0x090807);
}

TEST_CASE_FIXTURE(BareEsc, "a mailbox holds one message, which is there from its last byte on") {
  master.configure(0, {0x1000, 4, 0x26});
  CHECK(master.try_write(0x1000, {1, 2}));
  CHECK((events() & 0x100U) == 0);
  CHECK(master.try_write(0x1003, {4}));
  CHECK((events() & 0x100U) != 0);
  CHECK_FALSE(master.try_write(0x1000, {9, 9, 9, 9}));
  CHECK(master.try_read(0x1000, 4).counter == 0);
  CHECK(look(0x1000, 4) == Bytes{1, 2, 0, 4});
  CHECK((events() & 0x100U) == 0);
  CHECK(look(0x1000, 4) == Bytes(4));

  master.write(0x0800, little(0x1800, 2));
  CHECK(master.read(0x0800, 2) == 0x1000);
  esc.write(0x0807, Bytes{1});
  CHECK_FALSE(master.try_write(0x1000, Bytes(4)));
}

TEST_CASE_FIXTURE(BareEsc, "three buffers give the newest whole data, even to a slow reader") {
  master.configure(2, {0x1100, 2, 0x64});
  master.write(0x1100, {1, 1});
  master.write(0x1100, {2, 2});
  CHECK(look(0x1100, 1) == Bytes{2});
  for (uint8_t value = 3; value < 8; ++value) {
    master.write(0x1100, {value, value});
  }
  master.write(0x1100, {8});
  CHECK(look(0x1101, 1) == Bytes{2});
  CHECK(look(0x1100, 2) == Bytes{7, 7});
  CHECK(look(0x1100, 2) == Bytes{7, 7});
}

TEST_CASE_FIXTURE(BareEsc, "FMMUs map bytes and single bits, and count once for each direction") {
  map(0, 0x10000, 2, {0, 7, 0}, 0x2000, 2);
  map(1, 0x10002, 1, {0, 7, 0}, 0x2010, 1);
  map(2, 0x10003, 1, {5, 5, 3}, 0x2011, 1);
  esc.write(0x2010, Bytes{0xAB, 0xF8});
  const Answer answer = master.send(kLrw, 0xFFFF, {9, 1, 2, 0, 0x01, 9});
  CHECK(answer.data == Bytes{9, 1, 2, 0xAB, 0x21, 9});
  CHECK(answer.counter == 3);
  CHECK(look(0x2000, 3) == Bytes{1, 2, 0});
  CHECK(master.send(kLrd, 0x10000, Bytes(2)).counter == 0);
  CHECK(master.send(kLwr, 0x10001, {5, 5}).counter == 1);
  CHECK(look(0x2000, 3) == Bytes{1, 5, 0});
}

TEST_CASE_FIXTURE(BareEsc, "the EEPROM is read, written when enabled, and reloaded if sound") {
  const auto command = [this](uint64_t control, uint64_t word) {
    master.write(0x0502, little(control, 2) + little(word, 4));
    return master.read(0x0502, 2);
  };
  CHECK(master.read(0x0140, 2) == 0x0C80);
  CHECK(master.read(0x0110, 2) == 0x5613);
  CHECK(command(0x0100, 8) == 0x0040);
  CHECK(master.read(0x0508, 8) == 0x0807060504030201);
  CHECK(command(0x0100, 0x400) == 0x2040);
  CHECK(command(0x0200, 4) == 0x4040);
  CHECK(command(0x0400, 0) == 0x0040);
  CHECK(command(0x0201, 4) == 0x0040);
  CHECK(command(0x0400, 0) == 0x1840);
  CHECK(master.read(0x0012, 2) == 0);
}

TEST_CASE_FIXTURE(BareEsc, "the watchdog expires 100 ms after the last outputs") {
  master.configure(2, {0x1100, 1, 0x64});
  master.write(0x1100, {1});
  pass(0.0999);
  CHECK((events() & 0x40U) == 0);
  pass(0.0001);
  CHECK((events() & 0x40U) != 0);
  CHECK(look(0x0440, 3) == Bytes{0, 0, 1});
  CHECK((events() & 0x40U) == 0);
  master.write(0x0420, Bytes(2));
  master.write(0x1100, {1});
  pass(100);
  CHECK(look(0x0440, 3) == Bytes{1, 0, 1});
}

TEST_CASE_FIXTURE(BareEsc, "SYNC0 follows the system time, which slews to the master's") {
  pass(1);
  master.write(0x0900, Bytes(4));
  CHECK(master.read(0x0918, 8) == 1'000'000'000);
  master.write(0x0920, little(800'000'000'000'000'000, 8));
  const uint64_t reference_ns = 800'000'001'000'005'000;
  for (int count = 0; count < 50; ++count) {
    master.write(0x0910, little(reference_ns, 8));
  }
  CHECK(reference_ns - master.read(0x0910, 8) < 4);

  master.start_sync0(0.01);
  std::vector<int> pulses;
  for (int step = 1; step <= 125; ++step) {
    pass(1e-4);
    if ((events() & 4U) != 0 && look(0x098E, 1) == Bytes{1}) {
      pulses.push_back(step);
    }
  }
  CHECK(pulses == std::vector{100, 110, 120});
}

}  // namespace polyaxis::test::ecat

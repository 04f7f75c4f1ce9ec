// The model alone, with packets laid out from the application note's tables.
#include "boards/sim/ec1_model.hpp"
#include "support/check.hpp"

namespace polyaxis::test {
namespace {

class Ec1Pins {
 public:
  // 48 bits each way, and then a pause.
  uint64_t packet(uint64_t sent, int bits = 48, int64_t pause_ns = 50'000) {
    uint64_t received = 0;
    chip.select(now_ns, clock_hz, mode);
    for (int shift = 40; shift >= 48 - bits; shift -= 8) {
      received = received << 8U | chip.shift(static_cast<uint8_t>(sent >> shift));
    }
    chip.deselect(now_ns);
    now_ns += pause_ns;
    return received;
  }
  uint64_t answer_to(uint64_t sent) {
    packet(sent);
    return packet(kReadStatus);
  }
  uint64_t status() { return answer_to(kReadStatus) >> 16U & 0xFFFFU; }

  static constexpr uint64_t kReadStatus = 0x0102'3006'0000;

  sim::EscCore core;
  sim::Ec1Model chip{core};
  int64_t now_ns = 0;
  double clock_hz = 18.75e6;
  uint32_t mode = 1;
};

TEST_CASE_FIXTURE(Ec1Pins,
                  "RD and WR reach the ESC and the extension, with short data at the left") {
  CHECK(answer_to(0x0104'3000'0000) == 0x3000'4543'2D31);
  CHECK(answer_to(0x0202'301C'BEEF) == 0x301C'0000'0000);
  CHECK(answer_to(0x0102'301C'0000) == 0x301C'BEEF'0000);
  answer_to(0x0202'1000'1234);
  answer_to(0x0201'1003'5600);
  CHECK(answer_to(0x0101'1000'0000) == 0x1000'3400'0000);
  CHECK(answer_to(0x0104'1000'0000) == 0x1000'1234'5600);
}

TEST_CASE_FIXTURE(Ec1Pins, "ten bytes go as 4, 4 and 2, and come back after a dummy read") {
  packet(0x0604'0201'0403);
  packet(0x0604'0605'0807);
  packet(0x0602'0A09'0000);
  CHECK(answer_to(0x040A'1100'0000) == 0x1100'0000'0000);
  std::array<uint8_t, 10> stored{};
  core.own.read(0x1100, stored);
  CHECK(stored == std::array<uint8_t, 10>{1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
  CHECK(answer_to(0x0102'301E'0000) == 0x301E'0003'0000);

  packet(0x030A'1100'0000);
  CHECK(packet(0x0504'0000'0000) == 0x1100'0000'0000);
  CHECK(packet(0x0504'0000'0000) == 0x1100'0201'0403);
  CHECK(packet(0x0504'0000'0000) == 0x1100'0605'0807);
  CHECK(packet(0x0502'0000'0000) == 0x1100'0A09'0000);
  CHECK(status() == 0);
  CHECK((answer_to(0x0504'0000'0000) >> 47U) == 1);
  CHECK(status() == 4);
}

TEST_CASE_FIXTURE(Ec1Pins,
                  "a bad packet sets the error bit, and its code stays until it is cleared") {
  const std::vector<std::array<uint64_t, 2>> cases{
      {0x0702'0000'0000, 1}, {0x0103'0000'0000, 2}, {0x0204'1000'0000, 2}, {0x0101'3000'0000, 2},
      {0x0605'0000'0000, 2}, {0x0102'4000'0000, 3}, {0x0202'3006'0000, 3}, {0x0302'2FFF'0000, 3},
      {0x0404'1000'0000, 4}, {0x0202'3008'0002, 5}};
  for (const std::array<uint64_t, 2>& each : cases) {
    const uint64_t sent = each[0];
    INFO(sent);
    CHECK((answer_to(sent) >> 46U) == 2);
    CHECK(status() == each[1]);
    CHECK((answer_to(0x0202'3008'0001) >> 46U) == 0);
    CHECK(status() == 0);
  }
  packet(0x0102'0000'0000, 32);
  CHECK(status() == 0x14);
}

TEST_CASE_FIXTURE(Ec1Pins, "a busy EC-1 takes no command, and one that boots is silent") {
  packet(0x03FF'1000'0000, 48, 10'000);
  CHECK(packet(0x0202'300A'0001) == 0x5000'0000'0000);
  CHECK(answer_to(0x0102'300A'0000) == 0x300A'0000'0000);

  CHECK(answer_to(0x0202'3008'0080) == 0xFFFF'FFFF'FFFF);
  now_ns += chip.habits.boot_ns;
  CHECK(answer_to(0x0104'3000'0000) == 0x3000'4543'2D31);
}

TEST_CASE_FIXTURE(Ec1Pins, "it understands only mode 1, at up to 18.75 MHz") {
  SUBCASE("mode 0") { mode = 0; }
  SUBCASE("20 MHz") { clock_hz = 20e6; }
  CHECK(answer_to(0x0104'3000'0000) != 0x3000'4543'2D31);
}

}  // namespace
}  // namespace polyaxis::test

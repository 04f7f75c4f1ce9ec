// The driver's ESC port, judged by the memory of the model's ESC.
#include <functional>
#include <random>

#include "boards/sim/ec1_model.hpp"
#include "plugins/fieldbus/ethercat/ec1.hpp"
#include "support/check.hpp"

namespace polyaxis::test {
namespace {

class Ec1Bench {
 public:
  using Data = std::vector<uint8_t>;

  static constexpr uint32_t kPeriodNs = 50'000;

  Ec1Bench() {
    Data sii(16);
    sii[14] = 0x30;  // The checksum of 14 zeros.
    board.core.program(sii);
    tap_ = spi_;
    tap_.self = this;
    tap_.busy = [](void* self) {
      const pa_spi_v1& spi = instance<Ec1Bench>(self).spi_;
      return spi.busy(spi.self);
    };
    tap_.begin = [](void* self, uint8_t* bytes, uint32_t count) {
      auto& bench = instance<Ec1Bench>(self);
      bench.commands.push_back(bytes[0]);
      return bench.spi_.begin(bench.spi_.self, bytes, count);
    };
    set_clock(12'500'000);
  }

  void set_clock(uint32_t clock_hz) const { spi_.configure(spi_.self, clock_hz, 1); }

  // Each returns PA_ESC_BUSY if a second is not enough.
  uint32_t read(uint32_t address, Data& bytes) {
    return repeat([&] { return port_.read(port_.self, address, bytes.data(), size_of(bytes)); });
  }
  uint32_t write(uint32_t address, const Data& bytes) {
    return repeat([&] { return port_.write(port_.self, address, bytes.data(), size_of(bytes)); });
  }
  uint32_t poll() {
    Data events(2);
    return read(0x0220, events);
  }

  Data memory(uint32_t address, size_t count) {
    Data bytes(count);
    board.core.own.read(address, bytes);
    return bytes;
  }
  Data noise(size_t count) {
    Data bytes(count);
    std::generate(bytes.begin(), bytes.end(), [this] { return static_cast<uint8_t>(random()); });
    return bytes;
  }

  // Both ways, with the bytes on either side left alone.
  void check_transfers(uint32_t address, size_t count) {
    INFO(count, " bytes at ", address);
    Data expected = noise(count + 8);
    board.core.own.write(address - 4, expected);
    Data bytes(count);
    REQUIRE(read(address, bytes) == PA_ESC_DONE);
    REQUIRE(std::equal(bytes.begin(), bytes.end(), expected.begin() + 4));
    bytes = noise(count);
    std::copy(bytes.begin(), bytes.end(), expected.begin() + 4);
    REQUIRE(write(address, bytes) == PA_ESC_DONE);
    REQUIRE(memory(address - 4, count + 8) == expected);
  }

  int64_t now_ns = 0;
  sim::Ec1Board board{now_ns};
  Data commands;
  std::mt19937 random{9};  // NOLINT(cert-msc*)

 private:
  static uint32_t size_of(const Data& bytes) { return static_cast<uint32_t>(bytes.size()); }

  uint32_t repeat(const std::function<uint32_t()>& call) {
    commands.clear();
    const int64_t end_ns = now_ns + 1'000'000'000;
    uint32_t outcome = call();
    for (; outcome == PA_ESC_BUSY && now_ns < end_ns; outcome = call()) {
      now_ns += kPeriodNs;
    }
    return outcome;
  }

  const pa_spi_v1& spi_ = board.port();
  pa_spi_v1 tap_{};
  ethercat::Ec1 driver_{Spi(&tap_), kPeriodNs};
  const pa_esc_v1& port_ = driver_.port;
};

TEST_CASE_FIXTURE(Ec1Bench, "transfers of any length and alignment touch just their bytes") {
  SUBCASE("as modelled") {}
  SUBCASE("with an EC-1 that is busy for several cycles") {
    board.chip.habits.command_ns = 170'000;
  }
  SUBCASE("with a packet that outlasts a cycle") { set_clock(400'000); }
  REQUIRE(poll() == PA_ESC_DONE);
  for (uint32_t offset = 0; offset < 4; ++offset) {
    for (const size_t count : {1U, 2U, 3U, 4U, 5U, 7U, 8U, 10U, 252U, 253U, 254U, 255U, 256U, 257U,
                               504U, 507U, 508U, 1486U}) {
      check_transfers(0x1100 + offset, count);
    }
  }
}

TEST_CASE_FIXTURE(Ec1Bench, "each access takes its commands, and no more packets") {
  REQUIRE(poll() == PA_ESC_DONE);
  Data bytes(4);
  read(0x1000, bytes);
  CHECK(commands == Data{1, 1});
  write(0x1000, {1, 2});
  CHECK(commands == Data{2, 1});
  write(0x1000, bytes);
  CHECK(commands == Data{6, 4, 1});
  bytes.resize(10);
  read(0x1000, bytes);
  CHECK(commands == Data{3, 1, 5, 5, 5, 5});
  write(0x1000, bytes);
  CHECK(commands == Data{6, 6, 6, 4, 1});
  CHECK(write(0x2FFF, {1, 2}) == PA_ESC_LOST);
  CHECK(commands.empty());
}

TEST_CASE_FIXTURE(Ec1Bench,
                  "it starts with one reset, however long the EC-1 boots, under either ID") {
  board.chip.habits.boot_ns = 700'000'000;
  SUBCASE("as spelled") {}
  SUBCASE("as printed") { board.chip.habits.device_id = 0x4543'5E31; }
  board.core.own.write(0x0130, Data{8});
  CHECK(poll() == PA_ESC_DONE);
  CHECK(board.chip.restarts == 1);
  CHECK(memory(0x0130, 1) == Data{1});
}

TEST_CASE_FIXTURE(Ec1Bench, "it does not start with another chip, no chip or a blank EEPROM") {
  SUBCASE("another chip") { board.chip.habits.device_id = 0x4543'2D32; }
  SUBCASE("no chip") { board.chip.is_cut = true; }
  SUBCASE("too fast a clock") { set_clock(20'000'000); }
  SUBCASE("a blank EEPROM") { board.core.program({}); }
  CHECK(write(0x1000, {1}) == PA_ESC_BUSY);
  CHECK(memory(0x1000, 1) == Data{0});
}

TEST_CASE_FIXTURE(Ec1Bench, "a failure loses the transfer, and the next one works") {
  REQUIRE(poll() == PA_ESC_DONE);
  uint32_t restarts = 1;
  SUBCASE("an overrun") { board.chip.packets_to_overrun = 1; }
  SUBCASE("a cut cable") { board.chip.is_cut = true; }
  SUBCASE("a restart between two transfers") {
    board.restart();
    now_ns += board.chip.habits.boot_ns;
    ++restarts;
  }
  const int64_t began_ns = now_ns;
  CHECK(write(0x1000, noise(40)) == PA_ESC_LOST);
  CHECK(now_ns - began_ns <= 20'100'000);
  CHECK(memory(0x1000, 40) == Data(40));
  board.chip.is_cut = false;
  check_transfers(0x1100, 40);
  CHECK(board.chip.restarts == restarts);
}

}  // namespace
}  // namespace polyaxis::test

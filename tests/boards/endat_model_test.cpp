#include <doctest/doctest.h>

#include <map>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_endat_model();

namespace polyaxis::test::endat_model {
namespace {

using Values = std::map<std::string, double>;

constexpr uint32_t kPosition21 = 0b000111, kPosition22 = 0b111000, kSelect = 0b001110;
constexpr uint32_t kWrite = 0b011100, kRead = 0b100011, kReset = 0b101010;
constexpr int kRefused = -1, kSilent = -2;

std::string packed(std::string bits) {
  std::erase(bits, ' ');
  return bits;
}

struct Rig {
  explicit Rig(Values settings = {})
      : bench(polyaxis_entry_endat_model, options(std::move(settings))) {
    REQUIRE(bench.refusal().empty());
  }

  BenchOptions options(Values settings) {
    settings.try_emplace("startup_time", 0);
    settings.try_emplace("memory_time", 100e-6);
    return {.settings = settings, .tables = {{PA_SHAFT, &shaft}}};
  }

  // One clock at 2 MHz. Returns the level before it.
  char clock(uint32_t data = 1) {
    const auto& device =
        *static_cast<const pa_clocked_device_v1*>(bench.extension(PA_CLOCKED_DEVICE));
    const uint32_t level = device.level(device.self, now_ns += 250);
    device.edge(device.self, now_ns, 0, data);
    device.edge(device.self, now_ns += 250, 1, data);
    return level != 0 ? '1' : '0';
  }

  // Rests, asks, and returns the reply from its start bit on; or nothing.
  std::string transfer(uint64_t request, int request_bits, size_t reply_bits) {
    now_ns += rest_ns - 250;
    for (int place = request_bits + 3; place >= 0; --place) {
      clock(static_cast<uint32_t>(request << 2 >> place & 1));
    }
    for (lows = 0; clock() == '0' && lows < 1000;) {
      ++lows;
    }
    std::string reply = lows > 0 ? "1" : "";
    while (lows > 0 && reply.size() < reply_bits) {
      reply += clock();
    }
    return reply;
  }

  std::string position(uint32_t mode, size_t reply_bits = 45) {
    return transfer(mode, 6, reply_bits);
  }
  std::string parameter(uint32_t mode, uint32_t address, uint32_t word) {
    return transfer(mode << 24 | address << 16 | word, 30, 30);
  }

  // The reply's data.
  int ask(uint32_t mode, uint32_t address, uint32_t word = 0) {
    const std::string reply = parameter(mode, address, word);
    if (reply.empty()) {
      return kSilent;
    }
    const auto echo = std::stoul(reply.substr(1, 8), nullptr, 2);
    CHECK((echo == address || echo == (address ^ 0xFF)));
    return echo == address ? std::stoi(reply.substr(9, 16), nullptr, 2) : kRefused;
  }

  int load(uint32_t area, uint32_t address) {
    REQUIRE(ask(kSelect, area) == 0);
    return ask(kRead, address);
  }

  double turns = 0;
  int64_t now_ns = 0;
  int64_t rest_ns = 20'000;
  int lows = 0;  // Before the last start bit.
  std::vector<int64_t> measured_ns;
  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t time_ns) {
                      instance<Rig>(self).measured_ns.push_back(time_ns);
                      return instance<Rig>(self).turns;
                    },
                    [](void*) -> uint32_t { return 1U; }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("endat model");

// No frame of a real device is known. These were worked out from the rules, the first for a reading
// that NXP logged from an EQI1331.
TEST_CASE("positions go out lowest bit first, as latched by the first fall") {
  Rig old(Values{{"single_turn_bits", 19}});
  old.turns = 2750 + 519896 / 524288.0;
  CHECK(old.position(kPosition21, 38) == packed("1 0 0001101101110111111011111010101 11010"));

  Rig rig;
  rig.turns = 1 + 16777217 / 33554432.0;
  CHECK(rig.position(kPosition22) == packed("1 01 1000000000000000000000001100000000000 01001"));
  rig.load(0xA1, 13);
  CHECK(rig.measured_ns == std::vector<int64_t>{20'000});
}

// The example in the README of thiagoesteves/endat.
TEST_CASE("a parameter reply matches a published one") {
  Rig rig;
  rig.ask(kSelect, 0xA9);
  CHECK(rig.parameter(kWrite, 100, 10000) == packed("1 01100100 0010011100010000 11110"));
  CHECK(rig.parameter(kRead, 100, 0) == packed("1 01100100 0010011100010000 11110"));
  CHECK(rig.load(0xAF, 100) == 0);
}

TEST_CASE("the memory describes the encoder") {
  Rig rig(Values{{"serial_number", 0xCAFE0123}});
  CHECK(rig.load(0xA1, 13) == 0x8025);
  CHECK(rig.load(0xA1, 14) == 0x8000);
  CHECK(rig.load(0xA3, 1) == 4096);
  CHECK(rig.load(0xA3, 4) == 0);
  CHECK(rig.load(0xA3, 5) == 0x0200);
  CHECK(rig.load(0xA3, 11) == 0x0123);
  CHECK(rig.load(0xA3, 12) == 0xCAFE);
  CHECK(rig.load(0xA5, 5) == 1);
  CHECK(rig.load(0xBD, 0) == 0);
  CHECK(Rig(Values{{"multi_turn_bits", 0}}).load(0xA3, 1) == 0);
}

TEST_CASE("a 2.1 encoder says so, and ignores the newer commands") {
  Rig rig(Values{{"version", 1}});
  CHECK(rig.load(0xA5, 5) == 0);
  CHECK(rig.ask(kSelect, 0xBD) == kRefused);
  CHECK(rig.position(kPosition22).empty());
  CHECK(rig.position(kPosition21, 44).starts_with("10"));
}

TEST_CASE("the maker's areas are protected, and every area ends") {
  Rig rig;
  CHECK(rig.ask(kRead, 0) == kRefused);
  CHECK(rig.load(0xA1, 16) == kRefused);
  CHECK(rig.ask(kWrite, 13, 7) == kRefused);
  CHECK(rig.ask(kSelect, 0xB1) == kRefused);
  CHECK(rig.ask(kRead, 13) == 0x8025);
  CHECK(rig.load(0xB9, 4) == kRefused);
  rig.ask(kSelect, 0xA7);
  CHECK(rig.ask(kWrite, 15, 7) == 7);
  CHECK(rig.ask(kRead, 15) == 7);
}

TEST_CASE("errors raise both flags until a 0 is written") {
  Rig rig;
  rig.bench.signal<uint32_t>("warnings") = 2;
  CHECK(rig.position(kPosition22).starts_with("101"));
  rig.bench.signal<uint32_t>("errors") = 0x41;
  CHECK(rig.position(kPosition22).starts_with("110"));
  CHECK(rig.position(kPosition21, 44).starts_with("11"));
  rig.ask(kReset, 0);
  rig.now_ns += 50'000'000;
  CHECK(rig.load(0xB9, 0) == 0x41);
  rig.ask(kWrite, 0, 0);
  CHECK(rig.position(kPosition22).starts_with("101"));
  CHECK(rig.ask(kRead, 1) == 2);
}

TEST_CASE("the start bit waits for the calculation or the memory") {
  Rig rig(Values{{"calculation_time", 10e-6}});
  rig.position(kPosition22);
  CHECK(rig.lows == 11);
  rig.load(0xA9, 0);
  CHECK(rig.lows == 20);
  rig.ask(kWrite, 0, 1);
  CHECK(rig.lows == 200);
}

TEST_CASE("it is silent after power-up and after a reset") {
  Rig rig(Values{{"startup_time", 0.8}});
  rig.now_ns = 799'900'000;
  CHECK(rig.ask(kSelect, 0xA1) == kSilent);
  rig.now_ns = 800'000'000;
  CHECK(rig.ask(kSelect, 0xA1) == 0);
  CHECK(rig.ask(kReset, 0) == 0);
  rig.now_ns += 29'000'000;
  CHECK(rig.ask(kRead, 13) == kSilent);
  rig.now_ns += 1'000'000;
  CHECK(rig.ask(kRead, 13) == kRefused);
}

TEST_CASE("only the recovery time ends a transfer, whole or not") {
  Rig rig;
  rig.clock();
  const std::string whole = rig.position(kPosition22);
  CHECK(whole.size() == 45);
  rig.position(kPosition22, 9);
  CHECK(rig.position(kPosition22) == whole);
  rig.rest_ns = 19'999;
  CHECK(rig.position(kPosition22).empty());
}

TEST_CASE("the short recovery follows only 2.2 commands") {
  Rig rig;
  CHECK(rig.load(0xB9, 3) == 2);
  rig.ask(kWrite, 3, 1);
  rig.position(kPosition22);
  rig.rest_ns = 3'750;
  CHECK(rig.position(kPosition21, 44).size() == 44);
  CHECK(rig.position(kPosition21, 44).empty());
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::endat_model

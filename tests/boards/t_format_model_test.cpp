#include <doctest/doctest.h>

#include <deque>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_t_format_model();

namespace polyaxis::test {
namespace {

using Bytes = std::vector<uint8_t>;
using Values = std::map<std::string, double>;

constexpr uint8_t kReadAngle = 0x02, kReadTurns = 0x8A, kReadId = 0x92, kReadAll = 0x1A;
constexpr uint8_t kWriteEeprom = 0x32, kReadEeprom = 0xEA;
constexpr uint8_t kClearErrors = 0xBA, kResetAngle = 0xC2, kResetTurns = 0x62;
constexpr int64_t kByteNs = 4'000, kPeriodNs = 50'000, kEepromWriteNs = 18'000'000;

Bytes with_crc(Bytes bytes) {
  uint8_t crc = 0;
  for (const uint8_t byte : bytes) {
    crc ^= byte;
  }
  bytes.push_back(crc);
  return bytes;
}

// The model, 23 bits unless told otherwise, between a fake shaft and a fake wire.
struct Rig {
  explicit Rig(Values settings = {})
      : bench(polyaxis_entry_t_format_model, options(std::move(settings))) {
    REQUIRE(bench.refusal().empty());
  }

  BenchOptions options(Values settings) {
    settings.try_emplace("single_turn_bits", 23);
    return {.settings = settings, .tables = {{PA_SHAFT, &shaft}, {PA_SERIAL_WIRE, &wire}}};
  }

  // Sends from `now_ns` on, lets `duration_ns` pass, and returns what came back.
  Bytes ask(const Bytes& request, int64_t duration_ns = kPeriodNs) {
    int64_t end_ns = now_ns;
    for (const uint8_t byte : request) {
      incoming.push_back({end_ns += kByteNs, byte});
    }
    reply.clear();
    now_ns += duration_ns;
    bench.call(&pa_model_v1::step, now_ns);
    return reply;
  }

  void wait(int64_t duration_ns) { ask({}, duration_ns); }

  void repeat(uint8_t control, int times, int64_t spacing_ns = kPeriodNs) {
    for (int sent = 0; sent < times; ++sent) {
      REQUIRE(ask({control}, spacing_ns).size() == 6);
    }
  }

  int read_value(uint8_t control) {
    const Bytes frame = ask({control});
    return frame.at(2) | frame.at(3) << 8 | frame.at(4) << 16;
  }
  int angle() { return read_value(kReadAngle); }
  int turn_count() { return read_value(kReadTurns); }
  int status() { return ask({kReadAngle}).at(1); }
  int alarms() { return ask({kReadAll}).at(9); }
  void inject(const char* alarm) { bench.signal<bool>(alarm) = true; }

  int load(uint8_t address) { return ask(with_crc({kReadEeprom, address})).at(2); }
  void store(uint8_t address, uint8_t value) {
    const Bytes request = with_crc({kWriteEeprom, address, value});
    REQUIRE(ask(request) == request);
    wait(kEepromWriteNs);
  }

  double turns = 0;
  int64_t now_ns = 0;
  std::vector<int64_t> measured_ns;
  pa_serial_format format{};
  std::deque<pa_timed_byte> incoming;
  Bytes reply;
  int64_t reply_start_ns = 0;

  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t time_ns) {
                      instance<Rig>(self).measured_ns.push_back(time_ns);
                      return instance<Rig>(self).turns;
                    },
                    [](void*) -> uint32_t { return 1U; }};
  pa_serial_wire_v1 wire{
      sizeof(pa_serial_wire_v1), this,
      [](void* self, const pa_serial_format* wanted) { instance<Rig>(self).format = *wanted; },
      [](void* self, pa_timed_byte* byte) -> uint32_t {
        auto& queue = instance<Rig>(self).incoming;
        if (queue.empty()) {
          return 0U;
        }
        *byte = queue.front();
        queue.pop_front();
        return 1U;
      },
      [](void* self, const uint8_t* bytes, uint32_t count, int64_t start_ns) {
        Rig& rig = instance<Rig>(self);
        rig.reply.insert(rig.reply.end(), bytes, bytes + count);
        rig.reply_start_ns = start_ns;
      }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("t_format model");

// From the READMEs of HPMicro's hpm_sdk samples. The ID 0 frame is a capture (uart_tamagawa); the
// ID 3 frames are rebuilt from the fields and CRCs logged for a TS5700N8401 (sei/master/tamagawa).
TEST_CASE("replies match those of real encoders") {
  constexpr double kCountsPerTurn = 1 << 23;
  Rig rig(Values{{"battery_error", 1}});
  rig.inject("battery_alarm");
  rig.inject("overspeed");

  rig.turns = 1883572 / kCountsPerTurn;
  CHECK(rig.ask({0x02}) == Bytes{0x02, 0x20, 0xB4, 0xBD, 0x1C, 0x37});
  rig.turns = 1 + 7307795 / kCountsPerTurn;
  CHECK(rig.ask({0x1A}) == Bytes{0x1A, 0x20, 0x13, 0x82, 0x6F, 0x17, 0x01, 0x00, 0x00, 0xC1, 0x13});
  rig.turns = -1 + 5170399 / kCountsPerTurn;
  CHECK(rig.ask({0x1A}) == Bytes{0x1A, 0x20, 0xDF, 0xE4, 0x4E, 0x17, 0xFF, 0xFF, 0x00, 0xC9, 0x91});
  rig.turns = 137381 / kCountsPerTurn;
  CHECK(rig.ask({0x1A}) == Bytes{0x1A, 0x20, 0xA5, 0x18, 0x02, 0x17, 0x00, 0x00, 0x00, 0xC9, 0x5B});
}

TEST_CASE("counts round down from the zero angle") {
  Rig rig({{"single_turn_bits", 8}, {"zero_angle", kRadiansPerTurn / 4}});
  rig.turns = 0.25 + 1.9 / 256;
  CHECK(rig.angle() == 1);
  rig.turns = 0.25 - 0.1 / 256;
  CHECK(rig.angle() == 255);
  CHECK(rig.turn_count() == 0xFFFF);
}

TEST_CASE("the turn count has the width that was set") {
  for (const int bits : {0, 13, 24}) {
    CAPTURE(bits);
    Rig rig({{"single_turn_bits", 24}, {"multi_turn_bits", bits}});
    rig.turns = -0.25;
    CHECK(rig.angle() == 0xC00000);
    CHECK(rig.turn_count() == (1 << bits) - 1);
    CHECK(rig.alarms() == (bits == 0 ? 0 : 0x08));
  }
}

TEST_CASE("the ID is the resolution unless one is set") {
  CHECK(Rig(Values{{"single_turn_bits", 17}}).ask({kReadId}) == Bytes{0x92, 0x00, 0x11, 0x83});
  CHECK(Rig(Values{{"encoder_id", 0}}).ask({kReadId}) == Bytes{0x92, 0x00, 0x00, 0x92});
}

TEST_CASE("the line is 8N1 at the baud rate") {
  const Rig rig;
  CHECK(rig.format.baud == 2'500'000);
  CHECK(rig.format.parity == PA_PARITY_NONE);
  CHECK(rig.format.stop_bits == 1);
  CHECK(Rig(Values{{"baud", 5e6}}).format.baud == 5'000'000);
}

TEST_CASE("only a position request measures the shaft, once, as its control field ends") {
  Rig rig;
  std::vector<int64_t> expected_ns;
  for (const uint8_t control :
       {kReadAngle, kReadTurns, kReadAll, kClearErrors, kResetTurns, kResetAngle}) {
    rig.ask({kReadId});
    rig.store(0, 1);
    rig.load(0);
    for (int sent = 0; sent < 10; ++sent) {
      expected_ns.push_back(rig.now_ns + kByteNs);
      rig.ask({control});
    }
  }
  CHECK(rig.measured_ns == expected_ns);
}

TEST_CASE("the reply delay runs from the request's last byte") {
  Rig usual;
  usual.ask({kReadAngle});
  CHECK(usual.reply_start_ns == kByteNs + 3'000);
  Rig slow(Values{{"reply_delay", 20e-6}});
  slow.load(0);
  CHECK(slow.reply_start_ns == 3 * kByteNs + 20'000);
}

TEST_CASE("requests during start-up are lost") {
  Rig rig(Values{{"startup_time", 100e-6}});
  CHECK(rig.ask({kReadAngle}).empty());
  CHECK(rig.ask({kReadAngle}).empty());
  CHECK(rig.measured_ns.empty());
  CHECK(rig.ask({kReadAngle}).size() == 6);
}

TEST_CASE("each alarm has its bits, and all but the battery alarm can be cleared") {
  struct Alarm {
    std::string key;
    int status;
    int bit;
  };
  for (const Alarm& alarm : {Alarm{"overspeed", 0, 0x01},
                             {"counting_error", 0x10, 0x04},
                             {"overheat", 0x20, 0x10},
                             {"multi_turn_error", 0x20, 0x20},
                             {"battery_error_latched", 0x20, 0x40},
                             {"battery_alarm", 0x20, 0x80}}) {
    for (const uint8_t control : {kClearErrors, kResetTurns, kResetAngle}) {
      CAPTURE(alarm.key);
      CAPTURE(control);
      Rig rig;
      rig.inject(alarm.key.c_str());
      CHECK(rig.status() == alarm.status);
      CHECK(rig.alarms() == alarm.bit);
      rig.repeat(control, 10);
      rig.wait(kEepromWriteNs);
      const bool stays = alarm.key == "battery_alarm" || control == kResetAngle;
      CHECK(rig.alarms() == (stays ? alarm.bit : 0));
      CHECK(rig.bench.signal<bool>(alarm.key) == stays);
    }
  }
}

TEST_CASE("a reset needs ten requests in a row, 40 us apart") {
  Rig rig(Values{{"battery_error", 1}});
  bool cleared = false;
  SUBCASE("nine") { rig.repeat(kClearErrors, 9); }
  SUBCASE("too fast") { rig.repeat(kClearErrors, 20, 39'999); }
  SUBCASE("interrupted") {
    rig.repeat(kClearErrors, 9);
    rig.load(0);
    rig.repeat(kClearErrors, 9);
  }
  SUBCASE("mixed") {
    rig.repeat(kClearErrors, 9);
    rig.repeat(kResetTurns, 9);
  }
  SUBCASE("ten") {
    rig.repeat(kClearErrors, 10, 40'000);
    cleared = true;
  }
  CHECK(rig.status() == (cleared ? 0 : 0x20));
}

TEST_CASE("each reset moves only its own part of the position") {
  Rig rig(Values{{"single_turn_bits", 8}});
  rig.turns = -2.75;
  SUBCASE("ID 7 moves nothing") {
    rig.repeat(kClearErrors, 10);
    CHECK(rig.angle() == 64);
    CHECK(rig.turn_count() == 0xFFFD);
    CHECK(rig.alarms() == 0);
  }
  SUBCASE("ID C zeroes the turns") {
    rig.repeat(kResetTurns, 10);
    CHECK(rig.angle() == 64);
    CHECK(rig.turn_count() == 0);
    rig.turns += 0.75;
    CHECK(rig.turn_count() == 1);
  }
  SUBCASE("ID 8 zeroes the angle, and is then silent for 18 ms") {
    rig.repeat(kResetAngle, 10);
    rig.wait(kEepromWriteNs - 2 * kPeriodNs);
    CHECK(rig.ask({kReadAngle}).empty());
    CHECK(rig.angle() == 0);
    rig.turns += 0.875;
    CHECK(rig.angle() == 224);
    CHECK(rig.turn_count() == 0xFFFD);
  }
}

TEST_CASE("the EEPROM refuses access for 18 ms after a write") {
  Rig rig;
  CHECK(rig.ask({0x32, 0x03, 0xAB, 0x9A}) == Bytes{0x32, 0x03, 0xAB, 0x9A});
  CHECK(rig.ask(with_crc({kWriteEeprom, 3, 0x11})) == with_crc({kWriteEeprom, 0x83, 0}));
  CHECK(rig.ask({kReadAngle}).size() == 6);
  rig.wait(kEepromWriteNs - 3 * kPeriodNs);
  CHECK(rig.ask(with_crc({kReadEeprom, 3})) == with_crc({kReadEeprom, 0x83, 0}));
  CHECK(rig.ask(with_crc({kReadEeprom, 3})) == with_crc({kReadEeprom, 3, 0xAB}));
}

TEST_CASE("address 127 selects the EEPROM's page") {
  Rig rig;
  rig.store(126, 0x55);
  rig.store(127, 1);
  CHECK(rig.load(127) == 1);
  CHECK(rig.load(126) == 0);
  rig.store(127, 8);
  CHECK(rig.load(126) == 0x55);
}

TEST_CASE("page 7 holds the temperature and its limit") {
  Rig rig;
  rig.store(127, 7);
  CHECK(rig.ask({0xEA, 0x05, 0xEF}) == with_crc({0xEA, 0x05, 25}));
  rig.store(4, 20);
  rig.store(4, 0x80 | 90);
  CHECK(rig.alarms() == 0);
  rig.store(4, 0x80 | 20);
  CHECK(rig.alarms() == 0x10);
  rig.repeat(kClearErrors, 10);
  CHECK(rig.alarms() == 0x10);
}

TEST_CASE("a request may span two steps") {
  Rig rig;
  CHECK(rig.ask({0xEA, 0x05}, 2 * kByteNs).empty());
  CHECK(rig.ask({0xEF}) == with_crc({0xEA, 0x05, 0}));
}

TEST_CASE("a bad request does nothing, and the next one is served") {
  Rig rig;
  SUBCASE("wrong sync code") { CHECK(rig.ask({0x03}).empty()); }
  SUBCASE("unknown ID") { CHECK(rig.ask({0xA2}).empty()); }
  SUBCASE("wrong CRC") { CHECK(rig.ask({kWriteEeprom, 0, 1, 0}).empty()); }
  SUBCASE("cut short") { CHECK(rig.ask({kWriteEeprom, 0}).empty()); }
  SUBCASE("wrong parity") {
    CHECK(rig.ask({0x82}) == with_crc({kReadAll, 0x40, 0, 0, 0, 0x17, 0, 0, 0, 0}));
  }
  CHECK(rig.measured_ns.empty());
  CHECK(rig.status() == 0);
  CHECK(rig.ask(with_crc({kReadEeprom, 0})) == with_crc({kReadEeprom, 0, 0}));
}

TEST_CASE("the model is refused without its services") {
  const PluginBench<pa_model_v1> bench(polyaxis_entry_t_format_model,
                                       {.settings = {{"single_turn_bits", 17}}});
  CHECK(bench.refusal().find("needs a service") != std::string::npos);
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test

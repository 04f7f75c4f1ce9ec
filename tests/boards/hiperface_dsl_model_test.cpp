#include <doctest/doctest.h>

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_hiperface_dsl_model();

namespace polyaxis::test::hiperface_dsl_model {
namespace {

using Values = std::map<std::string, double>;

constexpr uint32_t kSysCtrl = 0x00, kQuality = 0x03, kEventH = 0x04, kEventL = 0x05, kPos = 0x10;
constexpr uint32_t kSummary = 0x18, kVpos = 0x19, kEstimates = 0x38, kEventS = 0x3D;
constexpr uint64_t kFailed = 0xEEEE'0000;  // Plus the error code.
constexpr double kCount = 1.0 / (1 << 20);

struct Rig {
  explicit Rig(Values settings = {})
      : bench(polyaxis_entry_hiperface_dsl_model,
              {.settings = std::move(settings), .tables = {{PA_SHAFT, &shaft}}}) {}

  [[nodiscard]] const pa_register_window_v1& window() const {
    return *static_cast<const pa_register_window_v1*>(bench.extension(PA_REGISTER_WINDOW));
  }

  uint64_t get(uint32_t address, uint32_t count = 1) {
    std::vector<uint8_t> bytes(count);
    window().read(window().self, address, bytes.data(), count);
    uint64_t value = 0;
    for (const uint8_t byte : bytes) {
      value = value << 8 | byte;
    }
    return value;
  }

  void put(uint32_t address, uint64_t value, uint32_t count = 1) {
    std::vector<uint8_t> bytes(count);
    for (uint32_t index = count; index-- > 0; value >>= 8) {
      bytes[index] = static_cast<uint8_t>(value);
    }
    window().write(window().self, address, bytes.data(), count);
  }

  // Cycles of 50 us.
  void run(int cycles, double counts_per_cycle = 0) {
    for (; cycles > 0; --cycles) {
      turns += counts_per_cycle * kCount;
      bench.call(&pa_model_v1::step, now_ns += 50'000);
    }
  }

  // Ends with no events, in a cycle that brought a safe position.
  void link() {
    put(kSysCtrl, 1);
    run(204);
    put(kEventH, 0, 2);
    put(kEventS, 0);
  }

  // `request` is registers 28 to 2B. Returns so many bytes of the buffer.
  uint64_t message(uint32_t request, uint32_t count, uint64_t data = 0) {
    put(0x20, data, count);
    put(0x28, uint64_t{request} << 8 | 1, 5);
    run(99);
    CHECK((get(kEventL) & 2) == 0);
    run(1);
    CHECK((get(kEventL) & 2) == 2);
    return (get(0x28) & 0x20) != 0 ? kFailed + get(0x20, 2) : get(0x20, count);
  }

  double turns = 0;
  uint32_t connected = 1;
  int64_t now_ns = 0;
  int measurements = 0;
  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t) {
                      ++instance<Rig>(self).measurements;
                      return instance<Rig>(self).turns;
                    },
                    [](void* self) { return instance<Rig>(self).connected; }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("hiperface_dsl model");

// The first ID is rebuilt from a screenshot in TI's motor-control-sdk (hdsl_freerun_menu).
TEST_CASE("the link comes up once the output has been on for a time") {
  Rig rig;
  rig.run(300);
  rig.put(kSysCtrl, 1);
  rig.run(199);
  CHECK(rig.get(kQuality, 3) == 0);
  rig.run(1);
  CHECK(rig.get(kQuality, 3) == 0x88'00'06);
  CHECK(rig.get(0x0D, 3) == 0x00'01'53);
  rig.run(2);
  CHECK(rig.get(kQuality) == 0x8F);
  CHECK(rig.measurements == 3);

  Rig narrow({{"single_turn_bits", 12}, {"signed_position", 1}});
  narrow.turns = -1;
  narrow.link();
  CHECK(narrow.get(0x0D, 3) == 0x00'04'D3);
  CHECK(narrow.get(kPos, 5) == 0xFFF000);
  CHECK(Rig(Values{{"single_turn_bits", 29}}).bench.refusal().starts_with("single_turn_bits: "));
}

// No CRC of a real device is known; this one was worked out from the rules.
TEST_CASE("the safe position comes with its CRC, every eighth frame") {
  Rig rig;
  rig.turns = 0x12345678 * kCount;
  rig.link();
  rig.run(1, -40);
  CHECK(rig.get(kPos, 8) == 0x0012345650'FFFFF6);
  CHECK(rig.get(kSummary, 8) == 0x00'0012345678'3227);
  rig.run(1);
  CHECK(rig.get(kVpos, 5) == 0x12345650);
}

TEST_CASE("faults can be put into either position alone") {
  Rig rig;
  rig.turns = 0x12345678 * kCount;
  rig.link();
  rig.bench.signal<uint32_t>("corrupt_safe") = 1;
  rig.bench.signal<int64_t>("fast_offset") = -0x78;
  rig.run(2);
  CHECK(rig.get(kPos, 5) == 0x12345600);
  CHECK(rig.get(kVpos, 7) == 0x12345679'3227);
  rig.run(2);
  CHECK(rig.get(kVpos, 7) == 0x12345678'3227);
}

TEST_CASE("estimates are counted, and their event stays until it is written to 0") {
  Rig rig;
  rig.link();
  rig.run(1, 10);
  rig.bench.signal<uint32_t>("bad_frames") = 2;
  rig.run(2, 100);
  CHECK(rig.get(kPos, 5) == 30);
  CHECK(rig.get(kEstimates) == 2);
  rig.run(1);
  CHECK(rig.get(kPos, 5) == 210);
  CHECK(rig.get(kEstimates) == 0);
  rig.put(kEventH, 0xFF);
  CHECK(rig.get(kEventH) == 0x08);
  rig.put(0x06, 0x08);
  CHECK(rig.get(kEventH) == 0x88);
  rig.put(kEventH, 0xF7);
  CHECK(rig.get(kEventH) == 0);
}

TEST_CASE("a cut cable or a protocol reset drops the link for a time") {
  Rig rig;
  rig.link();
  SUBCASE("cable") {
    rig.connected = 0;
    rig.run(500);
    rig.connected = 1;
  }
  SUBCASE("reset") {
    rig.put(kSysCtrl, 0x81);
    rig.put(kSysCtrl, 0x01);
  }
  rig.run(199, 1);
  CHECK(rig.get(kQuality, 3) == 0x00'09'04);
  CHECK(rig.get(kEventS) == 0x1C);
  CHECK(rig.get(kPos, 5) == 0);
  rig.run(1, 1);
  CHECK(rig.get(kPos, 5) == 200);
}

// The self-test of TI's hdsl_diagnostic.c.
TEST_CASE("long messages get the published answers") {
  Rig rig;
  rig.link();
  CHECK(rig.message(0xC800'8000, 4) == 0x524F4F54);
  CHECK(rig.message(0xCC81'8000, 8) == 0x5245534F4C55544E);
  CHECK(rig.message(0xBC00'8000, 8) == kFailed + 0x4110);
}

TEST_CASE("resources have values, sizes and offsets") {
  Rig rig;
  rig.link();
  CHECK(rig.message(0xD881'8000, 4) == 1 << 20);
  CHECK(rig.message(0xD882'8000, 4) == 4096);
  CHECK(rig.message(0xF483'8009, 2) == ('D' << 8 | 'S'));
  CHECK(rig.message(0xD884'8009, 4) == 0x12345678);
  CHECK(rig.message(0xD4C1'8000, 2) == 250);
  CHECK(rig.message(0xBA00'800C, 4, 0xA1B2C3D4) == 0xA1B2C3D4);
  CHECK(rig.message(0xFE00'8008, 8) == 0xA1B2C3D4);
  CHECK(rig.message(0xD7FF'8000, 2) == kFailed + 0x4010);
  CHECK(rig.message(0xDC81'8000, 8) == kFailed + 0x4011);
  CHECK(rig.message(0xB600'8010, 2) == kFailed + 0x4013);
  CHECK(rig.message(0xDD01'8000, 8) == kFailed + 0x4111);
}

TEST_CASE("the position can be set, and outlasts a restart") {
  Rig rig;
  rig.turns = 3;
  rig.link();
  rig.run(1);
  CHECK(rig.message(0x9D01'8000, 8, 0x1'0000'0000) == kFailed + 0x4015);
  rig.message(0x9D01'8000, 8, 777);
  CHECK(rig.get(kPos, 5) == 777);
  CHECK(rig.get(kVpos, 5) == 777);
  rig.message(0x9100'8000, 0);
  rig.run(1);
  CHECK(rig.get(kQuality) == 0);
  rig.run(200, 1);
  CHECK(rig.get(kPos, 5) == 977);
}

TEST_CASE("a message reset abandons a message") {
  Rig rig;
  rig.link();
  rig.put(0x28, 0xC800'8000'01, 5);
  rig.put(kSysCtrl, 0x41);
  rig.put(kSysCtrl, 0x01);
  CHECK(rig.get(kEventL) == 0x22);
  rig.run(100);
  CHECK(rig.get(0x20, 4) == 0);
}

TEST_CASE("short messages read and clear the status behind the summary") {
  Rig rig;
  rig.link();
  rig.bench.signal<uint32_t>("status") = 0x00'21'00'04;
  rig.run(2);
  CHECK(rig.get(kSummary) == 0b101);
  CHECK(rig.get(kEventH) == 0x40);
  CHECK(rig.get(0x42) == 0);
  rig.put(0x40, 0);  // Lost, since the channel is taken.
  rig.run(4);
  CHECK(rig.get(kEventS) == 0x40);
  rig.run(1);
  CHECK(rig.get(kEventS) == 0x41);
  CHECK(rig.get(0x37) == 0x21);
  rig.put(0x42, 0);
  rig.run(6);
  CHECK(rig.get(0x36) == 0b001);
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::hiperface_dsl_model

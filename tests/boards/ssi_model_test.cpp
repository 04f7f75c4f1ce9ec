#include <doctest/doctest.h>

#include <map>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_ssi_model();

namespace polyaxis::test::ssi_model {
namespace {

using Values = std::map<std::string, double>;

struct Rig {
  explicit Rig(Values settings)
      : bench(polyaxis_entry_ssi_model,
              {.settings = std::move(settings), .tables = {{PA_SHAFT, &shaft}}}) {
    REQUIRE(bench.refusal().empty());
  }

  // Rests, and then samples before each of so many clocks at 1 MHz.
  std::string read(size_t clocks, int64_t rest_ns = 20'000) {
    const auto& device =
        *static_cast<const pa_clocked_device_v1*>(bench.extension(PA_CLOCKED_DEVICE));
    std::string bits;
    for (int64_t fall_ns = now_ns + rest_ns; bits.size() < clocks; fall_ns += 1000) {
      bits += device.level(device.self, fall_ns) != 0 ? '1' : '0';
      device.edge(device.self, fall_ns, 0, 1);
      device.edge(device.self, now_ns = fall_ns + 500, 1, 1);
    }
    return bits;
  }

  double turns = 0;
  int64_t now_ns = 0;
  std::vector<int64_t> measured_ns;
  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t time_ns) {
                      instance<Rig>(self).measured_ns.push_back(time_ns);
                      return instance<Rig>(self).turns;
                    },
                    [](void*) -> uint32_t { return 1U; }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("ssi model");

// No frame of a real device is known; these were worked out from the coding rules.
TEST_CASE("a frame is the idle level, the position and a low bit") {
  Rig gray({{"single_turn_bits", 13}, {"multi_turn_bits", 12}, {"gray", 1}});
  gray.turns = 3 + 100 / 8192.0;
  CHECK(gray.read(27) == "100000000001010000010101100");
  CHECK(gray.measured_ns == std::vector<int64_t>{20'000});

  Rig binary({{"single_turn_bits", 12}, {"multi_turn_bits", 12}});
  binary.turns = 2650 + 4005 / 4096.0;
  CHECK(binary.read(26) == "11010010110101111101001010");
}

TEST_CASE("counts round down from the zero angle, and wrap") {
  Rig rig({{"single_turn_bits", 4}, {"gray", 1}, {"zero_angle", kRadiansPerTurn / 4}});
  rig.turns = 0.25 - 1e-9;
  CHECK(rig.read(5) == "11000");
  rig.turns = 7.25 + 1.9 / 16;
  CHECK(rig.read(5) == "10001");

  Rig widest({{"single_turn_bits", 40}, {"multi_turn_bits", 24}});
  widest.turns = -1e-30;
  CHECK(widest.read(66) == std::string(65, '1') + "0");
  widest.turns = (1 << 27) + (1 << 23) + 0.5;
  CHECK(widest.read(65) == "11" + std::string(23, '0') + "1" + std::string(39, '0'));
}

TEST_CASE("parity covers the Gray word and the error bit") {
  Rig odd({{"single_turn_bits", 4}, {"gray", 1}, {"error_bit", 1}, {"parity", 1}});
  odd.turns = 3 / 16.0;
  CHECK(odd.read(7) == "1001000");
  odd.bench.signal<bool>("error") = true;
  CHECK(odd.read(7) == "1001011");

  Rig even({{"single_turn_bits", 4}, {"parity", 2}});
  even.turns = 7 / 16.0;
  even.bench.signal<bool>("error") = true;
  CHECK(even.read(6) == "101111");
}

TEST_CASE("a frame within the monoflop time repeats the last") {
  Rig rig({{"single_turn_bits", 4}, {"monoflop_time", 12e-6}});
  rig.turns = 11 / 16.0;
  CHECK(rig.read(5) == "11011");
  rig.turns = 2 / 16.0;
  CHECK(rig.read(5, 11'999) == "01011");
  CHECK(rig.read(5, 12'000) == "10010");
  CHECK(rig.measured_ns.size() == 2);
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::ssi_model

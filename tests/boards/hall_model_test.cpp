#include <doctest/doctest.h>

#include <map>
#include <ostream>
#include <string>
#include <utility>

#include "support/plugin_bench.hpp"

extern "C" const pa_library_v1* polyaxis_entry_hall_model();

namespace polyaxis::test::hall_model {
namespace {

using Values = std::map<std::string, double>;

struct Rig {
  explicit Rig(Values settings, Values axis = {{"motor.pole_pairs", 4}})
      : bench(polyaxis_entry_hall_model, {.settings = std::move(settings),
                                          .axis = std::move(axis),
                                          .tables = {{PA_SHAFT, &shaft}}}) {}

  [[nodiscard]] std::string wvu() const {
    std::string levels;
    for (const char* const key : {"w", "v", "u"}) {
      const auto& input = *static_cast<const pa_input_v1*>(bench.extension(key));
      levels += input.active(input.self) != 0 ? '1' : '0';
    }
    return levels;
  }

  // The levels at seven places.
  std::string sweep(double from_turns, double step_turns) {
    std::string seen;
    for (int place = 0; place < 7; ++place) {
      turns = from_turns + place * step_turns;
      bench.call(&pa_model_v1::step, int64_t{0});
      seen += (place > 0 ? " " : "") + wvu();
    }
    return seen;
  }

  double turns = 0;
  uint32_t connected = 1;
  pa_shaft_v1 shaft{sizeof(pa_shaft_v1), this,
                    [](void* self, int64_t) { return instance<Rig>(self).turns; },
                    [](void* self) { return instance<Rig>(self).connected; }};
  PluginBench<pa_model_v1> bench;
};

TEST_SUITE_BEGIN("hall model");

TEST_CASE("six sectors pass for each of the motor's pole pairs") {
  Rig rig(Values{});
  CHECK(rig.wvu() == "001");
  CHECK(rig.sweep(1e-6, 1 / 24.0) == "001 011 010 110 100 101 001");
  CHECK(rig.sweep(-1e-6, -1 / 24.0) == "101 100 110 010 011 001 101");
}

TEST_CASE("the pole pairs, the zero and the spacing can be set") {
  Rig rig({{"pole_pairs", 1}, {"zero_angle", kRadiansPerTurn / 4}, {"spacing", 1}});
  CHECK(rig.sweep(0.25 + 1e-6, 1 / 6.0) == "011 001 000 100 110 111 011");
}

TEST_CASE("a cut cable leaves all three inputs active") {
  Rig rig(Values{});
  rig.connected = 0;
  CHECK(rig.wvu() == "111");
}

TEST_CASE("it has no other inputs") {
  const Rig rig(Values{});
  CHECK(rig.bench.extension("x") == nullptr);
  CHECK(rig.bench.extension("uv") == nullptr);
}

TEST_CASE("it is refused with no pole pairs from anywhere") {
  CHECK(Rig(Values{}, Values{}).bench.refusal().starts_with("pole_pairs: "));
  CHECK(Rig(Values{{"pole_pairs", 2}}, Values{}).bench.refusal().empty());
}

TEST_SUITE_END();

}  // namespace
}  // namespace polyaxis::test::hall_model

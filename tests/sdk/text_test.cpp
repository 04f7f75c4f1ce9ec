#include <cstdlib>

#include "polyaxis/internal/units.hpp"
#include "support/check.hpp"

namespace polyaxis::test {
namespace {

std::string printed(double number) {
  std::array<char, 40> buffer{};
  return std::string((internal::TextWriter(buffer) << number).view());
}

double quantity(const char* text, const char* unit, const char* axis_unit = "mm") {
  std::array<char, 200> buffer{};
  internal::TextWriter problem(buffer);
  return internal::parse_quantity(text, unit, axis_unit, problem).value_or(NAN);
}

std::string complaint(const char* text, const char* unit) {
  std::array<char, 200> buffer{};
  internal::TextWriter problem(buffer);
  CHECK_FALSE(internal::parse_quantity(text, unit, "mm", problem).has_value());
  return std::string(problem.view());
}

}  // namespace

TEST_CASE("numbers print short") {
  CHECK(printed(0) == "0");
  CHECK(printed(-0.0) == "0");
  CHECK(printed(250) == "250");
  CHECK(printed(-19.99999999) == "-20");
  CHECK(printed(0.1F) == "0.1");
  CHECK(printed(50e-6) == "0.00005");
  CHECK(printed(10'000'000.000125) == "10000000.000125");
  CHECK(printed(2.5e-9) == "2.5e-9");
  CHECK(printed(1e300) == "1e300");
  CHECK(printed(-kInfinity) == "-inf");
  CHECK(printed(NAN) == "nan");
}

TEST_CASE("what is printed reads back, as the C library reads it") {
  Random random(1);
  for (int count = 0; count < 2000; ++count) {
    const double number = random.decades(1e-20, 1e20) * (count % 2 == 0 ? 1 : -1);
    const std::string text = printed(number);
    CHECK(std::strtod(text.c_str(), nullptr) == Near{number, 1e-6 * std::abs(number)});
    CHECK(quantity(text.c_str(), "") ==
          Near{std::strtod(text.c_str(), nullptr), 4e-16 * std::abs(number)});
  }
}

TEST_CASE("a writer never leaves its buffer") {
  std::array<char, 4> buffer{};
  CHECK(std::string((internal::TextWriter(buffer) << "abcdef" << 12.5).view()) == "abc");
}

TEST_CASE("quantities convert") {
  for (const char* const text :
       {"50 us", "50us", "50\u00B5s", "50 \u03BCs", "0.05 ms", "5e-5", " +5E-5 s "}) {
    CHECK(quantity(text, "s") == 50e-6);
  }
  CHECK(quantity("1 mH", "H") == 1e-3);
  CHECK(quantity("500 m\u03A9", "ohm") == 0.5);
  CHECK(quantity("120 mNm/A", "Nm/A") == 0.12);
  CHECK(quantity("0.12 N\u00B7m/A", "Nm/A") == 0.12);
  CHECK(quantity("1 kg*cm^2", "kg*m^2") == 1e-4);
  CHECK(quantity("1000 g cm\u00B2", "kg*m^2") == 1e-4);
  CHECK(quantity("2.5 Mbit/s", "baud") == 2.5e6);
  CHECK(quantity("24 m/min", "unit/s") == Near{400, 1e-12});
  CHECK(quantity("4 m/s^2", "unit/s^2") == 4000);
  CHECK(quantity("1 in", "unit") == 25.4);
  CHECK(quantity("60 rpm", "unit/s", "deg") == Near{360, 1e-12});
  CHECK(quantity("180\u00B0", "rad") == Near{kRadiansPerTurn / 2, 1e-15});
  CHECK(quantity("95 %", "") == 0.95);
}

TEST_CASE("what is not that quantity is refused") {
  CHECK(complaint("50 V", "s") == "\"50 V\" has the wrong dimension; give a number in s");
  CHECK(complaint("3000 rpm", "unit/s") == Has{"wrong dimension; give a number in mm/s"});
  CHECK(complaint("60 rpm", "Hz") == Has{"wrong dimension"});
  CHECK(complaint("1 MS", "s") == Has{"unknown unit"});
  CHECK(complaint("1,5", "unit") == Has{"has a comma"});
  for (const char* const text :
       {"", "fast", ".", "-", "1.2.3", "1 000", "1 1", "--1", "0x10", "1e", "1 mm/", "1_0"}) {
    CAPTURE(std::string(text));
    CHECK(complaint(text, "unit") == Has{"give a number in mm"});
  }
}

TEST_CASE("a mistyped word finds its nearest") {
  const auto nearest = [](const char* typed) {
    internal::NearestWord search(typed);
    for (const char* const known : {"min", "max", "velocity", "acceleration", "deceleration"}) {
      search.consider(known);
    }
    return std::string(search.best());
  };
  CHECK(nearest("velocty") == "velocity");
  CHECK(nearest("VELOCITY") == "velocity");
  CHECK(nearest("mxa") == "max");
  CHECK(nearest("accel") == "acceleration");
  CHECK(nearest("colour").empty());
}

}  // namespace polyaxis::test

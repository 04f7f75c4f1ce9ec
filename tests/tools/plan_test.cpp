#include "support/program.hpp"

namespace polyaxis::test {
namespace {

Outcome plan_rows(Scratch& scratch, const std::string& generator, const std::string& rows,
                  const Scratch::Arguments& more = {}) {
  scratch.write("c.csv", "p0,v0,a0,p1,v1,vmax,amax,jmax\n" + rows);
  Scratch::Arguments arguments{"plan", "c.csv", "--generator", generator};
  arguments.insert(arguments.end(), more.begin(), more.end());
  return scratch.run(arguments);
}

constexpr const char* kLongMove = "0,0,0,100,0,100,1000,10000\n";

}  // namespace

TEST_CASE("plan prints each case's duration and peaks, however short its ramps are") {
  Scratch scratch;
  const Outcome outcome = plan_rows(scratch, "jerk_limited",
                                    "0,0,0,-2.5,0,100,1000,10000\n"
                                    "0,0,0,1e4,0,1,100,1e8\n"
                                    "3,0,0,3,0,1,1,1\n");
  CHECK(outcome.status == 0);
  const auto check = [&outcome](const char* name, const std::vector<double>& expected) {
    const std::vector<double> found = column_of(outcome.out, name);
    REQUIRE(found.size() == expected.size());
    for (size_t row = 0; row < found.size(); ++row) {
      CHECK(found[row] == Near{expected[row], 1e-5 * expected[row]});
    }
  };
  check("duration", {0.2, 1e4 + 0.010001, 0});
  check("peak_velocity", {25, 1, 0});
  check("peak_acceleration", {500, 100, 0});
  check("peak_jerk", {1e4, 1e8, 0});
  CHECK(plan_rows(scratch, "trapezoid", kLongMove).out ==
        "duration,peak_velocity,peak_acceleration,peak_jerk\n1.1000000000000001,100,1000,inf\n");
}

TEST_CASE("plan gives a generator its settings, and plots the profiles") {
  Scratch scratch;
  const Outcome outcome =
      plan_rows(scratch, "spline", kLongMove,
                {"--set", "acceleration_jerk_factor=1000", "--report", "r.html"});
  CHECK(column_of(outcome.out, "duration").at(0) == Near{1.1 + 0.2 / 3, 1e-12});
  CHECK(column_of(outcome.out, "peak_jerk").at(0) == Near{3e4, 1e-3});
  for (const char* const part : {"Line 2", ">position (unit)<", ">velocity (unit/s)<", "</html>"}) {
    CHECK(scratch.read("r.html") == Has{part});
  }
}

TEST_CASE("plan refuses bad input, and prints nothing") {
  Scratch scratch;
  const std::string good = kLongMove;
  for (const auto& [outcome, message] :
       {std::pair{plan_rows(scratch, "bezier", good + "0,0,0,1,0,0,1,1"), "c.csv:3:6: vmax: is 0"},
        {plan_rows(scratch, "bezier", good + "0,0,0,1,0,1,1,-1"), "c.csv:3:8: jmax: is -1"},
        {plan_rows(scratch, "bezier", good + "0,NaN,0,1,0,1,1,1"), "c.csv:3:2: v0: is \"NaN\""},
        {plan_rows(scratch, "splin", good), "spline"},
        {plan_rows(scratch, "spline", good, {"--set", "acceleration_jerk_factor=1001"}), "1000"},
        {plan_rows(scratch, "spline", good, {"--set", "acceleration_jerk_facto=1"}),
         "did you mean"},
        {plan_rows(scratch, "trapezoid", good, {"--set", "a=1"}), "is unknown"},
        {plan_rows(scratch, "spline", good, {"--report", "c.csv"}), "end it in .html"}}) {
    CHECK(outcome.status == 2);
    CHECK(outcome.out == "");
    CHECK(outcome.log == Has{message});
  }
}

TEST_CASE("a case with no plan keeps its row, and fails the command") {
  Scratch scratch;
  const Outcome outcome =
      plan_rows(scratch, "jerk_limited", std::string("0,0,0,1,2,1,1,1\n") + kLongMove);
  CHECK(outcome.status == 1);
  CHECK(outcome.out == Has{"jerk\nnan,nan,nan,nan\n1.2"});
  CHECK(outcome.log == Has{"c.csv:2: jerk_limited found no plan; v1 is beyond vmax"});
}

TEST_CASE("plan takes a user's generator") {
  Scratch scratch;
  const Scratch::Arguments path{"--plugin-path", BUILD_DIRECTORY "/tests/fixtures"};
  const Outcome outcome = plan_rows(scratch, "wayward", kLongMove, path);
  CHECK(outcome.status == 0);
  CHECK(column_of(outcome.out, "duration").at(0) > 0);
  CHECK(plan_rows(scratch, "forgetful", kLongMove, path).log == Has{"does not list it"});
}

}  // namespace polyaxis::test

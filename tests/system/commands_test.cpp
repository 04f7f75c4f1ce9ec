#include <fmt/format.h>

#include "support/rig.hpp"
#include "tools/polyaxis/completion.hpp"

namespace polyaxis::test {
namespace {

struct ConsoleRig : Rig {
  ConsoleRig() : Rig(stepper_file(), {R"(fieldbus.console={plugin="commands", port="uart"})"}) {}

  std::string exchange(const std::string& sent, size_t cycles = 2000) {
    sim::OpenEnd& end = board.open_end("uart");
    for (const char byte : sent) {
      REQUIRE(end.inward.push(static_cast<uint8_t>(byte)));
    }
    cycle(cycles);
    std::string received;
    for (uint8_t byte = 0; end.outward.pop(byte);) {
      received += static_cast<char>(byte);
    }
    return received;
  }
};

}  // namespace

TEST_CASE("commands are read as people write them") {
  Rig rig(cell_file());
  rig.run("  ENABLE x, z  # both\n\nStart Home z\nWait All\nMOVE x = 0.1 m, z=+1e1\t# a line");
  CHECK(rig["sim.x.position"] == Near{100, 0.002});
  CHECK(rig["sim.z.position"] == Near{10, 0.004});
  rig.run(
      "set x.limits.velocity = 6 m/min\nexpect x.limits.velocity 100\nexpect x.target 10 cm WITHIN "
      "1 um");
  rig.run(
      "expect x.homed TRUE\nexpect x.unit mm\nexpect x.encoder.plugin \"t_format\"\nexpect x.fault "
      "none");
  const double before_s = rig["machine.time"];
  rig.run("wait 20ms");
  CHECK(rig["machine.time"] - before_s == Near{0.02, 51e-6});
}

TEST_CASE("get prints NAME = VALUE, and an expectation says what it found") {
  Rig rig(cell_file());
  for (const std::string printed :
       {"x.position = 37.5", "x.homed = true", "y.homed = false", "x.state = disabled",
        "x.fault = none", "x.limits.jerk = none", "machine.period = 0.00005",
        "machine.name = pick-and-place cell", "x.regulator.bandwidth = 200"}) {
    pa_line_status status = rig.interpreter.begin("get " + printed.substr(0, printed.find(' ')));
    rig.run_until([&] { return (status = rig.interpreter.progress()).state != PA_LINE_RUNNING; });
    CHECK(std::string(status.text) == printed);
  }
  CHECK(rig.attempt("expect x.position 37 within 0.4") == "x.position is 37.5, not 37 within 0.4");
  CHECK(rig.attempt("expect x.position 37.50001") == "x.position is 37.5, not 37.50001");
  CHECK(rig.attempt("expect x.state ready") == "x.state is disabled, not ready");
  CHECK(rig.attempt("expect x.unit in") == "x.unit is mm");
  CHECK(rig.attempt("expect x.limits.jerk 1 within 1e99") == Has{"is none"});
}

TEST_CASE("a bad line is found by the check, with its column") {
  Rig rig(cell_file());
  const std::vector<std::array<std::string, 2>> cases{
      {"mvoe x=1", "1: \"mvoe\" is not a command here; did you mean move?"},
      {"try", "4: a command is missing"},
      {"try try stop x", "5: \"try\" is not a command here"},
      {"enable", "7: the axes are missing"},
      {"enable x w", "10: \"w\" is not an axis; the axes are x, y, z"},
      {"enable X", "8: \"X\" is not an axis"},
      {"move x=1 x=2", "10: \"x\" is named twice"},
      {"move x 100", "6: \"x 100\" is not an axis and a number"},
      {"move x=", "8: a value is missing"},
      {"move x= y=2", "9: a value is missing"},
      {"move x=1,5", "8: \"1,5\" has a comma"},
      {"move x=1,5 y=2", "8: \"1,5\" has a comma"},
      {"move x=1 y", "8: \"1 y\" has an unknown unit"},
      {"move x=5 s", "8: \"5 s\" has the wrong dimension; give a number in mm"},
      {"move x=nan", "8: \"nan\" is not finite"},
      {"jog x=1e999", "7: \"1e999\" is not finite"},
      {"wait -1", "6: \"-1\" is no time to wait"},
      {"wait 1 mm", "6: \"1 mm\" has the wrong dimension"},
      {"get x.postion", "5: \"x.postion\" is not a name in this machine; did you mean x.position?"},
      {"get x.position y.position", "16: \"y.position\" is one word too many"},
      {"set x.position 4", "x.position cannot be set"},
      {"set x.limits.velocity -4", "23: \"-4\" is out of range for x.limits.velocity"},
      {"set sim.x.jammed yes", "18: \"yes\" is no value of sim.x.jammed; give one of false, true"},
      {"expect x.position", "18: a value is missing"},
      {"expect x.position 1 within", "27: a value is missing"},
      {"expect x.position 1 within -1", "28: \"-1\" is negative"},
      {"expect x.fault jam", "16: \"jam\" is no value of x.fault"},
  };
  for (const auto& [line, problem] : cases) {
    const pa_line_status status = rig.interpreter.check(line);
    CHECK(status.state == PA_LINE_MALFORMED);
    CHECK(fmt::format("{}: {}", status.column, status.text) == Has{problem});
  }
}

TEST_CASE("no jumble of words upsets the parser") {
  Rig rig(cell_file());
  const std::array words{"move", "try",    "start", "home", "set",        "expect",
                         "wait", "within", "x",     "z",    "all",        "=",
                         " ",    " ",      " ",     ",",    "1",          "e9",
                         "-",    ".",      "mm",    "/",    "x.position", "sim.x.jammed",
                         "\"",   "#",      "\xFF",  "nan",  "^2"};
  Random random(5);
  size_t accepted = 0;
  for (int count = 0; count < 20'000; ++count) {
    std::string line = words[random.below(7)] + std::string(" ");
    for (size_t length = random.below(7); length > 0; --length) {
      line += words[random.below(words.size())];
    }
    const pa_line_status status = rig.interpreter.check(line);
    accepted += status.state == PA_LINE_DONE ? 1 : 0;
    if (status.state != PA_LINE_DONE &&
        (*status.text == '\0' || status.column < 1 || status.column > line.size() + 1)) {
      FAIL(line);
    }
  }
  CHECK(accepted > 50);
}

TEST_CASE("the serial console gives every line one verdict") {
  ConsoleRig rig;
  CHECK(rig.exchange("enable a0\r\nmove a0=6\b5\nget a0.position\r") ==
        "ok\r\nok\r\na0.position = 5\r\nok\r\n");
  CHECK(rig.exchange("try move a0=500\n\n") ==
        "tried: 500 mm is above a0.limits.max; give 100 or less\r\nok\r\n");

  const std::string failed = rig.exchange("move a0=500\nmove a0=9\n");
  CHECK(failed == Has{"error: 500 mm is above"});
  CHECK(failed == Has{"error: not run"});
  CHECK(rig.exchange("move a0=1" + std::string(2000, ' ') + "0\n") == Has{"error: not run"});
  CHECK(rig["sim.a0.position"] == Near{5, 0.002});

  CHECK(rig.exchange("move a0=90\nmove a0=-90\n", 100).empty());
  const std::string stopped = rig.exchange("stop a0\n");
  CHECK(stopped.starts_with("error: a0 was stopped before it had finished\r\nerror: not run"));
  CHECK(stopped.ends_with("\r\nok\r\n"));
  CHECK(rig["sim.a0.position"] == Near{10, 0.2});

  CHECK(rig.exchange("wait 1 h\n").empty());
  CHECK(rig.exchange("abort all\n") == "error: a stop cut the wait short\r\nok\r\n");
}

TEST_CASE("Tab completes verbs, axes, names and values") {
  Rig rig(cell_file());
  const auto complete = [&rig](const char* line) {
    return cli::complete(line, rig.interpreter.verbs(), rig.machine);
  };
  CHECK(complete("ena").insertion == "ble ");
  CHECK(complete("try mo").insertion == "ve ");
  CHECK(complete("move x=1 y").insertion == "=");
  CHECK(complete("home ").candidates == std::vector<std::string>{"all ", "x ", "y ", "z "});
  CHECK(complete("get x.lim").insertion == "its.");
  CHECK(complete("get x.limits.v").insertion == "elocity ");
  CHECK(complete("set x.pos").candidates.empty());
  CHECK(complete("set sim.x.jammed t").insertion == "rue ");
}

}  // namespace polyaxis::test

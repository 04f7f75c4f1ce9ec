#include <fmt/format.h>

#include "core/host/text_file.hpp"
#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

std::string edited(std::string text, const std::string& from, const std::string& to) {
  REQUIRE(text.find(from) != std::string::npos);
  return text.replace(text.find(from), from.size(), to);
}

std::string repeated(const std::string& text, size_t count) {
  std::string all;
  for (; count > 0; --count) {
    all += text;
  }
  return all;
}

}  // namespace

TEST_CASE("one mistake gives one error, which names the place and the remedy") {
  const std::vector<std::array<std::string, 3>> cases{
      {"format = 1", "", "m.toml:1:1: format: is missing; begin the file with format = 1"},
      {"format = 1", "format = 2\nfuture = 1",
       "m.toml:3:10: format: is 2, and this polyaxis reads up to 1"},
      {"board = \"sim\"", "board = \"avr\"",
       "m.toml:7:9: machine.board: is no board that this program runs"},
      {"\"50 us\"", "\"50 V\"",
       "m.toml:8:10: machine.period: \"50 V\" has the wrong dimension; give a number in s"},
      {"\"50 us\"", "50", "machine.period: is 50; give a number from 0.00001 to 0.1 s"},
      {"\"50 us\"", "50 us", "m.toml:8:13: not valid TOML"},
      {"\"50 us\"", "\"33.3333 us\"", "the nearest is \"33333 ns\""},
      {"bus_voltage = \"48 V\"", "", "machine.bus_voltage: is missing"},
      {"unit = \"mm\"", "unit = \"kg\"", "axis.x.unit: needs a unit of position"},
      {"velocity = 400", "velocity = nan", "axis.x.limits.velocity: is nan"},
      {"velocity = 400", "velocity = true", "axis.x.limits.velocity: is true"},
      {"max = 400", "max = inf", "axis.x.limits.max: is inf"},
      {"max = 400", "max = 1e12", "axis.x.limits.max: 1e12 is too far"},
      {"max = 400", "max = -2", "is not above limits.min"},
      {"pole_pairs = 4", "pole_pairs = 4.5", "is 4.5; give a whole number from 1 to 500"},
      {"\"5 A\"", "\"50 A\"", "axis.x.motor.rated_current: 50 A is over motor.peak_current"},
      {"\"pwm1\"", "\"pwm0\"",
       "axis.y.commutation.port: the port pwm0 is already used by axis.x.commutation"},
      {"\"step0\"", "\"enc0\"", "the port enc0 is already used by axis.x.encoder"},
      {"\"t_format\"", "\"t_fromat\"", "/tests/fixtures); did you mean t_format?"},
      {"\"t_format\"", "\"foc\"", "no encoder plugin is named \"foc\" (looked in /"},
      {"{ plugin = \"trapezoid\" }", "\"trapezoid\"",
       "axis.x.trajectory: is \"trapezoid\"; give a table"},
      {"\"trapezoid\"", "\"forgetful\"",
       "axis.x.trajectory.unlisted: the plugin reads this setting but does not list it"},
      {", phase_offset = \"0 deg\"", "",
       "axis.x.commutation.phase_offset: the rotor's angle is unknown"},
      {"\"pwm1\"", "\"pwm1\", phase_offset = 0", "means nothing without an absolute encoder"},
      {"\"forced\"", "\"absolute\"", "axis.y.phasing.plugin: does no phasing"},
      {"\"y_home\"", "\"y_hom\"", "the simulator has no switch y_hom; did you mean y_home?"},
      {"velocity = -20", "velocity = -60", "within limits.velocity, 50 mm/s"},
      {"velocity = -20", "velocity = -20, index = true", "has no encoder with an index"},
      {"counts_per_rev = 10000", "counts_per_rev = 100000000",
       "cannot be followed from cycle to cycle"},
      {"counts_per_rev = 10000", "counts_per_rev = 200", "has 50 counts in an electrical turn"},
      {"plugin = \"step_dir\", ", "",
       "axis.z.pulse.plugin: is missing; give one of ppmc312, pulse_chip, step_dir"},
      {"[sim.x]", "[port.a]\n[sim.x]", "port: is unknown; the keys here are"},
      {"[sim.x]", "[axis.x]\n[sim.x]", "give each key and each table once"},
      {"start = 12", "start = 120",
       "sim.z.start: 120 is outside the hard stops; give -5 to 105 mm"},
      {"[-5, 105]", "[105, -5]", "give two numbers [lower, upper]"},
      {"start = 37.5", "motor.inertia = 1",
       "sim.x.motor: is unknown; its keys belong directly in [sim.x]"},
      {"[sim.x]", "[sim.w]", "sim.w: is unknown"},
      {"[sim.x]", "[axis.z.motor]\n[sim.x]", "axis.z.motor: is for an axis with commutation"},
      {"[sim.x]", "[axis.motor]\n[sim.x]", "axis.motor: is a table of one axis"},
      {"[sim.x]", "[axis.all]\n[sim.x]", "axis.all: is a reserved word"},
      {"[sim.x]", "[axis.\"=1+1\"]\n[sim.x]", "axis.=1+1: is no name"},
      {"name = \"", "name = \"\\u001B[2J", "machine.name: holds a control character"},
      {"name = ", "\"\\u001B\" = 1\nname = ", "machine.\\x1B: is unknown"},
      {"name = \"", "name = \"\xE9",
       "m.toml:6:9: this character is not UTF-8; save the file as UTF-8"},
  };
  for (const auto& [from, to, problem] : cases) {
    const std::string problems = problems_of(edited(cell_file(), from, to));
    CHECK(problems == Has{problem});
    CHECK_FALSE(problems == Has{"\n"});
  }
}

TEST_CASE("a value of any wrong type, at any key, is refused without a crash") {
  const Rig sound(cell_file());
  std::vector<std::string> keys{"axis",           "axis.x",         "axis.x.limits",
                                "axis.y.encoder", "axis.y.motor",   "sim",
                                "sim.y",          "sim.y.switches", "sim.y.switches.y_home",
                                "sim.x.encoder",  "machine",        "fieldbus"};
  for (const Entry* const entry : sound.machine.dictionary().entries()) {
    const std::string name = entry->name;
    keys.push_back(entry->axis != PA_NONE && !name.starts_with("sim.") ? "axis." + name : name);
  }
  for (size_t index = 0; index < keys.size(); ++index) {
    const char* const value = std::array{"[1]", "1979-05-27", "-1e300", "nan"}[index % 4];
    CAPTURE(keys[index]);
    const std::string problems =
        problems_of(cell_file(), {fmt::format("{}={}", keys[index], value)});
    // Only these have no range.
    CHECK((problems.find("--set: ") != std::string::npos || keys[index].ends_with("below") ||
           keys[index].ends_with("above")));
  }
}

TEST_CASE("--set overrides or adds a key, as TOML or as a bare string") {
  Rig rig(cell_file(), {"axis.x.limits.velocity=200", "machine.period=0.1 ms",
                        "axis.x.limits.jerk = 5e4", "machine.name=a # b", "sim.x={start=5}"});
  CHECK(rig["x.limits.velocity"] == 200);
  CHECK(rig["x.limits.jerk"] == 5e4);
  CHECK(rig.machine.period_ns() == 100'000);
  CHECK(rig.text("machine.name") == "a # b");
  CHECK(rig["sim.x.position"] == Near{5, 1e-12});
  CHECK(problems_of(cell_file(), {"axis.x.limits.velocty=1"}) ==
        "--set: axis.x.limits.velocty: is unknown; did you mean velocity?");
  for (const char* const wrong : {"axis.x", "=1", "a b=1", "a=1\nb=2", "[axis]\na=1", "#a=1"}) {
    CHECK(problems_of(cell_file(), {wrong}) == Has{"is not KEY=VALUE"});
  }
  CHECK(problems_of(cell_file(), {"format.a=1"}) == Has{"goes on past a value"});
}

TEST_CASE("axes keep the file's order, and may be named in any script") {
  Rig rig(edited(edited(stepper_file(2), "axis.a0", "axis.\"\u8EF8\""), "axis.a1", "axis.B-2"));
  CHECK(std::string(rig.channel.axis_name(0)) == "\u8EF8");
  rig.run("enable all\nmove \u8EF8=1 B-2=2\nexpect sim.B-2.position 2 within 0.002");
}

TEST_CASE("a file works however it was saved") {
  const std::string plain = "# \u30E2\u30FC\u30BF\n" + edited(cell_file(), "50 us", "50\u00B5s");
  std::u16string wide = u"# \u30E2\u30FC\u30BF\r\n";
  for (const char c : edited(cell_file(), "50 us", "50\xB5s")) {
    wide += c == '\n' ? std::u16string(u"\r\n") : std::u16string(1, static_cast<uint8_t>(c));
  }
  std::string little;
  std::string big;
  for (const char16_t unit : wide) {
    little += {static_cast<char>(unit), static_cast<char>(unit >> 8U)};
    big += {static_cast<char>(unit >> 8U), static_cast<char>(unit)};
  }
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + plain, "\xFF\xFE" + little, "\xFE\xFF" + big, little, big}) {
    CHECK(decode_text(bytes) == plain);
  }
  // Shift-JIS whose last byte is a backslash; Latin-1; and a quote in a comment.
  CHECK(problems_of("# \x83\x82\x81\x5B\x83\x5E\x95\x5C\n# caf\xE9's \"\n" + plain) == "");
  CHECK(Rig(edited(plain, "\"pick-and", "\"#1 \\\" pick")).text("machine.name") ==
        "#1 \" pick-place cell");
}

TEST_CASE("input past a limit is refused") {
  CHECK(problems_of("a" + repeated(".a", 200'000) + " = 1") ==
        Has{"m.toml:1:32: keys and brackets nest too deeply"});
  CHECK(problems_of("[a" + repeated(" . \"a\"", 200'000) + "]") == Has{"nest too deeply"});
  CHECK(problems_of("a = " + repeated("[", 200'000)) == Has{"nest too deeply"});
  CHECK(problems_of("a = '''x''''\nb" + repeated(".a", 200'000) + " = 1") ==
        Has{"nest too deeply"});
  CHECK(problems_of(cell_file(), {"a" + repeated(".a", 50'000) + "=1"}) == Has{"nest too deeply"});
  CHECK(problems_of(repeated("a=1\n", 100'001)) == Has{"too many keys"});
  CHECK(problems_of(stepper_file(1025)) == "m.toml:3:1: axis: has 1025 tables; the limit is 1024");
  CHECK(problems_of(stepper_file(1024)) == "");
  CHECK(problems_of("# nothing\n") == Has{"is empty"});
  CHECK(problems_of(stepper_file(0)) == Has{"the machine has no axis"});
}

}  // namespace polyaxis::test

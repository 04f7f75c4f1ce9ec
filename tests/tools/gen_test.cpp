// What gen refuses and writes. tests/firmware builds and runs the result.
#include "support/program.hpp"

namespace polyaxis::test {
namespace {

struct GenScratch : Scratch {
  GenScratch() { write("m.toml", file_text(SOURCE_DIRECTORY "/configs/rzt1-cell.toml")); }

  Outcome gen(const Arguments& more = {}) {
    Arguments all{"gen", "m.toml", "-o", "made"};
    all.insert(all.end(), more.begin(), more.end());
    return run(all);
  }
};

}  // namespace

TEST_CASE("a machine that the board cannot serve is refused, with the reason") {
  GenScratch scratch;
  const std::vector<std::array<std::string, 2>> cases{
      {"axis.y.commutation.port=pwm2",
       "has no port pwm2 of type polyaxis.bridge/1; it has only pwm0, pwm1"},
      {"axis.y.encoder.port=uart1", "it has only enc0, enc1"},
      {"rzt1.inputs.z_home.pin=P52",
       "the pin P52 is used twice, in rzt1.inputs.y_home and in rzt1.inputs.z_home"},
      {"rzt1.step0_pins=PE0 PE0 PE1", "the pin PE0 is used twice"},
      {"rzt1.step0_pins=PE0 PE1 P10", "in rzt1.pwm0_pins and in rzt1.step0_pins"},
      {"rzt1.step0_pins=PE0 PE1", "give as many pins as in \"PE0 PE1 PE2\""},
      {"rzt1.uart0_pins=P91 P92", "with function codes on the same ones"},
      {"rzt1.inputs.y_home.pin=PI9", "is not what the port needs"},
      {"axis.z.limits.max_switch=top", "the input top has no pin"},
      {"rzt1.dead_time=0", "rzt1.dead_time: is 0"},
      {"rzt1.current_per_count=0.005", "trips at 22.5 A, but the board measures 9.235 A at most"},
      {"machine.bus_voltage=100", "the board measures 81.9 V at most"},
      {"machine.period=1ms", "give 25 to 200 us"},
      {"machine.period=50.01us", "no even number of ticks"},
      {"axis.x.encoder.baud=4e6", "the port cannot run at 4000000 baud"},
      {"axis.z.pulse.steps_per_rev=25600", "the output makes 99734"},
      {"axis.z.pulse={plugin='ppmc312', port='bus', steps_per_rev=200}",
       "on the linux board, over a serial line"},
      {"axis.x.encoder={plugin='endat', port='enc0'}", "needs Renesas's closed encoder block"},
      {"axis.x.encoder={plugin='hiperface_dsl', port='enc0'}",
       "needs Renesas's closed encoder block"},
      {"axis.x.encoder={plugin='a_format', port='enc0', single_turn_bits=17}",
       "needs Renesas's closed encoder block"},
      {"fieldbus={}", "nothing could command the firmware"},
  };
  for (const auto& [change, problem] : cases) {
    const Outcome outcome = scratch.gen({"--set", change});
    CHECK(outcome.log == Has{problem});
    CHECK(outcome.status == 2);
  }
  CHECK_FALSE(std::filesystem::exists(scratch.path("made")));
  CHECK(scratch.run({"run", "m.toml"}).log == Has{"--set machine.board=sim"});
}

TEST_CASE("a plugin with no source is refused") {
  GenScratch scratch;
  scratch.write("mine/foc.so", file_text(BUILD_DIRECTORY "/lib/polyaxis/plugins/foc.so"));
  const Outcome outcome = scratch.gen({"--plugin-path", "mine"});
  CHECK(outcome.log == Has{"the commutation plugin foc has no source"});
  CHECK(outcome.status == 2);
}

TEST_CASE(
    "gen registers only the plugins in use, names the guessed pins, and spares others' files") {
  GenScratch scratch;
  const Outcome outcome = scratch.gen({"--set", "rzt1.step0_pins=PE0 PE1 PE2"});
  CHECK(outcome.status == 0);
  CHECK(outcome.log == Has{"pwm0_pins"});
  CHECK_FALSE(outcome.log == Has{"step0_pins"});
  const std::string project = scratch.read("made/CMakeLists.txt");
  CHECK(project == Has{"t_format.cpp"});
  CHECK_FALSE(project == Has{"absolute"});
  CHECK_FALSE(project == Has{"model"});
  CHECK(scratch.gen().status == 0);

  scratch.write("made/CMakeLists.txt", "project(mine)");
  CHECK(scratch.gen().status == 2);
  CHECK(scratch.read("made/CMakeLists.txt") == "project(mine)");
}

}  // namespace polyaxis::test

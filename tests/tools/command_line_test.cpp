#include <fmt/format.h>
#include <sys/stat.h>

#include <csignal>
#include <fstream>

#include "core/host/trace.hpp"
#include "support/program.hpp"

namespace polyaxis::test {
namespace {

Scratch::Arguments fast(const Scratch::Arguments& more = {}, const char* script = "-") {
  Scratch::Arguments all{"run", "cell.toml", "--fast", "--script", script};
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

}  // namespace

TEST_CASE("results go to standard output, and the summary to the log") {
  const Outcome outcome = Scratch().run(fast({}, "cell.job"));
  CHECK(outcome.status == 0);
  CHECK(outcome.out.starts_with("x.position = "));
  CHECK(std::stod(outcome.out.substr(13)) == Near{20, 0.001});
  CHECK(outcome.log == Has{"z: at 10.0000 mm (truly "});
}

TEST_CASE("a refusal, a fault or a failed expectation gives 1, unless it was tried") {
  Scratch scratch;
  const std::string jam = "enable x\nstart x=300\nwait 0.1 s\nset sim.x.jammed true\n";
  for (const auto& [before, line] : std::vector<std::array<std::string, 2>>{
           {"", "move x=1"}, {"", "expect x.position 1"}, {jam, "wait 1 s"}, {jam, "wait x"}}) {
    const Outcome failed = scratch.run(fast(), before + line + "\nget x.homed");
    CHECK(failed.status == 1);
    CHECK(failed.out.empty());
    CHECK(failed.log == Has{": " + line + ": "});
    const Outcome tried = scratch.run(fast(), fmt::format("{}try {}\nget x.homed", before, line));
    CHECK(tried.status == 0);
    CHECK(tried.out == "x.homed = true\n");
  }
  // The fault comes as the axis brakes after the script's end.
  CHECK(scratch.run(fast(), jam).status == 1);
}

TEST_CASE("bad input gives 2, moves nothing and leaves earlier results alone") {
  Scratch scratch;
  scratch.write("empty.toml", "");
  scratch.write("huge.toml", cell_file() + std::string(size_t{4} << 20U, '\n'));
  scratch.write("binary.toml", std::string("\x7F\x45LF\2\1\1\0\0\0\0\0\0", 13));
  scratch.write("old.csv", "kept");
  const std::vector<std::pair<Scratch::Arguments, std::string>> cases{
      {{}, "Usage:"},
      {{"walk"}, "use check, run, serve, plan, gen, decode, new, schema or plugins"},
      {{"run"}, "MACHINE is required"},
      {{"run", "cell.toml", "--fats"}, "--fats"},
      {{"check", "."}, ".: is a directory; name a machine file"},
      {{"check", "none.toml"}, "none.toml: cannot be read: No such file"},
      {{"check", "empty.toml"}, "empty.toml:1:1: is empty"},
      {{"check", "huge.toml"}, "may have 4 MiB"},
      {{"check", "/dev/zero"}, "may have 4 MiB"},
      {{"check", "binary.toml"}, "is not text"},
      {{"plugins", "fok"}, "did you mean foc?"},
      {fast({}, "."), "is a directory; name a script"},
      {fast({"--plugin-path", "nowhere"}), "nowhere: cannot look for plugins there"},
      {fast({"--trace", "t.txt"}), "end it in .csv or .vcd"},
      {fast({"--trace", "no/t.csv"}), "no/t.csv: cannot be written"},
      {fast({"--trace", "old.csv", "--signals", "x.postion"}), "did you mean x.position?"},
      {fast({"--trace", "old.csv", "--trace-period", "75us"}),
       "a multiple of machine.period, 50 us"},
      {fast({"--trace", "old.csv", "--report", "no/r.html"}), "no/r.html: cannot be written"},
      {fast({"--report", "./cell.toml"}), "this run already uses that file"},
      {fast({"--report", "old.csv"}), "end it in .html"},
  };
  for (const auto& [arguments, problem] : cases) {
    const Outcome outcome = scratch.run(arguments, "get x.position");
    CHECK(outcome.log == Has{problem});
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
  }
  CHECK(scratch.read("old.csv") == "kept");
  CHECK(scratch.read("cell.toml") == cell_file());
}

TEST_CASE("no axis takes the name of a board, whose entries it would share") {
  Scratch scratch;
  const Outcome outcome = scratch.run({"check", "cell.toml", "--set", "axis.linux.unit=mm"});
  CHECK(outcome.status == 2);
  CHECK(outcome.log == Has{"axis.linux: is a reserved word"});
}

TEST_CASE("a script is checked whole before anything moves") {
  Scratch scratch;
  const Outcome outcome =
      scratch.run(fast({"--trace", "t.csv"}), "get x.position\nenable x\nmvoe x=1\n\nmove q=1\n");
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK(outcome.log ==
        "<stdin>:3:1: \"mvoe\" is not a command here; did you mean move?\n"
        "<stdin>:5:6: \"q\" is not an axis; the axes are x, y, z\n");
  CHECK_FALSE(std::filesystem::exists(scratch.path("t.csv")));
}

TEST_CASE("a script works however it was saved") {
  Scratch scratch;
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string("# note\r\nget x.homed\r\n")) {
    utf16 += {c, '\0'};
  }
  for (const std::string& bytes :
       {utf16, std::string("\xEF\xBB\xBFget x.homed\r\n"), std::string("# a\rget\u3000x.homed\r"),
        std::string("# \x83\x82\x95\x5C\nget x.homed # caf\xE9")}) {
    CHECK(scratch.run(fast(), bytes).out == "x.homed = true\n");
  }
}

TEST_CASE("a file that is no sound plugin is refused, with the reason") {
  Scratch scratch;
  const std::string plugin = file_text(BUILD_DIRECTORY "/lib/polyaxis/plugins/foc.so");
  scratch.write("text/a.so", "hello");
  scratch.write("cut/a.so", plugin.substr(0, plugin.size() / 3));
  const std::string flawed = BUILD_DIRECTORY "/tests/flawed/";
  for (const auto& [directory, problem] : std::vector<std::array<std::string, 2>>{
           {"text", "a.so: is no plugin"},
           {"cut", "a.so: is cut short"},
           {flawed + "no_entry", "exports no polyaxis_entry"},
           {flawed + "unresolved", "undefined symbol: never_defined; rebuild it"},
           {flawed + "newer_abi", "was built for plugin ABI 2, and this polyaxis has 1"},
           {flawed + "null_function", "description is incomplete"}}) {
    const Outcome outcome = scratch.run(fast({"--plugin-path", directory}));
    CHECK(outcome.log == Has{problem});
    CHECK(outcome.status == 2);
  }
}

TEST_CASE("a plugin on the path comes before the built-in one, and says so") {
  Scratch scratch;
  scratch.write("mine/foc.so", file_text(BUILD_DIRECTORY "/lib/polyaxis/plugins/foc.so"));
  scratch.variables = {"POLYAXIS_PLUGIN_PATH=:gone:mine"};
  const Outcome outcome = scratch.run({"plugins", "foc", "--json"});
  CHECK(outcome.out == Has{"mine/foc.so"});
  CHECK(outcome.out == Has{R"("key": "phase_offset")"});
  CHECK(outcome.log == Has{"its commutation plugin foc is not used"});
  CHECK(outcome.log == Has{"gone does not exist"});
}

TEST_CASE("check prints the schedule, and warns of what the motor cannot do") {
  const Outcome outcome = Scratch().run(
      {"--set", "machine.bus_voltage=24", "check", "--set", "machine.name=a", "cell.toml"});
  CHECK(outcome.status == 0);
  CHECK(outcome.out.starts_with("a: 3 axes on the sim board"));
  CHECK(outcome.out.find("t_format on enc0") < outcome.out.find("foc on pwm0"));
  CHECK(
      outcome.log ==
      Has{"axis.x.limits.velocity: is 400, but machine.bus_voltage drives this motor to 275 mm/s"});
}

TEST_CASE("two fast runs give identical traces, and another seed another") {
  Scratch scratch;
  const auto trace = [&scratch](const char* seed) {
    const Scratch::Arguments more{
        "--trace",        "t.csv", "--signals", "sim.x.position,y.current,z.state",
        "--trace-period", "1ms",   "--set",     seed};
    CHECK(scratch.run(fast(more, "cell.job")).status == 0);
    return scratch.read("t.csv");
  };
  const std::string first = trace("sim.seed=1");
  CHECK(first.starts_with("time,sim.x.position,y.current,z.state\n0,37.5,"));
  CHECK(first == Has{",enabling\n0.002,37.5,"});
  CHECK((first == trace("sim.seed=1")));
  CHECK((first != trace("sim.seed=2")));
}

TEST_CASE("a VCD trace holds only the changes") {
  Scratch scratch;
  scratch.run(fast({"--trace", "t.vcd", "--signals", "sim.x.jammed,x.position"}),
              "wait 50us\nset sim.x.jammed true");
  CHECK(scratch.read("t.vcd").starts_with(
      "$timescale 1 ns $end\n$scope module polyaxis $end\n"
      "$var wire 1 s0 sim.x.jammed $end\n$var real 64 s1 x.position $end\n"
      "$upscope $end\n$enddefinitions $end\n#0\n0s0\nr37.5 s1\n#50000\n#100000\n1s0\n"));
}

TEST_CASE("a signal brakes, disables and leaves a whole trace and report") {
  for (const int number : {SIGINT, SIGTERM}) {
    Scratch scratch;
    scratch.write("m.toml", servo_file());
    scratch.start({"run", "m.toml", "--script", "-", "--trace", "t.csv", "--signals",
                   "sim.a.velocity,sim.a.powered", "--report", "r.html"},
                  "enable a\njog a=20\nwait 0.1 s\nget a.state\nwait 1 h");
    Scratch::await([&] { return scratch.read("out") == "a.state = moving\n"; });
    scratch.send_signal(number);
    const Outcome outcome = scratch.finish();
    CHECK(outcome.status == 1);
    CHECK(outcome.log == Has{"interrupted"});

    const std::string csv = scratch.read("t.csv");
    CHECK(csv.ends_with(",0\n"));
    const std::vector<double> speed = column_of(csv, "sim.a.velocity");
    const std::vector<double> powered = column_of(csv, "sim.a.powered");
    CHECK(column_of(csv, "time").back() ==
          Near{static_cast<double>(speed.size() - 1) * 50e-6, 1e-9});
    const auto last_powered =
        static_cast<size_t>(powered.rend() - std::find(powered.rbegin(), powered.rend(), 1)) - 1;
    CHECK(*std::max_element(speed.begin(), speed.end()) == Near{20, 0.2});
    CHECK(speed.at(last_powered) == Near{0, 0.02});
    CHECK(scratch.read("r.html").ends_with("</html>\n"));
  }
}

TEST_CASE("with no script and no terminal it runs until a signal, and a fast run shows progress") {
  Scratch scratch;
  scratch.start({"run", "cell.toml", "--fast"});
  Scratch::await([&] { return scratch.read("log") == Has{"s simulated, at"}; });
  scratch.send_signal(SIGTERM);
  CHECK(scratch.finish().status == 0);
}

TEST_CASE("a full disk ends the run with an error") {
  Scratch scratch;
  std::filesystem::create_symlink("/dev/full", scratch.path("t.csv"));
  const Outcome outcome = scratch.run(fast({"--trace", "t.csv"}, "cell.job"));
  CHECK(outcome.status == 1);
  CHECK(outcome.log == Has{"t.csv: writing failed: No space left"});
}

TEST_CASE("a trace that cannot be written leaves the motor truly at rest and off") {
  Scratch scratch;
  const std::string path = scratch.path("t.csv");
  const auto on_broken_pipe = std::signal(SIGPIPE, SIG_IGN);  // As the program does.
  std::fstream reader;
  SUBCASE("on a full disk") { std::filesystem::create_symlink("/dev/full", path); }
  SUBCASE("in a pipe whose reader has left") {
    REQUIRE(mkfifo(path.c_str(), 0600) == 0);
    reader.open(path);
  }
  Rig rig(servo_file());
  auto trace = Trace::open(path, {&rig.entry("a.position")});
  reader.close();
  {
    Run run(rig.machine);
    run.record(trace->signals(), 1, *trace);
    rig.run("enable a\njog a=20\nwait 0.2 s");
    CHECK(rig["sim.a.velocity"] == Near{20, 0.2});
    CHECK(rig["sim.a.powered"] == 1);
    CHECK_THROWS_AS(run.tick(), std::runtime_error);
  }
  CHECK(rig["sim.a.velocity"] == Near{0, 0.02});
  CHECK(rig["sim.a.powered"] == 0);
  trace.reset();
  static_cast<void>(std::signal(SIGPIPE, on_broken_pipe));
}

TEST_CASE("F04(b): a wall clock that steps back leaves a real-time move unchanged") {
  Scratch scratch;
  scratch.write("m.toml", stepper_file());
  scratch.variables = {"LD_PRELOAD=" BUILD_DIRECTORY "/tests/libstepping_clock.so",
                       "ASAN_OPTIONS=verify_asan_link_order=0"};
  const Outcome outcome = scratch.run(
      {"run", "m.toml", "--script", "-", "--trace", "t.csv"},
      "enable a0\nset a0.limits.velocity 10\nmove a0=3\nexpect sim.a0.position 3 within 0.002");
  CHECK(outcome.status == 0);
  CHECK_FALSE(outcome.log == Has{"LD_PRELOAD"});
  const std::vector<double> speed = column_of(scratch.read("t.csv"), "a0.velocity");
  CHECK(static_cast<double>(std::count(speed.begin(), speed.end(), 10.0)) == Near{280, 1});
}

}  // namespace polyaxis::test

// The polyaxis command, with the linux board, with outside ports, and serving.
#include <csignal>

#include "bench.hpp"

namespace polyaxis::test {
namespace {

// A handwheel whose encoder is on the pseudo-terminal "tty", except in the simulator.
constexpr const char* kHandwheel = R"(format = 1
machine = { board = "linux", period = "2 ms" }
linux = { priority = 0, lock_memory = false, port.line.pty = "tty" }

[axis.wheel]
unit = "rev"
travel_per_rev = 1
bare = true
limits = { velocity = 100, acceleration = 1000 }
encoder = { plugin = "t_format", port = "line", single_turn_bits = 17 }

[sim.wheel]
start = 2.25
)";

struct Handwheel : Scratch {
  Handwheel() { write("m.toml", kHandwheel); }

  Outcome run_with(Arguments arguments, const Overrides& keys, const std::string& input = "") {
    for (const std::string& key : keys) {
      arguments.insert(arguments.end(), {"--set", key});
    }
    return run(arguments, input);
  }
  [[nodiscard]] bool has_link() const { return std::filesystem::is_symlink(path("tty")); }
};

// T-format's ID 0 gives the angle in bytes 2 to 4.
uint32_t ask_angle(const FarEnd& host) {
  host.send("\x02");
  const std::string reply = host.take(6);
  const std::span<const uint8_t> bytes = bytes_of(reply);
  CHECK((bytes[0] ^ bytes[1] ^ bytes[2] ^ bytes[3] ^ bytes[4] ^ bytes[5]) == 0);
  return bytes[2] + 256U * bytes[3] + 65536U * bytes[4];
}

}  // namespace

TEST_CASE("a wrong binding is refused with its place and the remedy") {
  Handwheel scratch;
  const std::vector<std::pair<Overrides, const char*>> cases{
      {{"axis.wheel.encoder.port=lane"},
       "axis.wheel.encoder.port: the port lane is not bound; add [port.lane] with device = "
       "\"/dev/ttyUSB0\". Or did you mean the port line?"},
      {{"port.spare.pty=spare"}, "port.spare: is used by nothing"},
      {{"port.line.pty=other"}, "m.toml:3:"},
      {{"port.line.pty=other"}, "linux.port.line: is bound in [port.line] too"},
      {{"linux.port.line.device=x"}, "is bound several times; give exactly one of"},
      {{"linux.port.line={}"}, "leads nowhere"},
      {{"linux.port.line={interface='x'}"}, "line is a serial port; give device or pty"},
      {{"linux.port.line.pty=''"}, "is empty; give a path"},
      {{"linux.port.line.line=3"}, "line: is not for a serial port with pty; remove it"},
      {{"port.console.pty=./tty"}, "is already bound to the port console"},
      {{"machine.emergency_stop=stop"}, "device = \"/dev/gpiochip0\" and line = N"},
      {{"machine.emergency_stop=stop", "port.stop.device=x"}, "is an input; give device and line"},
      {{"axis.wheel.encoder={plugin='incremental',port='line',counts_per_rev=4}"},
       "polyaxis.counter/1 cannot lead outside"},
      {{"linux.priorty=3"}, "did you mean priority?"},
      {{"linux.port.line={device='absent'}"},
       "linux.port.line.device: absent does not exist; plug the device in"},
  };
  for (const auto& [keys, problem] : cases) {
    const Outcome outcome = scratch.run_with({"run", "m.toml", "--script", "-"}, keys);
    CHECK(outcome.status == 2);
    CHECK(outcome.log == Has{problem});
    CHECK_FALSE(scratch.has_link());
  }
}

TEST_CASE("check, gen and a refused run touch nothing outside") {
  Handwheel scratch;
  // Making the link would fail, and so would opening the device.
  scratch.write("tty", "mine");
  const Outcome checked = scratch.run_with({"check", "m.toml"},
                                           {"input.door={}", "port.door={device='absent',line=4}"});
  CHECK(checked.status == 0);
  CHECK(checked.out == Has{"port door: device absent, line 4\nport line: pty tty\n"});
  CHECK(scratch.run({"gen", "m.toml", "-o", "made"}).log ==
        Has{"a static build has no outside ports"});
  CHECK(scratch.run({"run", "m.toml", "--fast"}).log == Has{"--fast: real devices keep real time"});
  CHECK(scratch.run_with({"run", "m.toml", "--fast"}, {"machine.board=sim", "port.line.pty=tty"})
            .log == Has{"move its table to [linux.port.line]"});
  CHECK(scratch.run({"run", "m.toml", "--script", "-"}, "walk").log == Has{"<stdin>:1:1"});
}

TEST_CASE("one file serves the simulator and the linux board") {
  Handwheel scratch;
  const Outcome simulated =
      scratch.run_with({"run", "m.toml", "--fast", "--script", "-"}, {"machine.board=sim"},
                       "expect wheel.position 2.25 within 1e-4\nget machine.overrun_limit");
  CHECK(simulated.status == 0);
  CHECK(simulated.out == "machine.overrun_limit = none\n");

  // An axis whose device is outside has no simulated truth, and is guarded as a real one.
  const Outcome mixed =
      scratch.run_with({"check", "m.toml", "--names"}, {"machine.board=sim", "port.line.pty=tty"});
  CHECK(mixed.out == Has{"port.line.connected"});
  CHECK_FALSE(mixed.out == Has{"sim.wheel"});
}

TEST_CASE("the linux board counts every cycle's latency, and saves its settings") {
  Handwheel scratch;
  const std::vector<std::pair<std::string, double>> classes{
      {"under_10us", 1e-5}, {"under_30us", 3e-5}, {"under_100us", 1e-4}, {"under_300us", 3e-4},
      {"under_1ms", 1e-3},  {"under_3ms", 3e-3},  {"under_10ms", 1e-2},  {"longer", kInfinity}};
  std::string signals = "linux.latency,linux.worst_latency";
  for (const auto& [key, upper_s] : classes) {
    signals += ",linux.latencies." + key;
  }
  // Nobody answers on the line, so the axis is left in fault.
  const Outcome first =
      scratch.run({"run", "m.toml", "--state", "state", "--script", "-", "--trace", "t.csv",
                   "--signals", signals},
                  "try wait 0.1 s\nget machine.overrun_limit\nset wheel.limits.velocity 7\nsave");
  INFO(first.log);
  CHECK(first.out == Has{"machine.overrun_limit = 0.02\n"});
  CHECK_FALSE(scratch.has_link());

  const std::string trace = scratch.read("t.csv");
  const std::vector<double> latencies_s = column_of(trace, "linux.latency");
  REQUIRE(latencies_s.size() >= 50);
  CHECK(*std::min_element(latencies_s.begin(), latencies_s.end()) > 0);
  CHECK(column_of(trace, "linux.worst_latency").back() >=
        *std::max_element(latencies_s.begin(), latencies_s.end()));
  double lower_s = 0;
  for (const auto& [key, upper_s] : classes) {
    const std::vector<double> counts = column_of(trace, "linux.latencies." + key);
    const auto is_in_class = [lower_s, below_s = upper_s](double latency_s) {
      return latency_s >= lower_s && latency_s < below_s;
    };
    CHECK(counts.back() - counts.front() ==
          std::count_if(latencies_s.begin() + 1, latencies_s.end(), is_in_class));
    lower_s = upper_s;
  }

  CHECK(scratch.run({"check", "m.toml", "--state", "state"}).out == Has{" 7 rev/s,"});
}

TEST_CASE("the command language on a pseudo-terminal moves a simulated axis") {
  Scratch scratch;
  scratch.write("m.toml", stepper_file() + R"([fieldbus.console]
plugin = "commands"
port = "uart0"
[port.uart0]
pty = "tty"
)");
  scratch.start({"run", "m.toml"});
  await([&] { return std::filesystem::exists(scratch.path("tty")); });
  FarEnd terminal = FarEnd::opening(scratch.path("tty"));
  terminal.send("enable a0\nmove a0=2\nget a0.position\n");
  std::string screen;
  await([&] { return (screen += terminal.arrived()) == Has{"a0.position = 2"}; });
  terminal.file = {};
  scratch.send_signal(SIGTERM);
  const Outcome outcome = scratch.finish();
  CHECK(outcome.status == 0);
  CHECK(outcome.log == Has{"a0: at 2.0000 mm (truly "});
  CHECK_FALSE(std::filesystem::is_symlink(scratch.path("tty")));
}

TEST_CASE("a served encoder answers a host, obeys its standard input, and tells the truth") {
  Scratch server;
  server.start_on_terminal({"serve", "t_format", "--pty", "tty", "--set", "single_turn_bits=20",
                            "--set", "sim.shaft.start=0.25"});
  server.await_screen("ready on tty");
  const FarEnd host = FarEnd::opening(server.path("tty"));
  CHECK(ask_angle(host) == 1U << 18U);
  server.type("set sim.shaft.encoder_slip 90 deg\nget sim.shaft.cable_cut\n");
  server.await_screen("sim.shaft.cable_cut = false");
  CHECK(ask_angle(host) == 1U << 19U);
  for (const auto& [line, problem] : std::vector<std::pair<const char*, const char*>>{
           {"get sim.shaft.positon\n", "did you mean sim.shaft.position?"},
           {"set sim.shaft.position 1\n", "cannot be set"},
           {"set sim.shaft.jammed maybe\n", "one of false, true"},
           {"move shaft=1\n", "give get NAME, set NAME VALUE or list"}}) {
    server.type(line);
    server.await_screen(problem);
  }
  server.send_signal(SIGINT);
  server.await_screen("sim.shaft.position = 0.25");
  CHECK(server.finish().status == 1);
}

TEST_CASE("a killed server's link is not followed, and is replaced by the next server") {
  Handwheel scratch;
  Scratch server;
  const Scratch::Arguments serving{"serve", "t_format", "--pty", scratch.path("tty")};
  server.start(serving);
  await_ready(server);
  server.send_signal(SIGKILL);
  server.finish();
  CHECK(scratch.has_link());
  CHECK(scratch.run_with({"run", "m.toml"}, {"linux.port.line={device='tty'}"}).log ==
        Has{"tty was left by a program that has ended"});

  server.start(serving);
  await_ready(server);
  CHECK(ask_angle(FarEnd::opening(scratch.path("tty"))) == 0);
  server.send_signal(SIGTERM);
  CHECK(server.finish().status == 0);
  CHECK_FALSE(scratch.has_link());
}

TEST_CASE("serve opens the pseudo-terminal that a later run makes") {
  Handwheel scratch;
  Scratch server;
  server.start({"serve", scratch.path("m.toml"), "--set",
                key_of("linux.port.line.pty", scratch.path("tty"))});
  await_ready(server);
  const FarEnd host = FarEnd::plugged_in_at(scratch.path("tty"));
  await([&] { return server.read("log") == Has{"is connected"}; });
  CHECK(ask_angle(host) == 1U << 15U);
  server.send_signal(SIGTERM);
  CHECK(server.finish().out == Has{"sim.wheel.position = 2.25\n"});
}

TEST_CASE("what cannot be served is refused with the reason") {
  Handwheel scratch;
  const std::vector<std::pair<Scratch::Arguments, const char*>> cases{
      {{"serve", "biss_c", "--pty", "tty"}, "biss_c: is on no serial or CAN wire"},
      {{"serve", "t_formt", "--pty", "tty"}, "t_format"},
      {{"serve", "t_format"}, "is a model; add --pty PATH"},
      {{"serve", "t_format", "--pty", "tty", "--set", "bauds=1"}, "did you mean baud?"},
      {{"serve", "t_format", "--pty", "cell.job"}, "is no link that polyaxis left"},
      {{"serve", "m.toml", "--pty", "tty"}, "leave out --pty"},
      {{"serve", "cell.toml"}, "has nothing to serve"},
      {{"serve", "m.toml", "--set", "linux.port.line={device='/dev/no/such'}"},
       "is a real device's path"},
  };
  for (const auto& [arguments, problem] : cases) {
    const Outcome outcome = scratch.run(arguments);
    CHECK(outcome.status == 2);
    CHECK(outcome.log == Has{problem});
  }
}

}  // namespace polyaxis::test

// The linux board drives models that another program serves, over real pseudo-terminals. A loaded
// kernel can hold their bytes back for seconds, so the drivers have their longest time-outs.
#include <fmt/format.h>

#include <csignal>
#include <set>

#include "bench.hpp"

namespace polyaxis::test {
namespace {

constexpr double kLandingTurns = 0.005;

constexpr const char* kChip = R"([axis.{0}.pulse]
plugin = "ppmc312"
port = "{1}"
mode = "serial"
baud = 83333
address = {2}
steps_per_rev = 3200
timeout = 10
max_missed = 1
)";

constexpr const char* kTypeE = R"([axis.{0}.drive]
plugin = "amd_type_e"
port = "{1}"
link = "{1}"
baud = 1000000
id = {2}
drives_on_line = {3}
counts_per_rev = 2000
resistance = 2
inductance = "1 mH"
torque_constant = 0.05
inertia = 2e-5
reply_timeout = 10
startup_timeout = 40
max_missed = 1
)";

// The axes a, b and so on, by their ports: "chip", or for a type-E "serial" or "can".
using Lines = std::vector<std::string>;

std::string machine_in(const Scratch& directory, const Lines& lines) {
  std::string text = R"(format = 1
machine = { board = "linux", period = "2 ms", overrun_limit = 60 }
fieldbus.console = { plugin = "commands", port = "console" }
[linux]
priority = 0
lock_memory = false
port.console.pty = "console"
)";
  for (const std::string& line : std::set(lines.begin(), lines.end())) {
    text += fmt::format("port.{}.device = \"{}\"\n", line, directory.path(line).string());
  }
  char axis = 'a';
  for (const std::string& line : lines) {
    text += fmt::format(R"([axis.{}]
unit = "rev"
travel_per_rev = 1
limits = {{ velocity = 4, acceleration = 40, following_error = 1000 }}
enable_timeout = 50
settle_timeout = 50
homing = {{ plugin = "cia402", method = 37 }}
)",
                        axis);
    text += fmt::format(fmt::runtime(line == "chip" ? kChip : kTypeE), axis, line, axis - 'a' + 1,
                        std::count(lines.begin(), lines.end(), line));
    ++axis;
  }
  return text;
}

class TwoPrograms {
 public:
  explicit TwoPrograms(const Lines& lines) {
    controller_.write("m.toml", machine_in(controller_, lines));
    start_server();
    controller_.start({"run", "m.toml"});
    await([&] { return std::filesystem::exists(controller_.path("console")) || has_failed(); });
    INFO(controller_.read("log"));
    console_ = FarEnd::opening(controller_.path("console"));
  }

  void start_server() {
    server_.start_on_terminal({"serve", controller_.path("m.toml")});
    server_.await_screen("ready on");
  }
  void kill_server() {
    server_.send_signal(SIGKILL);
    server_.finish();
  }

  bool obeys(const std::string& line) {
    console_->send(line + '\n');
    reply_.clear();
    await([&] {
      reply_ += console_->arrived();
      return reply_ == Has{"ok\r\n"} || (reply_ == Has{"error: "} && reply_.ends_with('\n'));
    });
    return reply_ == Has{"ok\r\n"};
  }
  void command(const std::string& line) {
    const bool done = obeys(line);
    INFO(line, ": ", reply_, controller_.read("log"));
    REQUIRE(done);
  }
  void await_that(const std::string& expectation) {
    INFO(expectation, ": ", reply_);
    await([&] { return obeys("expect " + expectation); });
  }

  // What the server says, as text.
  std::string truth(const std::string& name) {
    server_.type("get " + name + '\n');
    server_.await_screen(name + " = ");
    const std::string line = server_.await_screen("\r\n");
    return line.substr(0, line.size() - 2);
  }
  void await_truth(const std::string& name, const Near& near) {
    std::string value;
    INFO(name, " is ", value);
    await([&] { return std::stod(value = truth(name)) == near; });
  }

  Outcome end_controller() {
    console_.reset();
    controller_.send_signal(SIGTERM);
    return controller_.finish();
  }

 private:
  [[nodiscard]] bool has_failed() const { return controller_.read("log") == Has{"m.toml:"}; }

  Scratch controller_;
  Scratch server_;
  std::optional<FarEnd> console_;
  std::string reply_;
};

}  // namespace

TEST_CASE("F29: a served chip and drives on serial and slcan are driven, lost and driven again") {
  const Lines lines{"chip", "serial", "can"};
  const std::array<std::string, 3> axes{"a", "b", "c"};
  TwoPrograms both(lines);
  both.command("enable all");
  both.command("home all");
  for (const std::string& axis : axes) {
    both.command("move " + axis + "=1");
    both.await_truth("sim." + axis + ".position", {1, kLandingTurns});
    both.command("jog " + axis + "=1");
  }

  both.kill_server();
  for (size_t index = 0; index < axes.size(); ++index) {
    both.await_that("port." + lines[index] + ".connected false");
    both.await_that(axes[index] + ".fault amplifier");
  }

  both.start_server();
  for (const std::string& line : lines) {
    both.await_that("port." + line + ".connected true");
    both.command("expect port." + line + ".disconnections 1");
  }
  both.command("reset all");
  both.command("enable all");
  for (const std::string& axis : axes) {
    // The new devices start at 0, and must not have heard of the old move.
    CHECK(std::stod(both.truth("sim." + axis + ".position")) == Near{0, kLandingTurns});
    both.command("expect " + axis + ".homed false");
    both.command("home " + axis);
    both.command("move " + axis + "=0.5");
    both.await_truth("sim." + axis + ".position", {0.5, kLandingTurns});
  }

  // The last commands of a run switch them off. A drive then brakes.
  const auto states = [&] {
    return both.truth("sim.a.powered") + both.truth("sim.b.drive.control_state") +
           both.truth("sim.c.drive.control_state");
  };
  CHECK(states() == "true33");
  CHECK(both.end_controller().log == Has{"serial was unplugged"});
  await([&] { return states() == "false22"; });
}

TEST_CASE("several served devices share each line") {
  TwoPrograms both({"chip", "chip", "serial", "serial", "can", "can"});
  both.command("enable all");
  both.command("home all");
  const auto target_of = [](char axis) { return 0.25 * (axis - 'a' + 1); };
  for (char axis = 'a'; axis <= 'f'; ++axis) {
    both.command(fmt::format("start {}={}", axis, target_of(axis)));
  }
  both.command("wait all");
  for (char axis = 'a'; axis <= 'f'; ++axis) {
    both.await_truth(fmt::format("sim.{}.position", axis), {target_of(axis), kLandingTurns});
  }
}

TEST_CASE("a chip or a drive that is served alone has a motor of its own") {
  const std::vector<std::pair<std::string, Scratch::Arguments>> cases{
      {"chip", {"ppmc312", "--set", "address=1", "--set", "baud=83333"}},
      {"can",
       {"amd_type_e", "--set", "id=1", "--set", "link=can", "--set", "baud=1000000", "--set",
        "sim.shaft.inertia=2e-5"}}};
  for (auto [line, arguments] : cases) {
    Scratch server;
    arguments.insert(arguments.begin(), {"serve", "--pty", line});
    server.start(arguments);
    await_ready(server);
    Scratch controller;
    controller.write("m.toml", machine_in(server, {line}));
    // The end of the run leaves the shaft where it is, so it must have stopped swinging by then.
    const Outcome run =
        controller.run({"run", "m.toml", "--script", "-", "--set", "axis.a.settle_time=1"},
                       "enable a\nhome a\nmove a=0.5");
    INFO(run.log);
    CHECK(run.status == 0);
    server.send_signal(SIGTERM);
    const std::string said = server.finish().out;
    REQUIRE(said.starts_with("ready on " + line + "\nsim.shaft.position = "));
    CHECK(std::stod(said.substr(said.find('=') + 1)) == Near{0.5, kLandingTurns});
  }
}

}  // namespace polyaxis::test

// The linux board drives models that another program serves, over a real pseudo-terminal. Either
// program may be held up for a second, so every time-out is long.
#include <fmt/format.h>

#include <csignal>

#include "bench.hpp"

namespace polyaxis::test {
namespace {

constexpr const char* kChip = R"(pulse.plugin = "ppmc312"
pulse.port = "line"
pulse.mode = "serial"
pulse.baud = 83333
pulse.address = {0}
pulse.steps_per_rev = 3200
pulse.timeout = 1
pulse.max_missed = 1
)";

constexpr const char* kTypeE = R"(drive.plugin = "amd_type_e"
drive.port = "line"
drive.baud = 1000000
drive.id = {0}
drive.drives_on_line = 2
drive.counts_per_rev = 2000
drive.resistance = 2
drive.inductance = "1 mH"
drive.torque_constant = 0.05
drive.inertia = 2e-5
drive.reply_timeout = 1
drive.startup_timeout = 30
drive.max_missed = 1
)";

std::string machine_on(const std::filesystem::path& line, const std::string& device,
                       int axis_count) {
  std::string text = fmt::format(R"(format = 1
machine = {{ board = "linux", period = "2 ms", overrun_limit = 60 }}
fieldbus.console = {{ plugin = "commands", port = "console" }}
[linux]
priority = 0
lock_memory = false
port.line.device = "{}"
port.console.pty = "console"
)",
                                 line.string());
  for (int number = 1; number <= axis_count; ++number) {
    text += fmt::format(R"([axis.{}]
unit = "rev"
travel_per_rev = 1
limits = {{ velocity = 4, acceleration = 40, following_error = 100 }}
enable_timeout = 50
settle_timeout = 50
homing = {{ plugin = "cia402", method = 37 }}
)",
                        number == 1 ? 'a' : 'b') +
            fmt::format(fmt::runtime(device), number);
  }
  return text;
}

// Two axes, a and b, with their devices on one line.
class TwoPrograms {
 public:
  explicit TwoPrograms(const std::string& device) {
    controller_.write("m.toml", machine_on(controller_.path("line"), device, 2));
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

// `off_entry` of the server reads `off_value` once a device has been switched off.
void drive_and_recover(const std::string& device, double tolerance_turns,
                       const std::string& off_entry, const std::string& off_value) {
  TwoPrograms both(device);
  for (const char* const line :
       {"enable all", "home all", "start a=1", "start b=-0.5", "wait all"}) {
    both.command(line);
  }
  both.await_truth("sim.a.position", {1, tolerance_turns});
  both.await_truth("sim.b.position", {-0.5, tolerance_turns});

  both.command("disable b");
  both.command("start a=50");
  both.kill_server();
  both.await_that("port.line.connected false");
  both.await_that("a.fault amplifier");
  both.await_that("b.fault amplifier");

  // The new devices start at 0, and must not hear the old move.
  both.start_server();
  both.await_that("port.line.connected true");
  both.command("reset all");
  both.command("enable a");
  CHECK(std::stod(both.truth("sim.a.position")) == Near{0, tolerance_turns});
  both.command("expect a.homed false");
  both.command("home a");
  both.command("move a=0.5");
  both.await_truth("sim.a.position", {0.5, tolerance_turns});
  both.command("expect port.line.disconnections 1");

  CHECK(both.truth(off_entry) != off_value);
  const Outcome outcome = both.end_controller();
  CHECK(outcome.log == Has{"line was unplugged"});
  await([&] { return both.truth(off_entry) == off_value; });
}

}  // namespace

TEST_CASE("F29: served PPMC-312 chips are driven, lost and driven again") {
  drive_and_recover(kChip, 0.002, "sim.a.powered", "false");
}

TEST_CASE("F29: served type-E drives on a serial line are driven, lost and driven again") {
  drive_and_recover(kTypeE, 0.005, "sim.a.drive.control_state", "2");
}

TEST_CASE("F29: served type-E drives on slcan are driven, lost and driven again") {
  drive_and_recover(kTypeE + std::string("drive.link = \"can\"\n"), 0.005,
                    "sim.a.drive.control_state", "2");
}

TEST_CASE("a chip or a drive that is served alone has a motor of its own") {
  const std::vector<std::pair<std::string, Scratch::Arguments>> cases{
      {kChip, {"ppmc312", "--set", "address=1", "--set", "baud=83333"}},
      {kTypeE + std::string("drive.link = \"can\"\n"),
       {"amd_type_e", "--set", "id=1", "--set", "link=can", "--set", "baud=1000000", "--set",
        "sim.shaft.inertia=2e-5"}}};
  for (auto [device, arguments] : cases) {
    Scratch server;
    arguments.insert(arguments.begin(), {"serve", "--pty", "line"});
    server.start(arguments);
    await_ready(server);
    Scratch controller;
    controller.write("m.toml", machine_on(server.path("line"), device, 1));
    const Outcome run = controller.run({"run", "m.toml", "--script", "-"},
                                       "enable a\nhome a\nmove a=0.5\nwait 0.1 s");
    INFO(run.log);
    CHECK(run.status == 0);
    server.send_signal(SIGTERM);
    const std::string said = server.finish().out;
    REQUIRE(said.starts_with("ready on line\nsim.shaft.position = "));
    CHECK(std::stod(said.substr(said.find('=') + 1)) == Near{0.5, 0.005});
  }
}

}  // namespace polyaxis::test

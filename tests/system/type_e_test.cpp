// The type-E's driver against its model, judged by the simulated shaft and the model's counters.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

constexpr std::array kTypeEMethods{"duty", "current", "velocity", "position"};
// A count is 0.0005 turn. The axis settles within one and a half, and the shaft may be anywhere in
// one.
constexpr double kTypeELandingTurns = 0.00125;

std::string type_e_file(size_t count = 1) {
  std::string text = "format = 1\nmachine.period = \"1 ms\"\n";
  for (size_t axis = 0; axis < count; ++axis) {
    text += fmt::format(R"([axis.{0}]
unit = "rev"
travel_per_rev = 1
settle_time = "0.1 s"
limits = {{ velocity = 20, acceleration = 100 }}
[axis.{0}.drive]
plugin = "amd_type_e"
port = "line"
id = {1}
drives_on_line = {2}
counts_per_rev = 2000
resistance = 2
inductance = "1 mH"
torque_constant = 0.05
inertia = 2e-5
)",
                        static_cast<char>('a' + axis), axis + 1, count);
  }
  return text;
}

std::string drive_key(const std::string& key, const std::string& value) {
  return "axis.a.drive." + key + "=" + value;
}

// One axis that is homed on a switch at -0.5.
Overrides with_home_switch(Overrides overrides = {}) {
  overrides.emplace_back(
      "axis.a.homing={plugin='switch', input='home', velocity=-4, offset=-0.5, max_travel=50}");
  overrides.emplace_back("sim.a.switches.home={below=-0.5}");
  return overrides;
}

// Returns the greatest true following error.
double go_there_and_back(Rig& rig) {
  rig.run("enable a");
  const auto worst = std::make_shared<double>(0);
  rig.each_cycle([&rig, worst] {
    *worst = std::max(*worst, std::abs(rig["sim.a.position"] - rig["a.command"]));
  });
  for (const double target : {10.3, -0.7, -0.69}) {
    rig.run(fmt::format("move a={}\nwait 0.2 s", target));
    CHECK(rig["sim.a.position"] == Near{target, kTypeELandingTurns});
  }
  CHECK(rig["sim.a.drive.rejected"] == 0);
  return *worst;
}

// Returns the request's answer.
double ask_drive(Rig& rig, const std::string& request, int index = 0, double value = 0) {
  CAPTURE(request);
  rig.run(
      fmt::format("set a.drive.index={} a.drive.value={} a.drive.request={}\nwait a\nexpect "
                  "a.drive.result done",
                  index, value, request));
  return rig["a.drive.answer"];
}

void check_drive_recovers(Rig& rig) {
  rig.pass(0.3);
  rig.run("reset a");
  const double stood = rig["sim.a.position"];
  rig.run("enable a\nwait 0.1 s");
  CHECK(rig["sim.a.position"] == Near{stood, kTypeELandingTurns});
  rig.run("home a\nmove a=1\nexpect sim.a.position 1 within 0.01");
}

TEST_CASE("a type-E axis follows and lands in every method, reply mode and link") {
  for (const char* const method : kTypeEMethods) {
    for (const std::string reply : {"echo", "get", "periodic"}) {
      for (const std::string link : {"serial", "can"}) {
        INFO(std::string(method), " ", reply, " ", link);
        Rig rig(type_e_file(),
                {drive_key("method", method), drive_key("reply", reply), drive_key("link", link),
                 drive_key("baud", link == "can" ? "500000" : "115200")});
        CHECK(go_there_and_back(rig) < 0.05);
        CHECK(rig["a.drive.stray_replies"] + rig["a.drive.noise_bytes"] <= 1);
      }
    }
  }
}

TEST_CASE("a type-E axis lands at other rates, and with a motor that is not as declared") {
  for (const char* const method : kTypeEMethods) {
    for (const Overrides& changes :
         std::vector<Overrides>{{"machine.period=2 ms"},
                                {"machine.period=100 us", drive_key("baud", "1000000")},
                                {"sim.a.inertia=1e-5"},
                                {"sim.a.inertia=4e-5"},
                                {"sim.a.friction=0"},
                                {"sim.a.friction=0.01", "sim.a.load_torque=0.005"}}) {
      INFO(std::string(method), " ", changes[0]);
      Overrides overrides = changes;
      overrides.push_back(drive_key("method", method));
      Rig rig(type_e_file(), overrides);
      CHECK(go_there_and_back(rig) < 0.3);
    }
  }
}

TEST_CASE("the position that a type-E axis shows is that of now, though its reading is old") {
  Rig rig(type_e_file(), {drive_key("method", "velocity")});
  rig.run("enable a\njog a=20\nwait 1 s");
  // A reading is up to 8 ms old, which is 0.16 turn.
  for (int cycle = 0; cycle < 100; ++cycle) {
    rig.cycle();
    CHECK(rig["a.position"] == Near{rig["sim.a.position"], 0.01});
  }
  rig.run("try set sim.a.jammed true\ntry wait 0.1 s");
  CHECK(rig.text("a.fault") == "following_error");
  CHECK(rig["sim.a.drive.control_state"] == 2);
}

TEST_CASE("a type-E that answers no control command runs blind, and never jumps") {
  Rig rig(type_e_file(), {drive_key("reply", "none")});
  rig.run("enable a\nmove a=3\nwait 1 s\nexpect sim.a.position 3 within 0.002");
  rig.run("disable a\nset sim.a.load_torque 0.01\nwait 0.2 s\nset sim.a.load_torque 0\nwait 0.3 s");
  const double pushed = rig["sim.a.position"];
  REQUIRE(pushed > 3.1);
  rig.run("enable a\nwait 0.3 s");
  CHECK(rig["sim.a.position"] == Near{pushed, kTypeELandingTurns});
  rig.run("move a=5\nwait 1 s\nset sim.a.drive.power_cycle true\ntry wait 0.3 s");
  CHECK(rig.faults() == Has{"a restart cannot be ruled out"});
  CHECK(rig["sim.a.position"] == Near{pushed + 2, 0.003});
}

TEST_CASE("start-up writes a type-E's flash only when a setting differs") {
  Rig rig(type_e_file(), {drive_key("pwm_frequency", "16 kHz"), drive_key("max_duty", "80 %"),
                          drive_key("min_duty", "-0.5")});
  rig.run(
      "wait a\nexpect sim.a.drive.flash_writes 1\nexpect sim.a.drive.mode 3\nexpect "
      "sim.a.drive.method 3");
  rig.run("expect a.drive.serial_number 1\nexpect a.drive.firmware_version 10000");
  CHECK(rig["a.drive.model"] == 0x532F4345);
  CHECK(ask_drive(rig, "get_setting", 0x20) == 16000);
  CHECK(ask_drive(rig, "get_setting", 0x23) == -0.5);
  rig.run("enable a\ndisable a\nexpect sim.a.drive.flash_writes 1");
  rig.run("set a.drive.request load_user\nenable a\ndisable a\nexpect a.drive.result done");
  // A change that was not saved is dropped, and one that was is undone.
  ask_drive(rig, "set_setting", 0x22, 0.1);
  rig.run("enable a\ndisable a\nexpect sim.a.drive.flash_writes 1");
  ask_drive(rig, "set_setting", 0x22, 0.1);
  ask_drive(rig, "save_user");
  rig.run("enable a\ndisable a\nexpect sim.a.drive.flash_writes 3");
  CHECK(ask_drive(rig, "get_setting", 0x22) == 0.8);
}

TEST_CASE("drives share a line or a bus, and one that is absent or falls silent is named") {
  for (const std::string link : {"serial", "can"}) {
    CAPTURE(link);
    Overrides overrides;
    for (const char axis : {'a', 'b', 'c'}) {
      overrides.push_back(fmt::format("axis.{}.drive.link={}", axis, link));
      overrides.push_back(fmt::format("axis.{}.drive.baud=1000000", axis));
    }
    Rig rig(type_e_file(3), overrides);
    rig.run("enable all\nmove a=3 b=-2 c=1");
    CHECK(rig["sim.a.position"] == Near{3, kTypeELandingTurns});
    CHECK(rig["sim.b.position"] == Near{-2, kTypeELandingTurns});
    CHECK(rig["sim.c.position"] == Near{1, kTypeELandingTurns});

    rig.run(
        "set a.limits.velocity 5\nstart a=30 b=10 c=20\nwait 0.5 s\nset sim.b.drive.silent "
        "true\ntry wait 1 s");
    CHECK(rig.faults() == Has{"b: amplifier: drive 2 missed 4 exchanges in a row"});
    rig.run(
        "expect a.fault none\nexpect sim.a.velocity 0 within 0.1\nexpect sim.c.velocity 0 within "
        "0.1\nmove a=0");

    overrides.emplace_back("sim.b.drive.id=9");
    Rig absent(type_e_file(3), overrides);
    CHECK(absent.attempt("enable all") != "");
    CHECK(absent.faults() == Has{"b: amplifier: drive 2 does not answer"});
    absent.run("enable a\nmove a=1");
  }
}

TEST_CASE("a type-E may miss three exchanges, and the fourth is a fault") {
  for (const std::string method : kTypeEMethods) {
    const std::string reply = method == "current" || method == "velocity" ? "get" : "echo";
    for (const std::string damage : {"lose_frames", "corrupt_frames"}) {
      INFO(method, " ", damage);
      Rig rig(type_e_file(),
              with_home_switch({drive_key("method", method), drive_key("reply", reply)}));
      rig.run("enable a\nhome a\njog a=2\nwait 0.3 s");
      const auto missed = [&rig] {
        return rig["a.drive.timeouts"] + rig["a.drive.damaged_replies"];
      };
      const double before = missed();
      const Extent& stale = rig.watch("a.drive.stale");
      rig.run("set sim.a.drive." + damage +
              " 3\nwait 0.3 s\nexpect a.drive.stale false\nexpect a.homed true");
      CHECK(stale.high == 1);
      CHECK(missed() == before + 3);
      rig.run("set sim.a.drive." + damage +
              " 4\ntry wait 0.3 s\nexpect sim.a.drive.control_state 2");
      CHECK(rig.faults() == Has{"drive 1 missed 4 exchanges"});
      check_drive_recovers(rig);
    }
  }
}

TEST_CASE("periodic replies on two wires fall back into step after damage") {
  Rig rig(type_e_file(), {drive_key("reply", "periodic"), "sim.a.half_duplex=true"});
  rig.run("enable a\njog a=2\nwait 0.2 s");
  for (int burst = 0; burst < 20; ++burst) {
    rig.run("set sim.a.drive.corrupt_frames 2\nwait 101 ms");
  }
  CHECK(rig["a.drive.damaged_replies"] >= 20);
  rig.run("set sim.a.drive.silent true\ntry wait 0.3 s");
  CHECK(rig.faults() == Has{"drive 1 missed 4 exchanges"});
}

TEST_CASE("a type-E that ran on while its cable was cut is stopped once it can hear") {
  Rig rig(type_e_file(), with_home_switch({drive_key("method", "velocity")}));
  rig.run("enable a\nhome a\njog a=5\nwait 0.3 s\nset sim.a.cable_cut true\ntry wait 1 s");
  CHECK(rig["sim.a.velocity"] > 4);
  CHECK(rig["a.homed"] == 0);
  rig.run("set sim.a.cable_cut false\nwait 0.2 s\nexpect sim.a.velocity 0");
  check_drive_recovers(rig);
}

TEST_CASE("noise both ways is counted, and changes neither a type-E's place nor its settings") {
  Rig rig(type_e_file());
  rig.run("enable a\nstart a=20");
  for (int burst = 0; burst < 20; ++burst) {
    rig.run(
        "set sim.a.drive.stray_bytes 5\nwait 50 ms\nset sim.a.drive.corrupt_requests 1\nwait 100 "
        "ms");
  }
  rig.run("wait a\nwait 0.3 s\nexpect sim.a.drive.flash_writes 1");
  CHECK(rig["sim.a.position"] == Near{20, kTypeELandingTurns});
  CHECK(rig["a.drive.noise_bytes"] >= 100);
  rig.run(
      "set sim.a.drive.inject_error 38\nwait 0.1 s\nexpect a.drive.drive_line_errors 1\nexpect "
      "a.drive.last_error 38");
}

TEST_CASE("each error of a type-E is a fault with its own words, whether it is sent or fetched") {
  for (const std::string error_reply : {"periodic", "none"}) {
    for (const auto& [cause, words] : std::vector<std::pair<std::string, std::string>>{
             {"temperature 90", "drive 1 is too hot (B3h)"},
             {"encoder_failed true", "counter overflowed (B4h)"},
             {"inject_error 17", "did not keep what was written (11h)"},
             {"inject_error 119", "unlisted error 119"}}) {
      const std::string which = fmt::format("{}, {}", error_reply, cause);
      CAPTURE(which);
      Rig rig(type_e_file(), with_home_switch({drive_key("error_reply", error_reply)}));
      rig.run("enable a\nhome a\njog a=5\nwait 0.2 s\nset sim.a.drive." + cause +
              "\ntry wait 0.1 s");
      CHECK(rig.faults() == Has{words});
      CHECK(rig["sim.a.drive.control_state"] != 3);
      CHECK(rig["a.homed"] == (cause == "encoder_failed true" ? 0 : 1));
      rig.run("set sim.a.drive.temperature 25\nset sim.a.drive.encoder_failed false\nwait 2 s");
      check_drive_recovers(rig);
    }
  }
}

TEST_CASE(
    "a type-E that restarts is noticed at any moment, on or off, and the axis does not jump") {
  for (const std::string reply : {"echo", "get", "periodic"}) {
    for (size_t delay = 0; delay < 7; ++delay) {
      INFO(reply, " ", delay);
      Rig rig(type_e_file(), with_home_switch({drive_key("reply", reply)}));
      rig.run(delay < 6 ? "enable a\nhome a\nmove a=2"
                        : "enable a\nhome a\nmove a=2\ndisable a\nwait 0.1 s");
      rig.cycle(delay);
      const Extent& shaft = rig.watch("sim.a.position");
      rig.run("set sim.a.drive.power_cycle true\ntry wait 0.2 s\nexpect a.homed false");
      CHECK(rig.faults() == Has{"drive 1 has restarted"});
      CHECK(shaft.high - shaft.low < kTypeELandingTurns);
      check_drive_recovers(rig);
    }
  }
}

TEST_CASE("a type-E that is left disabled cannot show a restart, so any silence unhomes its axis") {
  Rig rig(type_e_file(), with_home_switch({drive_key("off_state", "disable")}));
  rig.run("enable a\nhome a\nmove a=2\ndisable a\nwait 0.2 s\nexpect sim.a.drive.control_state 0");
  rig.run(
      "expect a.homed true\nset sim.a.drive.power_cycle true\nwait 0.2 s\nexpect a.homed false");
  check_drive_recovers(rig);
}

TEST_CASE("a restart is noticed even if it is over before the drive's next turn on the line") {
  for (size_t delay = 0; delay < 60; delay += 6) {
    Rig rig(type_e_file(6), {"axis.a.in_position=0.1"});
    rig.run("enable a\nmove a=2\nwait 1 s");
    rig.cycle(delay);
    rig.run("set sim.a.drive.power_cycle true\ntry wait 0.5 s\nexpect sim.a.position 2 within 0.1");
    CHECK(rig.faults() == Has{"drive 1 has restarted"});
  }
}

TEST_CASE("the machine does not end before a type-E has stopped, though the first stop is lost") {
  for (const std::string reply : {"echo", "get", "none"}) {
    CAPTURE(reply);
    Rig rig(type_e_file(), {drive_key("reply", reply)});
    rig.run("enable a\nwait 0.1 s");
    rig.machine.shut_down(Braking::normal);
    rig.run_until([&rig] { return rig.text("a.state") == "disabled"; });
    REQUIRE(rig.entry("sim.a.drive.corrupt_requests").write(1).accepted());
    rig.run_until([&rig] { return rig.machine.has_shut_down(); });
    CHECK(rig["sim.a.drive.control_state"] == 2);
  }
}

TEST_CASE("a type-E tells of itself while it holds a load") {
  Rig rig(type_e_file(), {drive_key("reply", "periodic"), "sim.a.half_duplex=false"});
  rig.run("enable a\nset sim.a.load_torque -0.05\nset sim.a.drive.temperature 40\nwait 2 s");
  CHECK(rig["a.drive.current"] == Near{1, 0.05});
  CHECK(rig["a.drive.duty"] == Near{2.0 / 24, 0.005});
  CHECK(rig["a.drive.temperature"] == Near{40, 0.05});
  CHECK(rig.text("a.drive.state") == "controlling");
  CHECK(ask_drive(rig, "echo", 0, 0xAB8967452301) == 0xAB8967452301);
  CHECK(ask_drive(rig, "test_period", 0, 0.25) == 0.25);
  CHECK(ask_drive(rig, "get_product", 3) == 1);
  CHECK(ask_drive(rig, "get_mode") == 3);
  CHECK(ask_drive(rig, "get_reading", 2) == Near{40, 0.05});
  rig.run("set sim.a.drive.inject_error 33\nwait 50 ms");
  CHECK(ask_drive(rig, "get_error") == 33);
  for (const char* const request : {"start_reports", "stop_reports"}) {
    ask_drive(rig, request, 3);
    rig.run("move a=1\nmove a=0");
  }
  ask_drive(rig, "start_reports", 4);
  rig.run("move a=1\nexpect sim.a.position 1 within 0.002\nexpect sim.a.drive.rejected 0");
  for (const std::string request :
       {"stop_free", "change_mode", "load_factory", "get_setting", "clear_counter"}) {
    CHECK(rig.attempt("set a.drive.request " + request) == Has{"disable a first"});
  }
}

TEST_CASE("a type-E is serviced while its axis is off") {
  Rig rig(type_e_file(), with_home_switch());
  rig.run("enable a\nhome a\nmove a=1\ndisable a");
  for (const auto& [request, state] :
       {std::pair{"stop_disable", 0}, {"stop_free", 1}, {"stop_brake", 2}}) {
    ask_drive(rig, request);
    CHECK(rig["sim.a.drive.control_state"] == state);
  }
  CHECK(rig.attempt("set a.drive.index=9 a.drive.request=get_reading") == Has{"takes 0 to 5"});
  CHECK(rig.attempt("set a.drive.index=9 a.drive.request=get_setting") == Has{"no setting 9"});
  CHECK(rig.attempt("set a.drive.index=34 a.drive.value=2 a.drive.request=set_setting") ==
        Has{"takes 0 to 1"});
  CHECK(rig.attempt("set a.drive.request start_reports") == Has{"periodic"});

  ask_drive(rig, "change_mode", 2);
  CHECK(rig["sim.a.drive.mode"] == 2);
  CHECK(rig.attempt("set a.drive.request stop_free") == Has{"in settings mode"});
  ask_drive(rig, "load_factory");
  CHECK(ask_drive(rig, "get_setting", 0x22) == 0);
  ask_drive(rig, "load_user");
  rig.run("set sim.a.drive.lose_frames 2");
  CHECK(ask_drive(rig, "get_setting", 0x22) == 1);
  rig.run("expect a.homed true");
  ask_drive(rig, "clear_counter");
  ask_drive(rig, "change_mode", 3);
  rig.run(
      "expect sim.a.drive.mode 3\nexpect a.homed false\nexpect a.drive.counter 0\nexpect "
      "a.drive.request none");
  check_drive_recovers(rig);

  rig.run(
      "disable a\nwait 0.1 s\nset sim.a.drive.silent true\nset a.drive.request echo\ntry wait 1 "
      "s\nexpect a.drive.result failed");
}

TEST_CASE("a request is not made if the rest of its set is refused") {
  Rig rig(type_e_file());
  rig.run("wait a");
  const double flash_writes = rig["sim.a.drive.flash_writes"];
  CHECK(rig.attempt("set a.drive.request=save_user a.limits.abort_deceleration=1") == Has{"below"});
  rig.run("wait 0.5 s\nexpect a.drive.result none");
  CHECK(rig["sim.a.drive.flash_writes"] == flash_writes);
}

TEST_CASE("a type-E's settings are checked against each other") {
  const auto problems = [](const Overrides& overrides) {
    return problems_of(type_e_file(), overrides);
  };
  CHECK(problems({drive_key("id", "256")}) == Has{"a serial line takes up to 255"});
  CHECK(problems({drive_key("id", "256"), drive_key("link", "can")}) == "");
  CHECK(problems({drive_key("reply", "none"), drive_key("method", "duty")}) ==
        Has{"the position method"});
  CHECK(problems({drive_key("control_period", "1.5 ms")}) == Has{"whole number of milliseconds"});
  CHECK(problems({drive_key("inertia", "1e-3"), drive_key("counts_per_rev", "100000")}) ==
        Has{"would make this motor hunt"});
  CHECK(problems({drive_key("interface", "can")}) == Has{"off this link"});
  CHECK(problems({drive_key("request", "save_user")}) == Has{"is for scripts"});
  CHECK(problems({drive_key("reply", "periodic"), drive_key("reply_period", "1 ms")}) ==
        Has{"flood"});
  CHECK(problems_of(type_e_file(2), {drive_key("reply", "periodic")}) == Has{"talk at once"});
  CHECK(problems_of(type_e_file(2), {drive_key("id", "2")}) == Has{"its own id"});
}

}  // namespace
}  // namespace polyaxis::test

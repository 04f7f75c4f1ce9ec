// The PPMC-312 driver against a model that enforces the manual's limits.
#include <fmt/format.h>

#include "polyaxis/internal/text.hpp"
#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

const std::array<std::string, 2> kModes{"parallel", "serial"};

// Axes c0, c1 and so on, of 400 pulses/mm. In serial mode they share one line.
std::string chip_file(const std::string& mode, size_t count = 1) {
  std::string text = "format = 1\nmachine.period = \"500 us\"\n";
  for (size_t axis = 0; axis < count; ++axis) {
    text += fmt::format(R"([axis.c{0}]
unit = "mm"
travel_per_rev = 8
limits = {{ min = -100, max = 100, velocity = 50, acceleration = 500 }}
pulse = {{ plugin = "ppmc312", mode = "{1}", port = "{2}", address = {0}, steps_per_rev = 3200 }}
)",
                        axis, mode, mode == "serial" ? "line" : fmt::format("bus{}", axis));
  }
  return text;
}

Overrides with_origin(const std::string& velocity, const Overrides& more = {}) {
  Overrides all{"sim.c0.start=12.3", "sim.c0.switches.home={above=-20, below=1}",
                "sim.c0.pulse.origin=home",
                "axis.c0.homing={plugin='device', velocity=" + velocity + "}"};
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

void check_clean(Rig& rig) {
  CHECK(rig["sim.c0.pulse.rejected"] == 0);
  CHECK(rig["sim.c0.pulse.overwritten"] == 0);
  CHECK(rig["sim.c0.pulse.protocol_errors"] == 0);
  CHECK(rig["c0.pulse.missed"] + rig["c0.pulse.bad_replies"] == 0);
  CHECK(rig["sim.c0.lost_steps"] == 0);
}

// Returns its result.
std::string ask(Rig& rig, const std::string& request, const std::string& terms = "") {
  std::string line = "set c0.pulse.request=" + request;
  for (std::string_view rest = terms; !rest.empty();) {
    line += " c0.pulse." + std::string(internal::take_item(rest));
  }
  rig.run(line);
  rig.run_until([&rig] {
    return rig.text("c0.pulse.request") == "none" && rig.text("c0.pulse.result") != "none";
  });
  return rig.text("c0.pulse.result");
}

double read(Rig& rig, const std::string& request, const std::string& terms = "") {
  CHECK(ask(rig, request, terms) == "done");
  return rig["c0.pulse.reply"];
}

void press(Rig& rig, const std::string& input) {
  rig.run(fmt::format(
      "set sim.inputs.{0}.on true\nwait 30 ms\nset sim.inputs.{0}.on false\nwait 70 ms", input));
}

TEST_CASE("moves, single steps, jogs, new targets and stops, in both modes") {
  for (const std::string& mode : kModes) {
    CAPTURE(mode);
    Rig rig(chip_file(mode));
    const Extent& speed = rig.watch("sim.c0.pulse.rate");
    rig.run(
        "enable c0\nexpect sim.c0.powered true\nmove c0=30\nexpect sim.c0.steps 12000\n"
        "expect sim.c0.position 30 within 0.01\nstep c0=-3\nexpect sim.c0.steps 11997\n"
        "start c0=-90\nwait 0.3 s\nmove c0=25\nexpect sim.c0.steps 10000\n"
        "jog c0=0.5\nwait 1 s\nexpect sim.c0.pulse.rate 200 within 0.1\nstop c0\nwait c0\n"
        "jog c0=50\nwait c0\nexpect sim.c0.steps 40000\nstart c0=0\nwait 0.5 s\ndisable c0\nwait "
        "0.1 s\n"
        "expect sim.c0.powered false\nexpect c0.homed true");
    CHECK(rig["c0.position"] * 400 == Near{rig["sim.c0.steps"], 1e-3});
    CHECK(speed.peak() == 20000);
    check_clean(rig);
  }
}

TEST_CASE("the best clock is chosen, and the rounding is shown") {
  Rig rig(chip_file("parallel"),
          {"axis.c0.limits.velocity=47", "axis.c0.limits.start_velocity=2",
           "axis.c0.limits.stop_velocity=1", "axis.c0.limits.deceleration=4000"});
  rig.run("expect c0.pulse.clock 8e6");
  CHECK(rig["c0.pulse.top_velocity"] == Near{8e6 / 426 / 400, 1e-9});
  CHECK(rig["c0.pulse.acceleration"] == Near{500, 1e-9});
  // No ramp is shorter than 256 pulses.
  CHECK(rig["c0.pulse.deceleration"] == Near{(46.95 * 46.95 - 1) / (2 * 256 / 400.0), 20});
  rig.run(
      "enable c0\njog c0=0.05\nwait 0.5 s\nexpect c0.pulse.clock 1e6\nexpect sim.c0.pulse.rate 20 "
      "within 0.01");
  CHECK(problems_of(chip_file("serial"), {"axis.c0.limits.acceleration=0.1"}) ==
        Has{"a ramp would take"});
  CHECK(problems_of(chip_file("serial"), {"axis.c0.pulse.baud=20000"}) ==
        Has{"no rate of the chip"});
  CHECK(problems_of(chip_file("serial", 2), {"axis.c1.pulse.address=0"}) == Has{"its own address"});
}

TEST_CASE("every table that seeded limits give is accepted, and its moves keep to those limits") {
  Random random(3);
  for (int count = 0; count < 60; ++count) {
    const double top = random.decades(200, 2e6);
    const double rise_s = random.decades(0.02, 0.4);
    const double fall_s = random.decades(0.02, 0.4);
    const std::string shape =
        std::array{
            "shape='linear'", "shape='sine'", "shape='free', curve='0, 0.5, 0.5, 0.8, 1'",
            "shape='free', curve='0, 0.1, 1', braking_curve='0, 0.9, 1'"}[static_cast<size_t>(
            count % 4)];
    const std::string mode = count % 8 < 2 ? "serial" : "parallel";
    const Overrides overrides{
        "machine.period=1ms", "axis.c0.travel_per_rev=1000000",
        fmt::format(
            "axis.c0.pulse={{plugin='ppmc312', port='p', mode='{}', steps_per_rev=1000000, {}}}",
            mode, shape),
        fmt::format(
            "axis.c0.limits={{velocity={}, acceleration={}, deceleration={}, start_velocity={}}}",
            top, top / rise_s, top / fall_s, count % 3 == 0 ? 0 : top * random.decades(0.02, 2))};
    CAPTURE(overrides[2]);
    CAPTURE(overrides[3]);
    Rig rig(chip_file(mode), overrides);
    const Extent& speed = rig.watch("sim.c0.pulse.rate");
    const double far = std::round(1.5 * top);
    rig.run(fmt::format("enable c0\nmove c0={0}\nexpect sim.c0.steps {0}\nstep c0=-17", far));
    CHECK(rig["sim.c0.steps"] == far - 17);
    CHECK(speed.peak() <= top);
    CHECK(rig["sim.c0.pulse.rejected"] + rig["sim.c0.pulse.protocol_errors"] == 0);
  }
}

TEST_CASE("a ramp takes the time that the limits and its shape give") {
  for (const auto& [shape, stretch] : {std::pair{"shape='linear'", 1.0},
                                       {"shape='sine'", 1.571},
                                       {"shape='free', curve='0,0.75,1'", 1.5}}) {
    const std::string pulse =
        fmt::format("axis.c0.pulse={{plugin='ppmc312', port='p', steps_per_rev=3200, {}}}", shape);
    CAPTURE(pulse);
    Rig rig(chip_file("parallel"),
            {pulse, "axis.c0.limits.acceleration=100", "axis.c0.limits.start_velocity=2"});
    double rising_s = 0;
    rig.each_cycle([&] {
      const double rate = rig["sim.c0.pulse.rate"];
      rising_s += rate > 0 && rate < 20000 ? 500e-6 : 0;
    });
    rig.run("enable c0\njog c0=50\nwait 1 s");
    CHECK(rising_s == Near{0.48 * stretch, 0.04});
  }
}

TEST_CASE("homing by both of the chip's searches ends on one edge, from on or off the switch") {
  struct Search {
    std::string velocity, start, far_edge;
    bool with_index;
  };
  for (const std::string& mode : kModes) {
    for (const Search& search : std::vector<Search>{{"-1", "5", "-20", false},
                                                    {"-30", "12.3", "-20", false},
                                                    {"-30", "12.3", "0.7", false},
                                                    {"-30", "-2.5", "-20", false},
                                                    {"-2", "12.3", "-0.5", true}}) {
      CAPTURE(mode);
      CAPTURE(search.velocity);
      CAPTURE(search.far_edge);
      Rig rig(chip_file(mode),
              with_origin(search.velocity,
                          {fmt::format("axis.c0.pulse.search_index={}", search.with_index),
                           "sim.c0.start=" + search.start,
                           "sim.c0.switches.home.above=" + search.far_edge}));
      rig.run("enable c0\nhome c0\nexpect c0.pulse.ending origin\nexpect c0.position 0");
      // The index is low for the first hundredth of a turn.
      CHECK(rig["sim.c0.position"] == Near{search.with_index ? 0.08 : 1, 0.01});
      check_clean(rig);
    }
    Rig stuck(chip_file(mode), with_origin("-30", {"sim.c0.switches.home.stuck=on"}));
    stuck.run("enable c0\ntry home c0");
    CHECK(stuck.faults() == Has{"switch stays on"});
    Rig lost(chip_file(mode), with_origin("30", {"axis.c0.homing.max_travel=20"}));
    lost.run("enable c0\ntry home c0\nexpect c0.fault homing\nexpect sim.c0.position 34 within 2");
  }
  CHECK(problems_of(stepper_file(), {"axis.a0.homing={plugin='device', velocity=1}"}) ==
        Has{"no search of its own"});
}

TEST_CASE("the chip's searches can be requested alone") {
  for (const std::string& mode : kModes) {
    CAPTURE(mode);
    Rig rig(chip_file(mode), with_origin("-30", {"sim.c0.switches.home.above=0.7"}));
    rig.run("enable c0");
    read(rig, "search_constant", "speed=2, pulses=-1");
    rig.run("wait c0\nwait 0.1 s\nexpect sim.c0.position 1 within 0.01\nstep c0=4000");
    // It brakes over 0.9 mm, which is past the switch, and comes back to its other edge.
    read(rig, "search_fast", "speed=30, pulses=-1");
    rig.run("wait c0\nwait 0.1 s\nexpect sim.c0.position 0.7 within 0.01");
    rig.run("expect c0.pulse.ending origin");
    check_clean(rig);
  }
}

TEST_CASE("the chip's pins, counters and watches are reachable") {
  for (const std::string& mode : kModes) {
    CAPTURE(mode);
    Rig rig(chip_file(mode), {"sim.c0.pulse.encoder_counts_per_rev=3200", "sim.inputs.end={}",
                              "sim.c0.pulse.end=end"});
    rig.run("enable c0\nset sim.c0.pulse.auxiliary_inputs 165");
    CHECK(read(rig, "read_inputs") == 165);
    CHECK(read(rig, "read_version") == 0x10);
    CHECK(std::floor(read(rig, "read_pins") / 0x100) == 0xDF);  // On the index.
    read(rig, "write_outputs", "option=42");
    read(rig, "clear_counter");
    read(rig, "zero_clamp");
    read(rig, "clear_alarm");
    rig.run(
        "expect sim.c0.pulse.auxiliary_outputs 42\nexpect sim.c0.pulse.counter_clears 1\n"
        "expect sim.c0.pulse.zero_clamped true\nexpect sim.c0.pulse.alarm_clears 1");
    read(rig, "watch_inputs", "option=6, pulses=0");
    rig.run(
        "set sim.c0.pulse.auxiliary_inputs 161\nwait 0.1 s\nexpect c0.pulse.reports.inputs_changed "
        "1");

    read(rig, "set_position", "pulses=5000");
    read(rig, "set_encoder", "pulses=5000");
    read(rig, "set_interlock_position", "pulses=6000");
    read(rig, "toggle_interlock");
    read(rig, "set_slow_limit", "speed=10");
    rig.run(
        "expect sim.c0.pulse.interlocked true\nmove c0=5\nwait 0.1 s\nexpect sim.c0.steps 2000\n"
        "expect c0.pulse.reports.interlock_released 1\nexpect c0.pulse.reports.stopped 1");
    CHECK(read(rig, "read_position") == 7000);
    CHECK(read(rig, "read_encoder") == Near{7000, 2});

    read(rig, "watch_encoder", "pulses=100, option=0");
    read(rig, "watch_in_position", "pulses=50");
    for (const std::string count : {"0", "7000"}) {
      read(rig, "set_encoder", "pulses=" + count);
      rig.pass(0.2);
    }
    for (const std::string report :
         {"encoder_outside", "encoder_inside", "out_of_position", "in_position"}) {
      CHECK(rig["c0.pulse.reports." + report] == 1);
    }
    read(rig, "watch_end", "option=1");
    rig.run("start c0=6\nwait 1 s\nexpect c0.state moving\nset sim.inputs.end.on true\nwait c0");
    read(rig, "toggle_run_watch");
    CHECK(std::floor(read(rig, "read_status") / 0x10000) == 0x9C);
    check_clean(rig);

    CHECK(ask(rig, "change_speed", "speed=10") == "wrong_state");
    CHECK(ask(rig, "run", "speed=0.01") == "bad_parameter");
    CHECK(rig.attempt("set c0.pulse.request reset") == Has{"disable c0 first"});
    if (mode == "serial") {
      CHECK(read(rig, "read_error") == 0x42);
      CHECK(read(rig, "read_error_count") == 0);
      CHECK(read(rig, "read_ending") == 0x38);
      CHECK(rig.attempt("set c0.pulse.request read_table") == Has{"only in its other mode"});
    } else {
      const double stages = read(rig, "read_table", "option=0");
      CHECK(stages > 50);
      CHECK(rig["c0.pulse.reply_2"] == 1000);
      CHECK(read(rig, "read_table", "option=1") == Near{400, 5});
      CHECK(rig["c0.pulse.reply_3"] > 2);
    }
    rig.run("disable c0");
    CHECK(rig.attempt("set c0.pulse.request run") == Has{"enable c0 first"});
    read(rig, "reset");
    rig.run("enable c0\nexpect sim.c0.pulse.auxiliary_outputs 0\nmove c0=0\nexpect sim.c0.steps 0");
  }
}

TEST_CASE("the override queue and the event buffers move the axis, and the engine follows") {
  for (const std::string& mode : kModes) {
    CAPTURE(mode);
    Rig rig(chip_file(mode), {"sim.inputs.e0={}", "sim.inputs.e1={}", "sim.c0.pulse.event0=e0",
                              "sim.c0.pulse.event1=e1", "axis.c0.limits.start_velocity=5"});
    rig.run("enable c0");
    read(rig, "change_speed", "trigger=position, pulses=2000, speed=10");
    read(rig, "change_speed_at_once", "trigger=event1, speed=5");
    read(rig, "stop_at_once", "trigger=position, pulses=6000");
    read(rig, "run", "speed=20, pulses=1");
    rig.run("wait 0.5 s\nexpect sim.c0.pulse.rate 4000\nexpect c0.state moving");
    press(rig, "e1");
    rig.run(
        "expect sim.c0.pulse.rate 2000\nwait c0\nwait 0.1 s\nexpect sim.c0.steps 6000\n"
        "expect c0.command 15\nexpect c0.pulse.reports.override_ran 3");

    read(rig, "move", "trigger=buffer0, pulses=-400, speed=0");
    read(rig, "move_constant", "trigger=buffer0, pulses=100, speed=5");
    read(rig, "step", "trigger=buffer0");
    read(rig, "delete_event", "option=0");
    if (mode == "parallel") {
      CHECK(read(rig, "read_events") == 2);
      CHECK(rig["c0.pulse.reply_3"] == 0x8283);
    }
    CHECK(ask(rig, "stop", "trigger=event0") == "not_queued");
    for (int count = 0; count < 3; ++count) {
      press(rig, "e0");
      rig.run("wait c0");
    }
    rig.run(
        "expect sim.c0.steps 5300\nexpect c0.command 13.25\nexpect c0.pulse.reports.event_ran 3");
    read(rig, "stop", "trigger=buffer1");
    press(rig, "e1");
    rig.run("expect c0.pulse.reports.event_failed 1\ndisable c0\nwait 0.5 s");
    press(rig, "e0");
    CHECK(rig["sim.c0.pulse.pulses"] == 5300);
  }
}

TEST_CASE("an endless run of the chip's own obeys stop and the soft limits") {
  for (const std::string& mode : kModes) {
    CAPTURE(mode);
    Rig rig(chip_file(mode));
    rig.run("enable c0");
    rig.run("set c0.pulse.request run\nstop c0\nwait 1 s\nexpect sim.c0.position 0 within 0.1");
    read(rig, "run");
    rig.run("wait 0.2 s\nwait c0\nexpect sim.c0.position 96 within 4");
    read(rig, "run_constant", "pulses=-1, speed=3");
    rig.run(
        "wait 0.2 s\nstop c0\nwait c0\nexpect sim.c0.pulse.rate 0\nmove c0=50\nexpect sim.c0.steps "
        "20000");
  }
}

TEST_CASE("RUN holds a move, which then starts or is withdrawn") {
  for (const std::string& mode : kModes) {
    CAPTURE(mode);
    Rig rig(chip_file(mode), {"sim.inputs.hold.on=true", "sim.c0.pulse.hold=hold"});
    rig.run(
        "enable c0\nstart c0=1\nwait 6 s\nexpect sim.c0.steps 0\nset sim.inputs.hold.on "
        "false\nwait c0\n"
        "expect sim.c0.steps 400\nexpect c0.pulse.reports.started 1\nset sim.inputs.hold.on true\n"
        "start c0=2\nwait 0.2 s\nstop c0\ntry wait 1 s\nset sim.inputs.hold.on false\nwait 1 s");
    CHECK(rig.faults() == Has{"waits for RUN"});
    CHECK(rig["sim.c0.pulse.pulses"] == 400);
  }
}

TEST_CASE("each failure of the chip is a named fault, and it recovers after reset") {
  struct Failure {
    std::string cause, cure, explanation;
  };
  for (const std::string& mode : kModes) {
    for (const Failure& failure : std::vector<Failure>{
             {"sim.c0.pulse.alarm_forced true", "sim.c0.pulse.alarm_forced false", "/ALM is low"},
             {"sim.c0.pulse.silent true", "sim.c0.pulse.silent false", "answer"},
             {"sim.c0.cable_cut true", "sim.c0.cable_cut false", "answer"},
             {"sim.c0.pulse.power_cycle true", "sim.c0.jammed false", "has restarted"},
             {"sim.c0.jammed true", "sim.c0.jammed false", "encoder is over 60 pulses"},
             {"sim.inputs.far.on true", "sim.inputs.far.on false", "met its limit switch"},
             {"sim.inputs.end.on false", "sim.inputs.end.on true", "check its /END"}}) {
      CAPTURE(mode);
      CAPTURE(failure.cause);
      Rig rig(chip_file(mode),
              with_origin(
                  "-2",
                  {"sim.c0.start=2", "sim.inputs.far={}", "sim.c0.pulse.forward_limit=far",
                   "sim.inputs.end.on=true", "sim.c0.pulse.end=end", "axis.c0.pulse.await_end=true",
                   "sim.c0.pulse.encoder_counts_per_rev=3200", "axis.c0.pulse.encoder_window=60"}));
      rig.run("enable c0\nhome c0\nstart c0=30\nwait 0.4 s\nset " + failure.cause +
              "\ntry wait c0");
      CHECK(rig.faults() == Has{failure.explanation});
      rig.run(
          "expect machine.fault amplifier\nexpect machine.faulted_axis c0\nwait 1 s\nexpect "
          "c0.homed false");
      rig.run("set " + failure.cure +
              "\nwait 1 s\nreset c0\nexpect sim.c0.powered false\nenable c0\n"
              "expect machine.faulted_axis none\nhome c0\nmove c0=5\nexpect sim.c0.position 6 "
              "within 0.02");
    }
  }
}

TEST_CASE("the chip's slow limit ends a move without a fault, and a hard abort voids the home") {
  Rig rig(chip_file("parallel"),
          {"sim.c0.switches.near.above=30", "sim.c0.pulse.forward_slow_limit=near",
           "axis.c0.limits.abort_deceleration=1e5"});
  rig.run("enable c0");
  CHECK(rig.attempt("move c0=90") == Has{"stopped before it had finished"});
  rig.run(
      "expect c0.pulse.ending slow_limit\nexpect sim.c0.position 32.5 within 0.1\nexpect c0.homed "
      "true\n"
      "start c0=0\nwait 0.2 s\nabort c0\nwait 3 ms\nexpect sim.c0.pulse.rate 0\nwait c0\nexpect "
      "c0.homed false");
}

TEST_CASE("a relative move whose reply is lost is not sent again") {
  for (const int pulses : {2000, 1}) {
    // A first run finds the cycle in which the chip takes the move. Runs repeat exactly.
    size_t taking_cycle = 0;
    for (const bool loses_reply : {false, true}) {
      Rig rig(chip_file("serial"));
      rig.run("enable c0");
      size_t cycle = 0;
      rig.each_cycle([&] {
        ++cycle;
        taking_cycle += !loses_reply && rig["sim.c0.pulse.moves"] == 0 ? 1 : 0;
        if (loses_reply && cycle == taking_cycle) {
          CHECK(rig.entry("sim.c0.pulse.lose_frames").write(3).accepted());
        }
      });
      rig.run(fmt::format("step c0={}", pulses));
      CHECK(rig["c0.pulse.missed"] == (loses_reply ? 3 : 0));
      CHECK(rig["sim.c0.pulse.moves"] == 1);
      CHECK(rig["sim.c0.pulse.rejected"] == 0);
      CHECK(rig["sim.c0.steps"] == pulses);
    }
  }
}

TEST_CASE("noise, damaged frames and lost frames are counted, and every move lands") {
  Rig rig(chip_file("serial"), {"axis.c0.pulse.max_missed=6"});
  rig.run("enable c0");
  Random random(5);
  double calm_until_s = 0;
  rig.each_cycle([&] {
    if (rig["machine.time"] > calm_until_s) {
      calm_until_s = rig["machine.time"] + random.between(0.06, 0.2);
      const std::array faults{"corrupt_frames", "lose_frames", "corrupt_requests", "stray_bytes"};
      const size_t kind = random.below(faults.size());
      static_cast<void>(
          rig.entry(std::string("sim.c0.pulse.") + faults.at(kind)).write(kind == 3 ? 7 : 1));
    }
  });
  for (int count = 1; count <= 150; ++count) {
    const int target = count * 37 % 101 * 10;
    rig.run(fmt::format("move c0={}", target / 400.0));
    REQUIRE(rig["sim.c0.pulse.pulses"] == target);
    REQUIRE(rig["sim.c0.pulse.moves"] == count);
  }
  for (const std::string counter : {"missed", "bad_replies", "stray_bytes"}) {
    CHECK(rig["c0.pulse." + counter] > 20);
  }
}

TEST_CASE("either checksum works, and a mismatch names the setting") {
  Rig hex(chip_file("serial"), {"axis.c0.pulse.checksum=hex", "axis.c0.pulse.baud=83333"});
  hex.run("enable c0\nmove c0=1\nexpect sim.c0.steps 400");
  for (const std::string side : {"axis", "sim"}) {
    Rig rig(chip_file("serial"), {"sim.c0.pulse.checksum=byte", side + ".c0.pulse.checksum=hex"});
    rig.pass(1);
    CHECK(rig.faults() == Has{"change c0.pulse.checksum"});
  }
}

TEST_CASE("sixteen chips share one line") {
  Rig rig(chip_file("serial", 16), {"machine.period=1ms"});
  rig.run("enable all");
  for (int axis = 0; axis < 16; ++axis) {
    rig.run(fmt::format("start c{}={}", axis, axis - 8));
  }
  rig.run("wait all");
  for (int axis = 0; axis < 16; ++axis) {
    CHECK(rig[fmt::format("sim.c{}.steps", axis)] == 400 * (axis - 8));
  }
  check_clean(rig);
}

TEST_CASE("F29: an absent chip is named at start-up, and a silent one faults on its fourth miss") {
  Rig absent(chip_file("serial", 3), {"sim.c1.pulse.address=9"});
  absent.pass(2);
  CHECK(absent.faults() == Has{"c1: amplifier: no chip answers at address 1"});
  CHECK(absent.attempt("enable all") == Has{"c1 has the fault"});

  Rig rig(chip_file("serial", 3));
  rig.run("enable all\nstart c1=50\nwait 0.2 s\nset sim.c1.pulse.silent true");
  rig.run_until([&rig] { return rig["c1.pulse.missed"] == 3; });
  rig.run("expect c1.pulse.stale true\nexpect c1.fault none");
  rig.run_until([&rig] { return rig["c1.pulse.missed"] == 4; });
  rig.run(
      "expect machine.fault amplifier\nexpect machine.faulted_axis c1\nmove c2=1\nexpect "
      "sim.c2.steps 400");
}

TEST_CASE("the shipped cell runs one script on a servo, a stepper, a PPMC-312 and a type-E") {
  for (const std::string& mode : kModes) {
    Rig rig(file_text(SOURCE_DIRECTORY "/configs/devices.toml"), {"axis.table.pulse.mode=" + mode});
    rig.run(file_text(SOURCE_DIRECTORY "/configs/devices.job"));
    CHECK(rig["sim.table.pulse.rejected"] + rig["sim.pump.drive.rejected"] == 0);
    CHECK(rig["sim.x.hard_stop_hits"] + rig["sim.z.lost_steps"] + rig["sim.table.lost_steps"] == 0);
  }
}

TEST_CASE("the machine does not end before the chip has stopped and let go") {
  Rig rig(chip_file("serial"));
  rig.run("enable c0\nstart c0=90\nwait 0.3 s");
  rig.machine.shut_down(Braking::normal);
  rig.run_until([&rig] { return rig.machine.has_shut_down(); });
  CHECK(rig["sim.c0.pulse.rate"] == 0);
  CHECK(rig["sim.c0.powered"] == 0);
}

}  // namespace
}  // namespace polyaxis::test

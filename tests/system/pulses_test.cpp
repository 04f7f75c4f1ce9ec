// What a pulse controller does, on our own outputs, judged by the edges and by the shaft.
#include <fmt/format.h>

#include <sstream>

#include "support/program.hpp"

namespace polyaxis::test {
namespace {

// 400 steps/mm.
Overrides ramped(const Overrides& more = {}) {
  Overrides all{"machine.period=50us", "axis.a0.trajectory.plugin=ramp",
                "axis.a0.limits.start_velocity=5", "axis.a0.limits.stop_velocity=3"};
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

// The instants of the steps of one forward move, from its start.
std::vector<double> step_times_s(Rig& rig, const std::string& move) {
  sim::EdgeLog& log = *rig.board.log_edges(0, [&rig] { return rig.machine.time_ns(); });
  rig.run("enable a0");
  const double period_s = rig.machine.period_ns() / 1e9;
  double start_s = kNotANumber;
  std::vector<double> times_s;
  rig.each_cycle([&] {
    // The plan began a cycle ago, and steps trail it by two.
    start_s =
        std::isnan(start_s) && rig["a0.command"] > 0 ? rig["machine.time"] + period_s : start_s;
    for (sim::EdgeLog::Edge edge{}; log.edges.pop(edge);) {
      if ((edge.levels & PA_LINE_STEP) != 0) {
        times_s.push_back(static_cast<double>(edge.time_ns) / 1e9 - start_s);
      }
    }
  });
  rig.run(move);
  return times_s;
}

// A move that reaches its top speed, in steps and seconds, from the formulas of a linear or sine
// ramp.
struct IdealMove {
  double length, start, top, stop, acceleration, deceleration;
  bool is_sine;

  [[nodiscard]] double ramp(double from, double duration_s, double time_s) const {
    const double turn = std::numbers::pi * time_s / duration_s;
    return from * time_s +
           (top - from) * (is_sine ? (turn - std::sin(turn)) / (2 * std::numbers::pi) * duration_s
                                   : time_s * time_s / (2 * duration_s));
  }
  [[nodiscard]] double at(double time_s) const {
    const double stretch = is_sine ? std::numbers::pi / 2 : 1;
    const double rise_s = stretch * (top - start) / acceleration;
    const double fall_s = stretch * (top - stop) / deceleration;
    const double cruise_s = (length - rise_s * (start + top) / 2 - fall_s * (stop + top) / 2) / top;
    if (time_s < rise_s + cruise_s) {
      return ramp(start, rise_s, std::min(time_s, rise_s)) + top * std::max(time_s - rise_s, 0.0);
    }
    return length - ramp(stop, fall_s, rise_s + cruise_s + fall_s - time_s);
  }

  // The worst step, as a share of 2 us or of 0.01 step, whichever allows more.
  [[nodiscard]] double worst_share(const std::vector<double>& times_s) const {
    double worst = 0;
    for (size_t step = 0; step < times_s.size(); ++step) {
      const double miss = std::abs(at(times_s[step]) - (static_cast<double>(step) + 0.5));
      const double speed = (at(times_s[step]) - at(times_s[step] - 1e-7)) / 1e-7;
      worst = std::max(worst, miss / std::max(0.01, 2e-6 * speed));
    }
    return worst;
  }
};

TEST_CASE("every step of a linear or sine ramp falls within 2 us or 0.01 step of its ideal time") {
  for (const bool is_sine : {false, true}) {
    Rig rig(stepper_file(), ramped({"axis.a0.limits.deceleration=800",
                                    is_sine ? "axis.a0.trajectory.shape=sine"
                                            : "axis.a0.trajectory.shape=linear"}));
    const std::vector<double> times_s = step_times_s(rig, "move a0=40.0013");
    REQUIRE(times_s.size() == 16001);
    const double share =
        IdealMove{16000.52, 2000, 40000, 1200, 2e5, 3.2e5, is_sine}.worst_share(times_s);
    MESSAGE("worst share of the tolerance: ", share);
    CHECK(share < 1);
    CHECK(rig["sim.a0.lost_steps"] == 0);
  }
}

TEST_CASE("two million pulses a second, in each waveform") {
  for (const std::string waveform : {"step_dir", "cw_ccw", "quadrature"}) {
    CAPTURE(waveform);
    Rig rig(stepper_file(), {"machine.period=50us", "axis.a0.pulse.steps_per_rev=160000",
                             "axis.a0.pulse.pulse_width=250ns", "axis.a0.limits.acceleration=1000",
                             "axis.a0.pulse.waveform=" + waveform});
    if (waveform == "step_dir") {
      Rig timed(stepper_file(),
                {"machine.period=50us", "axis.a0.pulse.steps_per_rev=160000",
                 "axis.a0.pulse.pulse_width=250ns", "axis.a0.limits.acceleration=1000"});
      const double share =
          IdealMove{3e5, 0, 2e6, 0, 2e7, 2e7, false}.worst_share(step_times_s(timed, "move a0=15"));
      MESSAGE("worst share of the tolerance: ", share);
      CHECK(share < 1);
    }
    rig.run("enable a0\nstart a0=30\nwait 0.15 s");
    const double steps = rig["sim.a0.steps"];
    rig.cycle(200);
    CHECK(rig["sim.a0.steps"] - steps == 20000);
    rig.run(
        "move a0=-2\nwait 0.1 s\nexpect sim.a0.steps -40000\nexpect sim.a0.position -2 within "
        "0.002");
    CHECK(rig["sim.a0.timing_violations"] == 0);
  }
}

TEST_CASE("each waveform keeps the driver's timing through reversals, either way up") {
  for (const std::string waveform : {"step_dir", "cw_ccw", "quadrature"}) {
    for (const std::string inverted : {"false", "true"}) {
      CAPTURE(waveform);
      Rig rig(stepper_file(),
              ramped({"axis.a0.pulse.waveform=" + waveform, "axis.a0.trajectory.pause=0",
                      "axis.a0.pulse.direction_setup=30us",
                      "axis.a0.pulse.invert_direction=" + inverted}));
      rig.run("enable a0");
      Random random(7);
      for (int count = 0; count < 60; ++count) {
        rig.run(fmt::format("start a0={}", random.between(-0.05, 0.05)));
        rig.cycle(random.below(100));
      }
      rig.run("move a0=1\ndisable a0\nenable a0\nmove a0=0.5\nexpect sim.a0.steps 200");
      CHECK(rig["sim.a0.timing_violations"] == 0);
    }
  }
  Rig mismatched(stepper_file(), {"axis.a0.pulse.waveform=cw_ccw", "sim.a0.waveform=step_dir"});
  mismatched.run("enable a0\nmove a0=1");
  CHECK(mismatched["sim.a0.steps"] != 400);
}

TEST_CASE("a free curve is followed up, and another down, with the limits at their steepest") {
  Rig rig(stepper_file(),
          ramped({"axis.a0.trajectory={plugin='ramp', shape='free', curve='0, 0.6, 0.9, 1', "
                  "braking_curve='0, 0.25, 1'}"}));
  rig.run("enable a0\njog a0=95");
  // 90 mm/s at a steepest slope of 1.8 takes 0.324 s.
  for (const double share : {0.6, 0.9, 1.0}) {
    rig.pass(0.108);
    CHECK(rig["sim.a0.velocity"] == Near{5 + 90 * share, 0.8});
  }
  rig.run("stop a0");
  rig.pass(92 * 1.5 / 500 / 2);
  CHECK(rig["sim.a0.velocity"] == Near{3 + 92 * 0.25, 0.8});
  rig.run("wait a0\nexpect sim.a0.lost_steps 0");

  const auto problem = [](const std::string& curve) {
    return problems_of(stepper_file(), ramped({"axis.a0.trajectory.shape=free",
                                               "axis.a0.trajectory.curve='" + curve + "'"}));
  };
  CHECK(problem("0, 0.7, 0.6, 1") == Has{"curve: share 3 is wrong"});
  CHECK(problem("0, x, 1") == Has{"share 2 is wrong"});
  CHECK(problem("0, 0.9") == Has{"share 2 is wrong"});
  CHECK(problem("1") == Has{"has 1 shares"});
  CHECK(problems_of(stepper_file(), ramped({"axis.a0.trajectory.shape=free"})) == Has{"give both"});
}

TEST_CASE("under the start speed, runs are at constant speed and speed changes at once") {
  Rig rig(stepper_file(), ramped({"axis.a0.limits.stop_velocity=5"}));
  const auto steps_in_10_ms = [&rig](const std::string& line) {
    rig.run(line);
    rig.cycle(5);
    const double before = rig["sim.a0.steps"];
    rig.pass(0.01);
    return rig["sim.a0.steps"] - before;
  };
  rig.run("enable a0");
  CHECK(steps_in_10_ms("jog a0=5") == 20);
  CHECK(steps_in_10_ms("jog a0=1") == 4);
  CHECK(steps_in_10_ms("jog a0=50") == 30);  // From 5 mm/s, at 500 mm/s^2.
  rig.run("jog a0=4\nwait 0.1 s");
  CHECK(steps_in_10_ms("stop a0") == 0);
  rig.run("wait a0\nset a0.limits.velocity=10 a0.limits.start_velocity=10");
  CHECK(steps_in_10_ms("start a0=-3") == -40);
  rig.run("wait a0\nexpect sim.a0.steps -1200\nexpect sim.a0.lost_steps 0");
}

TEST_CASE("seeded retargets, stops and jogs on every shape stay inside the soft limits") {
  for (const std::string shape :
       {"shape='linear'", "shape='sine'", "shape='free', curve='0,0,.7,.7,1'"}) {
    CAPTURE(shape);
    Rig rig(stepper_file(2),
            ramped({"machine.period=1ms", "axis.a0.limits.min=-10", "axis.a0.limits.max=10",
                    "axis.a0.trajectory={plugin='ramp', " + shape + "}",
                    "axis.a1.trajectory.plugin=ramp", "axis.a1.limits.start_velocity=2"}));
    const Extent& travel = rig.watch("sim.a0.steps");
    rig.run("enable all");
    Random random(11);
    for (int count = 0; count < 400; ++count) {
      const std::array<std::string, 7> lines{
          fmt::format("start a0={}", random.between(-10, 10)),
          fmt::format("start a0={}",
                      std::clamp(rig["a0.command"] + random.between(-0.03, 0.03), -10.0, 10.0)),
          fmt::format("start a0={} a1={}", random.between(-10, 10), random.between(-5, 5)),
          fmt::format("jog a0={}", -std::copysign(random.decades(0.5, 100), rig["a0.command"])),
          fmt::format("set a0.speed_override {}", random.between(0.02, 1)),
          fmt::format("set a0.limits.start_velocity={} a0.limits.stop_velocity={}",
                      random.between(0, 6), random.between(0, 6)),
          "stop a0"};
      rig.run(lines.at(random.below(lines.size())));
      rig.cycle(random.below(150));
    }
    rig.run("move a0=10 a1=0\nexpect sim.a0.steps 4000\nexpect sim.a0.lost_steps 0");
    CHECK(rig.faults().empty());
    CHECK(travel.peak() == 4000);
  }
}

TEST_CASE("a line jumps only as far as all its axes may") {
  Rig rig(stepper_file(2), ramped());
  rig.run("enable all\nstart a0=10 a1=10\nwait 2 ms");
  CHECK(rig["a0.velocity"] == Near{1, 0.1});
}

TEST_CASE("step moves by single steps or counts, homed or not, and keeps to the limits") {
  Rig rig(cell_file());
  rig.run("enable all\nstep z=1\nexpect sim.z.steps 1\nstep z=-3\nexpect sim.z.steps -2\nhome all");
  const double x = rig["x.command"];
  rig.run("step x=1000");
  CHECK(rig["sim.x.position"] - x == Near{1000 * rig["x.travel_per_rev"] / 131072, 0.002});
  CHECK(rig.attempt("step z=0.5") == Has{"give a whole one"});
  CHECK(rig.attempt("step z=-4000") == Has{"below z.limits.min"});
  rig.run("jog z=1");
  CHECK(rig.attempt("step z=1") == Has{"no target to step from"});
}

TEST_CASE("a slow switch stops a fast run along its ramp, and lets a slow one through") {
  Rig rig(stepper_file(),
          ramped({"axis.a0.limits.max_slow_switch=near", "axis.a0.limits.slow_velocity=10",
                  "axis.a0.limits.max_switch=end", "sim.a0.switches.near.above=50",
                  "sim.a0.switches.end.above=62"}));
  rig.run("enable a0");
  CHECK(rig.attempt("move a0=90") == Has{"stopped before it had finished"});
  CHECK(rig["sim.a0.position"] == Near{60, 0.05});
  CHECK(rig.faults() == Has{"slow switch at 100 mm/s"});
  rig.run(
      "expect a0.fault none\nexpect a0.homed true\njog a0=10\ntry wait a0\nexpect a0.fault "
      "limit_switch");
  CHECK(rig["sim.a0.position"] == Near{62.1, 0.02});
  rig.run("reset a0\nenable a0\nmove a0=0\nexpect sim.a0.lost_steps 0");
  CHECK(problems_of(stepper_file(), {"axis.a0.limits.slow_velocity=1"}) == Has{"give both"});
}

TEST_CASE("a servo takes steps, a start input, a ramp and a slow switch too") {
  Rig rig(servo_file(), {"axis.a.trajectory.plugin=ramp", "axis.a.start_input=run",
                         "axis.a.limits.max_slow_switch=near", "axis.a.limits.slow_velocity=5",
                         "sim.a.switches.near.above=10", "sim.inputs.run={}"});
  rig.run("enable a\nstart a=1\nwait 0.2 s\nexpect sim.a.position 0 within 0.001");
  rig.run("set sim.inputs.run.on true\nwait a\nexpect sim.a.position 1 within 0.001");
  rig.run("step a=32768\nexpect sim.a.position 1.25 within 0.001");
  // From 40 rev/s at 400 rev/s², it brakes over 2 turns.
  CHECK(rig.attempt("move a=20") == Has{"stopped before it had finished"});
  rig.run("wait a\nexpect sim.a.position 12 within 0.02\nexpect a.fault none");
}

TEST_CASE("both origin searches end on the switch's edge, or on the index") {
  for (const std::string velocity : {"-3", "-60"}) {
    for (const bool with_index : {false, true}) {
      Rig rig(
          stepper_file(),
          ramped({"sim.a0.start=12.3", "sim.a0.switches.origin.below=6",
                  "axis.a0.encoder={plugin='incremental', port='enc', counts_per_rev=4000}",
                  fmt::format(
                      "axis.a0.homing={{plugin='switch', input='origin', velocity={}, index={}}}",
                      velocity, with_index)}));
      rig.run("enable a0\nhome a0\nmove a0=0\nwait 0.1 s");
      CHECK(rig["sim.a0.position"] == Near{with_index ? 8.0 : 6.0, 0.01});
    }
  }
}

TEST_CASE("a chain of paths is a queue of commands on positions and events") {
  Rig rig(stepper_file() + R"(
[input.go]
[sim.inputs.go]
[path]
out = {plugin='scale', from='input.go', command='start', axis='a0', value=90, then='slow'}
slow = {plugin='compare', from='a0.command', above=20, command='jog', axis='a0', value=20, armed=false, then='halt'}
halt = {plugin='scale', from='input.go', command='stop', axis='a0', armed=false, then='back'}
back = {plugin='scale', from='input.go', command='step', axis='a0', value=-400, armed=false, once=true}
)",
          ramped());
  const std::string press = "set sim.inputs.go.on true\nwait 1 ms\nset sim.inputs.go.on false\n";
  rig.run("enable a0\n" + press + "wait 0.8 s\nexpect sim.a0.velocity 20 within 0.3\n" + press +
          "wait a0");
  const double steps = rig["sim.a0.steps"];
  rig.run(press + "wait a0\n" + press + "wait a0");
  CHECK(rig["sim.a0.steps"] == steps - 400);
  CHECK(rig.faults().empty());
  CHECK(problems_of(stepper_file(), {"path.p={plugin='scale', from='a0.command', command='stop', "
                                     "axis='a0', then='q'}"}) ==
        Has{"path.p.then: must name a path"});
}

TEST_CASE(
    "axes that wait for one start input set off together, and a stop withdraws a waiting move") {
  Rig rig(stepper_file(2), {"machine.period=50us", "sim.inputs.run={}", "axis.a0.start_input=run",
                            "axis.a1.start_input=run"});
  rig.run(
      "enable all\nstart a0=5\nstop a0\nset sim.inputs.run.on true\nwait 0.1 s\nexpect "
      "sim.a0.steps 0");
  rig.run(
      "set sim.inputs.run.on false\nwait 1 ms\nstart a0=40\nstart a1=40\nwait 0.1 s\nexpect "
      "sim.a1.steps 0");
  rig.run("set sim.inputs.run.on true\nwait 0.1 s\nset sim.inputs.run.on false\nwait 0.15 s");
  // At 2 steps a cycle.
  CHECK(rig["sim.a0.steps"] - rig["sim.a1.steps"] == Near{0, 2});
  rig.run("wait all\nexpect sim.a0.steps 16000");
}

TEST_CASE("a move ends only with the driver's END line") {
  Rig rig(stepper_file(), {"sim.inputs.end={}", "axis.a0.in_position_input=end"});
  rig.run(
      "enable a0\nstart a0=1\nwait 1 s\nexpect a0.at_target false\nset sim.inputs.end.on true\n"
      "wait a0\nexpect a0.at_target true\nset sim.inputs.end.on false\ntry move a0=0");
  CHECK(rig.faults() == Has{"not_settled: its in_position_input has not come on"});
}

TEST_CASE("current reduction, counter clear and alarm clear") {
  Rig rig(stepper_file(), {"axis.a0.pulse.idle_output=cd", "axis.a0.pulse.alarm_clear_output=aclr",
                           "axis.a0.pulse.counter_clear_output=cclr", "sim.inputs.alarm={}",
                           "axis.a0.interlocks.amplifier_input.inputs=alarm"});
  double steps = 0;
  int clearing_cycles = 0;
  int weak_steps = 0;
  rig.each_cycle([&] {
    const bool stepped = std::exchange(steps, rig["sim.a0.steps"]) != rig["sim.a0.steps"];
    clearing_cycles += static_cast<int>(rig["sim.outputs.aclr"] + rig["sim.outputs.cclr"]);
    weak_steps += stepped && rig["sim.outputs.cd"] + rig["sim.outputs.cclr"] > 0 ? 1 : 0;
  });
  rig.run(
      "enable a0\nmove a0=1\nwait 50 ms\nexpect sim.a0.current 2 within 0.01\nwait 60 ms\n"
      "expect sim.a0.current 1 within 0.01\nmove a0=0");
  CHECK(clearing_cycles == 26);
  rig.run(
      "set sim.inputs.alarm.on true\ntry wait 10 ms\nexpect sim.a0.powered false\nreset a0\nwait "
      "0.1 s");
  CHECK(clearing_cycles == 52);
  CHECK(weak_steps == 0);
}

TEST_CASE("a VCD trace has every edge, in order of time") {
  Scratch scratch;
  scratch.write("two.toml", stepper_file(2));
  const Outcome outcome = scratch.run({"run", "two.toml", "--fast", "--script", "-", "--trace",
                                       "x.vcd", "--set", "axis.a1.pulse.waveform=quadrature"},
                                      "enable all\nmove a0=10 a1=2\n");
  REQUIRE(outcome.status == 0);
  const std::string dump = scratch.read("x.vcd");
  CHECK(dump == Has{"$var wire 1 a4 sim.a0.step $end\n$var wire 1 b4 sim.a0.direction $end"});
  CHECK(dump == Has{"$var wire 1 b9 sim.a1.b $end"});
  std::map<std::string, int> counts;
  int64_t time_ns = -1;
  int64_t rose_ns = 0;
  bool is_sound = true;
  std::istringstream lines(dump);
  for (std::string line; std::getline(lines, line); ++counts[line]) {
    if (line.starts_with('#')) {
      const int64_t next_ns = std::stoll(line.substr(1));
      is_sound = is_sound && std::exchange(time_ns, next_ns) < next_ns;
    }
    rose_ns = line == "1a4" ? time_ns : rose_ns;
    is_sound = is_sound && (line != "0a4" || rose_ns == 0 || time_ns - rose_ns == 2500);
  }
  CHECK(is_sound);
  CHECK(counts["1a4"] == 4000);
  CHECK(counts["1b9"] == 200);
}

}  // namespace
}  // namespace polyaxis::test

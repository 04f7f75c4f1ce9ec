// Ways in which other controllers have failed their users, replayed. docs/testing.md says where the
// rest of them are.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// A cycle of 1 ms makes soft loops, so the motor gets a load that suits them.
Overrides slow_servo(const Overrides& more) {
  Overrides all{"machine.period=1ms", "axis.a.motor.inertia=2e-3",
                "axis.a.limits={velocity=10, acceleration=5, following_error=0.05}"};
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

}  // namespace

TEST_CASE("F01: a slow move is the same after a million turns") {
  std::vector<double> ripples;
  for (const char* const start : {"0", "6000", "1000000"}) {
    Rig rig(servo_file(),
            {"machine.period=100us", "axis.a.encoder.single_turn_bits=14",
             "axis.a.encoder.multi_turn_bits=24", fmt::format("sim.a.start={}", start)});
    rig.run("enable a\njog a=1 rad/s\nwait 1 s");
    const double before = rig["sim.a.position"];
    const Extent& speed = rig.watch("sim.a.velocity");
    rig.cycle(100'000);
    CHECK((rig["sim.a.position"] - before) * 16384 == Near{26'076, 1});
    ripples.push_back(speed.high - speed.low);
  }
  CHECK(ripples[1] == Near{ripples[0], 0.1 * ripples[0]});
  CHECK(ripples[2] == Near{ripples[0], 0.1 * ripples[0]});
}

TEST_CASE("F02: a servo crosses the wrap of its counter, and comes back") {
  for (const Overrides& counter :
       {Overrides{"sim.y.encoder.counter_start=65500"},
        Overrides{"sim.y.encoder={counter_bits=32, counter_start=2147483000}"}}) {
    Rig rig(cell_file(), counter);
    rig.run("enable y\nhome y\nmove y=200");
    CHECK(rig["sim.y.position"] == Near{200, 0.003});
    rig.run("move y=0");
    CHECK(rig["sim.y.position"] == Near{0, 0.003});
    CHECK(rig["y.encoder.bad_frames"] == 0);
  }
}

TEST_CASE("F04(a): the wrap of a 32-bit microsecond timer leaves the motion unchanged") {
  const auto positions = [](const char* timer_start) {
    Rig rig(stepper_file(),
            {"sim.a0.timer_frequency=1 MHz", fmt::format("sim.a0.timer_start={}", timer_start)});
    std::vector<double> all;
    rig.each_cycle([&] { all.push_back(rig["sim.a0.position"]); });
    rig.run("enable a0\nset a0.limits.velocity 10\nmove a0=10");
    CHECK(all.back() == Near{10, 0.002});
    return all;
  };
  CHECK(positions("4294467296") == positions("0"));
}

TEST_CASE("F04(a): stepping resumes after the timer has idled through half its range") {
  Rig rig(stepper_file(), {"sim.a0.timer_frequency=1000 MHz"});
  rig.run("enable a0\nmove a0=1\nwait 3 s\nmove a0=-1");
  CHECK(rig["sim.a0.position"] == Near{-1, 0.002});
}

TEST_CASE("F05: bad frames are dropped and counted, and the fourth in a row is a fault") {
  Rig rig(servo_file(), slow_servo({"axis.a.encoder.single_turn_bits=12", "sim.a.start=0.2442"}));
  rig.run("enable a\nwait 0.1 s\nexpect a.encoder.counts 1000");
  const Extent& counts = rig.watch("a.encoder.counts");
  const Extent& torque = rig.watch("a.torque");

  // A frame of 1570: first with a flipped bit too, and then with a good checksum.
  REQUIRE(rig.entry("sim.a.corrupt_frames").write(1).accepted());
  REQUIRE(rig.entry("sim.a.glitch").write(0.1392).accepted());
  rig.run("wait 0.1 s\nexpect a.encoder.bad_frames 1");
  rig.run("set sim.a.glitch 0.1392\nwait 0.1 s\nexpect a.encoder.bad_frames 2");
  rig.run("set sim.a.corrupt_frames 3\nwait 0.1 s\nexpect a.encoder.bad_frames 5");
  CHECK(torque.peak() < 1e-6);

  rig.run("set sim.a.corrupt_frames 20");
  rig.run_until([&] { return rig.text("a.fault") == "encoder"; });
  CHECK(rig["sim.a.corrupt_frames"] == 16);
  CHECK(rig["sim.a.powered"] == 0);
  rig.run("wait 0.1 s\nexpect a.fault encoder\nreset a\nenable a");
  CHECK(counts.low == 1000);
  CHECK(counts.high == 1000);
  rig.run("move a=1");
  CHECK(rig["sim.a.position"] == Near{1, 2.5 / 4096});
}

TEST_CASE("F06: the speed estimate of a shaft that stops dead falls to zero") {
  Rig rig(servo_file(), slow_servo({"axis.a.encoder.single_turn_bits=12"}));
  rig.run(
      "enable a\njog a=2\nwait 1 s\nexpect a.velocity 2 within 0.05\nset sim.a.jammed true\ntry "
      "wait 0.199 s");
  CHECK(std::abs(rig["a.velocity"]) < 0.01);
  rig.run("wait 1 s\nexpect a.velocity 0");
}

TEST_CASE("F09: enabling, or ending a jog, never jumps") {
  constexpr double kCountMm = 10.0 / 131'072;
  Rig rig(cell_file(), {fmt::format("sim.x.start={}", 123'456.5 * kCountMm)});
  const auto stays = [&rig](const char* lines) {
    const double before = rig["sim.x.position"];
    rig.run(lines);
    CHECK(rig["x.command"] == Near{before, 2 * kCountMm});
    const Extent& truth = rig.watch("sim.x.position");
    rig.run("wait 1 s");
    CHECK(truth.low == Near{before, 2 * kCountMm});
    CHECK(truth.high == Near{before, 2 * kCountMm});
  };
  SUBCASE("(a) at power-up") {
    stays("enable x");
    CHECK(rig["x.encoder.counts"] == 123'456);
  }
  SUBCASE("(b) after being disabled mid-move and pushed") {
    rig.run("enable x\nset x.limits.velocity 20\nstart x=100");
    rig.run_until([&] { return rig["sim.x.position"] > 40; });
    rig.run("disable x\nset sim.x.load_torque -0.008");
    rig.run_until([&] { return rig["sim.x.position"] < 28.5; });
    rig.run("set sim.x.load_torque 0\nwait 1 s\nexpect sim.x.position 25 within 1");
    stays("enable x");
    CHECK(rig["x.target"] == rig["x.command"]);
  }
  SUBCASE("(c) after 30 mm at a set speed") {
    rig.run(
        "enable x\njog x=30\nwait 1 s\nstop x\nwait x\nwait 0.1 s\nexpect sim.x.position 39.42 "
        "within 0.01");
    stays("enable x");
  }
}

TEST_CASE("F10: a long block winds the integral up no further than a short one") {
  const auto overshoot = [](const char* block) {
    Rig rig(servo_file(),
            slow_servo({"axis.a.regulator.position_gain=0", "axis.a.limits.following_error=1000",
                        "axis.a.commutation.current_limit=2"}));
    const Extent& integral = rig.watch("a.regulator.integral");
    const Extent& current = rig.watch("a.torque");
    rig.run(fmt::format("enable a\njog a=5\nwait 2 s\nset sim.a.jammed true\nwait {}", block));
    CHECK(rig["sim.a.current"] == Near{2, 0.1});
    const Extent& speed = rig.watch("sim.a.velocity");
    rig.run("set sim.a.jammed false\nwait 2 s\nexpect sim.a.velocity 5 within 0.02");
    CHECK(integral.peak() <= 0.24 + 1e-6);
    CHECK(current.peak() <= 0.24 + 1e-6);
    return speed.high - 5;
  };
  const double after_short = overshoot("0.2 s");
  CHECK(overshoot("10 s") <= after_short + 0.05 * 5);
  CHECK(after_short < 0.05 * 5);
}

TEST_CASE("F12: what is no number is refused, and the running move goes on") {
  Rig rig(cell_file());
  rig.run("enable x\njog x=20\nwait 0.1 s");
  const Extent& speed = rig.watch("sim.x.velocity");
  for (const char* const value : {"nan", "inf", "-inf"}) {
    for (const char* const command :
         {"start x=", "move x=", "jog x=", "set x.limits.velocity ",
          "set x.commutation.current_limit ", "set sim.x.load_torque "}) {
      CHECK(rig.attempt(fmt::format("try {}{}", command, value)) == Has{value});
    }
  }
  rig.run("wait 0.1 s");
  CHECK(speed.low == Near{20, 0.5});
  CHECK(speed.high == Near{20, 0.5});
}

TEST_CASE("F12: a plugin's NaN is a fault, and control works after a reset") {
  for (const char* const role : {"regulator", "trajectory", "commutation"}) {
    for (const int how : {1, 2}) {
      CAPTURE(std::string(role));
      CAPTURE(how);
      const bool moves = role != std::string("commutation");
      Rig rig(cell_file(), {fmt::format("axis.x.{}.plugin=wayward", role)});
      for (const char* const finite :
           {"x.command", "x.torque", "sim.x.current", "sim.x.position"}) {
        rig.watch(finite);
      }
      rig.run(moves ? "enable x\nstart x=50\nwait 0.5 s\nexpect sim.x.velocity 20 within 21"
                    : "enable x");
      rig.run(fmt::format("try set x.{}.wrong {}\ntry wait 0.5 s", role, how));
      CHECK(rig.text("x.fault") ==
            (role == std::string("trajectory") ? "trajectory" : "bad_output"));
      CHECK(rig["sim.x.powered"] == 0);
      rig.run("reset x\nenable x");
      rig.run(moves ? "move x=60\nexpect sim.x.position 60 within 0.005"
                    : "wait 1 ms\nexpect sim.x.powered true");
    }
  }
}

TEST_CASE("F16: a thousand round trips break no timing, under either polarity") {
  for (const char* const inverted : {"false", "true"}) {
    // The motor may stall at this acceleration; what matters is what the driver counts.
    Rig rig(stepper_file(),
            {"axis.a0.limits={velocity=500, acceleration=1e7}",
             fmt::format("axis.a0.pulse.invert_direction={}", inverted),
             "sim.a0={pulse_width=2.5e-6, direction_setup=5e-6, direction_hold=5e-6}"});
    rig.run("enable a0");
    const Extent& counted = rig.watch("sim.a0.steps");
    for (int leg = 0; leg < 2000; ++leg) {
      const double target = leg % 2 == 0 ? 0.5 : 0;
      REQUIRE(rig.attempt(fmt::format("start a0={}", target)).empty());
      rig.run_until([&] { return rig["a0.command"] == target; });
    }
    rig.run("wait a0");
    CHECK(counted.high == 200);
    CHECK(rig["sim.a0.timing_violations"] == 0);
    CHECK(rig["sim.a0.steps"] == 0);
    CHECK(rig["a0.pulse.steps"] == 0);
  }
}

TEST_CASE("F16: that driver would notice a set-up time that is too short") {
  Rig rig(stepper_file(), {"axis.a0.limits={velocity=500, acceleration=1e7}",
                           "axis.a0.pulse.direction_setup=0", "sim.a0.direction_setup=5us"});
  rig.run("enable a0\nmove a0=0.5");
  CHECK(rig["sim.a0.timing_violations"] > 0);
  CHECK(rig["sim.a0.steps"] != 200);
}

TEST_CASE("F17: a speed that the output cannot make is refused at load, and when it is set") {
  const std::string problem = problems_of(
      stepper_file(), {"axis.a0.pulse.steps_per_rev=20480", "axis.a0.limits.velocity=500"});
  CHECK(problem ==
        Has{"axis.a0.limits.velocity: that needs 1280000 steps/s, but the output makes 200000"});
  CHECK(problem == Has{"78.1 mm/s"});
  CHECK(problems_of(stepper_file(), {"sim.a0.max_step_rate=20 kHz"}) ==
        Has{"no more than 50 mm/s"});

  Rig rig(stepper_file(), {"axis.a0.pulse.steps_per_rev=20480", "axis.a0.limits.velocity=78.125"});
  CHECK(rig.attempt("set a0.limits.velocity 79") == Has{"78.1 mm/s"});
  rig.run(
      "expect a0.limits.velocity 78.125\nenable a0\nmove a0=50\nexpect sim.a0.position 50 within "
      "0.001");
}

TEST_CASE("F18: homing from on the switch finds the same zero, and never touches the stop") {
  for (const auto& [axis, count] : {std::pair{"y", 0.001}, {"z", 0.0025}}) {
    Extent zeros;
    for (const double start : {50.0, 0.0, -2.0}) {
      Rig rig(cell_file(), {fmt::format("sim.{}.start={}", axis, start),
                            fmt::format("sim.{}.hard_stops=[-3, 400]", axis)});
      const Extent& truth = rig.watch(fmt::format("sim.{}.position", axis));
      rig.run(fmt::format("enable {0}\nhome {0}", axis));
      const double zero =
          rig[fmt::format("sim.{}.position", axis)] - rig[fmt::format("{}.position", axis)];
      zeros = {std::min(zeros.low, zero), std::max(zeros.high, zero)};
      CHECK(truth.low > -3);
    }
    CHECK(zeros.high - zeros.low <= count);
    CHECK(zeros.peak() <= count * 1.1);
  }
}

TEST_CASE("F22(a): a jog brakes before the soft limit, and never passes it") {
  Rig rig(stepper_file());
  const Extent& truth = rig.watch("sim.a0.position");
  rig.run("enable a0\njog a0=100\nwait 0.5 s\nexpect a0.velocity 100");
  double last_at_speed = rig["a0.command"];
  for (rig.cycle(); rig["a0.command"] - last_at_speed > 0.1 - 1e-6; rig.cycle()) {
    last_at_speed = rig["a0.command"];
  }
  CHECK(last_at_speed <= 90 + 1e-6);
  rig.run("wait a0");
  CHECK(truth.high == Near{100, 0.00125});
  CHECK(rig["sim.a0.steps"] == 40'000);
  CHECK(rig.attempt("jog a0=1") == Has{"at its soft limit, 100 mm"});
  rig.run("jog a0=-1");
}

TEST_CASE("F31: five mistakes are all listed, each with its line and key") {
  const std::string problems = problems_of(R"(format = 1
[machine]
period = "50 us"
[axis.x]
unit = "mm"
travel_per_rev = "ten"
pulse = { plugin = "step_dir", port = "step0", steps_per_rev = 3200 }
[axis.x.limits]
velocity = 100
folowing_error = 1
jerk = 0
[motor]
pole_pairs = 4
)");
  CHECK(problems ==
        R"(m.toml:6:18: axis.x.travel_per_rev: "ten" is not a number; give a number in mm
m.toml:8:1: axis.x.limits.acceleration: is missing; give a number from 0.000001 to 1e12 mm/s^2
m.toml:10:1: axis.x.limits.folowing_error: is unknown; did you mean following_error?
m.toml:11:8: axis.x.limits.jerk: is 0; give a number from 0.000001 to 1e15 mm/s^3
m.toml:12:2: motor: is unknown; it belongs in [axis.x])");
}

}  // namespace polyaxis::test

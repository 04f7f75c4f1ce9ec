// Every generator through the engine, judged by where the simulated motors really are.
#include <fmt/format.h>

#include <array>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

constexpr std::array kGenerators{"trapezoid", "spline", "bezier", "jerk_limited", "pvt"};
constexpr double kStepMm = 0.0025;

// For the axes of `stepper_file`.
Overrides generator_keys(const std::string& generator, const std::string& limits, size_t axes = 1) {
  Overrides keys;
  for (size_t axis = 0; axis < axes; ++axis) {
    keys.push_back(fmt::format("axis.a{}.trajectory.plugin={}", axis, generator));
    keys.push_back(fmt::format("axis.a{}.limits={{{}{}}}", axis, limits,
                               generator == "jerk_limited" ? ", jerk=10000" : ""));
  }
  return keys;
}

// The largest first, second and third differences of a0's command, at a period of 1 ms.
struct CommandPeaks {
  explicit CommandPeaks(Rig& rig) : last{rig["a0.command"]} {
    rig.each_cycle([this, &command = rig.entry("a0.command")] {
      double value = command.read();
      for (size_t order = 0; order < peaks.size(); ++order) {
        value = (value - std::exchange(last[order], value)) / 1e-3;
        peaks[order] = std::max(peaks[order], std::abs(value));
      }
    });
  }

  // The margins are those of a command's resolution, 2e-9 mm.
  void check(const std::string& generator, double velocity, double acceleration) const {
    CHECK(peaks[0] <= velocity + 1e-5);
    CHECK(peaks[1] <= acceleration + 0.01);
    CHECK((generator != "jerk_limited" || peaks[2] <= 10'000 + 20));
  }

  std::array<double, 3> last;
  std::array<double, 3> peaks{};
};

}  // namespace

TEST_CASE("F13: a new target overshoots only if it must, and no further than a stop") {
  for (const std::string generator : kGenerators) {
    for (const double target : {70, 55, 52}) {
      CAPTURE(generator);
      CAPTURE(target);
      Rig rig(stepper_file(), generator_keys(generator, "velocity=100, acceleration=1000"));
      const CommandPeaks peaks(rig);
      const Extent& truth = rig.watch("sim.a0.position");
      const Extent& command = rig.watch("a0.command");
      rig.run("enable a0\nstart a0=200");
      rig.run_until([&] { return rig["a0.command"] > 49.85; });
      rig.run(fmt::format("move a0={}", target));
      const double stop = generator == "jerk_limited" ? 60 : 55.1;
      CHECK(truth.high <= std::max(target, stop) + kStepMm);
      CHECK(truth.high == Near{command.high, kStepMm});
      CHECK(rig["sim.a0.position"] == Near{target, kStepMm});
      peaks.check(generator, 100, 1000);
    }
  }
}

TEST_CASE("F14: a lower speed limit is reached from above, with no dip") {
  for (const auto& [name, expected_s] : {std::pair{"trapezoid", 0.16},
                                         {"spline", 0.16 * 4 / 3},
                                         {"bezier", 0.16 * 1.5},
                                         {"jerk_limited", 0.566}}) {
    const std::string generator = name;
    CAPTURE(generator);
    Overrides keys = generator_keys(generator, "velocity=1000, acceleration=5000");
    keys.insert(keys.end(), {"axis.a0.travel_per_rev=80", "axis.a0.pulse.steps_per_rev=3200"});
    Rig rig(stepper_file(), keys);
    rig.run("enable a0\nstart a0=5000\nwait 1 s\nset a0.limits.velocity 200");
    double speed = 1000;
    double slowing_s = 0;
    for (int cycle = 0; cycle < 1000; ++cycle) {
      const double command = rig["a0.command"];
      rig.cycle();
      const double before = std::exchange(speed, (rig["a0.command"] - command) / 1e-3);
      REQUIRE(speed <= before + 1e-4);
      REQUIRE(speed >= 200 - 1e-4);
      slowing_s += speed < before - 1e-4 ? 1e-3 : 0;
    }
    CHECK(slowing_s == Near{expected_s, 0.003});
    const double position = rig["sim.a0.position"];
    rig.cycle(1000);
    CHECK(rig["sim.a0.position"] - position == Near{200, 0.025});
    CHECK(rig.faults() == "");
  }
}

TEST_CASE("F15: tiny moves, and a target that shifts in every cycle, all plan") {
  for (const std::string generator : kGenerators) {
    CAPTURE(generator);
    Rig rig(stepper_file(), generator_keys(generator, "velocity=100, acceleration=1000"));
    rig.run("enable a0");
    const CommandPeaks peaks(rig);
    rig.run("move a0=0\nmove a0=1e-12\nmove a0=1e-8");
    for (const double target : {std::nextafter(20.0, 0.0), 20.0, std::nextafter(20.0, 21.0)}) {
      rig.run(fmt::format("move a0={}\nmove a0=0", target));
    }
    const double began_s = rig["machine.time"];
    for (int shift = 1; shift <= 10'000; ++shift) {
      REQUIRE(rig.attempt(fmt::format("start a0={}", 20 + shift * 1e-3)) == "");
    }
    CHECK(rig["machine.time"] - began_s == Near{10, 0.01});
    CHECK(rig["sim.a0.position"] == Near{30, 0.05});
    rig.run("wait a0");
    CHECK(rig["sim.a0.position"] == Near{30, kStepMm});
    CHECK(rig.faults() == "");
    peaks.check(generator, 100, 1000);
  }
}

TEST_CASE("every generator moves several axes in a straight line, and stops on it") {
  for (const std::string generator : kGenerators) {
    CAPTURE(generator);
    Rig rig(stepper_file(3), generator_keys(generator, "velocity=100, acceleration=500", 3));
    const CommandPeaks peaks(rig);
    double off_line = 0;
    rig.each_cycle([&] {
      const double along = rig["sim.a0.position"];
      off_line = std::max({off_line, std::abs(rig["sim.a1.position"] + along / 2),
                           std::abs(rig["sim.a2.position"] - along / 8)});
    });
    rig.run("enable all\nstart a0=80 a1=-40 a2=10\nwait 0.3 s\nstop a1\nwait all");
    CHECK(rig["sim.a0.position"] < 50);
    rig.run("start a0=80 a1=-40 a2=10\nwait 0.2 s\nmove a0=-16 a1=8 a2=-2");
    CHECK(rig["sim.a0.position"] == Near{-16, kStepMm});
    CHECK(off_line <= 2 * kStepMm);
    peaks.check(generator, 100, 500);
  }
}

TEST_CASE("no interruption of a move to a soft limit carries the axis past it") {
  constexpr std::array kInterruptions{"stop a0", "start a0=20", "start a0=19.9", "start a0=-5",
                                      "set a0.limits.velocity 30"};
  for (const std::string generator : kGenerators) {
    for (const std::string rates :
         {"acceleration=300, deceleration=900", "acceleration=900, deceleration=300"}) {
      CAPTURE(generator);
      CAPTURE(rates);
      Rig rig(stepper_file(), generator_keys(generator, "min=-5, max=20, velocity=100, " + rates));
      const CommandPeaks peaks(rig);
      const Extent& truth = rig.watch("sim.a0.position");
      rig.run("enable a0");
      for (size_t round = 0; round < 40; ++round) {
        rig.run("start a0=20");
        rig.cycle(20 + 13 * round);
        rig.run(kInterruptions[round % kInterruptions.size()]);
        rig.run("wait a0\nset a0.limits.velocity 100\nmove a0=0");
      }
      CHECK(truth.high == Near{20, kStepMm});
      CHECK(truth.low == Near{-5, kStepMm});
      peaks.check(generator, 100, 900);
    }
  }
}

TEST_CASE("a lower jerk is refused if it would throw a turning axis past the limit behind it") {
  Rig rig(stepper_file(),
          generator_keys("jerk_limited", "min=-100, max=100, velocity=100, acceleration=500"));
  rig.run("enable a0\nmove a0=-99\nstart a0=0\nwait 0.3 s\nstart a0=-100");
  rig.run_until([&rig] { return rig["sim.a0.velocity"] < 20; });
  CHECK(rig.attempt("set a0.limits.jerk 1000") == Has{"could not stop"});
  rig.run("wait a0\nexpect sim.a0.position -100 within 0.0025");
}

TEST_CASE("every generator takes a speed override mid-move, on a line of two axes") {
  for (const std::string generator : kGenerators) {
    CAPTURE(generator);
    Rig rig(stepper_file(2), generator_keys(generator, "velocity=100, acceleration=1000", 2));
    rig.run("enable all");
    const CommandPeaks peaks(rig);
    const auto speed = [&rig] {
      rig.run("wait 0.4 s");
      const double from = rig["sim.a0.position"];
      rig.pass(0.5);
      return (rig["sim.a0.position"] - from) / 0.5;
    };
    rig.run("start a0=300 a1=30\nwait 0.3 s\nset a1.speed_override 25 %");
    CHECK(speed() == Near{25, 0.1});
    rig.run("set a1.speed_override 1");
    CHECK(speed() == Near{100, 0.3});
    rig.run(
        "wait all\nexpect sim.a0.position 300 within 0.0025\nexpect sim.a1.position 30 within "
        "0.0025");
    peaks.check(generator, 100, 1000);
  }
}

TEST_CASE("jerk factors are live, and jerk_limited needs its limit") {
  Rig rig(stepper_file(), {"axis.a0.trajectory.plugin=bezier"});
  rig.run("enable a0\nstart a0=90\nwait 0.1 s\nset a0.trajectory.deceleration_jerk_factor 0");
  CHECK(rig.attempt("set a0.trajectory.acceleration_jerk_factor 1001") == Has{"1000"});
  rig.run("wait a0\nexpect sim.a0.position 90 within 0.0025");
  CHECK(problems_of(stepper_file(), {"axis.a0.trajectory.plugin=jerk_limited"}) ==
        Has{"needs limits.jerk"});
}

}  // namespace polyaxis::test

#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// The job itself expects the true positions within 0.005 mm.
void run_job(const Overrides& overrides) {
  INFO(fmt::format("{}", fmt::join(overrides, " ")));
  Rig rig(cell_file(), overrides);
  rig.run(cell_job());
  for (const std::string axis : {"x", "y", "z"}) {
    CHECK(rig[axis + ".peak_following_error"] < 0.02);
    CHECK(rig["sim." + axis + ".hard_stop_hits"] == 0);
    CHECK(rig["sim." + axis + ".powered"] == 0);
  }
  CHECK(rig["sim.z.lost_steps"] == 0);
  CHECK(rig["sim.z.timing_violations"] == 0);
}

}  // namespace

TEST_CASE("the cell lands from any start, with half to twice the declared inertia") {
  Random random(3);
  std::vector<std::array<double, 3>> starts{
      {37.5, 61.3, 12}, {0, 0, 0}, {-0.5, -2, -2}, {400, 300, 100}, {-4, -4, -4.9}};
  for (int count = 0; count < 4; ++count) {
    starts.push_back({random.between(0, 400), random.between(-3, 60), random.between(-3, 20)});
  }
  for (size_t index = 0; index < starts.size(); ++index) {
    for (const double factor :
         index < 3 ? std::vector{0.5, 1.0, 2.0} : std::vector{index % 2 == 0 ? 0.5 : 2.0}) {
      const auto [x, y, z] = starts[index];
      run_job({fmt::format("sim.x.start={}", x), fmt::format("sim.y.start={}", y),
               fmt::format("sim.z.start={}", z), fmt::format("sim.x.inertia={}", 1e-4 * factor),
               fmt::format("sim.y.inertia={}", 1e-4 * factor),
               fmt::format("sim.z.inertia={}", 5e-5 * factor), fmt::format("sim.seed={}", index)});
    }
  }
}

TEST_CASE("by the true positions, the job's following error is under 0.02 mm") {
  Rig rig(cell_file());
  const std::string job = cell_job();
  rig.run(job.substr(0, job.find("move")));
  double worst = 0;
  for (const std::string axis : {"x", "y", "z"}) {
    rig.each_cycle([&worst, &command = rig.entry(axis + ".command"),
                    &truth = rig.entry("sim." + axis + ".position")] {
      worst = std::max(worst, std::abs(command.read() - truth.read()));
    });
  }
  rig.run(job.substr(job.find("move")));
  CHECK(worst < 0.02);
}

TEST_CASE("servos and a stepper travel on one straight line, each within its limits") {
  Rig rig(cell_file());
  rig.run("enable all\nhome all\nmove x=10 y=10 z=10");
  const std::array<double, 3> way{300, 120, 80};
  const std::array truths{&rig.entry("sim.x.position"), &rig.entry("sim.y.position"),
                          &rig.entry("sim.z.position")};
  double farthest = 0;
  rig.each_cycle([&] {
    const double along = (truths[0]->read() - 10) / way[0];
    farthest = std::max({farthest, std::abs(truths[1]->read() - 10 - along * way[1]),
                         std::abs(truths[2]->read() - 10 - along * way[2])});
  });
  const Extent& x_speed = rig.watch("sim.x.velocity");
  const Extent& z_speed = rig.watch("z.velocity");
  rig.run("move x=310 y=130 z=90");
  CHECK(farthest < 0.01);
  CHECK(z_speed.high == Near{50, 1e-4});
  CHECK(x_speed.high == Near{50.0 * 300 / 80, 2});
  CHECK(rig["sim.z.position"] == Near{90, 0.005});
}

TEST_CASE("default gains keep a coarse encoder, a heavy load or a short cycle from buzzing") {
  for (const Overrides& overrides :
       {Overrides{"axis.y.motor.inertia=3e-3", "axis.y.limits.acceleration=300"},
        Overrides{"machine.period=10us"}, Overrides{"axis.y.encoder.counts_per_rev=400"},
        Overrides{"axis.y.encoder.counts_per_rev=1024"}}) {
    INFO(overrides[0]);
    Rig rig(cell_file(), overrides);
    rig.run("enable y\nhome y\nmove y=20\nwait 0.2 s");
    const Extent& current = rig.watch("sim.y.current");
    rig.run("wait 0.5 s");
    CHECK(current.peak() < 2.5);
    CHECK(rig["sim.y.position"] == Near{20, 2.5 * 10 / rig["y.encoder.counts_per_rev"]});
  }
}

TEST_CASE("an absolute encoder that wraps within the travel reads the place inside the limits") {
  for (const double start : {-0.5, 37.5, 330.0, 400.0}) {
    Rig rig(cell_file(),
            {"axis.x.encoder.multi_turn_bits=6", fmt::format("sim.x.start={}", start)});
    rig.run("enable x\nmove x=325");
    CHECK(rig["sim.x.position"] == Near{325, 0.002});
  }
  CHECK(problems_of(cell_file(), {"axis.x.encoder.multi_turn_bits=0"}) ==
        Has{"the encoder repeats itself every 10"});
}

TEST_CASE("a machine of 256 axes moves them in one line") {
  Rig rig(stepper_file(256));
  std::string move = "move";
  for (int axis = 0; axis < 256; ++axis) {
    move += fmt::format(" a{}={}", axis, axis / 100.0 - 1);
  }
  rig.run("enable all\n" + move);
  for (int axis = 0; axis < 256; ++axis) {
    CHECK(rig[fmt::format("sim.a{}.position", axis)] == Near{axis / 100.0 - 1, 0.005});
  }
}

}  // namespace polyaxis::test

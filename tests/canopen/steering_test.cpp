// What the engine guarantees whatever a fieldbus sends with PA_VERB_TRACK and PA_VERB_CAP.
#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

uint32_t steer(Rig& rig, uint32_t verb, const std::vector<double>& values) {
  std::vector<pa_operand> operands;
  operands.reserve(values.size());
  for (const double value : values) {
    operands.push_back({value, 0});
  }
  return rig.channel.execute({verb, 0, static_cast<uint32_t>(operands.size()), operands.data()})
      .outcome;
}

TEST_CASE("an axis whose setpoints cease brakes, and faults") {
  Rig rig(stepper_file());
  rig.run("enable a0");
  for (int cycle = 0; cycle < 200; ++cycle) {
    REQUIRE(steer(rig, PA_VERB_TRACK, {kNotANumber, 50, 0}) == PA_OUTCOME_DONE);
    rig.cycle();
  }
  const double start = rig["a0.command"];
  rig.pass(0.3);
  CHECK(rig["a0.command"] - start == Near{2.5, 0.01});
  CHECK(rig.text("a0.fault") == "buffer_empty");
}

TEST_CASE("setpoints and ceilings that are no numbers are refused") {
  Rig rig(stepper_file());
  CHECK(steer(rig, PA_VERB_TRACK, {0, 0, 0}) == PA_OUTCOME_REFUSED);
  rig.run("enable a0");
  for (const std::vector<double>& values : std::vector<std::vector<double>>{
           {kInfinity, 0, 0}, {0, kNotANumber, 0}, {0, 0, kNotANumber}, {0, 0}}) {
    CHECK(steer(rig, PA_VERB_TRACK, values) == PA_OUTCOME_INVALID);
  }
  CHECK(steer(rig, PA_VERB_CAP, {-1, 0, 0, 0}) == PA_OUTCOME_INVALID);
  CHECK(steer(rig, PA_VERB_CAP, {0, kNotANumber, 0, 0}) == PA_OUTCOME_INVALID);
}

TEST_CASE("a ceiling outlasts a change of the limits") {
  Rig rig(stepper_file());
  const Extent& velocity = rig.watch("a0.command_velocity");
  REQUIRE(steer(rig, PA_VERB_CAP, {10, 0, 0, 0}) == PA_OUTCOME_DONE);
  rig.run("enable a0\nstart a0=5\nset a0.limits.velocity 80\nwait a0");
  CHECK(velocity.high == Near{10, 1e-4});
}

TEST_CASE("random setpoints and stops never break a limit, with or without a jerk limit") {
  for (const char* const planner : {"trapezoid", "jerk_limited"}) {
    Rig rig(stepper_file(),
            {std::string("axis.a0.trajectory.plugin=") + planner,
             planner[0] == 'j' ? "axis.a0.limits.jerk=5000" : "axis.a0.backlash=0",
             "axis.a0.limits.min=-15", "axis.a0.limits.max=15", "axis.a0.limits.deceleration=300",
             "axis.a0.limits.following_error=100"});
    const Extent& place = rig.watch("a0.command");
    const Extent& velocity = rig.watch("a0.command_velocity");
    const Extent& acceleration = rig.watch("a0.command_acceleration");
    rig.run("enable a0");
    Random random(11);
    for (int round = 0; round < 200; ++round) {
      const double target = round % 2 == 0 ? kNotANumber : random.between(-30, 30);
      const double speed = random.between(-200, 200);
      for (size_t cycles = random.below(500); cycles > 0; --cycles) {
        REQUIRE(steer(rig, PA_VERB_TRACK, {target, speed, 0}) == PA_OUTCOME_DONE);
        rig.cycle();
      }
      if (random.below(3) == 0) {
        const pa_operand axis{0, 0};
        REQUIRE(rig.channel.execute({PA_VERB_STOP, 0, 1, &axis}).outcome == PA_OUTCOME_DONE);
        rig.run("wait a0");
      }
    }
    INFO(std::string(planner));
    CHECK(rig.faults() == "");
    CHECK(place.peak() == Near{15, 1e-4});
    CHECK(velocity.peak() <= 100.001);
    CHECK(acceleration.peak() == Near{500, 0.01});
  }
}

}  // namespace
}  // namespace polyaxis::test

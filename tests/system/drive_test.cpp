// Commutation, regulators, control modes and transmissions.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

constexpr const char* kHallTable = "axis.a.hall={u='hu', v='hv', w='hw'}";

TEST_CASE("every commutation moves the motor to its target, under either regulator") {
  for (const std::string regulator : {"cascade", "pid"}) {
    for (const std::string commutation : {"foc", "voltage", "six_step", "dc"}) {
      CAPTURE(regulator);
      CAPTURE(commutation);
      Rig rig(servo_file(), {"axis.a.regulator.plugin=" + regulator, "axis.a.limits.velocity=20",
                             commutation == "dc" ? "axis.a.commutation={plugin='dc', port='pwm'}"
                                                 : "axis.a.commutation.plugin=" + commutation,
                             commutation == "six_step" ? kHallTable : "sim.seed=1"});
      rig.run(
          "enable a\nmove a=5.3\nexpect sim.a.position 5.3 within 2e-4\nmove a=-1\nexpect "
          "sim.a.position -1 within 2e-4");
    }
  }
}

TEST_CASE("the commutation's mode changes under load without a jolt") {
  Rig rig(servo_file(), {kHallTable, "sim.a.load_torque=-0.3"});
  rig.run("enable a\njog a=10\nwait 0.3 s");
  const Extent& speed = rig.watch("sim.a.velocity");
  rig.run("set a.commutation.mode voltage\nwait 0.1 s\nset a.commutation.mode current\nwait 0.1 s");
  CHECK(speed.low > 9.95);
  CHECK(speed.high < 10.05);
  // Six-step has a ripple of its own, and the change must add little to it.
  rig.run("set a.commutation.mode six_step\nwait 0.1 s");
  const Extent& ripple = rig.watch("sim.a.velocity");
  rig.run("wait 0.1 s\nset a.commutation.mode current\nwait 0.1 s");
  CHECK(speed.high - speed.low < 1.5 * (ripple.high - ripple.low));
  CHECK(speed.low > 9);
}

TEST_CASE("the host can set the phase voltages, or a voltage and its angle") {
  Rig rig(servo_file(), {"axis.a.commutation.plugin=manual", "axis.a.limits.following_error=1",
                         "sim.a.friction=0", "sim.a.viscous_friction=0.005",
                         "axis.a.interlocks.runaway.reaction=ignore"});
  // The rotor lines up with the field, and there are four pole pairs.
  rig.run(
      "enable a\nset a.commutation.voltage_u=-0.5 a.commutation.voltage_v=1 "
      "a.commutation.voltage_w=-0.5\nwait 1 s");
  CHECK(rig["sim.a.position"] == Near{1.0 / 12, 1e-3});
  rig.run("set a.commutation.mode angle\nwait 0.1 s\nexpect a.commutation.voltage 1 within 0.01");
  rig.run("set a.commutation.angle 45 deg\nwait 1 s");
  CHECK(rig["sim.a.position"] == Near{1.0 / 32, 1e-3});
}

TEST_CASE("six-step needs its Hall sensors") {
  CHECK(problems_of(servo_file(), {"axis.a.commutation.plugin=six_step"}) == Has{"hall table"});
  Rig rig(servo_file(), {"axis.a.commutation.plugin=six_step", kHallTable});
  rig.run("enable a\ntry set sim.a.halls_cut true\ntry wait 1 ms\nexpect sim.a.powered false");
  CHECK(rig.faults() == Has{"Hall sensors all read alike"});
}

TEST_CASE("settings on one line change together, or not at all") {
  Rig rig(servo_file(), {"axis.a.regulator.plugin=pid"});
  const double kp = rig["a.regulator.kp"];
  const double kd = rig["a.regulator.kd"];
  rig.each_cycle([&] { REQUIRE((rig["a.regulator.kp"] == kp) == (rig["a.regulator.kd"] == kd)); });
  CHECK(rig.attempt("set a.regulator.kp=10 a.regulator.kd=0.1 a.regulator.notch=20000") ==
        Has{"too high"});
  CHECK(rig["a.regulator.kp"] == kp);
  rig.run("set a.regulator.kp=10 a.regulator.kd=0.1\nexpect a.regulator.kp 10");
}

TEST_CASE("the PID's bias, limits and feed-forward act as their units say") {
  Rig rig(servo_file(), {"axis.a.regulator={plugin='pid', kp=2, ki=0, kd=0.03}", "sim.a.friction=0",
                         "sim.a.viscous_friction=0.002"});
  const auto lag_rad = [&rig] {
    rig.run("wait 0.5 s");
    return (rig["a.command"] - rig["sim.a.position"]) * kRadiansPerTurn;
  };
  rig.run("enable a\nset sim.a.load_torque -0.2");
  CHECK(lag_rad() == Near{0.1, 0.002});
  rig.run("set a.regulator.ki=50 a.regulator.integral_limit=0.1");
  CHECK(lag_rad() == Near{0.05, 0.002});
  rig.run("set a.regulator.integral_limit=0 a.regulator.bias=0.2");
  CHECK(lag_rad() == Near{0, 0.002});
  rig.run("jog a=10");
  CHECK(lag_rad() == Near{0.002 * 10 * kRadiansPerTurn / 2, 0.002});
  rig.run("set a.regulator.velocity_feed_forward 0.002");
  CHECK(lag_rad() == Near{0, 0.002});
  rig.run("set a.regulator.output_limit 0.3\nwait 10 ms\nexpect sim.a.current 2.5 within 0.05");
}

TEST_CASE("velocity and torque modes give what they are told") {
  Rig rig(servo_file(), {"sim.a.viscous_friction=0.004", "sim.a.friction=0"});
  rig.run(
      "enable a\nvelocity a=12\nwait 0.3 s\nexpect a.mode velocity\nexpect sim.a.velocity 12 "
      "within 0.02");
  rig.run("torque a=-0.24\nwait 0.5 s\nexpect sim.a.current -2 within 0.03");
  CHECK(rig["sim.a.velocity"] == Near{-0.24 / 0.004 / kRadiansPerTurn, 0.05});
  CHECK(rig.attempt("torque a=1.9") == Has{"give at most 1.8"});
  rig.run("set sim.a.viscous_friction 0\nwait 0.5 s\nexpect sim.a.velocity -40 within 0.1");
}

TEST_CASE("every change of control mode is bumpless") {
  Rig rig(servo_file(), {"sim.a.viscous_friction=0.004", "sim.a.friction=0"});
  const std::array<std::string, 3> modes{"jog a=10", "velocity a=10",
                                         fmt::format("torque a={}", 0.04 * kRadiansPerTurn)};
  rig.run("enable a\njog a=10\nwait 0.3 s");
  const Extent& speed = rig.watch("sim.a.velocity");
  for (const size_t mode : {1U, 2U, 0U, 2U, 1U, 0U}) {
    CAPTURE(mode);
    rig.run(modes[mode] + "\nwait 0.1 s");
    CHECK(speed.low > 9.9);
    CHECK(speed.high < 10.1);
  }
}

TEST_CASE("velocity and torque modes stop at the soft limits") {
  for (const char* const line : {"velocity a=40", "torque a=0.2", "torque a=1.8"}) {
    CAPTURE(std::string(line));
    Rig rig(servo_file(), {"axis.a.limits.max=5"});
    const Extent& position = rig.watch("sim.a.position");
    rig.run(fmt::format("enable a\n{}\nwait a\nexpect a.mode position", line));
    CHECK(position.high <= 5.001);
    CHECK(position.high > 4.5);
  }
}

TEST_CASE("a rotary axis takes the shorter way, for ever") {
  Rig rig(servo_file(), {"axis.a.unit=deg", "axis.a.travel_per_rev=360", "axis.a.modulo=360",
                         "axis.a.limits={velocity=7200, acceleration=1e5}"});
  rig.run(
      "enable a\nmove a=350\nexpect sim.a.position -10 within 0.05\nexpect a.position 350 within "
      "0.05");
  for (int step = 1; step <= 30; ++step) {
    rig.run(fmt::format("move a={}", step * 120 % 360));
  }
  CHECK(rig["sim.a.position"] == Near{3600, 0.05});
  CHECK(rig.attempt("move a=400") == Has{"circle"});
}

TEST_CASE("backlash is taken up at each reversal") {
  const auto lost_motion = [](const std::string& backlash) {
    Rig rig(servo_file(), {"sim.a.backlash=0.02", "axis.a.backlash=" + backlash});
    rig.run("enable a\nmove a=1");
    const double from_below = rig["sim.a.position"];
    rig.run("move a=2\nmove a=1");
    return rig["sim.a.position"] - from_below;
  };
  CHECK(lost_motion("0") == Near{0.02, 1e-3});
  CHECK(lost_motion("0.02") == Near{0, 1e-3});
}

TEST_CASE("an encoder on the load makes up for the screw, and notices a broken coupling") {
  Rig rig(servo_file(), {"sim.a.backlash=0.01", "sim.a.pitch_error=0.005",
                         "axis.a.load_encoder={plugin='incremental', port='scale', "
                         "counts_per_rev=40000, travel_per_rev=2}"});
  rig.run(
      "enable a\nmove a=10\nexpect sim.a.position 10 within 2e-4\nmove a=3\nexpect sim.a.position "
      "3 within 2e-4");
  rig.run("try move a=100");
  CHECK(rig.faults() == Has{"two encoders"});
}

}  // namespace
}  // namespace polyaxis::test

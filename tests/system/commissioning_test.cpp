// What may change while an axis is being set up. tests/rzt1_serial has more, through a host.
#include <fmt/format.h>

#include "support/encoders.hpp"

namespace polyaxis::test {
namespace {

pa_reply carry_out(Rig& rig, uint32_t verb, const std::vector<pa_operand>& operands = {}) {
  return rig.channel.execute({verb, 0, static_cast<uint32_t>(operands.size()), operands.data()});
}

TEST_CASE("an encoder's clock changes under a moving axis, and loses no frame") {
  for (const char* const plugin : {"biss_c", "endat", "ssi"}) {
    INFO(std::string(plugin));
    Rig rig(servo_file(), encoder_named(plugin).with());
    const double first_hz = rig["a.encoder.clock"];
    rig.run(fmt::format("enable a\nstart a=3\nwait 20 ms\nset a.encoder.clock {}", 2 * first_hz));
    CHECK(rig.attempt("set a.encoder.clock 80000") == Has{"a frame would not fit"});
    rig.run(fmt::format("wait 20 ms\nset a.encoder.clock {}\nwait a", first_hz));
    CHECK(rig["sim.a.position"] == Near{3, 2e-4});
    CHECK(rig["a.encoder.bad_frames"] == 0);
  }
}

TEST_CASE("an axis steps by the counts of an encoder that tells its resolution late") {
  Rig rig(servo_file(), encoder_named("t_format").with());
  rig.run("enable a\nstep a=65536");
  CHECK(rig["sim.a.position"] == Near{65536 / rig["a.counts_per_rev"], 2e-4});
}

TEST_CASE("a bare voltage ends at a soft limit and at a limit switch") {
  const std::vector<pa_operand> two_volts{{0, 0}, {2, 0}, {PA_FRAME_ROTOR, 0}};
  Rig rig(servo_file(), {"axis.a.limits.max=0.5"});
  CHECK(carry_out(rig, PA_VERB_VOLTAGE, two_volts).outcome == PA_OUTCOME_REFUSED);
  rig.run("enable a");
  CHECK(carry_out(rig, PA_VERB_VOLTAGE, {{NAN, 0}, {2, 0}, {0, 0}}).outcome == PA_OUTCOME_INVALID);
  const Extent& position = rig.watch("sim.a.position");
  CHECK(carry_out(rig, PA_VERB_VOLTAGE, two_volts).outcome == PA_OUTCOME_DONE);
  rig.run("wait a");
  CHECK(position.high > 0.45);
  CHECK(position.high < 0.501);
  CHECK(rig.text("a.mode") == "position");

  Rig switched(servo_file(), {"axis.a.limits.max_switch=end", "sim.a.switches.end={above=0.2}"});
  switched.run("enable a");
  carry_out(switched, PA_VERB_VOLTAGE, two_volts);
  switched.pass(0.3);
  CHECK(switched.text("a.fault") == "limit_switch");
  CHECK(switched["sim.a.position"] < 0.25);
}

TEST_CASE("a restore brings back derived defaults too") {
  Rig rig(servo_file());
  rig.pass(0.01);
  const double over_speed = rig["a.interlocks.over_speed.limit"];
  const double gain = rig["a.regulator.velocity_gain"];
  rig.run(
      "set a.limits.velocity=5 a.limits.max=1 a.motor.rated_current=2\n"
      "set a.regulator.velocity_gain 0.01\nset a.interlocks.over_speed.limit 6");
  CHECK(rig["a.interlocks.overload.limit"] == Near{2.4, 1e-9});
  CHECK(carry_out(rig, PA_VERB_RESTORE).outcome == PA_OUTCOME_DONE);
  CHECK(rig.listing("changes").empty());
  rig.run("enable a\nmove a=2");
  CHECK(rig["a.interlocks.over_speed.limit"] == over_speed);
  CHECK(rig["a.interlocks.overload.limit"] == Near{6, 1e-9});
  CHECK(rig["a.regulator.velocity_gain"] == gain);
}

TEST_CASE("a dry run keeps the brake shut, and is not saved") {
  Rig rig(servo_file(), {"axis.a.brake.output=brake", "sim.a.load_torque=0.1"});
  rig.run("set a.dry_run true\nenable a\nmove a=5");
  CHECK(rig["sim.a.position"] == Near{0, 1e-6});
  CHECK(rig.attempt("torque a=0.1") == Has{"in a dry run"});
  CHECK(rig.attempt("set a.dry_run false") == Has{"disable it first"});
  CHECK(rig.listing("changes").empty());
}

TEST_CASE("an emergency stop cannot be made to hold") {
  Rig rig(servo_file());
  CHECK(rig.attempt("set a.interlocks.emergency_stop.reaction hold") == Has{"must stop the axis"});
}

}  // namespace
}  // namespace polyaxis::test

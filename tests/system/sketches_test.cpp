// The plugin ABI, tried on the devices in fixtures/sketches.cpp.
#include "support/rig.hpp"

namespace polyaxis::test {

TEST_CASE("a positioning output gets whole moves, and is refused a line") {
  Rig rig(stepper_file(2), {R"(axis.a0.pulse={plugin="pulse_chip"})"});
  rig.run(
      "enable all\nmove a0=40\nexpect a0.pulse.turns 5\nexpect a0.pulse.moves 1\nexpect "
      "a0.at_target true");
  CHECK(rig.attempt("move a0=0 a1=5") == Has{"a0 takes whole moves"});
  CHECK(rig.attempt("move a0=101") == Has{"above a0.limits.max"});

  rig.run("start a0=-90\nwait 0.1 s\nexpect a0.position 30 within 0.2");
  CHECK(rig.attempt("set a0.limits.velocity 5") == Has{"cannot change during one"});
  const Extent& turns = rig.watch("a0.pulse.turns");
  rig.run("move a0=80\nexpect a0.pulse.moves 3\nexpect a0.pulse.turns 10");
  CHECK(turns.low * 8 == Near{20, 0.5});

  rig.run(
      "jog a0=50\nwait a0\nexpect a0.position 100\nstart a0=0\nset a0.pulse.alarm true\ntry wait "
      "a0");
  CHECK(rig.faults() == "a0: amplifier: the chip has raised its alarm\n");
  rig.run("expect a0.homed false\nreset a0\nenable a0");
}

TEST_CASE(
    "an encoder on a port of its own may start slowly, learn its resolution and be read from") {
  Rig rig(servo_file(),
          {R"(axis.a.encoder={plugin="slow_encoder", port="mine"})", "sim.a.start=-3.25"});
  rig.run(
      "expect a.position -3.25\nenable a\nstart a=10\nwait 0.1 s\nset a.encoder.address 42\nset "
      "a.encoder.fetch true");
  rig.run("wait a\nexpect a.encoder.word 42\nexpect sim.a.position 10 within 1e-4");

  Rig impatient(servo_file(), {R"(axis.a.encoder={plugin="slow_encoder", port="mine"})",
                               "axis.a.enable_timeout=1"});
  CHECK(impatient.attempt("enable a") == Has{"has the fault encoder"});
  CHECK(
      problems_of(servo_file(), {R"(axis.a.encoder={plugin="slow_encoder", port="mine"})",
                                 R"(sim.a.encoder={plugin="incremental", counts_per_rev=100})"}) ==
      Has{"the model incremental has no port of type example.word_port/1"});
}

TEST_CASE("a fieldbus commands and reads many axes from the cycle, at its own rate") {
  Rig rig(stepper_file(8), {"machine.period=250us", "fieldbus.plc.plugin=cyclic_bus"});
  rig.run(
      "enable all\nset fieldbus.plc.target 3\nwait 10 ms\nwait all\nexpect fieldbus.plc.sum 24");
  CHECK(rig["sim.a7.position"] == Near{3, 0.002});
  rig.run("set fieldbus.plc.target 300\nwait 10 ms");
  CHECK(rig["fieldbus.plc.outcome"] == PA_OUTCOME_INVALID);
}

}  // namespace polyaxis::test

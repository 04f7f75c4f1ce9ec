#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

constexpr const char* kHallInputs = "axis.a.hall={u='hu', v='hv', w='hw'}";

Overrides phased_by(const std::string& plugin, double offset_deg, Overrides more = {}) {
  more.insert(more.begin(),
              {"axis.a.commutation={plugin='foc', port='pwm'}", "axis.a.phasing.plugin=" + plugin,
               "axis.a.encoder={plugin='incremental', port='enc', counts_per_rev=20000}",
               fmt::format("sim.a.phase_offset={} deg", offset_deg)});
  return more;
}

// The count is zero where the shaft starts, so the true offset is the simulator's.
double phase_error_deg(Rig& rig, double sign = 1) {
  return std::remainder(rig["a.phase_offset"] - sign * rig["sim.a.phase_offset"], kRadiansPerTurn) *
         360 / kRadiansPerTurn;
}

TEST_CASE("Hall phasing holds a load at once, and is exact after the first edge") {
  for (int offset_deg = 3; offset_deg < 360; offset_deg += 25) {
    CAPTURE(offset_deg);
    Rig rig(servo_file(), phased_by("hall", offset_deg, {kHallInputs}));
    const Extent& position = rig.watch("sim.a.position");
    rig.run("enable a\nset sim.a.load_torque 0.1\nwait 0.1 s");
    CHECK(position.peak() < 0.002);
    rig.run(offset_deg % 2 == 0 ? "move a=1" : "move a=-1");
    CHECK(phase_error_deg(rig) == Near{0, 5});
  }
  Rig rig(servo_file(), phased_by("hall", 0, {kHallInputs}));
  rig.run("set sim.a.halls_cut true\ntry enable a");
  CHECK(rig.faults() == Has{"all read alike"});
}

TEST_CASE("dither phasing ends within 5 degrees, and moves less than that") {
  for (const std::string inertia : {"5e-5", "1e-4", "2e-4"}) {
    for (int offset_deg = 0; offset_deg < 360; offset_deg += 15) {
      CAPTURE(inertia);
      CAPTURE(offset_deg);
      Rig rig(servo_file(), phased_by("dither", offset_deg, {"sim.a.inertia=" + inertia}));
      const Extent& position = rig.watch("sim.a.position");
      rig.run("enable a");
      CHECK(position.peak() * 4 * 360 < 5);
      CHECK(phase_error_deg(rig) == Near{0, 5});
    }
  }
}

TEST_CASE("dither phasing gives its reason for a blocked or a loaded rotor") {
  for (const auto& [key, reason] :
       {std::pair{"sim.a.jammed=true", "shook by only"}, {"sim.a.load_torque=0.05", "drifted"}}) {
    Rig rig(servo_file(), phased_by("dither", 40, {key}));
    rig.run("try enable a\nexpect a.fault phasing");
    CHECK(rig.faults() == Has{reason});
  }
}

TEST_CASE("the wiring procedure makes any miswired motor work, six-step too") {
  const std::array orders{"uvw", "uwv", "vuw", "vwu", "wuv", "wvu"};
  Random random(4);
  for (size_t index = 0; index < 24; ++index) {
    const bool reversed = index % 2 != 0;
    const Overrides keys{
        kHallInputs,
        fmt::format("sim.a.phase_order={}", orders[index / 4]),
        fmt::format("sim.a.encoder.reversed={}", reversed),
        fmt::format("axis.a.phasing.forward={}", index % 4 < 2 ? "encoder" : "phases"),
        fmt::format("sim.a.hall_order={}", orders[random.below(6)]),
        fmt::format("sim.a.hall_inverted={}", random.below(2) == 0)};
    CAPTURE(index);
    Rig rig(servo_file(), phased_by("wiring", random.between(0, 360), keys));
    rig.run("enable a");
    const double sign = reversed == (rig["a.encoder.inverted"] != 0) ? 1 : -1;
    rig.run("move a=2\nset sim.a.load_torque 0.3\nwait 0.2 s");
    CHECK(rig["sim.a.position"] == Near{2 * sign, 5e-4});
    // A field that is off by 5 degrees would need 0.4 % more current than makes torque.
    double told_a = 0;
    double useful_a = 0;
    for (int count = 0; count < 4000; ++count) {
      rig.cycle();
      told_a += rig["a.current"];
      useful_a += rig["sim.a.current"];
    }
    CHECK(sign * useful_a / told_a == Near{1, 0.0038});
    rig.run(
        "set sim.a.load_torque 0\nset a.limits.velocity 10\nset a.commutation.mode six_step\nmove "
        "a=0");
    CHECK(rig["sim.a.position"] == Near{0, 5e-4});
  }
}

TEST_CASE("F08: a nonsense alignment fails with its figures, and stores nothing") {
  for (const char* const flaw : {"sim.a.jammed=true", "sim.a.pole_pairs=11"}) {
    CAPTURE(std::string(flaw));
    Rig rig(servo_file(), phased_by("wiring", 70, {"axis.a.motor.pole_pairs=7", flaw}));
    rig.run("try enable a\nexpect a.fault phasing\nexpect sim.a.powered false");
    CHECK(rig.faults() == Has{"of 450 electrical degrees"});
    CHECK(rig.listing("changes").empty());
  }
  Rig rig(servo_file(), phased_by("wiring", 70,
                                  {"axis.a.motor.pole_pairs=7", "sim.a.encoder.reversed=true",
                                   "axis.a.phasing.forward=phases"}));
  rig.run("enable a\nexpect a.encoder.inverted true");
  CHECK(phase_error_deg(rig) == Near{0, 5});
}

TEST_CASE("the wiring cannot change under a running motor") {
  Rig rig(servo_file());
  rig.run("enable a");
  CHECK(rig.attempt("set a.commutation.phase_order vwu") == Has{"disable it first"});
  rig.run("expect a.commutation.phase_order uvw\nmove a=1");
}

}  // namespace
}  // namespace polyaxis::test

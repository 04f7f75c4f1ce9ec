#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// Enables y. Returns how far phasing is off, in electrical degrees.
double phasing_error_deg(Rig& rig) {
  const double start_turns = rig["sim.y.position"] / 10;
  rig.run("enable y");
  return std::remainder(rig["y.phase_offset"] / kRadiansPerTurn - 4 * start_turns, 1.0) * 360;
}

}  // namespace

TEST_CASE("forced phasing is right from any rotor angle, the dead point included") {
  for (int degrees = 0; degrees < 360; degrees += 15) {
    const double inertia =
        std::array{1e-4, 0.3e-4, 3e-4, 1e-4, 0.5e-4}[static_cast<size_t>(degrees / 15 % 5)];
    const double start = 50 + 2.5 * degrees / 360;
    CAPTURE(degrees);
    Rig rig(cell_file(),
            {fmt::format("sim.y.start={}", start), fmt::format("sim.y.inertia={}", inertia),
             degrees % 30 == 0 ? "sim.y.friction=0.06" : "sim.y.friction=0"});
    const Extent& truth = rig.watch("sim.y.position");
    CHECK(phasing_error_deg(rig) == Near{0, 2});
    CHECK(truth.low > start - 0.45);
    CHECK(truth.high < start + 1.25);
  }
}

TEST_CASE("forced phasing works against either hard stop") {
  for (int degrees = 0; degrees < 360; degrees += 45) {
    for (const char* const stops : {"[{0}, 300]", "[0, {0}]"}) {
      const double start = 50 + 2.5 * degrees / 360;
      CAPTURE(degrees);
      CAPTURE(std::string(stops));
      Rig rig(cell_file(), {fmt::format("sim.y.start={}", start),
                            "sim.y.hard_stops=" + fmt::format(fmt::runtime(stops), start)});
      CHECK(phasing_error_deg(rig) == Near{0, 2});
    }
  }
}

TEST_CASE("forced phasing fails, with the reason, rather than give a wrong angle") {
  const std::array<std::array<const char*, 2>, 4> cases{{
      {"sim.y.jammed=true", "followed 0 of 45 electrical degrees"},
      {"sim.y.pole_pairs=5", "motor.pole_pairs"},
      {"sim.y.encoder.counts_per_rev=8000", "resolution"},
      {"sim.y.encoder.reversed=true", "direction"},
  }};
  for (const auto& [flaw, reason] : cases) {
    Rig rig(cell_file(), {flaw});
    CHECK(rig.attempt("enable y") == "y faulted: phasing");
    CHECK(rig.faults() == Has{reason});
    CHECK(rig["y.phased"] + rig["sim.y.powered"] == 0);
  }
}

TEST_CASE("phasing runs on the first enable only") {
  Rig rig(cell_file());
  rig.run("enable y\ndisable y");
  const double before_s = rig["machine.time"];
  rig.run("enable y");
  CHECK(rig["machine.time"] - before_s < 0.001);
}

TEST_CASE("the home point reads the offset, at either end") {
  Rig rig(cell_file(), {"axis.y.homing.offset=12.5", "axis.z.homing.velocity=20",
                        "axis.z.homing.offset=100", "sim.z.switches.z_home={above=90}"});
  rig.run("enable all\nhome all\nexpect y.position 12.5 within 0.002\nmove y=112.5 z=50");
  CHECK(rig["sim.y.position"] == Near{100, 0.003});
  CHECK(rig["sim.z.position"] == Near{40, 0.004});
  rig.run("home y\nmove y=22.5");
  CHECK(rig["sim.y.position"] == Near{10, 0.003});
}

TEST_CASE("with index, home is the index and not the switch") {
  for (const auto& [edge, home] : {std::pair{0.0, 0.0}, {-0.7, 0.0}, {2.3, 10.0}, {3.1, 10.0}}) {
    Rig rig(cell_file(),
            {"axis.y.homing.index=true", fmt::format("sim.y.switches.y_home.below={}", edge)});
    rig.run("enable y\nhome y\nmove y=50");
    CHECK(rig["sim.y.position"] == Near{home + 50, 0.003});
    CHECK(rig["y.homing.index_distance"] == Near{home - edge, 0.003});
  }
}

TEST_CASE("a limit switch may serve as the home switch") {
  Rig rig(cell_file(), {"axis.z.limits.min_switch=z_home"});
  rig.run("enable z\nhome z\nmove z=5");
  CHECK(rig.attempt("move z=-1") == "z faulted: limit_switch");
}

TEST_CASE("homing is bounded when the switch is dead or stuck") {
  for (const auto& [stuck, end] : {std::pair{"off", 12 - 15.0}, {"on", 12 + 5.0}}) {
    Rig rig(cell_file(), {"axis.z.homing.max_travel=15", "axis.z.homing.max_backoff=5",
                          fmt::format("sim.z.switches.z_home.stuck={}", stuck)});
    rig.run("enable z");
    CHECK(rig.attempt("home z") == "z faulted: homing");
    CHECK(rig["sim.z.position"] == Near{end, 0.005});
    CHECK(rig["z.homed"] == 0);
  }
}

TEST_CASE("absolute homing shifts the encoder's zero without moving, even while off") {
  Rig rig(cell_file(),
          {R"(axis.x.homing={plugin="absolute", offset=5})", "sim.x.encoder.zero_angle=90 deg"});
  rig.run("expect x.homed false\nhome x\nexpect x.homed true\nexpect x.position 40 within 0.001");
  CHECK(rig["sim.x.position"] == Near{37.5, 1e-12});
  rig.run(
      "enable x\nmove x=105\nexpect sim.x.position 102.5 within 0.002\nhome x\nexpect x.position "
      "105 within 0.002");
}

TEST_CASE("a stepper can be made to forget its home") {
  Rig rig(cell_file(), {"axis.z.homing.forget_on_disable=true"});
  rig.run("enable z\nhome z\ndisable z\nexpect z.homed false");
}

TEST_CASE("a given phase offset is the one that commutates") {
  Rig rig(cell_file(), {"axis.x.commutation.phase_offset=-110 deg", "sim.x.phase_offset=250 deg"});
  rig.run("enable x\nmove x=200");
  CHECK(rig["x.peak_current"] < 3);
}

}  // namespace polyaxis::test

// The methods of CiA 402, hard stops, the order of axes, and gantries.
#include <fmt/format.h>

#include <map>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// Limit switches at -3.5 and 3.5, and an index at every whole turn.
Overrides indexed_axis(double start, const std::string& homing) {
  return {"axis.a.commutation={plugin='foc', port='pwm'}",
          "axis.a.phasing.plugin=hall",
          "axis.a.hall={u='hu', v='hv', w='hw'}",
          "axis.a.encoder={plugin='incremental', port='enc', counts_per_rev=10000}",
          "sim.a.encoder.index_angle=0",
          "axis.a.limits.min_switch=low",
          "axis.a.limits.max_switch=high",
          "sim.a.switches.low.below=-3.5",
          "sim.a.switches.high.above=3.5",
          "sim.a.hard_stops=[-4, 4]",
          fmt::format("sim.a.start={}", start),
          "axis.a.homing={" + homing + "}"};
}

double true_home(Rig& rig) {
  rig.run("enable a\nhome a\nexpect sim.a.hard_stop_hits 0");
  return rig["sim.a.position"] - rig["a.position"];
}

TEST_CASE("every method of CiA 402 finds its own point, from any side") {
  // From the standard's figures, with the home switch's edges at -1.5 and 1.5: the edge, the index.
  const std::map<int, std::pair<double, double>> points{
      {1, {-3.5, -3}}, {2, {3.5, 3}},   {3, {1.5, 1}},    {4, {1.5, 2}},   {5, {-1.5, -1}},
      {6, {-1.5, -2}}, {7, {-1.5, -2}}, {8, {-1.5, -1}},  {9, {1.5, 1}},   {10, {1.5, 2}},
      {11, {1.5, 2}},  {12, {1.5, 1}},  {13, {-1.5, -1}}, {14, {-1.5, -2}}};
  for (const auto& [base, point] : points) {
    for (const int method : {base, base + 16}) {
      for (const double start : {-2.7, 0.3, 2.7}) {
        CAPTURE(method);
        CAPTURE(start);
        Overrides keys = indexed_axis(
            start, fmt::format("plugin='cia402', method={}, speed=8, max_travel=9, max_backoff=4{}",
                               method, base > 2 ? ", input='cam'" : ""));
        keys.push_back(base <= 4 ? "sim.a.switches.cam.above=1.5"
                                 : (base <= 6 ? "sim.a.switches.cam.below=-1.5"
                                              : "sim.a.switches.cam={above=-1.5, below=1.5}"));
        Rig rig(servo_file(), keys);
        CHECK(true_home(rig) == Near{method == base ? point.second : point.first, 3e-4});
      }
    }
  }
}

TEST_CASE("the methods without a switch") {
  for (const auto& [homing, home] : {std::pair{"plugin='cia402', method=33", 1.0},
                                     {"plugin='cia402', method=34", 2.0},
                                     {"plugin='cia402', method=35", 1.4},
                                     {"plugin='cia402', method=37", 1.4},
                                     {"plugin='index', velocity=-4", 1.0}}) {
    const std::string keys = homing;
    CAPTURE(keys);
    Rig rig(servo_file(), indexed_axis(1.4, homing));
    CHECK(true_home(rig) == Near{home, 3e-4});
  }
  for (const int method : {15, 16, 31, 32, 36}) {
    CHECK(problems_of(servo_file(), indexed_axis(0, fmt::format("plugin='cia402', method={}",
                                                                method))) == Has{"is reserved"});
  }
}

TEST_CASE("hard-stop homing pushes gently, ends clear of the stop, and is bounded") {
  const auto keys = [](double start) {
    return Overrides{"axis.a.homing={plugin='hard_stop', velocity=-1, max_travel=3}",
                     "sim.a.hard_stops=[-2, 9]", fmt::format("sim.a.start={}", start)};
  };
  Rig rig(servo_file(), keys(0.3));
  const Extent& current = rig.watch("sim.a.current");
  rig.run(
      "enable a\nhome a\nexpect sim.a.position -1.9 within 3e-4\nexpect a.position 0.1 within "
      "3e-4");
  CHECK(current.low > -2.5 * 1.2);

  Rig far(servo_file(), keys(5));
  far.run("enable a\ntry home a\nexpect a.homed false\nexpect sim.a.position 2 within 0.01");
  CHECK(far.faults() == Has{"no stop within 3 rev"});
}

Overrides homing_steppers(size_t count) {
  Overrides keys;
  for (size_t axis = 0; axis < count; ++axis) {
    keys.push_back(
        fmt::format("axis.a{0}.homing={{plugin='switch', input='s{0}', velocity=-20, "
                    "max_travel=120, max_backoff=5}}",
                    axis));
    keys.push_back(fmt::format("sim.a{0}={{start=10, switches={{s{0}={{below=0}}}}}}", axis));
  }
  return keys;
}

TEST_CASE("F19: homing is bounded, and later axes wait for earlier ones") {
  Overrides keys = homing_steppers(3);
  keys.emplace_back("axis.a2.homing.order=-1");
  for (const std::string stuck : {"", "off", "on"}) {
    CAPTURE(stuck);
    Rig rig(stepper_file(3), keys);
    rig.run("enable all");
    rig.each_cycle([&rig] {
      if (rig["a2.homed"] == 0 && (rig["sim.a0.steps"] != 0 || rig["sim.a1.steps"] != 0)) {
        FAIL("a later axis moved");
      }
    });
    if (stuck.empty()) {
      rig.run(
          "home all\nexpect sim.a0.position 0 within 0.005\nexpect sim.a2.position 0 within 0.005");
      continue;
    }
    const Extent& position = rig.watch("sim.a2.position");
    rig.run("set sim.a2.switches.s2.stuck " + stuck +
            "\ntry home all\nwait 1 s\nexpect a2.fault homing\nexpect a2.homed false");
    CHECK(position.low > 10 - 120.4);
    CHECK(position.high < 10 + 5.4);
  }
}

TEST_CASE("F20: a gantry homes as one, ends square, and stops as one") {
  for (const double start : {10.0, 0.2}) {
    for (const std::string failing : {"", "a0", "a1"}) {
      CAPTURE(start);
      CAPTURE(failing);
      Overrides keys = homing_steppers(2);
      // It stands half a millimetre out of square.
      keys.insert(
          keys.end(),
          {"axis.a1.gantry={leader='a0', max_skew=1}", fmt::format("sim.a0.start={}", start),
           fmt::format("sim.a1.start={}", start - 0.5), "sim.inputs.a0={}", "sim.inputs.a1={}",
           "axis.a0.interlocks.inhibit={inputs='a0', reaction='abort'}",
           "axis.a1.interlocks.inhibit={inputs='a1', reaction='abort'}"});
      Rig rig(stepper_file(2), keys);
      rig.each_cycle([&rig] {
        if (std::abs(rig["sim.a0.position"] - rig["sim.a1.position"]) > 0.55 ||
            (rig["a0.fault"] == 0) != (rig["a1.fault"] == 0)) {
          FAIL("the sides have parted");
        }
      });
      rig.run("enable a0");
      if (failing.empty()) {
        rig.run(
            "home a0\nmove a0=30\nexpect sim.a0.position 30 within 0.005\nexpect sim.a1.position "
            "30 within 0.005");
        CHECK(rig.attempt("move a1=5") == Has{"command the first"});
      } else {
        rig.run("start home a0\nwait 0.1 s\ntry set sim.inputs." + failing +
                ".on true\ntry wait all\nexpect a0.homed false\nexpect a1.homed false");
        CHECK(rig["sim.a0.steps"] == Near{rig["sim.a1.steps"], 1});
      }
    }
  }
}

}  // namespace
}  // namespace polyaxis::test

// The simulator against closed forms, and that it can disagree with the controller.
#include "boards/sim/serial_link.hpp"
#include "boards/sim/step_driver.hpp"
#include "support/rig.hpp"
#include "support/test_arena.hpp"

namespace polyaxis::test {

TEST_CASE("a load falls as Newton says, less friction, until the hard stop") {
  Rig rig(servo_file(),
          {"sim.a={load_torque=-0.03, friction=0.01, viscous_friction=0, hard_stops=[-2, 2]}"});
  rig.cycle(4000);
  CHECK(rig["sim.a.position"] == Near{-0.5 * 200 * 0.2 * 0.2 / kRadiansPerTurn, 1e-9});
  rig.cycle(8000);
  CHECK(rig["sim.a.position"] == Near{-2, 1e-12});
  CHECK(rig["sim.a.hard_stop_hits"] == 1);
}

TEST_CASE(
    "holding a load takes the current that the true torque constant says, and heats the winding") {
  Rig rig(servo_file(), {"sim.a={torque_constant=0.1, friction=0, thermal_time=0.2}"});
  rig.run("enable a\nset sim.a.load_torque -0.5\nwait 2 s");
  CHECK(rig["sim.a.current"] == Near{5, 0.1});
  CHECK(rig["sim.a.temperature"] == Near{25 + 80, 0.5});
}

TEST_CASE("the bus voltage bounds the speed") {
  Rig rig(servo_file(), {"machine.bus_voltage=12", "axis.a.limits.following_error=1000",
                         "sim.a={friction=0, viscous_friction=0}"});
  rig.run("enable a\njog a=40\nwait 0.5 s");
  CHECK(rig["sim.a.velocity"] == Near{0.95 * 12 / std::sqrt(3.0) / 0.08 / kRadiansPerTurn, 0.02});
}

TEST_CASE("a duty acts one period late, and samples are quantised and noisy") {
  Rig rig(servo_file());
  rig.run("enable a");
  const Extent& measured = rig.watch("a.current");
  rig.cycle(1000);
  CHECK(measured.peak() == Near{0.05, 0.04});

  Rig quiet(servo_file(),
            {"sim.a={current_noise=0, jammed=true}", "axis.a.limits.acceleration=1000"});
  quiet.run("enable a\nwait 10 ms\nstart a=1");
  quiet.cycle(2);  // One to plan.
  CHECK(quiet["a.torque"] > 0.6);
  quiet.cycle();
  CHECK(quiet["sim.a.current"] == 0);
  quiet.cycle();
  CHECK(quiet["sim.a.current"] > 0.5);
}

TEST_CASE("an overloaded stepper loses steps, and the controller does not know") {
  Rig rig(stepper_file());
  rig.run("enable a0\nset sim.a0.friction 0.7\nmove a0=50");
  CHECK(rig["a0.position"] == Near{50, 1e-6});
  CHECK(rig["sim.a0.position"] < 45);
  CHECK(rig["sim.a0.lost_steps"] / 400 == Near{50 - rig["sim.a0.position"], 0.04});
}

TEST_CASE("the step driver miscounts each kind of broken timing") {
  const auto count = [](std::initializer_list<std::array<int, 3>> edges) {
    sim::StepDriver driver({25, 50, 50, false});
    for (const auto& [time, step, direction] : edges) {
      driver.change_lines(time, step != 0, direction != 0);
    }
    return std::pair<int64_t, uint32_t>(driver.steps, driver.violations);
  };
  using Counted = std::pair<int64_t, uint32_t>;
  CHECK(count({{0, 0, 1}, {50, 1, 1}, {75, 0, 1}, {100, 0, 0}}) == Counted{1, 0});
  CHECK(count({{0, 0, 1}, {49, 1, 1}, {75, 0, 1}}) == Counted{-1, 1});
  CHECK(count({{0, 0, 1}, {50, 1, 1}, {74, 0, 1}}) == Counted{0, 1});
  CHECK(count({{0, 0, 1}, {50, 1, 1}, {75, 0, 1}, {99, 0, 0}}) == Counted{-1, 1});
  CHECK(count({{0, 0, 1}, {50, 1, 1}, {75, 0, 1}, {99, 1, 1}}) == Counted{1, 1});
}

TEST_CASE("bytes take their time, and talking over the device loses the request") {
  TestArena arena;
  sim::Cable cable(1);
  sim::SerialLink link(arena, cable);
  const ByteStream driver(&link.driver_end());
  const SerialWire device(&link.device_end());
  REQUIRE(driver.configure({.baud = 2'500'000}));
  device.configure({.baud = 2'500'000});
  std::array<uint8_t, 11> frame{};
  device.transmit(frame, 7000);
  cable.now_ns = 50'000;
  CHECK(driver.read(frame) == 10);
  CHECK(driver.write(std::span(frame).first(2)) == 2);
  cable.now_ns = 100'000;
  pa_timed_byte byte{};
  REQUIRE(device.receive(byte));
  CHECK(byte.end_ns == 58'000);
  CHECK_FALSE(device.receive(byte));
}

TEST_CASE("an encoder at another baud rate is never understood") {
  Rig rig(servo_file(), {"sim.a.encoder.baud=5e6", "axis.a.encoder.startup_timeout=0.01"});
  CHECK(rig.attempt("enable a") == Has{"has the fault encoder"});
}

}  // namespace polyaxis::test

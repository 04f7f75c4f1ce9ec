// Seeded commands and faults on the cell, under two rules that the simulator judges in every cycle.
#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

class Referee {
 public:
  Referee(Rig& rig, const std::string& axis)
      : name_(axis),
        position_(rig.entry("sim." + axis + ".position")),
        velocity_(rig.entry("sim." + axis + ".velocity")),
        powered_(rig.entry("sim." + axis + ".powered")),
        state_(rig.entry(axis + ".state")),
        homed_(rig.entry(axis + ".homed")),
        min_(rig[axis + ".limits.min"]),
        max_(rig[axis + ".limits.max"]) {}

  void judge() {
    const double speed = std::abs(velocity_.read());
    const bool powered = powered_.read() != 0;
    disabled_cycles_ =
        state_.read() == static_cast<double>(AxisState::disabled) ? disabled_cycles_ + 1 : 0;
    if (disabled_cycles_ > 2 && (powered || speed > last_speed_ + 1e-6)) {
      FAIL(name_, " is driven while it is disabled");
    }
    // One that has coasted past a limit may only come back. The slack is the following error.
    const double past = std::max({position_.read() - max_, min_ - position_.read(), 0.0});
    coasted_ = powered && homed_.read() != 0 && !(was_off_ = was_off_ && speed > 1)
                   ? std::min(coasted_, past)
                   : past;
    was_off_ = was_off_ || !powered;
    if (past > coasted_ + 0.5) {
      FAIL(name_, " is driven ", past, " past a limit");
    }
    travel += std::abs(position_.read() - std::exchange(last_position_, position_.read()));
    last_speed_ = speed;
  }

  double travel = 0;

 private:
  std::string name_;
  const Entry& position_;
  const Entry& velocity_;
  const Entry& powered_;
  const Entry& state_;
  const Entry& homed_;
  double min_;
  double max_;
  double last_position_ = position_.read();
  double last_speed_ = 0;
  double coasted_ = 0;
  bool was_off_ = true;  // And has not come to rest since.
  int disabled_cycles_ = 0;
};

std::string random_lines(Random& random) {
  const char axis = "xyz"[random.below(3)];
  const char servo = "xy"[random.below(2)];
  const double share = random.between(-1.05, 1.05);
  const auto for_a_moment = [](const std::string& name, const char* value, const char* usual) {
    return fmt::format("try set {0} {1}\ntry wait 20 ms\ntry set {0} {2}", name, value, usual);
  };
  const std::array lines{
      fmt::format("try start {}={}", axis, 30 * share + 29),
      fmt::format("try start x={} y={} z={}", 30 + 30 * share, random.between(0, 60),
                  random.between(0, 20)),
      fmt::format("try jog {}={}", axis, share * (axis == 'z' ? 50 : 400)),
      fmt::format("try velocity {}={}", servo, 400 * share),
      fmt::format("try torque {}={}", servo, share / 2),
      fmt::format("try {} {}", std::array{"stop", "abort", "disable"}[random.below(3)], axis),
      fmt::format("try set {}.limits.deceleration {}", servo, random.decades(500, 4000)),
      std::string("try reset all\ntry enable x\ntry enable y\ntry enable z"),
      std::array{for_a_moment(fmt::format("sim.{}.jammed", servo), "true", "false"),
                 for_a_moment(fmt::format("sim.{}.bridge_tripped", servo), "true", "false"),
                 for_a_moment("sim.x.cable_cut", "true", "false"),
                 for_a_moment("sim.bus_voltage", "20", "48"),
                 for_a_moment("sim.bus_voltage", "65", "48"),
                 for_a_moment("sim.inputs.button.on", "true", "false"),
                 std::string("try home z")}[random.below(7)]};
  return fmt::format("{}\ntry wait {} s", lines[random.below(lines.size())],
                     random.decades(1e-4, 0.3));
}

TEST_CASE("under random commands and faults, no axis is driven while disabled or past a limit") {
  for (uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    Rig rig(cell_file(),
            {"axis.x.limits.max=60", "axis.y.limits.max=60", "axis.z.limits.max=60",
             "sim.y.start=9", "sim.inputs.button={}", "machine.emergency_stop=button"});
    rig.run("enable all\nhome all");
    std::array referees{Referee(rig, "x"), Referee(rig, "y"), Referee(rig, "z")};
    rig.each_cycle([&referees] {
      for (Referee& referee : referees) {
        referee.judge();
      }
    });
    Random random(seed);
    for (int count = 0; count < 400; ++count) {
      rig.run(random_lines(random));
    }
    CHECK(referees[0].travel > 200);
    CHECK(referees[1].travel > 200);
    CHECK(rig.faults() == Has{"emergency_stop"});
  }
}

}  // namespace
}  // namespace polyaxis::test

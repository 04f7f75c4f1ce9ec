#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

// The largest second difference of a command, as an acceleration.
class Smoothness {
 public:
  Smoothness(Rig& rig, const std::string& axis) : last_(rig[axis + ".command"]), before_(last_) {
    rig.each_cycle([this, &command = rig.entry(axis + ".command"),
                    period_s = rig.machine.period_ns() / 1e9] {
      hardest =
          std::max(hardest, std::abs(command.read() - 2 * last_ + before_) / (period_s * period_s));
      before_ = std::exchange(last_, command.read());
    });
  }

  double hardest = 0;

 private:
  double last_;
  double before_;
};

}  // namespace

TEST_CASE("a new target or new limits take over mid-move, smoothly") {
  Rig rig(cell_file(), {"axis.x.limits.deceleration=2000"});
  rig.run("enable x");
  const Smoothness smoothness(rig, "x");
  const Extent& truth = rig.watch("sim.x.position");
  rig.run(
      "start x=390\nwait 0.3 s\nexpect sim.x.velocity 400 within 1\nstart x=100\nexpect x.target "
      "100\nwait x");
  CHECK(truth.high == Near{37.5 + 20 + 80 + 40, 0.1});
  CHECK(rig["sim.x.position"] == Near{100, 0.002});

  rig.run("start x=390\nwait 0.2 s\nset x.limits.velocity 100\nwait 0.14 s");
  CHECK(rig["sim.x.velocity"] == Near{120, 1});
  rig.run(
      "wait 0.1 s\nexpect sim.x.velocity 100 within 1\nset x.limits.velocity 300\nwait x\nexpect "
      "x.at_target true");
  CHECK(rig["sim.x.position"] == Near{390, 0.002});
  CHECK(smoothness.hardest == Near{4000, 5});
}

TEST_CASE("stop brakes normally, and abort harder") {
  for (const auto& [verb, way] : {std::pair{"stop", 20.0}, {"abort", 400.0 * 400 / 2 / 9549.3}}) {
    Rig rig(cell_file());
    rig.run("enable x\nstart x=390\nwait 0.2 s");
    const double before = rig["sim.x.position"];
    rig.run(fmt::format(
        "{} x\nexpect x.state stopping\nwait x\nexpect x.state ready\nexpect x.at_target false",
        verb));
    CHECK(rig["sim.x.position"] - before == Near{way, 0.01});
  }
}

TEST_CASE("a line that is given a new target brakes on the old one first") {
  Rig rig(stepper_file(3));
  rig.run("enable all\nstart a0=80 a1=40\nwait 0.4 s\nstart a1=0 a2=10");
  const double rest = rig["a0.command"] + 10;
  rig.run_until([&] { return rig["a2.command"] > 0; });
  CHECK(rig["a0.command"] == Near{rest, 0.001});
  CHECK(rig["a1.command"] == Near{rest / 2, 0.001});
  rig.run("wait all\nexpect a0.at_target false\nexpect a1.at_target true");
  CHECK(rig["sim.a0.position"] == Near{rest, 0.002});
  CHECK(rig["sim.a1.position"] == Near{0, 0.002});
  CHECK(rig["sim.a2.position"] == Near{10, 0.002});
}

TEST_CASE("limits that would carry the axis past a soft limit are refused") {
  Rig rig(stepper_file());
  const Extent& truth = rig.watch("sim.a0.position");
  rig.run("enable a0\nstart a0=100\nwait 0.8 s");
  CHECK(rig.attempt("set a0.limits.deceleration 50") ==
        Has{"could not stop inside its soft limits"});
  CHECK(rig.attempt("set a0.limits.acceleration 50") ==
        Has{"could not stop inside its soft limits"});
  CHECK(rig.attempt("set a0.limits.max 80") == Has{"is moving"});
  rig.run("expect a0.limits.deceleration 500\nwait a0\nexpect a0.at_target true");
  CHECK(truth.high == Near{100, 0.00125});
  CHECK(rig.attempt("set a0.limits.min 101") == Has{"is not above limits.min"});
  rig.run("set a0.limits.max 80");
  CHECK(rig.attempt("move a0=90") == Has{"above a0.limits.max; give 80 or less"});
  rig.run("move a0=70");
}

TEST_CASE("a softer deceleration carries no axis past a soft limit, in any mode or order") {
  // At 300 mm/s it needs 11 mm to stop, and 90 mm with the softer one.
  const std::string soften = "set x.limits.deceleration 500";
  for (const std::string mode : {"velocity x=300", "torque x=0.3"}) {
    CAPTURE(mode);
    Rig rig(cell_file(), {"axis.x.limits.max=100", "axis.x.limits.velocity=300"});
    const Extent& truth = rig.watch("sim.x.position");
    rig.run("enable x\n" + mode);
    rig.run_until([&rig] { return rig["sim.x.position"] > 70; });
    CHECK(rig.attempt(soften) == Has{"could not stop inside its soft limits"});
    rig.run("stop x\n" + soften);
    CHECK(rig.attempt(mode) == Has{"is braking to stay inside its soft limits"});
    rig.run("move x=50\nexpect sim.x.position 50 within 0.005");
    CHECK(truth.high < 100);
    CHECK(rig.faults() == "");
  }
}

TEST_CASE("an axis that still gains speed brakes in time for its soft limit") {
  for (int start_mm = 0; start_mm < 8; ++start_mm) {
    Rig rig(cell_file(), {"axis.x.limits.max=50", "axis.x.limits.deceleration=500",
                          "sim.x.start=" + std::to_string(start_mm)});
    const Extent& truth = rig.watch("sim.x.position");
    rig.run("enable x\ntorque x=1.5\nwait x");
    CHECK(truth.high == Near{48, 2});
  }
}

TEST_CASE("a command that takes an axis off its stop does not carry it past its soft limit") {
  for (int wait_ms = 24; wait_ms < 32; ++wait_ms) {
    Rig rig(cell_file(),
            {"axis.x.limits.max=60", "axis.x.limits.deceleration=500", "sim.x.start=20"});
    const Extent& truth = rig.watch("sim.x.position");
    rig.run("enable x\ntorque x=0.47\nwait " + std::to_string(wait_ms) +
            " ms\ntorque x=-0.2\nwait 1 s");
    CHECK(truth.high < 60.01);
  }
}

TEST_CASE("homing by an absolute encoder does not wait for a motion that never ends") {
  Rig rig(servo_file());
  rig.run("enable a\njog a=1\nhome a\nexpect a.homed true\nexpect a.state moving");
}

TEST_CASE("a command that one axis refuses moves none") {
  Rig rig(cell_file());
  CHECK(rig.attempt("move x=1") == "x is not enabled; enable it first");
  rig.run("enable x z");
  CHECK(rig.attempt("move x=100 z=5") == "z is not homed; home it first, or jog it");
  CHECK(rig.attempt("move x=-2") == "-2 mm is below x.limits.min; give -1 or more");
  CHECK(rig.attempt("jog z=5 x=401") == Has{"limits.velocity, 400"});
  CHECK(rig.attempt("move x=1e30") == Has{"no target for x"});
  rig.run("start home z");
  CHECK(rig.attempt("jog z=1") == Has{"is homing"});
  rig.run("stop z\nwait all\nexpect z.homed false\nexpect sim.x.position 37.5 within 0.001");
}

TEST_CASE("an endless jog runs on past the reach of one plan") {
  Rig rig(stepper_file(),
          {"axis.a0.travel_per_rev=1", "axis.a0.limits={velocity=1e5, acceleration=1e6}",
           "axis.a0.pulse.steps_per_rev=1"});
  rig.run("enable a0\njog a0=-1e5\nwait 1 s");
  const Extent& speed = rig.watch("a0.velocity");
  rig.run("wait 11 s");
  CHECK(rig["a0.command"] < -1'100'000);
  CHECK(speed.high == -1e5);
}

TEST_CASE("disable brakes before it lets go") {
  Rig rig(cell_file());
  rig.run("enable all\nhome z\nstart x=300 z=50\nwait 0.4 s\ndisable all");
  CHECK(std::abs(rig["sim.x.velocity"]) < 0.5);
  CHECK(rig["sim.z.position"] == Near{rig["z.position"], 0.005});
  rig.run("expect z.homed true\nexpect sim.x.powered false\nexpect x.state disabled");
}

TEST_CASE("an axis that is enabled while it coasts is braked, not snatched") {
  Rig rig(servo_file());
  rig.run(
      "set sim.a.load_torque 0.05\nwait 0.3 s\nset sim.a.load_torque 0\nexpect sim.a.velocity 20 "
      "within 3");
  rig.run("enable a\nwait a\nexpect sim.a.velocity 0 within 0.05");
}

TEST_CASE("a stop overtakes the queue, and cancels what it overtakes") {
  Rig rig(stepper_file());
  rig.run("enable a0");
  const pa_operand far{90, 0};
  std::vector<uint32_t> tickets;
  while (tickets.empty() || tickets.back() != PA_NONE) {
    tickets.push_back(rig.channel.submit({PA_VERB_MOVE, 1, 1, &far}));
  }
  rig.cycle(100);
  const uint32_t stop = rig.channel.submit({PA_VERB_STOP, 0, 1, &far});
  REQUIRE(stop != PA_NONE);
  rig.cycle(2000);
  size_t replies = 0;
  for (pa_reply reply{}; rig.channel.collect(reply); ++replies) {
    CHECK(reply.outcome == (reply.ticket == stop ? PA_OUTCOME_DONE : PA_OUTCOME_INTERRUPTED));
  }
  CHECK(replies == tickets.size());
  // 99 ms up to speed, and as long to brake.
  CHECK(rig["sim.a0.position"] == Near{500 * 0.099 * 0.099, 0.002});
}

TEST_CASE("a bus's malformed command is refused") {
  Rig rig(stepper_file(2));
  rig.run("enable all");
  const std::array<pa_operand, 4> twice{{{1, 0}, {1, 0}, {1, 1}, {1, 7}}};
  CHECK(rig.channel.execute({PA_VERB_MOVE, 0, 2, twice.data()}).outcome == PA_OUTCOME_INVALID);
  CHECK(rig.channel.execute({PA_VERB_MOVE, 0, 2, &twice[2]}).outcome == PA_OUTCOME_INVALID);
  CHECK(rig.channel.execute({99, 0, 1, twice.data()}).outcome == PA_OUTCOME_INVALID);
  const pa_operand nothing{0, PA_NONE};
  CHECK(rig.channel.execute({PA_VERB_GET, 0, 1, &nothing}).outcome == PA_OUTCOME_INVALID);
  CHECK(rig.channel.execute({PA_VERB_MOVE, 0, 2, &twice[1]}).outcome == PA_OUTCOME_DONE);
}

TEST_CASE("random commands keep every limit, lose no step, and cause no fault") {
  Rig rig(stepper_file(3),
          {"axis.a1.limits.deceleration=200", "axis.a2.limits.abort_deceleration=900"});
  rig.run("enable all");
  std::list<Smoothness> smoothness;
  std::vector<const Extent*> truths;
  for (const std::string axis : {"a0", "a1", "a2"}) {
    smoothness.emplace_back(rig, axis);
    truths.push_back(&rig.watch("sim." + axis + ".position"));
  }
  Random random(4);
  const auto place = [&random] { return limited(std::round(random.between(-130, 130)), 100.0); };
  for (int count = 0; count < 1500; ++count) {
    const size_t axis = random.below(3);
    const std::array<std::string, 8> lines{
        fmt::format("start a{}={}", axis, place()),
        fmt::format("start a{}={} a{}={}", axis, place(), (axis + 1) % 3, place()),
        fmt::format("start a0={} a1={} a2={}", place(), place(), place()),
        fmt::format("jog a{}={}", axis, place()),
        fmt::format("stop a{}", axis),
        fmt::format("abort a{}", axis),
        fmt::format("set a{}.limits.velocity {}", axis, random.between(10, 100)),
        fmt::format("set a{}.limits.deceleration {}", axis, random.between(50, 500))};
    rig.attempt(lines[random.below(lines.size())]);
    rig.cycle(static_cast<size_t>(random.decades(1, 1500)));
  }
  rig.run("stop all\nwait all");
  CHECK(rig.faults() == "");
  for (size_t axis = 0; axis < 3; ++axis) {
    CHECK(truths[axis]->peak() == Near{100, 0.002});
    CHECK(std::next(smoothness.begin(), static_cast<ptrdiff_t>(axis))->hardest <=
          (axis == 2 ? 900.1 : 500.1));
    CHECK(rig[fmt::format("sim.a{}.position", axis)] ==
          Near{rig[fmt::format("a{}.command", axis)], 0.002});
  }
}

}  // namespace polyaxis::test

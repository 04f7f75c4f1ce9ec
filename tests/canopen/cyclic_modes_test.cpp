// csp, csv and cst.
#include "master.hpp"

namespace polyaxis::test {
namespace {

// It sends the controlword and one target with each SYNC.
class CyclicMaster : public Master {
 public:
  explicit CyclicMaster(int mode, const Overrides& overrides = {}, uint32_t its_axis = 0)
      : Master(overrides), size_(mode == 10 ? 2 : 4) {
    axis = its_axis;
    const int64_t object = (mode == 8 ? 0x607A : (mode == 9 ? 0x60FF : 0x6071)) + 0x800 * axis;
    write(0x1401, 1, 0x80000305);
    write(0x1401, 2, 1);
    write(0x1601, 0, 0);
    write(0x1601, 1, object << 16 | 8 * static_cast<int64_t>(size_));
    write(0x1601, 0, 1);
    write(0x1401, 1, 0x305);
    nmt(1);
    each_cycle = [this] { send_if_due(); };
    pass(0.05);
    enable(mode);
    pass(0.02);
  }

  // Of the time since it was given.
  void follow(std::function<double(double)> curve) {
    curve_ = std::move(curve);
    start_ns_ = due_ns_;
  }
  void hold(double value) {
    follow([value](double /*time_s*/) { return value; });
  }
  [[nodiscard]] double time_s() const { return static_cast<double>(wire.now_ns - start_ns_) / 1e9; }

  int64_t period_ns = 2'000'000;
  double jitter_ns = 0;
  int frames_to_lose = 0;
  std::function<void()> observer;

 private:
  void send_if_due() {
    if (observer) {
      observer();
    }
    if (wire.now_ns < due_ns_ + late_ns_) {
      return;
    }
    if (frames_to_lose > 0) {
      --frames_to_lose;
    } else {
      send(0x305, bytes_of(rounded(curve_(static_cast<double>(due_ns_ - start_ns_) / 1e9)), size_));
      send(0x80);
    }
    due_ns_ += period_ns;
    late_ns_ = rounded(random_.between(0, jitter_ns));
  }

  size_t size_;
  std::function<double(double)> curve_ = [](double /*time_s*/) { return 0; };
  int64_t due_ns_ = wire.now_ns + 5'000'000;
  int64_t start_ns_ = 0;
  int64_t late_ns_ = 0;
  Random random_{7};
};

// 10 mm out and back in 0.5 s: up to 63 mm/s and 790 mm/s^2.
double swing(double time_s) {
  return 5 - 5 * std::cos(kRadiansPerTurn * 2 * std::clamp(time_s, 0.0, 0.5));
}

TEST_CASE("csp follows a curve one and a half periods behind, smoothly at the control rate") {
  struct Case {
    int64_t period_us;
    double jitter_us;
    bool tells_period;
    double tolerance;
  };
  // Half of the jitter is a delay, at 63 mm/s.
  for (const Case& each : std::to_array<Case>({{2000, 0, true, 0.005},
                                               {2000, 0, false, 0.005},
                                               {8000, 0, true, 0.01},
                                               {1250, 0, false, 0.01},
                                               {2000, 800, true, 0.04}})) {
    INFO(each.period_us, " us, with a jitter of ", each.jitter_us);
    CyclicMaster master(8);
    master.period_ns = 1000 * each.period_us;
    master.jitter_ns = 1000 * each.jitter_us;
    master.write(0x60C2, 1, each.tells_period ? each.period_us / 1000 : 0);
    master.hold(123'456);
    master.pass(each.tells_period ? 0.02 : 1);
    master.follow([](double time_s) { return 123'456 + 1000 * swing(time_s); });
    double worst = 0;
    double fastest_change = 0;
    double velocity = 0;
    master.observer = [&] {
      const double delay_s = 1.5e-6 * static_cast<double>(each.period_us);
      worst =
          std::max(worst, std::abs(master.place() - 123.456 - swing(master.time_s() - delay_s)));
      const double now = master.node["x.command_velocity"];
      fastest_change = std::max(fastest_change, std::abs(now - std::exchange(velocity, now)));
    };
    master.pass(0.6);
    CHECK(worst < each.tolerance);
    // Steps at the bus's rate would be 1 to 6 mm/s.
    CHECK(fastest_change <= 2000.1 * kPeriodS);
    CHECK(master.place() == Near{123.456, 0.002});
    CHECK(master.node.text("x.state") == "ready");
    CHECK(master.shows(12));
    CHECK(master.node.faults() == "");
  }
}

TEST_CASE("csp moves a stepper that is not homed, with its offset") {
  CyclicMaster master(8, {}, 1);
  const double start = master.place();
  master.write(0x60B0, 100);
  master.follow([](double time_s) { return 500 * swing(std::min(time_s, 0.25)); });
  master.pass(0.4);
  CHECK(master.place() - start == Near{5.1, 0.02});
  CHECK(master.read(0x6064) == 5100);
}

TEST_CASE("F09: csp that is enabled at 123,456 counts ignores a target of 0") {
  CyclicMaster master(8);
  CHECK(master.drift(0.2) < 0.002);
  CHECK(master.read(0x6062) == 123'456);
  CHECK(master.state() == "enabled");
  CHECK(!master.shows(12));

  SUBCASE("until the master starts from there") {
    master.hold(123'456);
    CHECK(master.drift(0.05) < 0.002);
    CHECK(master.shows(12));
  }
  SUBCASE("and faults if the master sets out from 0") {
    master.follow([](double time_s) { return 1000 * swing(time_s); });
    CHECK(master.drift(0.1) < 0.01);
    CHECK(master.state() == "fault");
    CHECK(master.shows(13));
    CHECK(master.node.faults() == Has{"have the master begin where it stands"});
  }
  SUBCASE("and after 30 mm in pv, the target from before") {
    master.hold(123'456);
    master.write(0x6060, 3);
    master.write(0x60FF, 100'000);
    master.pass(0.3);
    master.write(0x6060, 8);
    master.pass(0.1);
    CHECK(master.place() == Near{153.456, 0.1});
    CHECK(master.drift(0.2) < 0.002);
    CHECK(master.state() == "enabled");
  }
}

// It gains speed for 0.1 s, and keeps it.
std::function<double(double)> run_from_start(double speed) {
  return [speed](double time_s) {
    return 123'456 + 1000 * speed * (time_s < 0.1 ? 5 * time_s * time_s : time_s - 0.05);
  };
}

TEST_CASE("csp rides through three lost frames, and stops when they cease") {
  CyclicMaster master(8);
  master.follow(run_from_start(50));
  master.pass(0.2);
  master.frames_to_lose = 3;
  for (int count = 0; count < 300; ++count) {
    master.tick();
    REQUIRE(master.node["x.command_velocity"] == Near{50, 1.5});
  }
  master.frames_to_lose = 100;
  // 4.5 periods, and then a ramp.
  CHECK(master.drift(0.19) < 0.45 + 0.625 + 0.1);
  CHECK(master.last_emergency() == 0x8700);
  CHECK(master.node.text("x.fault") == "lost_host");
  master.pass(0.05);
  CHECK(master.state() == "fault");
  CHECK(master.node["x.command_velocity"] == 0);
}

TEST_CASE("csp keeps the machine's limits, whatever the master sends") {
  CyclicMaster master(8, {"axis.x.limits.max=140", "axis.x.limits.following_error=3"});
  Extent place;
  Extent velocity;
  Extent acceleration;
  master.observer = [&] {
    for (const auto& [extent, value] :
         {std::pair(&place, master.place()),
          {&velocity, master.node["x.command_velocity"]},
          {&acceleration,
           master.node["x.fault"] > 0 ? 0 : master.node["x.command_acceleration"]}}) {
      *extent = {std::min(extent->low, value), std::max(extent->high, value)};
    }
  };
  SUBCASE("through a soft limit") {
    master.follow(run_from_start(100));
    master.pass(0.4);
    CHECK(master.place() == Near{140, 0.002});
    CHECK(master.shows(11));
    CHECK(master.state() == "enabled");
  }
  SUBCASE("a step") {
    master.hold(125'000);
    master.pass(0.2);
    CHECK(master.place() == Near{125, 0.002});
    CHECK(place.high < 125.005);
  }
  SUBCASE("noise") {
    Random random(3);
    master.follow([&](double time_s) {
      return 123'456 + std::min(time_s * 60e3, 17e3) + random.between(-200, 200);
    });
    master.pass(0.6);
    CHECK(master.place() == Near{140, 0.2});
  }
  SUBCASE("too fast") {
    master.follow(run_from_start(-260));
    master.await_state("fault");
    CHECK(master.read(0x603F) == 0x8611);
  }
  CHECK(place.high < 140.005);
  CHECK(velocity.peak() <= 200.001);
  CHECK(acceleration.peak() <= 2000.01);
}

TEST_CASE("a stop at the machine's own console is not overruled by the next setpoint") {
  for (const double speed : {50.0, 0.05}) {
    CyclicMaster master(9);
    master.hold(1000 * speed);
    master.pass(0.1);
    master.run("stop x");
    master.pass(0.2);
    CHECK(master.state() == "fault");
    CHECK(master.node["x.command_velocity"] == 0);
  }
}

TEST_CASE("csv ramps from target to target, on a servo or a stepper") {
  for (const uint32_t axis : {0U, 1U}) {
    CyclicMaster master(9, {}, axis);
    const double start = master.place();
    master.write(0x60B1, 1000);
    master.follow([](double time_s) { return 200'000 * std::min(time_s, 0.2); });
    master.pass(0.05);
    for (int count = 0; count < 100; ++count) {
      master.tick();
      REQUIRE(master.node[axis == 0 ? "x.command_acceleration" : "z.command_acceleration"] ==
              Near{200, 5});
    }
    master.pass(0.24);
    CHECK(master.place() - start == Near{4 + 4 + 0.3, 0.15});
    CHECK(master.shows(12));
    master.frames_to_lose = 1000;
    CHECK(master.drift(0.3) < 4.1 + 0.85);
    CHECK(master.read(0x603F) == 0x8700);
  }
}

TEST_CASE("cst makes the torque that it is sent, and brakes for a soft limit") {
  CyclicMaster master(10, {"axis.x.limits.max=160"});
  master.run("set sim.x.jammed true");
  master.hold(400);
  master.write(0x60B2, 100);
  master.pass(0.05);
  CHECK(master.node["x.current"] == Near{2.5, 0.1});
  CHECK(master.read(0x6077) == Near{500, 2});
  master.write(0x60B2, 0);
  master.run("set sim.x.jammed false");
  master.pass(0.6);
  CHECK(master.place() == Near{159, 1});
  CHECK(master.shows(11));
  CHECK(master.drift(0.05) < 0.002);
  master.hold(-100);
  CHECK(master.drift(0.1) > 1);
  CHECK(master.node.faults() == "");
}

TEST_CASE("a torque offset reaches the motor at once in csp") {
  CyclicMaster master(8);
  master.write(0x60B2, 200);
  CHECK(master.node["x.torque"] == Near{0.12, 0.015});
}

TEST_CASE("without SYNC, each target that is written is a setpoint") {
  Master master;
  master.enable(8);
  for (int step = 1; step <= 100; ++step) {
    master.write(0x607A, 123'456 + rounded(1000 * swing(0.0025 * step)));
    master.pass(0.005);
  }
  master.write(0x607A, 133'456);
  master.pass(0.3);
  CHECK(master.place() == Near{133.456, 0.002});
  CHECK(master.state() == "enabled");
}

}  // namespace
}  // namespace polyaxis::test

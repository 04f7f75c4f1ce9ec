// pp, pv and hm, and the objects that set an axis up.
#include "master.hpp"

namespace polyaxis::test {
namespace {

// Of x's command, from now on.
struct Peaks {
  explicit Peaks(Master& master) {
    master.each_cycle = [this, &speed = master.node.entry("x.command_velocity"),
                         &rate = master.node.entry("x.command_acceleration")] {
      velocity = std::max(velocity, speed.read());
      acceleration = std::max(acceleration, rate.read());
      deceleration = std::max(deceleration, -rate.read());
    };
  }

  double velocity = 0;
  double acceleration = 0;
  double deceleration = 0;
};

TEST_CASE("every object of the manual's table has its size, its access and its mapping") {
  struct Case {
    uint32_t index;
    uint8_t subindex;
    int size;
    std::string use;  // r, w, and whether it goes into an RxPDO (i) or a TxPDO (o).
  };
  Master master;
  master.write(0x1403, 1, 0x80000000);
  master.write(0x1603, 0, 0);
  master.write(0x1A03, 0, 0);
  for (const Case& each : std::vector<Case>{
           {0x603F, 0, 2, "ro"}, {0x6040, 0, 2, "wi"}, {0x6041, 0, 2, "ro"}, {0x605A, 0, 2, "w"},
           {0x605B, 0, 2, "w"},  {0x605C, 0, 2, "w"},  {0x605E, 0, 2, "w"},  {0x6060, 0, 1, "wi"},
           {0x6061, 0, 1, "ro"}, {0x6064, 0, 4, "ro"}, {0x6065, 0, 4, "w"},  {0x6066, 0, 2, "w"},
           {0x606C, 0, 4, "ro"}, {0x6077, 0, 2, "ro"}, {0x607A, 0, 4, "wi"}, {0x607B, 1, 4, "w"},
           {0x607B, 2, 4, "w"},  {0x607C, 0, 4, "wi"}, {0x607D, 1, 4, "w"},  {0x607D, 2, 4, "w"},
           {0x607F, 0, 4, "w"},  {0x6080, 0, 4, "w"},  {0x6081, 0, 4, "wi"}, {0x6083, 0, 4, "wi"},
           {0x6084, 0, 4, "wi"}, {0x6085, 0, 4, "w"},  {0x6086, 0, 2, "wi"}, {0x6098, 0, 1, "wi"},
           {0x6099, 1, 4, "wi"}, {0x6099, 2, 4, "wi"}, {0x609A, 0, 4, "wi"}, {0x60A4, 1, 4, "wi"},
           {0x60B0, 0, 4, "wi"}, {0x60B1, 0, 4, "wi"}, {0x60B2, 0, 2, "wi"}, {0x60C2, 1, 1, "w"},
           {0x60C2, 2, 1, "w"},  {0x60F4, 0, 4, "ro"}, {0x60FF, 0, 4, "wi"}, {0x6402, 0, 2, "w"},
           {0x6502, 0, 4, "r"}}) {
    for (master.axis = 0; master.axis < 2; ++master.axis) {
      const uint32_t index = each.index + 0x800 * master.axis;
      CAPTURE(index);
      const Bytes reply = master.sdo(Bytes{0x40} + bytes_of(index, 2) + Bytes{each.subindex});
      CHECK(reply[0] == 0x53 - 4 * each.size);
      CHECK(master.try_write(each.index, each.subindex, number_in(reply, 4, 4)) ==
            (each.use[0] == 'w' ? 0 : 0x06010002));
      const int64_t mapping = int64_t{index} << 16 | each.subindex << 8 | 8 * each.size;
      CHECK(master.try_write(0x1603, 1, mapping) == (each.use == "wi" ? 0 : 0x06040041));
      CHECK(master.try_write(0x1A03, 1, mapping) == (each.use == "ro" ? 0 : 0x06040041));
    }
  }
  CHECK(master.node.machine.dictionary().find("x.limits.max")->changed() == false);
}

TEST_CASE("objects show the machine's settings, and refuse what it would") {
  Master master;
  CHECK(master.read(0x6064) == 123'456);
  CHECK(master.read(0x6502) == 0x3A5);
  CHECK(master.read(0x6076) == 600);
  CHECK(master.read(0x607D, 1) == -1000);
  master.write(0x607D, 2, 200'000);
  master.write(0x6065, 250);
  master.write(0x6066, 7);
  master.write(0x6085, 3'000'000);
  CHECK(master.node["x.limits.max"] == 200);
  CHECK(master.node["x.limits.following_error"] == 0.25);
  CHECK(master.node["x.interlocks.following_error.time"] == 0.007);
  CHECK(master.node["x.limits.abort_deceleration"] == 3000);
  CHECK(master.try_write(0x607D, 1, 200'000) == 0x06090036);
  CHECK(master.try_write(0x6085, 0, 1000) == 0x06090032);
  for (const auto& [index, value] : std::map<uint32_t, int>{{0x6007, 0},
                                                            {0x605A, 9},
                                                            {0x605B, 2},
                                                            {0x605D, 0},
                                                            {0x605E, -1},
                                                            {0x6060, 2},
                                                            {0x6086, 3},
                                                            {0x6098, 19}}) {
    const uint32_t object = index;
    CAPTURE(object);
    CHECK(master.try_write(object, 0, value) == 0x06090030);
  }
  master.jog(10'000);
  CHECK(master.try_write(0x607D, 2, 300'000) == 0x08000022);
  master.axis = 1;
  CHECK(master.read(0x6502) == 0x1A5);
  CHECK(master.try_write(0x6060, 0, 10) == 0x06090030);
}

TEST_CASE("pp keeps to the profile's rates, which never raise or change the machine's") {
  Master master;
  const Peaks peaks(master);
  master.enable(1);
  master.write(0x6081, 80'000);
  master.write(0x6083, 500'000);
  master.write(0x6084, 900'000);
  master.offer(150'000);
  CHECK(!master.shows(10));
  CHECK(!master.shows(12));
  master.await_bit(10);
  CHECK(master.place() == Near{150, 0.002});
  CHECK(peaks.velocity == Near{80, 1e-3});
  CHECK(peaks.acceleration == Near{500, 1e-2});
  CHECK(peaks.deceleration == Near{900, 1e-2});

  master.run("move x=100");
  CHECK(peaks.deceleration == Near{2000, 1e-2});
  master.write(0x6081, 900'000);
  master.write(0x6083, 0);
  master.write(0x6080, 900);
  master.offer(40'000, 0x40);
  CHECK(master.shows(11));
  master.await_bit(10);
  CHECK(master.place() == Near{140, 0.002});
  CHECK(peaks.velocity == Near{150, 1e-3});
}

TEST_CASE("pp limits the jerk on an axis whose trajectory can") {
  Master master({"axis.x.trajectory.plugin=jerk_limited", "axis.x.limits.jerk=1e6"});
  const Peaks peaks(master);
  CHECK(master.read(0x6086) == 3);
  master.enable(1);
  master.write(0x60A4, 1, 2'000'000);
  master.offer(130'000);
  master.await_bit(10);
  CHECK(peaks.acceleration == Near{std::sqrt(20.0 * 2000), 0.3});
}

TEST_CASE("pp queues one set-point, and replaces or blends when it is told to") {
  Master master;
  master.enable(1);
  master.write(0x6081, 100'000);
  master.offer(140'000);
  master.write(0x6081, 50'000);
  const auto speed_at = [&](double place) {
    master.await([&] { return master.node["x.command"] >= place; });
    return master.node["x.command_velocity"];
  };
  SUBCASE("queued") {
    master.offer(10'000, 0x40);
    CHECK(master.shows(12));
    master.offer(390'000);
    CHECK(speed_at(140) == 0);
  }
  SUBCASE("blended") {
    master.offer(150'000, 0x200);
    CHECK(speed_at(140) == Near{100, 0.5});
  }
  SUBCASE("at once") {
    master.offer(150'000, 0x20);
    CHECK(speed_at(135) == Near{50, 0.01});
  }
  SUBCASE("halted") {
    master.pass(0.05);
    master.write(0x6040, 0x10F);
    master.await_bit(10);
    CHECK(master.drift(0.05) < 0.002);
    CHECK(master.place() < 130);
    master.offer(150'000, 0x100);
    master.write(0x6040, 0x0F);
    CHECK(speed_at(140) == 0);
  }
  CHECK(speed_at(146) == Near{50, 0.01});
  CHECK(!master.shows(12));
  master.await_bit(10);
  CHECK(master.place() == Near{150, 0.002});
}

TEST_CASE("a stop at the machine's own console ends the set-points that wait, too") {
  Master master;
  master.enable(1);
  master.offer(140'000);
  master.offer(150'000);
  master.pass(0.1);
  master.run("stop x");
  CHECK(master.drift(0.3) < 0.2);
  CHECK(!master.shows(10));
}

TEST_CASE("a set-point that the axis refuses is a fault, and nothing moves") {
  Master master;
  int code = 0x8600;
  int target = 50'000;
  SUBCASE("past a soft limit") {
    code = 0x8612;
    target = 400'001;
  }
  SUBCASE("with no speed") { master.write(0x6081, 0); }
  SUBCASE("not homed") { master.axis = 1; }
  master.enable(1);
  master.write(0x607A, target);
  master.write(0x6040, 0x1F);
  CHECK(master.drift(0.1) < 0.02);
  CHECK(master.state() == "fault");
  CHECK(master.last_emergency() == code);
}

TEST_CASE("F09, F28: neither enabling nor another mode brings an old target back") {
  Master master;
  master.nmt(1);
  SUBCASE("a move that was disabled") {
    master.enable(1);
    master.write(0x607A, 200'000);
    master.write(0x6040, 0x1F);
    master.pass(0.1);
    master.write(0x6040, 0x17);
    master.await_state("on");
    master.write(0x6040, 0x1F);
  }
  SUBCASE("a jog that is still held") {
    master.each_cycle = [&] {
      if (master.wire.now_ns % 1'000'000 == 0) {
        master.send(0x405, bytes_of(50'000, 4));
      }
    };
    master.jog(50'000);
    for (const int mode : {1, 3, 9}) {
      master.write(0x6060, mode);
      master.pass(0.06);
      CHECK(master.drift(0.02) < 0.002);
    }
    master.write(0x6040, 0);
    master.enable(3);
  }
  master.await_state("enabled");
  CHECK(master.drift(0.2) < 0.002);
  CHECK(master.node.faults() == "");
}

TEST_CASE("pv runs a servo or a stepper at its target, and stops at a soft limit") {
  for (const uint32_t axis : {0U, 1U}) {
    Master master({"axis.x.limits.max=140", "axis.z.limits.max=15", "sim.z.start=3"});
    master.axis = axis;
    master.home();
    master.jog(40'000);
    CHECK(!master.shows(12));
    CHECK(master.drift(0.1) == Near{4, 0.05});
    CHECK(master.read(0x606C) == Near{40'000, 500});
    master.await_bit(12);
    CHECK(master.place() == Near{axis == 0 ? 140.0 : 15.0, 0.03});
    CHECK(master.shows(11));
    master.write(0x60FF, -1'000'000);
    master.pass(0.12);
    CHECK(master.node[axis == 0 ? "x.command_velocity" : "z.command_velocity"] ==
          Near{axis == 0 ? -200.0 : -60.0, 1e-3});
    CHECK(master.shows(11));
  }
}

TEST_CASE("hm runs the machine's homing, and the offset moves only the bus's count") {
  Master master;
  master.axis = 1;
  master.write(0x607C, 5000);
  master.write(0x6099, 1, 20'000);
  master.enable(6);
  const auto progress = [&] { return master.read(0x6041) & 0x3400; };
  CHECK(progress() == 0x400);
  master.write(0x6040, 0x1F);
  CHECK(progress() == 0);
  master.pass(0.1);
  CHECK(master.node["z.command_velocity"] == Near{-20, 1e-3});
  master.write(0x6040, 0x0F);
  master.await_bit(10);
  CHECK(progress() == 0x400);

  master.home();
  CHECK(master.place() == Near{0, 0.02});
  CHECK(master.read(0x6064) == 5000);
  CHECK(master.read(0x607D, 2) == 105'000);
  master.write(0x6060, 1);
  master.offer(7000);
  master.await_bit(10);
  CHECK(master.place() == Near{2, 0.02});

  master.write(0x6098, 37);
  master.home();
  CHECK(master.read(0x6064) == 5000);
  CHECK(master.node["z.position"] == Near{2, 1e-3});
}

TEST_CASE("hm takes the standard's methods on an axis that has the cia402 procedure") {
  Master master({R"(axis.z.homing={plugin="cia402", method=37, input="z_home"})", "sim.z.start=3"});
  master.axis = 1;
  master.write(0x6098, 3);
  master.enable(6);
  master.write(0x6040, 0x1F);
  INFO("it has no index");
  CHECK((master.read(0x6041) & 0x3400) == 0x2400);
  master.write(0x6098, 21);
  master.write(0x6099, 1, 30'000);
  master.write(0x6099, 2, 4000);
  master.home();
  CHECK(master.place() == Near{0, 0.02});
  CHECK(master.node["z.homing.speed"] == 30);
  CHECK(master.node["z.homing.latch_speed"] == 4);
}

TEST_CASE("the homing method -1 and the speed 0 are the machine's own again") {
  Master master({R"(axis.z.homing={plugin="cia402", method=21, input="z_home", speed=20})"});
  master.axis = 1;
  master.enable(6);
  const auto search_velocity = [&](int method, int speed) {
    master.write(0x6098, method);
    master.write(0x6099, 1, speed);
    master.write(0x6040, 0x1F);
    master.pass(0.1);
    const double velocity = master.node["z.command_velocity"];
    master.write(0x6040, 0x0F);
    master.await_bit(10);
    return velocity;
  };
  CHECK(search_velocity(19, 50'000) == Near{50, 1e-3});
  CHECK(search_velocity(-1, 0) == Near{-20, 1e-3});
}

TEST_CASE("a blend that is halted past its first target goes on, and not back") {
  Master master;
  master.enable(1);
  master.write(0x6081, 100'000);
  master.write(0x6084, 200'000);
  master.offer(150'000);
  master.offer(250'000, 0x200);
  master.await([&] { return master.place() > 148; });
  master.write(0x6040, 0x10F);
  master.await_bit(10);
  const double halted = master.place();
  CHECK(halted > 160);
  master.write(0x6040, 0x0F);
  master.await([&] { return master.place() > 249.99 || master.place() < halted - 0.01; });
  CHECK(master.place() > 249);
}

TEST_CASE("a homing that fails shows as a homing error and a fault") {
  Master master({"axis.z.homing.max_travel=2"});
  master.axis = 1;
  master.enable(6);
  master.write(0x6040, 0x1F);
  master.await_state("fault");
  CHECK((master.read(0x6041) & 0x3400) == 0x2400);
}

TEST_CASE("positions wrap in the range of 0x607B, or of the axis's modulo") {
  const bool is_rotary = [] {
    SUBCASE("modulo") { return true; }
    SUBCASE("range") {}
    return false;
  }();
  Master master({"axis.z.limits={velocity=60, acceleration=1000}",
                 R"(axis.z.homing={plugin="cia402", method=37})",
                 is_rotary ? "axis.z.modulo=20" : "axis.z.backlash=0"});
  master.axis = 1;
  master.write(0x607B, 2, 19'999);
  CHECK(master.try_write(0x607B, 1, -5) == (is_rotary ? 0x06040043 : 0));
  master.write(0x607B, 1, 0);
  master.home();
  master.write(0x6060, 1);
  master.write(0x6081, 50'000);
  master.offer(17'000);
  master.offer(-2000, 0x40);
  master.await_bit(10);
  CHECK(master.place() == Near{25, 0.02});
  CHECK(master.read(0x6064) == 15'000);
}

}  // namespace
}  // namespace polyaxis::test

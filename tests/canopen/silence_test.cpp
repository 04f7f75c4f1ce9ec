// A master that falls silent, with no heartbeat to tell.
#include "master.hpp"

namespace polyaxis::test {
namespace {

TEST_CASE("F28: a fault brakes at the machine's rate, however gentle the master's ramp") {
  Master master({"axis.x.interlocks.lost_host.limit=0.1"});
  master.jog(50'000);
  master.write(0x6084, 10'000);
  master.write(0x60FF, 50'001);
  // 5 mm until it is missed, and 0.625 to stop.
  CHECK(master.drift(0.5) == Near{5.6, 0.3});
  CHECK(master.node.text("x.fault") == "lost_host");
}

TEST_CASE("F28: an axis that stands in csp is no sign of life for another") {
  Master master({"axis.x.interlocks.lost_host.limit=0.1"});
  master.axis = 1;
  master.enable(8);
  master.axis = 0;
  master.jog(20'000);
  master.pass(0.2);
  CHECK(master.node.text("x.fault") == "lost_host");
}

TEST_CASE("F28: when one axis misses its setpoints, all stop") {
  Master master;
  master.jog(20'000);
  master.axis = 1;
  master.enable(9);
  master.write(0x60FF, 5000);
  master.axis = 0;
  master.pass(0.2);
  CHECK(master.drift(0.05) < 0.01);
  CHECK(master.node.text("x.fault") == "lost_host");
}

TEST_CASE("F28: a torque of 0 needs its master too") {
  Master master;
  master.enable(10);
  for (const int torque : {40, 0}) {
    master.write(0x6071, torque);
    master.pass(0.01);
  }
  master.pass(0.2);
  CHECK(master.node.text("x.fault") == "lost_host");
}

TEST_CASE("F09: writing an offset brings no old target back") {
  Master master;
  master.jog(20'000);
  master.write(0x6040, 6);
  master.pass(0.1);
  master.enable(3);
  master.write(0x60B1, 0);
  CHECK(master.drift(0.05) < 0.002);
}

}  // namespace
}  // namespace polyaxis::test

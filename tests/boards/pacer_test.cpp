#include "boards/linux/pacer.hpp"

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

struct FakeClock final : Clock {
  int64_t now_ns() override { return time_ns; }
  void sleep_until(int64_t until_ns) override { time_ns = std::max(time_ns, until_ns); }

  int64_t time_ns = 0;
};

}  // namespace

TEST_CASE("F04(c): a cycle of 3.5 ms is one overrun, and no burst follows") {
  Rig rig(stepper_file());
  rig.run("enable a0\njog a0=10\nwait 0.1 s");
  FakeClock clock;
  Pacer pacer(clock, 1'000'000);
  std::vector<int64_t> starts_us;
  for (int cycle = 0; cycle < 6; ++cycle) {
    if (const int64_t late_ns = pacer.wait(); late_ns > 0) {
      rig.machine.note_overrun(late_ns);
    }
    starts_us.push_back(clock.time_ns / 1000);
    const double before = rig["a0.command"];
    rig.cycle();
    CHECK(rig["a0.command"] - before == Near{0.01, 1e-8});
    clock.time_ns += cycle == 2 ? 3'500'000 : 100'000;
  }
  CHECK(starts_us == std::vector<int64_t>{1000, 2000, 3000, 6500, 7500, 8500});
  CHECK(rig["machine.overruns"] == 1);
  CHECK(rig.faults().empty());
}

TEST_CASE("an overrun past its limit switches the outputs off") {
  Rig rig(cell_file(), {"machine.overrun_limit=2ms"});
  rig.run("enable x z");
  rig.machine.note_overrun(1'900'000);
  CHECK(rig.faults().empty());
  rig.machine.note_overrun(2'100'000);
  CHECK(rig.text("x.fault") == "overrun");
  CHECK(rig.text("y.fault") == "none");
  CHECK(rig["sim.x.powered"] + rig["sim.z.powered"] == 0);
}

}  // namespace polyaxis::test

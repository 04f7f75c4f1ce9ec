// Motion over EtherCAT, and what becomes of it when the master goes.
#include "ethercat/esc_rig.hpp"

namespace polyaxis::test::ecat {
namespace {

constexpr int64_t kJogCountsPerS = 500'000;  // 50 mm/s.

// From 50 mm/s they take 2.5 mm.
Overrides gentle_brakes() {
  return {"axis.x.limits.deceleration=500", "axis.x.limits.abort_deceleration=500",
          "axis.y.limits.deceleration=500", "axis.y.limits.abort_deceleration=500",
          "fieldbus.ecat.timeout=0.2"};
}

// How far x and y go from the moment of `event`, until they have long been at rest.
std::array<double, 2> travel_after(EscRig& rig, const std::function<void()>& event) {
  const std::array before{rig.at("sim.x.position"), rig.at("sim.y.position")};
  event();
  return {rig.at("sim.x.position") - before[0], rig.at("sim.y.position") - before[1]};
}

}  // namespace

TEST_CASE("two axes home and move in csp and pp, on a quick or a slow ESC, with or without SYNC0") {
  for (const uint32_t variant : {0U, 1U, 2U, 3U}) {
    CAPTURE(variant);
    EscRig rig;
    rig.board.busy_cycles = variant / 2;
    rig.plc.go_to_pre_op();
    if (variant % 2 == 1) {
      rig.master.start_sync0(0.0505);
    }
    rig.plc.go_to_op();
    rig.plc.enable();
    rig.plc.home();
    rig.plc.move_in_csp({300'000, 100'000}, 500);
    rig.master.cycle(30);
    CHECK(rig.at("sim.x.position") == Near{30, 0.01});
    CHECK(rig.at("sim.y.position") == Near{10, 0.01});
    rig.plc.move_in_pp({120'000, 150'000}, 400'000, 8'000'000);
    CHECK(rig.at("sim.x.position") == Near{12, 0.01});
    CHECK(rig.at("sim.y.position") == Near{15, 0.01});
    CHECK(rig.master.status() == AlStatus{kOp, 0});
    CHECK(rig.coe.emergencies.empty());
  }
}

TEST_CASE_FIXTURE(EscRig, "with SYNC0, outputs act at the pulse and not on arrival") {
  master.period_s = 5e-3;
  plc.go_to_pre_op();
  master.start_sync0(0.103);
  plc.go_to_op();
  plc.command(0x06, 0x6F, 0x21);
  const double disabled = at("y.state");
  plc.put_all(kControlword, 0x0F);
  master.send(kLwr, 0, master.outputs);
  pass(2.8e-3);
  CHECK(at("y.state") == disabled);
  pass(0.4e-3);
  CHECK(at("y.state") != disabled);
}

TEST_CASE("F28: however the master goes, the axes stop, and its return does not restart them") {
  struct Case {
    const char* name;
    double delay_s;
    AlStatus status;
    std::function<void(EscRig&)> lose;
  };
  const auto request = [](uint64_t state) {
    return [state](EscRig& rig) { rig.master.write(0x0120, little(state, 2)); };
  };
  const std::vector<Case> cases{
      {"silence", 0.1, {kSafeOp | kError, 0x1B}, [](EscRig&) {}},
      {"cable", 0.1, {kSafeOp | kError, 0x1B}, [](EscRig& rig) { rig.board.esc.set_link(false); }},
      {"no watchdog",
       0.2,
       {kSafeOp | kError, 0x1B},
       [](EscRig& rig) { rig.master.write(0x0420, Bytes(2)); }},
      {"SAFE-OP", 0, {kSafeOp, 0}, request(kSafeOp)},
      {"PRE-OP", 0, {kPreOp, 0}, request(kPreOp)},
      {"INIT", 0, {kInit, 0}, request(kInit)},
      {"lost ESC", 0, {kInit | kError, 1}, [](EscRig& rig) { rig.board.answer = PA_ESC_LOST; }},
      {"hung ESC", 0.2, {kSafeOp | kError, 0x1B}, [](EscRig& rig) {
         rig.board.answer = PA_ESC_BUSY;
       }}};
  for (const Case& each : cases) {
    INFO(std::string(each.name));
    EscRig rig(gentle_brakes());
    rig.start();
    rig.plc.run_at(kPv, kJogCountsPerS);
    rig.master.cycle(20);
    const Bytes stale = rig.master.outputs;
    for (const double travel : travel_after(rig, [&] {
           each.lose(rig);
           rig.pass(0.5);
         })) {
      CHECK(travel == Near{50 * each.delay_s + 2.5, 0.1});
    }
    rig.board.esc.set_link(true);
    rig.board.answer = PA_ESC_DONE;
    rig.pass(0.002);
    CHECK(rig.master.status() == each.status);

    for (const double travel : travel_after(rig, [&] {
           rig.plc.go_to_pre_op();
           rig.plc.go_to_safe_op();
           rig.master.outputs = stale;
           CHECK(rig.master.request(kOp) == AlStatus{kOp, 0});
           rig.master.cycle(100);
         })) {
      CHECK(travel == Near{0, 0.005});
    }
    CHECK((rig.plc.got(0, kStatusword) & 0x6F) != 0x27);
  }
}

TEST_CASE("leaving OP acts by each axis's own option code") {
  EscRig rig(gentle_brakes());
  rig.start();
  rig.coe.set(0x6007, 0, 1);
  rig.coe.set(0x6807, 0, 3);
  rig.coe.set(0x6885, 0, 10'000'000);
  rig.plc.run_at(kCsv, kJogCountsPerS);
  rig.master.cycle(20);
  const auto [x, y] = travel_after(rig, [&] {
    rig.master.request(kSafeOp);
    rig.master.cycle(300);
  });
  CHECK(x == Near{2.5, 0.1});
  CHECK(y == Near{1.25, 0.1});
  CHECK((rig.plc.got(0, kStatusword) & 0x4F) == 0x08);
  CHECK((rig.plc.got(1, kStatusword) & 0x4F) == 0x40);
  rig.coe.get(0x1001);
  CHECK(rig.coe.emergencies == std::vector{static_cast<uint64_t>(rig.plc.got(0, kErrorCode))});
}

TEST_CASE_FIXTURE(EscRig, "outputs do nothing in SAFE-OP") {
  plc.go_to_pre_op();
  plc.go_to_safe_op();
  for (const int64_t controlword : {6, 7, 15}) {
    plc.put_all(kControlword, controlword);
    master.cycle(10);
    CHECK((plc.got(0, kStatusword) & 0x4F) == 0x40);
  }
}

TEST_CASE("F09: enabling in csp does not go to the target that was left in the outputs") {
  EscRig rig;
  rig.start();
  rig.plc.move_in_csp({123'456, 123'456}, 600);
  rig.plc.command(0x00, 0x4F, 0x40);
  rig.plc.put_all(kTargetPosition, 0);
  rig.master.cycle(50);
  for (const double travel : travel_after(rig, [&] {
         rig.plc.enable();
         rig.master.cycle(100);
       })) {
    CHECK(travel == Near{0, 0.003});
  }
}

TEST_CASE("F29: a fault shows in the statusword and as an emergency, until it is reset") {
  EscRig rig;
  rig.start();
  rig.plc.run_at(kPv, kJogCountsPerS);
  rig.set("sim.x.jammed", 1);
  rig.master.await("the fault", [&] { return (rig.plc.got(0, kStatusword) & 0x4F) == 0x08; });
  rig.master.cycle(5);
  CHECK(rig.plc.got(0, kErrorCode) == 0x8611);
  CHECK(rig.coe.get(0x1001) != 0);
  rig.set("sim.x.jammed", 0);
  rig.plc.reset_faults();
  CHECK(rig.coe.get(0x1001) == 0);
  CHECK(rig.coe.emergencies == std::vector<uint64_t>{0x8611, 0});
}

}  // namespace polyaxis::test::ecat

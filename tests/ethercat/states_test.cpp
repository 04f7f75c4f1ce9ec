// The state machine, and the status codes for what a master can set up wrongly.
#include "ethercat/esc_rig.hpp"

namespace polyaxis::test::ecat {
namespace {

constexpr AlStatus error_in(State state, uint64_t code) { return {state + kError + 0U, code}; }

void climb_to(EscRig& rig, State state) {
  rig.master.scan();
  rig.master.configure_mailbox();
  if (state >= kPreOp) {
    rig.plc.go_to_pre_op();
    rig.plc.map_process_data();
  }
  if (state >= kSafeOp) {
    state == kOp ? rig.plc.go_to_op() : rig.plc.go_to_safe_op();
  }
}

}  // namespace

TEST_CASE_FIXTURE(EscRig, "every request in every state gets the state or the standard code") {
  const std::map<State, std::map<uint64_t, AlStatus>> expected{{kInit,
                                                                {{kPreOp, {kPreOp, 0}},
                                                                 {kBoot, error_in(kInit, 0x13)},
                                                                 {kSafeOp, error_in(kInit, 0x11)},
                                                                 {kOp, error_in(kInit, 0x11)}}},
                                                               {kPreOp,
                                                                {{kPreOp, {kPreOp, 0}},
                                                                 {kBoot, error_in(kPreOp, 0x11)},
                                                                 {kSafeOp, {kSafeOp, 0}},
                                                                 {kOp, error_in(kPreOp, 0x11)}}},
                                                               {kSafeOp,
                                                                {{kPreOp, {kPreOp, 0}},
                                                                 {kBoot, error_in(kSafeOp, 0x11)},
                                                                 {kSafeOp, {kSafeOp, 0}},
                                                                 {kOp, {kOp, 0}}}},
                                                               {kOp,
                                                                {{kPreOp, {kPreOp, 0}},
                                                                 {kBoot, error_in(kSafeOp, 0x11)},
                                                                 {kSafeOp, {kSafeOp, 0}},
                                                                 {kOp, {kOp, 0}}}}};
  for (const auto& [from, outcomes] : expected) {
    for (uint64_t wanted = 0; wanted < 16; ++wanted) {
      climb_to(*this, from);
      master.write(0x0120, little(wanted, 2));
      master.cycle(2);
      CAPTURE(wanted);
      const AlStatus otherwise =
          wanted == kInit ? AlStatus{kInit, 0} : error_in(std::min(from, kSafeOp), 0x12);
      CHECK(master.status() == (outcomes.contains(wanted) ? outcomes.at(wanted) : otherwise));
    }
  }
}

TEST_CASE_FIXTURE(EscRig, "an error stands until it is acknowledged") {
  climb_to(*this, kPreOp);
  CHECK(master.request(kOp) == error_in(kPreOp, 0x11));
  master.write(0x0120, little(kSafeOp, 2));
  master.cycle(5);
  CHECK(master.status() == error_in(kPreOp, 0x11));
  CHECK(at("fieldbus.ecat.status_code") == 0x11);
  CHECK(master.request(kSafeOp | kError) == AlStatus{kSafeOp, 0});
  CHECK(at("fieldbus.ecat.state") == 2);
}

TEST_CASE_FIXTURE(EscRig, "a wrong SyncManager gets the code of its kind") {
  const std::vector<std::function<void(Area&)>> mistakes{
      [](Area& area) { ++area.size; },           [](Area& area) { --area.size; },
      [](Area& area) { area.size = 0; },         [](Area& area) { area.control ^= 0x02U; },
      [](Area& area) { area.control ^= 0x04U; }, [](Area& area) { area.control ^= 0x20U; },
      [](Area& area) { area.start = 0x10F0; },   [](Area& area) { area.start = 0x2FC0; }};
  const std::array codes{error_in(kInit, 0x16), error_in(kInit, 0x16), error_in(kPreOp, 0x1D),
                         error_in(kPreOp, 0x1E)};
  for (size_t manager = 0; manager < 4; ++manager) {
    for (size_t mistake = 0; mistake <= mistakes.size(); ++mistake) {
      CAPTURE(manager);
      CAPTURE(mistake);
      climb_to(*this, manager < 2 ? kInit : kPreOp);
      Area area = master.areas[manager];
      if (mistake < mistakes.size()) {
        mistakes[mistake](area);
      }
      master.configure(manager, area, mistake < mistakes.size());
      CHECK(master.request(manager < 2 ? kPreOp : kSafeOp) == codes[manager]);
    }
    climb_to(*this, kOp);
    master.write(0x0806 + 8 * manager, {0});
    master.cycle(2);
    CHECK(master.status() == codes[manager]);
  }
}

TEST_CASE_FIXTURE(EscRig, "process data may lie anywhere, if three buffers of each fit") {
  climb_to(*this, kPreOp);
  master.areas[3].start = 0x1100 + 3 * master.areas[2].size - 1;
  plc.map_process_data();
  CHECK(master.request(kSafeOp) == error_in(kPreOp, 0x1E));
  ++master.areas[3].start;
  plc.map_process_data();
  CHECK(master.request(kSafeOp | kError) == AlStatus{kSafeOp, 0});
  master.is_cyclic = true;
  master.cycle();
  CHECK(master.working_counter == 3);
  CHECK((plc.got(1, kStatusword) & 0x4F) == 0x40);

  CHECK(master.request(kPreOp) == AlStatus{kPreOp, 0});
  master.cycle();
  CHECK(master.working_counter == 0);
}

TEST_CASE("eight axes reach OP, and more process data than fits is refused") {
  const std::string text = stepper_file(8) + "[fieldbus.ecat]\nplugin = 'ethercat'\nport = 'esc'\n";
  EscRig rig({"fieldbus.ecat.device_name=" + std::string(255, 'n')}, text);
  for (const auto& [assignment, first, entry, code] :
       {std::array<uint64_t, 4>{0x1C12, 0x1600, 0x607A'0020, 0x25},
        std::array<uint64_t, 4>{0x1C13, 0x1A00, 0x6064'0020, 0x24}}) {
    rig.plc.go_to_pre_op();
    Bytes list{8, 0};
    for (uint64_t axis = 0; axis < 8; ++axis) {
      Bytes mapping{9, 0};
      for (int count = 0; count < 9; ++count) {
        mapping = mapping + little(entry + (0x800 * axis << 16U), 4);
      }
      rig.coe.download(first + 0x10 * axis + 1, 0, mapping, CoeClient::kWhole);
      list = list + little(first + 0x10 * axis + 1, 2);
    }
    const Bytes usual = rig.coe.upload(assignment, 0, CoeClient::kWhole);
    rig.coe.download(assignment, 0, list, CoeClient::kWhole);
    rig.plc.map_process_data();
    CHECK(rig.master.request(kSafeOp) == error_in(kPreOp, code));
    rig.coe.download(assignment, 0, usual, CoeClient::kWhole);
  }
  rig.plc.go_to_pre_op();
  CHECK(rig.master.sii.size() <= 2048);
  rig.plc.go_to_op();
  rig.plc.enable();
  rig.plc.move_in_pp({0, 0, 0, 0, 0, 0, 0, 65536}, 500'000, 4'000'000);
  CHECK(rig.at("sim.a7.position") == Near{8, 0.005});
  CHECK(rig.at("sim.a6.position") == Near{0, 0.005});
}

TEST_CASE("a machine with an unbound ESC runs in the simulator, in INIT") {
  std::string text = example_file();
  const size_t binding = text.find("[port.");
  Rig rig(text.erase(binding, text.find("[axis.x]") - binding));
  rig.run("enable all\nhome all\nmove x=1 y=1\nexpect fieldbus.ecat.state init");
  CHECK(rig["sim.x.position"] == Near{1, 0.01});
}

TEST_CASE_FIXTURE(EscRig, "SYNC0 must be sound, must come, and must keep coming") {
  for (const double period_s : {50e-6, 0.1}) {
    climb_to(*this, kPreOp);
    master.period_s = period_s;
    master.start_sync0();
    CHECK(master.request(kSafeOp) == error_in(kPreOp, 0x36));
  }
  master.period_s = 1e-3;

  climb_to(*this, kPreOp);
  coe.set(0x1C32, 1, 2);
  plc.go_to_safe_op();
  CHECK(master.request(kOp) == error_in(kSafeOp, 0x30));
  master.start_sync0(5);
  CHECK(master.request(kOp | kError) == error_in(kSafeOp, 0x2D));

  master.start_sync0(0.1);
  CHECK(master.request(kOp | kError) == AlStatus{kOp, 0});
  CHECK(coe.get(0x1C32, 10) == 1'000'000);
  CHECK(coe.get(0x1C33, 1) == 2);
  const uint64_t missed = coe.get(0x1C32, 11);
  pass(0.003);
  CHECK(coe.get(0x1C32, 11) == missed + 3);
  master.write(0x0981, {0});
  master.cycle(98);
  CHECK(master.status() == AlStatus{kOp, 0});
  master.cycle(3);
  CHECK(master.status() == error_in(kSafeOp, 0x2C));
}

TEST_CASE_FIXTURE(EscRig, "SAFE-OP waits for a mapping that the background is still changing") {
  climb_to(*this, kPreOp);
  polls = false;
  coe.post(Bytes{0x00, 0x20, 0x2F, 0x12, 0x1C, 0, 1, 0, 0, 0});
  master.cycle();
  master.write(0x0120, little(kSafeOp, 2));
  master.cycle(5);
  CHECK(master.status() == AlStatus{kPreOp, 0});
  polls = true;
  master.cycle();
  CHECK(master.status() == error_in(kPreOp, 0x1D));
}

}  // namespace polyaxis::test::ecat

// The polyaxis command as an EtherCAT device on a network interface, in real time.
#include "ethercat/veth.hpp"

#include <csignal>

#include "ethercat/esc_rig.hpp"

namespace polyaxis::test::ecat {
namespace {

// A busy computer can hold either side up for longer than the usual time-outs.
struct OnVeth {
  OnVeth() {
    scratch.write("m.toml", example_file());
    scratch.start({"run", "m.toml", "--set", "fieldbus.ecat.timeout=60", "--set",
                   "fieldbus.ecat.sync_timeout=10", "--set",
                   "fieldbus.ecat.device_name=" + std::string(255, 'n'), "--trace", "t.csv",
                   "--signals", "sim.x.position,sim.y.position", "--trace-period", "1ms"});
    veth.await_device();
    plc.go_to_pre_op();
    plc.master.write(0x0420, Bytes(2));
  }

  Outcome end() {
    scratch.send_signal(SIGTERM);
    return scratch.finish();
  }
  [[nodiscard]] std::vector<double> path_of(const std::string& axis) const {
    return column_of(scratch.read("t.csv"), "sim." + axis + ".position");
  }

  Veth veth;
  Scratch scratch;
  Plc plc{veth.wire()};
};

}  // namespace

TEST_CASE_FIXTURE(OnVeth, "a master commissions the machine, and tshark finds nothing malformed") {
  plc.master.period_s = 2e-4;
  const auto names = plc.list_dictionary();
  CHECK(names.at(0x687A'00) == "Target position (y)");
  plc.master.period_s = 1e-3;
  plc.coe.download(0x1C13, 0, {3, 0, 0x00, 0x1A, 0x10, 0x1A, 0x01, 0x1A}, CoeClient::kWhole, 3);
  CHECK(abort_of([&] { plc.coe.get(0x1234); }) == 0x06020000);

  const Bytes to_init = Master::frame(Master::datagram(kBwr, 0, 0x0120'0000, little(kInit, 2)));
  veth.inject(part(to_init, 0, to_init.size() - 1));
  CHECK(plc.master.read(0x030C, 1) == 1);

  plc.go_to_op();
  plc.enable();
  plc.home();
  plc.move_in_csp({50'000, 40'000}, 500, 1000);
  plc.master.cycle(50);
  plc.move_in_pp({10'000, 20'000}, 200'000, 4'000'000);
  CHECK(plc.master.working_counter == 3);
  CHECK(plc.master.status() == AlStatus{kOp, 0});
  const Outcome outcome = end();
  INFO(outcome.log);
  CHECK_FALSE(outcome.log == Has{"faulted"});
  for (const auto& [axis, farthest, last] : {std::tuple{"x", 5, 1}, std::tuple{"y", 4, 2}}) {
    const std::vector<double> path = path_of(axis);
    CHECK(*std::ranges::min_element(path) < 0);
    CHECK(*std::ranges::max_element(path) == Near{1.0 * farthest, 0.02});
    CHECK(path.back() == Near{1.0 * last, 0.01});
  }

  scratch.write("bus.pcap", veth.capture);
  const std::string decoded =
      shell("tshark -n -r " + scratch.path("bus.pcap").string() +
            " -T fields -e ecat.cmd -e ecat_mailbox.coe.sdoidx -e ecat_mailbox.coe.sdoinfoname"
            " -e _ws.malformed -e _ws.expert.message");
  std::istringstream lines(decoded);
  size_t sound_count = 0;
  for (std::string line; std::getline(lines, line);) {
    sound_count += line.starts_with("0x") && line.ends_with("\t\t") ? 1 : 0;
  }
  CHECK(sound_count == veth.frame_count);
  CHECK(decoded.find("\t0x6881\t") != std::string::npos);
  CHECK(decoded.find("\tStatusword (y)\t") != std::string::npos);
}

TEST_CASE_FIXTURE(OnVeth,
                  "F28: a pulled cable stops the axes, and plugging it in does not restart them") {
  plc.go_to_op();
  plc.enable();
  plc.home();
  plc.run_at(kPv, 20'000);
  plc.master.write(0x0420, little(5000, 2));
  Veth::plug(false);
  Scratch::await([&] {
    const std::string log = scratch.read("log");
    return log == Has{"port esc0: ecat0"} && log == Has{"y faulted"};
  });
  Veth::plug(true);
  veth.await_device();
  plc.master.is_cyclic = false;
  plc.master.await("the stop", [&] { return (plc.coe.get(0x6041) & 0x4FU) == 8; });
  plc.master.await("the stop", [&] { return (plc.coe.get(0x6841) & 0x4FU) == 8; });
  CHECK(plc.master.status() == AlStatus{kSafeOp | kError, 0x1B});
  CHECK(plc.master.read(0x0310, 1) == 1);
  const double stopped_at = static_cast<double>(plc.coe.get(0x6864)) / kCountsPerMm;

  plc.master.write(0x0420, Bytes(2));
  plc.master.is_cyclic = true;
  CHECK(plc.master.request(kOp | kError) == AlStatus{kOp, 0});
  plc.master.cycle(200);
  CHECK((plc.got(0, kStatusword) & 0x6F) != 0x27);
  CHECK(end().log == Has{"ecat0 is connected"});
  CHECK(path_of("y").back() == Near{stopped_at, 0.01});
}

TEST_CASE_FIXTURE(OnVeth, "an interface that cannot serve is refused, with the remedy") {
  shell("ip link add name idle0 type veth peer name idle1");
  Scratch second;
  second.write("m.toml", example_file());
  for (const auto& [binding, problem] :
       std::map<std::string, std::string>{{"interface='ecat0'", "is in use by another polyaxis"},
                                          {"interface='ecat9'", "ecat9 does not exist"},
                                          {"interface='lo'", "is no Ethernet interface"},
                                          {"interface='idle0'", "ip link set idle0 up"},
                                          {"pty='esc'", "is an EtherCAT port; give interface"}}) {
    const Outcome outcome = second.run({"run", "m.toml", "--set", "port.esc0={" + binding + "}"});
    CHECK(outcome.log == Has{problem});
    CHECK(outcome.status == 2);
  }
}

}  // namespace polyaxis::test::ecat

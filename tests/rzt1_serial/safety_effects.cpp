#include "effects.hpp"

namespace polyaxis::test::kit {
namespace {

void following_errors(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.start();
  host.set("EOVS", 40 * 65535);
  host.set("MAX", 100);
  host.set("ETIME", 100);
  host.set("VEL", fixed_velocity(0.5));
  const auto jam = [&rig = rig, &host = host] {
    host.set("POS", 0);
    rig.run("set sim.m1.jammed true");
    host.call("FWD");
    rig.pass(0.06);
  };
  jam();
  // At 5,000 counts/s it takes 20 ms to fall behind by 100, and it may stay so for 10 more.
  CHECK(host.number("ECP") == Near{150, 4});
  CHECK(host.number("EPO") == Near{0, 2});
  CHECK(host.get("ECV") == fixed_velocity(0.5));
  CHECK(host.get("EQUERY") == 8);
  CHECK(host.shows(0x4000));
  CHECK(host.try_call("ON") == host.refusal(6));
  for (const char* const name : {"ECP", "EPO", "ECV"}) {
    host.set(name, -7);
    CHECK(host.get(name) == -7);
  }
  host.reset_errors();
  CHECK(host.get("EQUERY") == 0);
  CHECK(rig.text("sim.m1.powered") == "false");

  host.set("ASTOP", 0);
  host.run("ON");
  jam();
  CHECK(host.number("ERR") == Near{150, 4});
  CHECK(host.shows(0x4002));
  rig.run("set sim.m1.jammed false\nwait 0.1 s");
  CHECK(host.shows(0x4003));
  CHECK(host.number("POS") == Near{150, 4});
}

struct Threshold {
  const char* name;
  int64_t harmless;
  int64_t tripping;
  int bit;
};

// The axis runs at 5 rev/s with 1.5 A, on 24 V, with its bridge at some 25 degrees.
void thresholds(Speech speech) {
  auto [rig, host] = Bench(
      speech, {"axis.m1.interlocks.overload.time=0", "axis.m1.interlocks.velocity_error.time=0"});
  host.start();
  host.set("VEL", fixed_velocity(5));
  host.set("ACC", fixed_acceleration(200));
  host.set("EOVC", 700);
  rig.run("set sim.m1.friction 0.075");
  for (const Threshold& each : std::vector<Threshold>{
           {"CLIMIT", 700, 200, 1},
           {"ELVOLT", 2000, 2100, 5},
           {"EHVOLT", 2100, 2000, 6},
           {"EOVC", 700, 200, 8},
           {"EOVS", 6 * 65535, 4 * 65535, 9},
           {"EWOVS", 2 * 65535, 10, 10},
           {"EOVTEMP", 60 * 16, 10 * 16, 13},
       }) {
    INFO(std::string(each.name));
    host.set(each.name, each.harmless);
    host.run("ON");
    host.call("FWD");
    rig.pass(0.06);
    CHECK(host.get("EQUERY") == 0);
    host.set(each.name, each.tripping);
    rig.pass(0.02);
    CHECK((host.get("EQUERY") >> each.bit & 1) == 1);
    host.set(each.name, each.harmless);
    host.call("STOP");
    host.reset_errors();
  }

  host.run("ON");
  host.call("FWD");
  host.set("CTIME", 500);
  host.set("CLIMIT", 100);
  rig.pass(0.04);
  CHECK(host.get("EQUERY") == 0);
  host.set("ERRMASK", 0x102);
  rig.pass(0.04);
  CHECK(host.get("EQUERY") == 2);
  CHECK(rig["sim.m1.velocity"] == Near{5, 0.2});
  CHECK(host.try_set("ERRMASK", 0x182) == host.refusal(4));
  host.set("ERRMASK", 0);
  CHECK(rig.text("m1.fault") == "over_current");
}

// 1.5 A on a motor that bears 0.75 adds 1.69 A^2 in a second. 10 ms of the peak add 0.354.
void heat(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.start();
  rig.run("set sim.m1.load_torque 0.075\nwait 0.05 s");
  host.set("PTIME", 10);
  host.set("PLIMIT", 128);
  CHECK(host.get("PTIME") == 10);
  const double began_s = rig["machine.time"];
  rig.run_until([&rig = rig] { return rig["m1.fault"] != 0; });
  CHECK(rig["machine.time"] - began_s == Near{0.21, 0.03});
  CHECK(host.shows(0x1000));
}

void soft_limits(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.start();
  const double zero = rig["sim.m1.position"];
  CHECK(host.get("EWPOSMIN") == INT32_MIN);
  host.set("EWPOSMIN", -2000);
  host.set("EWPOSMAX", 3000);
  host.run("FWD");
  CHECK(rig["sim.m1.position"] - zero == Near{0.3, 3e-4});
  host.run("REV");
  CHECK(rig["sim.m1.position"] - zero == Near{-0.2, 3e-4});
  host.set("ABS", 3001);
  CHECK(host.try_call("GO") == host.refusal(4));
}

void inputs_and_outputs(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.start();
  rig.run("set sim.inputs.inp2.on true\nset sim.inputs.inp5.on true\nwait 1 ms");
  CHECK(host.number("INP") == 0x1200 + rig["m1.halls"]);
  CHECK(host.try_set("EMASK", 0x1000) == host.refusal(4));
  host.set("EMASK", 0x100);
  CHECK(rig.text("sim.m1.powered") == "true");
  host.set("EMASK", 0x200);
  CHECK(host.shows(0x400));
  host.reset_errors();
  CHECK(rig.text("sim.m1.powered") == "false");
  CHECK(host.try_call("ON") == host.refusal(6));
  host.set("OUT1", 1);
  CHECK(rig["output.out1"] - rig["output.out2"] == 1);
  host.set("OUT1", 0);
  host.set("OUT2", 1);
  CHECK(rig["output.out1"] - rig["output.out2"] == -1);
}

}  // namespace

std::vector<Scene> safety_scenes() {
  return {
      {"ERR MAX ETIME ASTOP ECP ECV EPO EQUERY ERESET", following_errors},
      {"CLIMIT CTIME ELVOLT EHVOLT EOVC EOVS EWOVS EOVTEMP ERRMASK", thresholds},
      {"PLIMIT PTIME", heat},
      {"EWPOSMIN EWPOSMAX", soft_limits},
      {"INP EMASK OUT1 OUT2", inputs_and_outputs},
  };
}

}  // namespace polyaxis::test::kit

#include "core/host/state_directory.hpp"
#include "effects.hpp"
#include "support/program.hpp"

namespace polyaxis::test::kit {
namespace {

void moves(Speech speech) {
  auto [rig, host] = Bench(speech);
  CHECK(host.try_call("FWD") == host.refusal(8));
  host.start();
  CHECK(host.get("STA") == 0x00C7);
  CHECK(host.try_call("GO") == host.refusal(8));
  const double zero = rig["sim.m1.position"];
  host.set("VEL", fixed_velocity(10));
  host.set("ACC", fixed_acceleration(400));
  host.set("DEC", fixed_acceleration(200));
  const Extent& speed = rig.watch("sim.m1.velocity");
  host.set("ABS", 15'000);
  host.call("GO");
  rig.pass(0.0125);
  CHECK(rig["sim.m1.velocity"] == Near{5, 0.5});
  rig.pass(0.05);
  CHECK(host.get("CV") == 10);
  CHECK_FALSE(host.shows(1));
  host.await_rest();
  CHECK(speed.high == Near{10, 0.2});
  CHECK(rig["sim.m1.position"] - zero == Near{1.5, 3e-4});
  host.move_by(-2500);
  host.run("GO");
  CHECK(rig["sim.m1.position"] - zero == Near{1, 3e-4});
  CHECK(host.number("POS") == Near{10'000, 2});

  // The way that it takes to stop from 10 rev/s.
  const auto braking_turns = [&rig = rig, &host = host](const char* jog, const char* stop) {
    host.call(jog);
    rig.pass(0.06);
    const double from = rig["sim.m1.position"];
    host.run(stop);
    return rig["sim.m1.position"] - from;
  };
  CHECK(braking_turns("FWD", "STOP") == Near{0.25, 0.01});
  CHECK(braking_turns("REV", "ABORT") == Near{-50 / rig["m1.limits.abort_deceleration"], 0.01});
  host.set("DEC", 0);
  CHECK(braking_turns("REV", "STOP") == Near{-0.125, 0.01});

  host.set("DS", 4);
  CHECK(host.get("VEL") == fixed_velocity(20));
  host.set("VEL", fixed_velocity(10));
  host.call("FWD");
  rig.pass(0.05);
  CHECK(rig["sim.m1.velocity"] == Near{5, 0.1});
  host.call("OFF");
  rig.pass(0.1);
  CHECK(rig.text("sim.m1.powered") == "false");
  CHECK((host.get("STA") & 7) == 5);
  host.call("DISABLE");
  CHECK((host.get("STA") & 7) == 1);
}

// At the same limits a smoother ramp takes longer: a spline's by 1 / (1 - factor / 2000).
void profiles(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.start();
  host.set("VEL", fixed_velocity(10));
  host.set("ACC", fixed_acceleration(250));
  double moving_s = 0;
  rig.each_cycle([&, &rig = rig] { moving_s += rig["m1.command_velocity"] != 0 ? 50e-6 : 0; });
  const auto time_s = [&, &host = host](int profile, int rising, int falling) {
    host.set("PRO", profile);
    host.set("AJERK", rising);
    host.set("DJERK", falling);
    moving_s = 0;
    host.move_by(10'000);
    return moving_s;
  };
  CHECK(time_s(0, 1000, 1000) == Near{0.14, 2e-4});
  CHECK(time_s(1, 1000, 0) == Near{0.16, 2e-4});
  CHECK(time_s(1, 0, 400) == Near{0.145, 2e-4});
  CHECK(time_s(2, 1000, 1000) == Near{0.16, 2e-4});
  host.set("PRO", 3);
  CHECK(host.try_call("GO") == host.refusal(8));
}

void streams(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.start();
  const double zero = rig["sim.m1.position"];
  const auto add = [&host = host](int64_t counts, double rev_s) {
    host.set("ADDP", counts);
    host.set("ADDV", fixed_velocity(rev_s));
  };
  host.set("ITIME", 200);
  host.set("WMARK", 3);
  add(500, 5);
  add(1500, 5);
  CHECK(host.get("PVT") == 2);
  CHECK(rig["sim.m1.position"] == Near{zero, 2e-4});
  add(2500, 5);
  rig.pass(0.039);
  CHECK(rig["sim.m1.position"] - zero == Near{0.15, 0.005});
  host.set("EEMP", 1000);
  rig.pass(0.1);
  CHECK(host.get("EQUERY") == 0);
  host.set("EEMP", 0);
  host.set("POS", 0);
  add(500, 5);
  host.call("GO");
  rig.pass(0.1);
  CHECK(host.shows(0x0800));
}

void homes(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.run("ON");
  host.set("PCT", 1);
  CHECK_FALSE(host.shows(8));
  host.run("HOME");
  CHECK(rig["sim.m1.position"] == Near{0, 3e-4});
  CHECK(host.shows(8));
  host.set("PCT", 0);
  host.move_by(23'000);
  CHECK(host.get("IND") == 20'000);
  CHECK_FALSE(host.shows(8));

  // The switch is on below -1.5, and the first index on the way off it is at -1.
  host.set("HMASK", 0x100);
  host.set("HOFFS", 2000);
  host.run("HOME");
  CHECK(rig["sim.m1.position"] == Near{-0.8, 3e-4});
  CHECK(host.number("POS") == Near{0, 2});
  CHECK(host.try_set("HMASK", 0x1000) == host.refusal(4));

  auto [upturned, other] =
      Bench(speech, {"sim.m1.switches.inp1={above=0.2}", "sim.m1.hard_stops=[-0.3, 9]"});
  other.run("ON");
  other.set("HMASK", 0x100);
  other.set("INVERT", 0x100);
  other.run("HOME");
  CHECK(upturned["sim.m1.position"] == Near{1, 3e-4});
  other.set("HMASK", 3);
  other.run("HOME");
  CHECK(upturned["sim.m1.position"] - other.number("POS") / 1e4 == Near{-0.3, 0.005});
}

void gears(Speech speech) {
  auto [rig, host] = Bench(speech);
  for (const uint8_t axis : Bytes{2, 1}) {
    host.select(axis);
    host.start();
  }
  const auto follower_turns = [&rig = rig, &host = host] {
    const double from = rig["sim.m2.position"];
    host.move_by(10'000);
    rig.pass(0.02);
    return rig["sim.m2.position"] - from;
  };
  host.set("VEL", fixed_velocity(10));
  host.set("ACC", fixed_acceleration(200));
  CHECK(host.get("TYPE") == 3);
  CHECK(follower_turns() == Near{0, 2e-4});
  host.set("TYPE", 2);
  CHECK(follower_turns() == Near{1, 3e-4});
  host.set("GEARIN", -4096);
  host.set("GEAROUT", 1250);
  CHECK(follower_turns() == Near{-0.25, 3e-4});
  host.set("TYPE", 1);
  rig.pass(0.05);
  CHECK(rig.text("sim.m2.powered") == "false");
  CHECK(rig.text("sim.m1.powered") == "true");
  CHECK(host.ask("AXIS 2\r") == "\r\n?");
  host.send(packet(2, 0));
  CHECK(host.listen().empty());
}

std::vector<int64_t> played(Host& host, uint8_t channel) {
  std::vector<int64_t> values;
  if (host.speech == Speech::text) {
    std::istringstream lines(host.ask(fmt::format("PLAY {}\r", channel)));
    for (int64_t value = 0; lines >> value;) {
      values.push_back(value);
    }
    return values;
  }
  const Bytes reply = host.ask(set_packet(1, "PLAY", 0x80 + channel));
  for (size_t offset = 2; offset + 4 < reply.size(); offset += 4) {
    values.push_back(signed_at(reply, offset, 4));
  }
  return values;
}

void traces(Speech speech) {
  auto [rig, host] = Bench(speech, {"recorder.samples=40"});
  host.start();
  host.set("VEL", fixed_velocity(10));
  host.set("CH1", 0);
  host.set("CH2", 20);
  host.set("CH3", 1);
  host.set("CH4", 17);
  host.set("TRATE", 20);
  host.set("TLEVEL", 3000);
  host.set("TRACE", 9);
  CHECK(host.get("TMODE") == 1);
  host.move_by(20'000);
  CHECK(host.get("TMODE") == 0);
  CHECK(host.get("TBSIZE") == 40);
  const std::vector<int64_t> positions = played(host, 0);
  REQUIRE(positions.size() == 40);
  CHECK(static_cast<double>(positions[0]) == Near{3003, 3});
  CHECK(static_cast<double>(positions[39] - positions[0]) == Near{3900, 5});
  const std::vector<int64_t> times_us = played(host, 1);
  CHECK(static_cast<int16_t>(times_us.at(1) - times_us.at(0)) == 1000);
  CHECK(played(host, 2) == std::vector<int64_t>(40, fixed_velocity(10)));
  CHECK(played(host, 3) == std::vector<int64_t>(40, 0));
  host.set("TMODE", 3);
  CHECK(rig.text("recorder.stop") == "rest");
  CHECK(host.get("TMODE") == 3);
}

void stores(Speech speech) {
  const Scratch scratch;
  const StateDirectory state(scratch.path("state"), true);
  const std::vector<std::string> stored{"PADV",  "VCOMP", "HSHIFT", "BRAKE", "DATA0", "DATA1",
                                        "DATA2", "DATA3", "DATA4",  "DATA5", "DATA6", "DATA7"};
  const auto check_saved = [&](Host& host) {
    for (const std::string& name : stored) {
      CHECK(host.get(name) == -100 - id_named(name));
    }
    CHECK(host.rig["m1.limits.velocity"] == Near{7, 1e-12});
    CHECK(std::isnan(host.rig["m1.limits.max"]));
    CHECK(host.get("ITIME") == 100);
  };
  {
    auto [rig, host] = Bench(speech, {}, &state.port);
    for (const std::string& name : stored) {
      host.set(name, -100 - id_named(name));
    }
    host.set("VEL", fixed_velocity(7));
    host.call("SAVE");
    for (const char* const undo : {"RESTORE", "RESET"}) {
      host.start();
      host.set("DATA3", 1);
      host.set("ITIME", 5);
      host.set("EWPOSMAX", 50);
      host.set("VEL", 99);
      host.run("STOP");
      CHECK(host.try_call("RESTORE") == host.refusal(8));
      host.call(std::string(undo) == "RESTORE" ? "OFF" : "FWD");
      host.call(undo);
      check_saved(host);
    }
    CHECK(rig.text("sim.m1.powered") == "false");
    CHECK(host.get("STA") == 0x0041);
    CHECK(rig.text("m1.homed") == "false");
    host.start();
    host.move_by(1000);
  }
  Bench restarted(speech, {}, &state.port);
  check_saved(restarted.host);
  Bench without_store(speech);
  CHECK(without_store.host.try_call("SAVE") == without_store.host.refusal(10));
}

void addresses(Speech speech) {
  auto [rig, host] = Bench(speech);
  CHECK(host.try_set("ADDR", 2) == host.refusal(4));
  host.set("GROUP", 256 + 200);
  host.set("ADDR", 77);
  CHECK(host.ask(set_packet(77, "DATA0", 5)) == reply_with(0));
  CHECK(host.ask(packet(200, 6, {id_named("DATA0")})) == reply_with(0, {5, 0, 0, 0}));
  host.send(packet(1, 0));
  CHECK(host.listen().empty());
}

}  // namespace

std::vector<Scene> motion_scenes() {
  return {
      {"STA CV VEL ACC DEC DS ABS REL POS GO FWD REV ON OFF DISABLE STOP ABORT", moves},
      {"PRO AJERK DJERK", profiles},
      {"PVT ITIME ADDP ADDV WMARK EEMP", streams},
      {"HOME HMASK INVERT HOFFS PCT IND", homes},
      {"TYPE GEARIN GEAROUT", gears},
      {"CH1 CH2 CH3 CH4 TRACE TRATE TLEVEL TMODE TBSIZE PLAY", traces},
      {"SAVE RESTORE RESET PADV VCOMP HSHIFT BRAKE DATA0 DATA1 DATA2 DATA3 DATA4 DATA5 DATA6 DATA7",
       stores},
      {"ADDR GROUP", addresses},
  };
}

}  // namespace polyaxis::test::kit

#include "effects.hpp"

namespace polyaxis::test::kit {
namespace {

// The kit's motor has 0.3 Nm at its peak of 6 A, 2e-5 kg m^2, 0.9 mH and 0.6 ohm.
void gains(Speech speech) {
  struct Gain {
    const char* name;
    int64_t value;
    const char* entry;
    double expected;
  };
  const std::vector<Gain> all{
      {"KP", 2000, "regulator.position_gain", 200},
      {"KI", 300, "regulator.position_integral_gain", 3000},
      {"KD", 1000, "regulator.position_derivative_gain", 0.1},
      {"IL", 32767, "regulator.integral_limit", 0.3},
      {"VFF", 8192, "regulator.velocity_feed_forward", 0.5},
      {"AFF", 4096, "regulator.acceleration_feed_forward", 0.25},
      {"MLIMIT", 32767, "regulator.output_limit", 0.3},
      {"BIAS", -4681, "regulator.bias", -0.3 / 7},
      {"VKP", 900, "regulator.velocity_gain", 0.018},
      {"VKI", 1500, "regulator.integral_gain", 3},
      {"VKD", 500, "regulator.velocity_derivative_gain", 1e-6},
      {"QKP", 4000, "commutation.proportional_gain", 3.6},
      {"QKI", 3000, "commutation.integral_gain", 1800},
      {"QKD", 1000, "commutation.derivative_gain", 9e-5},
  };
  auto [rig, host] = Bench(speech);
  host.start();
  for (const Gain& gain : all) {
    INFO(std::string(gain.name));
    const double before = rig[fmt::format("m1.{}", gain.entry)];
    host.set(gain.name, gain.value);
    CHECK(host.get(gain.name) == gain.value);
    CHECK(rig[fmt::format("m1.{}", gain.entry)] == before);
  }
  const double zero = rig["sim.m1.position"];
  host.set("VEL", fixed_velocity(2));
  host.move_by(3000);
  for (const Gain& gain : all) {
    INFO(std::string(gain.name));
    CHECK(rig[fmt::format("m1.{}", gain.entry)] ==
          Near{gain.expected, 1e-9 * std::abs(gain.expected)});
    CHECK(host.get(gain.name) == gain.value);
  }
  CHECK(rig["sim.m1.position"] - zero == Near{0.3, 3e-4});
}

void currents(Speech speech) {
  auto [rig, host] = Bench(speech, {"sim.m1.current_noise=0", "sim.m1.friction=0"});
  host.start();
  rig.run("set sim.m1.load_torque -0.075\nwait 0.1 s");
  // Each count of the encoder kicks the current, so one reading may be anywhere.
  const auto mean = [&host = host](const char* name) {
    double sum = 0;
    for (int count = 0; count < 32; ++count) {
      sum += host.number(name);
    }
    return sum / 32;
  };
  // That needs 1.5 A, a quarter of the peak.
  CHECK(mean("IQM") == Near{256, 12});
  CHECK(mean("IDM") == Near{0, 3});
  CHECK(mean("IQERR") == Near{0, 12});
  const double angle_rad = host.number("PANGLE") / 2500 * kRadiansPerTurn;
  const double true_rad = 4 * rig["sim.m1.position"] * kRadiansPerTurn;
  CHECK(std::remainder(angle_rad - true_rad, kRadiansPerTurn) == Near{0, 0.09});
  const double first = -256 * std::sin(true_rad);
  const double second = -256 * std::sin(true_rad - kRadiansPerTurn / 3);
  CHECK(mean("ADC1") == Near{first, 25});
  CHECK(mean("ADC2") == Near{second, 25});
  CHECK(mean("TC") == Near{std::abs(first) + std::abs(second), 40});
  CHECK(host.number("EVOLT") == Near{2048, 3});
  CHECK(host.number("ETEMP") == Near{16 * rig["m1.bridge_temperature"], 1});
  CHECK(host.get("ETEMP") >= 16 * 20);
}

// How far the controller's angle is from the rotor's, in electrical degrees.
double angle_error_deg(Rig& rig) {
  return std::remainder(rig["m1.electrical_angle"] / kRadiansPerTurn - 4 * rig["sim.m1.position"],
                        1) *
         360;
}

void phasings(Speech speech) {
  auto [rig, host] = Bench(speech);
  const auto align_s = [&rig = rig, &host = host] {
    const double began_s = rig["machine.time"];
    host.run("ALIGN");
    return rig["machine.time"] - began_s;
  };
  host.set("PIOUT", 16384);
  const Extent& current = rig.watch("m1.total_current");
  const double usual_s = align_s();
  CHECK(host.shows(0x80));
  CHECK(current.high == Near{3, 0.3});
  CHECK(angle_error_deg(rig) == Near{0, 5});
  host.set("PITIME", host.get("PITIME") + 400);
  host.set("PIOFFS", 125);
  CHECK(align_s() - usual_s == Near{0.2, 0.08});
  CHECK(angle_error_deg(rig) == Near{18, 5});

  host.set("PIOFFS", 0);
  host.set("PIMODE", 2);
  const Extent& shake = rig.watch("sim.m1.position");
  host.run("ALIGN");
  CHECK((shake.high - shake.low) * 4 * 360 < 10);
  CHECK(angle_error_deg(rig) == Near{0, 5});
  host.set("PIMODE", 1);
  host.run("ALIGN");
  CHECK_FALSE(host.shows(0x80));
  host.move_by(1000);
  CHECK(host.shows(0x80));
  CHECK(angle_error_deg(rig) == Near{0, 5});
  // The sensors change every 60 electrical degrees, which is 417 counts.
  CHECK(host.number("POS") - host.number("HPOS") == Near{208, 212});
  host.set("HPOS", -5);
  CHECK(host.get("HPOS") == -5);

  // It began at 0.4 turns, which is 0.6 of an electrical one.
  CHECK(host.number("PORIGIN") == Near{1000, 35});
  CHECK(host.try_set("PORIGIN", 1250) == host.refusal(8));
  host.call("OFF");
  host.set("PORIGIN", 1250);
  CHECK(angle_error_deg(rig) == Near{-36, 0.5});
}

void wirings(Speech speech) {
  {
    auto [rig, host] = Bench(speech, {"sim.m1.phase_order=uwv", "sim.m1.hall_inverted=true"});
    host.set("SETUP", 1);
    CHECK(host.get("SETUP") == 1);
    host.await_rest();
    CHECK(host.get("SETUP") == 0);
    CHECK(host.get("PMAP") == 1);
    host.move_by(1000);
  }
  auto [rig, host] = Bench(speech, {"sim.m1.phase_order=vuw", "sim.m1.hall_inverted=true",
                                    "sim.m1.encoder.reversed=true", "sim.m1.pole_pairs=5",
                                    "sim.m1.encoder.counts_per_rev=8000"});
  host.set("PMAP", 2);
  host.set("HINVERT", 1);
  host.set("PINVERT", 1);
  host.set("ECPR", 8000);
  host.set("PPAIRS", 2);
  CHECK(host.get("PCOUNTS") == 4000);
  CHECK(host.try_set("PCOUNTS", 1700) == host.refusal(4));
  host.set("PCOUNTS", 1600);
  CHECK(host.get("PPAIRS") == 5);
  host.set("PIMODE", 1);
  host.run("ALIGN");
  const double zero = rig["sim.m1.position"];
  host.move_by(12'000);
  CHECK(rig["sim.m1.position"] - zero == Near{1.5, 4e-4});
  CHECK(host.try_set("PPAIRS", 4) == host.refusal(8));
  CHECK(host.try_set("PPAIRS", 5) == 0);
}

// With no load, the back EMF of 0.05 / 1.5 V s/rad comes to equal the voltage.
void voltages(Speech speech) {
  auto [rig, host] = Bench(speech, {"sim.m1.friction=0", "sim.m1.viscous_friction=0"});
  host.start();
  CHECK(host.try_set("PWM", 2000) == host.refusal(8));
  host.call("DISABLE");
  CHECK(host.try_set("PWM", 2000) == host.refusal(8));
  host.call("ENABLE");
  const double volts = 2000.0 / 32767 * 24 / std::sqrt(3.0);
  const double rev_s = volts / (0.05 / 1.5) / kRadiansPerTurn;
  host.set("PWM", 2000);
  rig.pass(0.1);
  CHECK(rig["sim.m1.velocity"] == Near{rev_s, 0.05});
  CHECK((host.get("STA") & 7) == 5);
  host.set("IQPKT", -2000);
  rig.pass(0.1);
  CHECK(rig["sim.m1.velocity"] == Near{-rev_s, 0.05});
  host.run("ON");
  CHECK(rig["sim.m1.velocity"] == Near{0, 0.05});
  host.call("OFF");
  host.set("IDPKT", 2000);
  rig.pass(0.02);
  CHECK(host.number("IDM") == Near{volts / 0.6 * 1024 / 6, 5});
  host.call("STOP");
  rig.pass(0.05);
  CHECK(rig.text("sim.m1.powered") == "false");

  // The rotor turns to the field.
  const auto rotor_deg = [&rig = rig] {
    rig.pass(0.15);
    return std::remainder(4 * rig["sim.m1.position"], 1) * 360;
  };
  CHECK(host.try_set("U", 18'000) == host.refusal(8));
  host.set("PCMODE", 3);
  host.set("PVECTOR", 1);
  host.set("PWM", 2000);
  CHECK(rotor_deg() == Near{60, 2});
  host.set("PVECTOR", 2);
  CHECK(rotor_deg() == Near{120, 2});
  host.set("U", 18'000);
  CHECK(rotor_deg() == Near{0, 2});
  host.set("V", 18'000);
  CHECK(rotor_deg() == Near{60, 2});
  CHECK(host.number("V") - host.number("W") == Near{1616, 10});
  host.set("V", 16'384);
  host.set("W", 18'000);
  CHECK(rotor_deg() == Near{-60, 2});
  host.call("OFF");
  for (const auto& [mode, word] : {std::pair{0, "voltage"}, {2, "six_step"}, {1, "current"}}) {
    host.set("PCMODE", mode);
    CHECK(rig.text("m1.commutation.mode") == word);
  }
  CHECK(rig.faults() == "");
}

void dry_runs(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.set("POS", 0);
  host.set("SIM", 1);
  const Extent& powered = rig.watch("sim.m1.powered");
  host.run("ON");
  host.move_by(30'000);
  CHECK(host.get("POS") == 30'000);
  CHECK(rig["sim.m1.position"] == Near{0.4, 1e-9});
  CHECK(powered.high == 0);
  CHECK(host.try_set("SIM", 0) == host.refusal(8));
  CHECK(host.try_call("HOME") == host.refusal(8));
  host.call("OFF");
  CHECK(host.get("POS") == 0);
}

void encoders(Speech speech) {
  auto [rig, host] = Bench(speech);
  host.select(2);
  for (const int address : {7, 9}) {
    host.set("EADDR", address);
    host.set("EDATA", 100 + address);
  }
  host.set("EADDR", 7);
  CHECK(host.get("EDATA") == 107);
  CHECK(host.try_set("EDATA", 256) == host.refusal(4));
  rig.run("try set sim.m2.encoder.battery_alarm true\ntry wait 0.1 s");
  CHECK(host.get("ESTATUS") != 0);
  CHECK(host.shows(0x20));
  rig.run("set sim.m2.encoder.battery_alarm false");
  rig.run("try set sim.m2.encoder.battery_error_latched true\ntry wait 0.1 s");
  CHECK(host.get("ESTATUS") != 0);
  host.set("ESTATUS", 0);
  host.reset_errors();
  CHECK(host.get("ESTATUS") == 0);
  const int64_t identity = host.get("EID");
  host.set("EID", identity + 1);
  CHECK(host.try_call("ON") == host.refusal(6));
  host.set("EID", identity);
  host.run("ON");
  CHECK(host.get("EBAUDRATE") == 2500);

  auto [clocked, other] = Bench(
      speech,
      {"axis.m2.encoder={plugin='biss_c', port='enc1', single_turn_bits=17, multi_turn_bits=12}"});
  other.select(2);
  CHECK(other.get("ETYPE") == 2);
  other.set("EBAUDRATE", 4000);
  CHECK(clocked["m2.encoder.clock"] == 4e6);
  CHECK(other.try_set("EBAUDRATE", 100) == other.refusal(4));
}

// They tell what the machine file says, and take nothing else.
void fixtures(Speech speech) {
  auto [rig, host] = Bench(speech, {"machine.period='100 us'"});
  CHECK(host.get("VER") == 102);
  CHECK(host.get("ETYPE") == 0);
  host.select(2);
  for (const auto& [name, value] :
       {std::pair{"ETYPE", 3}, {"PHASES", 3}, {"TIMER", 7500}, {"HTYPE", 0}}) {
    CHECK(host.get(name) == value);
    CHECK(host.try_set(name, value) == 0);
    CHECK(host.try_set(name, value - 1) == host.refusal(value == 0 ? 4 : 8));
  }
}

}  // namespace

std::vector<Scene> motor_scenes() {
  return {
      {"KP KI KD IL VFF AFF MLIMIT BIAS VKP VKI VKD QKP QKI QKD", gains},
      {"ADC1 ADC2 TC IDM IQM IQERR PANGLE EVOLT ETEMP", currents},
      {"ALIGN PIMODE PITIME PIOUT PIOFFS PORIGIN HPOS", phasings},
      {"SETUP PMAP HINVERT PINVERT ECPR PPAIRS PCOUNTS", wirings},
      {"ENABLE PWM IQPKT IDPKT PCMODE PVECTOR U V W", voltages},
      {"SIM", dry_runs},
      {"EID EADDR EDATA ESTATUS EBAUDRATE", encoders},
      {"VER ETYPE PHASES TIMER HTYPE", fixtures},
  };
}

}  // namespace polyaxis::test::kit

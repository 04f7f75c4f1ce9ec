// What `tune` prints and plots, on every sort of servo.
#include <nlohmann/json.hpp>

#include "judge.hpp"
#include "support/program.hpp"
#include "tools/polyaxis/tuning_view.hpp"

namespace polyaxis::test {
namespace {

const Overrides kHeavy{"sim.a.inertia=3e-4", "sim.a.resistance=0.7", "sim.a.inductance=0.8e-3"};

Overrides heavy_with(const Overrides& more) {
  Overrides all = kHeavy;
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

// Tunes a servo that has kHeavy, and judges what it proposes.
TrueMargins check_heavy(const std::string& file, const Overrides& more = {}) {
  Rig rig(file, heavy_with(more));
  const std::string proposal = tune(rig);
  INFO(proposal);
  Rig tuned(pasted(file, proposal), heavy_with(more));
  CHECK(tuned["a.motor.inertia"] == Near{3e-4, 0.03 * 3e-4});
  CHECK(tuned["a.motor.resistance"] == Near{0.7, 0.03 * 0.7});
  CHECK(tuned["a.motor.inductance"] == Near{0.8e-3, 0.03 * 0.8e-3});
  const TrueMargins margins = measure_margins(tuned);
  CHECK(margins.phase_deg >= rig["a.tuning.phase_margin"] - 1);
  CHECK(margins.phase_deg == Near{figure(proposal.substr(proposal.find("after")), "margin"), 3});
  return margins;
}

TEST_CASE("the proposal has the stated bandwidth and margin") {
  const TrueMargins soft = check_heavy(
      tunable_file(), {"axis.a.tuning.bandwidth=30", "axis.a.tuning.phase_margin=70 deg"});
  CHECK(soft.bandwidth_hz == Near{30, 1});
  const TrueMargins stiff =
      check_heavy(tunable_file(), {"axis.a.tuning.bandwidth=120", "axis.a.tuning.phase_margin=35"});
  CHECK(stiff.bandwidth_hz == Near{120, 4});
}

TEST_CASE("a bandwidth that would cost the margin is lowered, and the proposal says so") {
  Rig rig(tunable_file(), {"axis.a.tuning.bandwidth=400"});
  CHECK(tune(rig) == Has{"# 400 Hz is out of reach with a margin of 50 deg."});
}

TEST_CASE("tune serves every sort of servo") {
  SUBCASE("a PID") { check_heavy(tunable_file() + "[axis.a.regulator]\nplugin = \"pid\"\n"); }
  SUBCASE("a low-pass filter") {
    check_heavy(tunable_file() + "[axis.a.regulator]\nlow_pass = 900\n");
  }
  SUBCASE("a brushed motor") {
    check_heavy(tunable_file(), {R"(axis.a.commutation={plugin="dc", port="pwm"})"});
  }
  SUBCASE("no current loop") { check_heavy(tunable_file(), {"axis.a.commutation.plugin=voltage"}); }
  SUBCASE("swapped phases") {
    check_heavy(tunable_file(), {"axis.a.commutation.phase_order=vwu", "sim.a.phase_order=vwu"});
  }
  SUBCASE("Hall sensors") {
    check_heavy(tunable_file(),
                {R"(axis.a.encoder={plugin="incremental", port="enc", counts_per_rev=20000})",
                 R"(axis.a.commutation={plugin="foc", port="pwm"})", "axis.a.phasing.plugin=hall",
                 R"(axis.a.hall={u="hu", v="hv", w="hw"})"});
  }
  SUBCASE("an encoder that takes several cycles") {
    check_heavy(tunable_file(), {"machine.period=20 us"});
  }
  SUBCASE("a slow cycle") { check_heavy(tunable_file(), {"machine.period=500 us"}); }
}

TEST_CASE("the margin before is the true one, which the judge finds too small") {
  Rig rig(tunable_file());
  const std::string proposal = tune(rig);
  const TrueMargins margins = measure_margins(rig);
  CHECK(margins.phase_deg < 30);
  CHECK(figure(proposal, "phase margin") == Near{margins.phase_deg, 1});
  CHECK(figure(proposal, "before: bandwidth") == Near{margins.bandwidth_hz, 2});
}

TEST_CASE("viscous friction and a steady load are measured, and the load becomes the bias") {
  Rig rig(tunable_file(),
          {"sim.a.viscous_friction=1e-3", "sim.a.friction=0.02", "sim.a.load_torque=-0.1"});
  rig.run("enable a\nwait 0.1 s");
  const std::string proposal = tune(rig);
  CHECK(figure(proposal, "friction:") == Near{0.02, 0.001});
  CHECK(figure(proposal, "dry,") == Near{1e-3, 5e-5});
  CHECK(figure(proposal, "bias") == Near{0.1, 0.002});
  CHECK(figure(proposal, "inertia =") == Near{1e-4, 3e-6});
}

TEST_CASE("the step response that is plotted is the one that the axis then has") {
  const Overrides plant{"sim.a.inertia=2e-4", "sim.a.resonance=400", "sim.a.friction=0"};
  Rig rig(tunable_file(), plant);
  CHECK(cli::tuning_json(rig.machine, 0) == "null");
  const std::string proposal = tune(rig);
  CHECK(proposal == Has{"# before: unstable"});
  const auto json = nlohmann::json::parse(cli::tuning_json(rig.machine, 0));
  CHECK(json["toml"] == proposal);
  REQUIRE(json["plots"].size() == 5);
  const nlohmann::json& rows = json["plots"][4]["rows"];

  // With no feed-forward and no limit to speak of, a short move is a step.
  Rig tuned(pasted(tunable_file(), proposal), plant);
  tuned.run(
      "set a.regulator.velocity_feed_forward=0 a.regulator.acceleration_feed_forward=0\n"
      "set a.limits.acceleration=1e7\nenable a\nstart a=0.004");
  const double start_s = tuned["machine.time"];
  double worst = 0;
  for (const nlohmann::json& row : rows) {
    tuned.run_until([&] { return tuned["machine.time"] - start_s >= row[0].get<double>() + 1e-4; });
    worst = std::max(worst, std::abs(tuned["a.position"] / 0.004 - row[2].get<double>()));
  }
  CHECK(worst < 0.03);
  CHECK(rows.back()[2].get<double>() == Near{1, 0.1});
}

TEST_CASE("the reference cell is tuned as it stands, and its report has the plots") {
  Scratch scratch;
  const Outcome outcome = scratch.run({"run", "cell.toml", "--fast", "--script", "-", "--report",
                                       "r.html", "--set", "sim.y.inertia=1e-3"},
                                      "tune x\ntune y\nget y.tuning.proposal\nchanges\n");
  REQUIRE(outcome.status == 0);
  CHECK(outcome.out == Has{"[axis.x.motor]\nresistance = \"0.5 ohm\"\ninductance = \"1 mH\"\n"});
  const size_t start = outcome.out.find("# y was measured");
  const std::string of_y = outcome.out.substr(start, (outcome.out.size() - start) / 2);
  CHECK(outcome.out.substr(start) == of_y + of_y);
  CHECK(figure(of_y, "inertia =") == Near{1e-3, 2e-5});
  CHECK(of_y == Has{"# Lower limits.acceleration"});
  const std::string page = scratch.read("r.html");
  for (const char* const part :
       {"<h2>Tuning of x", "<h2>Tuning of y", "open loop gain against frequency",
        "open loop phase against frequency", "step response against time"}) {
    CHECK(page == Has{part});
  }
  CHECK(page.find("Tuning of z") == std::string::npos);
}

TEST_CASE("an axis that needs phasing is phased first, also with a fifth of its inertia") {
  Rig rig(cell_file(), {"axis.y.tuning={}", "sim.y.inertia=2e-5"});
  rig.run("tune y");
  CHECK(figure(rig.entry("y.tuning.proposal").text, "inertia =") == Near{2e-5, 1e-6});
}

TEST_CASE("a static build has the tuner only if its file asks for it") {
  Scratch scratch;
  REQUIRE(scratch.run({"gen", "cell.toml", "-o", "plain"}).status == 0);
  CHECK(scratch.read("plain/machine.cpp").find("uning") == std::string::npos);
  REQUIRE(scratch.run({"gen", "cell.toml", "-o", "tuned", "--set", "axis.x.tuning={}"}).status ==
          0);
  CHECK(scratch.read("tuned/machine.cpp") == Has{"Tuning::add_all"});
  CHECK(scratch.read("tuned/CMakeLists.txt") == Has{"chirp.cpp"});
}

}  // namespace
}  // namespace polyaxis::test

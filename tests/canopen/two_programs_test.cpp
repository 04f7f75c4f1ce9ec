// The shipped pair of machines as two programs, in real time, over slcan on a pseudo-terminal.
#include <csignal>

#include "support/program.hpp"

namespace polyaxis::test {
namespace {

Scratch::Arguments with_settings(Scratch::Arguments arguments, const Overrides& settings) {
  for (const std::string& setting : settings) {
    arguments.insert(arguments.end(), {"--set", setting});
  }
  return arguments;
}

// On its last way up.
size_t row_of_passing(const std::vector<double>& places, double place) {
  const auto below =
      std::find_if(places.rbegin(), places.rend(), [place](double each) { return each < place; });
  return static_cast<size_t>(places.rend() - below);
}

double median_of(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

TEST_CASE("one program moves its own axis and another program's in a straight line") {
  const std::string configs = SOURCE_DIRECTORY "/configs/";
  // A loaded kernel can hold either program or their bytes back for seconds, so all limits are
  // wide.
  Scratch node;
  node.start(
      with_settings({"run", configs + "canopen-node.toml", "--trace", "t.csv", "--signals",
                     "sim.y.position", "--trace-period", "1ms"},
                    {"port.can0.pty=" + node.path("can").string(), "fieldbus.drive.sync_timeout=60",
                     "axis.y.limits.following_error=100"}));
  Scratch::await([&] { return std::filesystem::exists(node.path("can")); });
  Scratch host;
  const Outcome commanded = host.run(
      with_settings({"run", configs + "canopen-host.toml", "--script", configs + "canopen.job",
                     "--trace", "t.csv", "--signals", "sim.x.position,y.position"},
                    {"port.can0.device=" + node.path("can").string(), "machine.overrun_limit=60",
                     "axis.y.drive.max_missed=10000", "axis.y.drive.startup_timeout=40",
                     "axis.y.enable_timeout=40", "axis.y.settle_timeout=40",
                     "axis.y.limits.following_error=100"}));
  node.send_signal(SIGTERM);
  const Outcome obeyed = node.finish();
  INFO(commanded.log, obeyed.log);
  REQUIRE(commanded.status == 0);
  REQUIRE(obeyed.status == 0);

  const std::string x = host.read("t.csv");
  const std::string y = node.read("t.csv");
  const std::vector<double> true_x = column_of(x, "sim.x.position");
  const std::vector<double> true_y = column_of(y, "sim.y.position");
  CHECK(true_x.back() == Near{20, 0.02});
  CHECK(true_y.back() == Near{10, 0.02});

  // The two traces have clocks of their own, so the truth shows only that the axes keep pace. That
  // they also keep together is judged by what y's encoder reports. Medians let a stall of this
  // computer pass, which is no fault of the line.
  const std::vector<double> times = column_of(x, "time");
  const std::vector<double> node_times = column_of(y, "time");
  const std::vector<double> reported = column_of(x, "y.position");
  std::vector<double> paces;
  std::vector<double> errors;
  for (int step = 5; step < 45; ++step) {
    const size_t here = row_of_passing(true_x, 0.4 * step);
    paces.push_back((node_times.at(row_of_passing(true_y, 0.2 * (step + 1))) -
                     node_times.at(row_of_passing(true_y, 0.2 * step))) /
                    (times.at(row_of_passing(true_x, 0.4 * (step + 1))) - times.at(here)));
    errors.push_back(std::abs(reported.at(here) - true_x.at(here) / 2));
  }

  CHECK(median_of(paces) == Near{1, 0.15});
  CHECK(median_of(errors) < 0.1);
}

}  // namespace
}  // namespace polyaxis::test

// The triggered recorder.
#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

struct Played {
  explicit Played(Rig& rig) : lines(rig.listing("play")) {
    for (size_t index = 1; index < lines.size(); ++index) {
      times_s.push_back(std::stod(lines[index]));
      firsts.push_back(std::stod(lines[index].substr(lines[index].find(',') + 1)));
    }
  }

  std::vector<std::string> lines;
  std::vector<double> times_s;
  std::vector<double> firsts;
};

TEST_CASE("it fills its buffer at its divider") {
  Rig rig(servo_file(), {"recorder={samples=50, divider=4, stop='full'}"});
  rig.run("record a.command, a.state");
  CHECK(rig.attempt("play") == Has{"still running"});
  rig.run("wait 0.1 s\nexpect recorder.state done");
  const Played played(rig);
  REQUIRE(played.times_s.size() == 50);
  CHECK(played.lines[0] == "time,a.command,a.state");
  CHECK(played.lines[1] == Has{",disabled"});
  CHECK(played.times_s[49] - played.times_s[0] == Near{49 * 4 * 50e-6, 1e-9});
}

TEST_CASE("each start trigger fires in its cycle, after the pre-trigger rows") {
  struct Start {
    std::string settings;
    std::string signal;
    double edge;  // It lies between the last row before the trigger, and that of the trigger.
  };
  for (const Start& each :
       std::vector<Start>{{"start='rises', level=0.5", "a.command", 0.5},
                          {"start='falls', level=0.4321", "a.command", 0.4321},
                          {"start='change'", "a.command", 1e-12},
                          {"start='change', mask=1024", "a.encoder.counts", 1023.5},
                          {"start='motion'", "a.target", 0.5}}) {
    CAPTURE(each.settings);
    Rig rig(servo_file(),
            {"recorder={samples=30, pretrigger=10, stop='full', " + each.settings + "}"});
    rig.run("enable a\nrecord " + each.signal +
            "\nwait 0.1 s\nexpect recorder.state armed\nmove a=1\nmove a=0");
    const Played played(rig);
    REQUIRE(played.firsts.size() == 30);
    const bool falls = each.settings.find("falls") != std::string::npos;
    CHECK((played.firsts[9] > each.edge) == falls);
    CHECK((played.firsts[10] > each.edge) != falls);
  }
}

TEST_CASE("each stop trigger keeps the rows before it") {
  for (const auto& [settings, last] : {std::pair{"stop='rises', level=0.5", Near{0.5005, 0.0006}},
                                       {"stop='falls', level=0.5", {0.4995, 0.0006}},
                                       {"stop='change'", {1e-6, 1e-6}},
                                       {"stop='rest'", {1, 1e-9}}}) {
    const std::string keys = settings;
    CAPTURE(keys);
    Rig rig(servo_file(), {std::string("recorder={samples=30, ") + settings + "}"});
    rig.run(
        "enable a\nrecord a.command\nwait 0.1 s\nexpect recorder.state recording\nmove a=1\nmove "
        "a=0");
    const Played played(rig);
    REQUIRE(played.firsts.size() == 30);
    CHECK(played.firsts.back() == last);
  }
}

TEST_CASE("a fault freezes the moments before it") {
  Rig rig(servo_file(), {"recorder.signals=a.following_error, a.fault"});
  rig.run("enable a\njog a=5\nwait 0.5 s\ntry set sim.a.jammed true\ntry wait 1 s");
  const Played played(rig);
  REQUIRE(played.firsts.size() == 512);
  CHECK(played.lines[511] == Has{",none"});
  CHECK(played.lines[512] == Has{",following_error"});
  CHECK(played.firsts[0] == Near{0, 1e-3});
  CHECK(played.firsts[510] == Near{0.05, 1e-3});
}

}  // namespace
}  // namespace polyaxis::test

// Saved parameters.
#include <fmt/format.h>

#include "core/host/state_directory.hpp"
#include "support/program.hpp"

namespace polyaxis::test {
namespace {

class Saver : public Scratch {
 public:
  Outcome script(const std::string& lines, const std::string& machine = "cell.toml",
                 Arguments more = {}) {
    more.insert(more.begin(), {"run", machine, "--state", "state", "--fast", "--script", "-"});
    return run(more, lines);
  }
  // Version 1, as docs/saved-parameters.md lays it out.
  void take_fixture() const {
    std::filesystem::copy(SOURCE_DIRECTORY "/tests/fixtures/store-1", path("state"));
  }
};

constexpr const char* kFixtureValues =
    "expect x.limits.velocity 250\nexpect y.regulator.notch 900\nexpect "
    "y.interlocks.overload.reaction stop\n";

TEST_CASE("saved values come back, and loading says which override the file") {
  Saver saver;
  REQUIRE(
      saver
          .script(
              "set x.limits.velocity 123\nset sim.x.friction 0.01\nsave\nset y.limits.velocity 1")
          .status == 0);
  const Outcome later = saver.script("changes\nexpect y.limits.velocity 400");
  CHECK(later.status == 0);
  CHECK(later.out == "x.limits.velocity = 123\n");
  CHECK(later.log == Has{"x.limits.velocity = 123 overrides 400"});
  CHECK(saver.run({"run", "cell.toml", "--fast", "--script", "-"}, "save").log ==
        Has{"give --state DIR"});
}

TEST_CASE("the fixture of version 1 opens whole, also after axes were added and reordered") {
  Saver saver;
  saver.take_fixture();
  CHECK(saver.script(kFixtureValues).status == 0);
  const std::string cell = cell_file();
  const size_t x = cell.find("[axis.x]");
  const size_t y = cell.find("[axis.y]");
  const std::string added = stepper_file().substr(stepper_file().find("[axis"));
  saver.write("other.toml", cell.substr(0, x) + added + cell.substr(y) + cell.substr(x, y - x));
  CHECK(saver.script(kFixtureValues, "other.toml", {"--set", "axis.a0.pulse.port=step9"}).status ==
        0);
}

TEST_CASE("values of an axis that is absent for now survive a save") {
  Saver saver;
  saver.take_fixture();
  saver.write("steppers.toml", stepper_file());
  CHECK(saver.script("set a0.limits.velocity 5\nsave", "steppers.toml").log == Has{"it is kept"});
  CHECK(saver.script(kFixtureValues).status == 0);
}

TEST_CASE("a saved value is never read in another unit") {
  Saver saver;
  saver.take_fixture();
  const Outcome outcome = saver.script("", "cell.toml", {"--set", "axis.x.unit=in"});
  CHECK(outcome.status == 2);
  CHECK(outcome.log == Has{"x.limits.velocity = 250 mm/s"});
}

TEST_CASE("F32: a damaged store is reported and kept") {
  Saver saver;
  saver.take_fixture();
  const std::string sound = saver.read("state/parameters.0");
  for (size_t index = 1; index < sound.size(); index += 3) {
    CAPTURE(index);
    std::string damaged = sound;
    damaged[index] = static_cast<char>(damaged[index] ^ 4);
    damaged.resize(index % 2 == 0 ? index : sound.size());
    saver.write("state/parameters.0", damaged);
    const Outcome outcome = saver.script("save");
    CHECK(outcome.status == 2);
    CHECK(outcome.log == Has{"are damaged"});
    CHECK(saver.read("state/parameters.0") == damaged);
  }
}

TEST_CASE("F32: a power cut after any byte leaves all of the old set or all of the new") {
  const Scratch scratch;
  const StateDirectory state(scratch.path("state"), true);
  const auto both = [](const char* verb, int set) {
    return fmt::format("{0} a.limits.velocity {1}\n{0} a.limits.acceleration {1}\n", verb, set);
  };
  for (int set = 1; set <= 10; ++set) {
    Rig(servo_file(), {}, &state.port).run(both("set", set) + "save");
  }
  int stored = 10;
  int bytes = 0;
  for (bool acknowledged = false; !acknowledged; ++bytes) {
    CAPTURE(bytes);
    Rig rig(servo_file(), {}, &state.port);
    rig.run(both("expect", stored) + both("set", stored + 1) +
            fmt::format("set sim.power_loss_after {}", bytes));
    acknowledged = rig.attempt("save").empty();
    const bool is_new = Rig(servo_file(), {}, &state.port)["a.limits.velocity"] == stored + 1;
    CHECK((is_new || !acknowledged));
    stored += is_new ? 1 : 0;
  }
  Rig(servo_file(), {}, &state.port).run(both("expect", stored));
  CHECK(bytes > 80);
}

}  // namespace
}  // namespace polyaxis::test

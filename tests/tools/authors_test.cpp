// `plugins --verify`, and what `new` refuses. new-projects.sh builds what it writes.
#include "support/program.hpp"

namespace polyaxis::test {

TEST_CASE("all of our plugins pass --verify, with every check tried") {
  Scratch scratch;
  size_t count = 0;
  for (const auto& entry :
       std::filesystem::directory_iterator(BUILD_DIRECTORY "/lib/polyaxis/plugins")) {
    if (entry.path().extension() == ".so") {
      const Outcome outcome = scratch.run({"plugins", "--verify", entry.path()});
      INFO(outcome.out, outcome.log);
      CHECK(outcome.status == 0);
      CHECK(outcome.out == Has{"dead port: ok"});
      CHECK(outcome.out.find("untried") == std::string::npos);
      ++count;
    }
  }
  CHECK(count > 40);
}

TEST_CASE("--verify finds each broken rule, and outlives the plugin") {
  Scratch scratch;
  const std::string file = BUILD_DIRECTORY "/tests/flawed/unruly/unruly.so";
  const Outcome outcome = scratch.run({"plugins", "--verify", file});
  CHECK(outcome.status == 1);
  for (const char* const line :
       {"unruly.so: ABI: ok", "crashing: dead port: FAILED: it crashes with SIGSEGV",
        "quitting: dead port: FAILED: it ends the program", "hanging: dead port: FAILED: it hangs",
        "allocating: no allocation: FAILED: it allocates 30000 times", "allocating: dead port: ok",
        "sharing: two instances: FAILED: it writes to a global",
        "sharing_libc: two instances: FAILED: an instance gives other results",
        "credulous: dead port: FAILED: with its lines low, it gives a position",
        "credulous: two instances: ok", "forgetful: settings: FAILED",
        "does not list it in kSettings", "choosy: settings: FAILED: it refuses to start"}) {
    CHECK(outcome.out == Has{line});
  }
  CHECK(scratch.run({"plugins", "--verify", file, "--set", "code=42"}).out ==
        Has{"choosy: settings: ok"});
  CHECK(scratch.run({"plugins", "--verify", file, "--set", "cod=42"}).status == 2);
}

TEST_CASE("--verify fails a file that is no sound plugin") {
  Scratch scratch;
  for (const std::string name : {"newer_abi", "no_entry", "null_function", "unresolved"}) {
    const Outcome outcome = scratch.run(
        {"plugins", "--verify",
         std::filesystem::path(BUILD_DIRECTORY "/tests/flawed") / name / (name + ".so")});
    CHECK(outcome.out == Has{".so: ABI: FAILED"});
    CHECK(outcome.status == 1);
  }
  CHECK(scratch.run({"plugins", "--verify", "cell.toml"}).out == Has{"no shared object"});
  CHECK(scratch.run({"plugins", "--verify", "absent.so"}).status == 2);
}

TEST_CASE("new refuses a bad kind or name, and overwrites nothing") {
  Scratch scratch;
  scratch.write("mine", "kept");
  const std::vector<std::array<std::string, 3>> cases{
      {"sensor", "a", "give one of encoder, "}, {"encoder", "../a", "is no name"},
      {"encoder", "9a", "is no name"},          {"encoder", "a b", "is no name"},
      {"encoder", "ssi", "is taken"},           {"block", "test", "is taken"},
      {"encoder", "mine", "exists already"}};
  for (const auto& [kind, name, problem] : cases) {
    const Outcome outcome = scratch.run({"new", kind, name});
    CHECK(outcome.log == Has{problem});
    CHECK(outcome.status == 2);
  }
  CHECK(scratch.read("mine") == "kept");
  CHECK_FALSE(std::filesystem::exists(scratch.path("a")));
}

}  // namespace polyaxis::test

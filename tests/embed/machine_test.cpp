#include <cmath>
#include <future>
#include <polyaxis/embed.hpp>

#include "support/program.hpp"

// An exception's references are counted inside libstdc++, where ThreadSanitizer cannot see it.
// NOLINTNEXTLINE(bugprone-reserved-identifier, cert-dcl*, readability-identifier-naming)
extern "C" const char* __tsan_default_suppressions() { return "race:exception_ptr::_M_release"; }

namespace polyaxis::test {
namespace {

constexpr const char* kExample = SOURCE_DIRECTORY "/examples/embed/machine.toml";

// What the call throws, which must be of that type.
template <class Error>
std::string thrown(const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing";
}

std::string refusal_to_load(const std::string& file, const embed::Options& options) {
  return thrown<embed::BadInput>([&] { const embed::Machine machine(file, options); });
}

TEST_CASE("an embedded machine moves, and gives its values") {
  embed::Machine machine(kExample, {.fast = true, .set = {"machine.name=mill"}});
  CHECK(machine.text("x.state") == "disabled");
  CHECK(machine.run("enable all\r\nhome z\r\nget z.homed").ends_with("z.homed = true\n"));
  machine.run("move", {{"x", 10.0 / 3}, {"z", 1e-7}});
  CHECK(std::abs(machine.number("x.target") - 10.0 / 3) < 1e-8);
  CHECK(std::abs(machine.number("sim.x.position") - 10.0 / 3) < 0.01);
  CHECK(machine.number("x.at_target") == 1);
  CHECK(std::isnan(machine.number("x.limits.jerk")));
  CHECK(machine.text("machine.name") == "mill");
}

TEST_CASE("bad input to an embedded machine does nothing, and is explained") {
  CHECK(refusal_to_load("absent.toml", {}) == Has{"absent.toml"});
  CHECK(refusal_to_load(kExample, {.set = {"axis.x.limits.velocty=1"}}) ==
        Has{"did you mean velocity?"});
  CHECK(refusal_to_load(SOURCE_DIRECTORY "/configs/rzt1-kit.toml", {}) == Has{"runs as firmware"});
  CHECK(refusal_to_load(SOURCE_DIRECTORY "/configs/linux.toml", {.fast = true}) ==
        Has{"keep real time"});

  embed::Machine machine(kExample, {.fast = true});
  using embed::BadInput;
  CHECK(thrown<BadInput>([&] { machine.run("enable x\nmvoe x=1"); }) == Has{"commands:2:1:"});
  CHECK(thrown<BadInput>([&] { machine.run("move", {{"x", NAN}}); }) == Has{"nan"});
  for (const char* const name : {"x=1 z", "x\nenable", "x#"}) {
    CHECK(thrown<BadInput>([&] { machine.run("move", {{name, 1}}); }) == Has{"is no name"});
  }
  CHECK(thrown<BadInput>([&] { machine.number("x.postion"); }) == Has{"did you mean x.position?"});
  CHECK(thrown<BadInput>([&] { machine.number("x.state"); }) == Has{"text()"});
  CHECK(machine.text("x.state") == "disabled");
}

TEST_CASE("a failure stops every axis, and the machine can go on") {
  embed::Machine machine(kExample, {.fast = true});
  machine.run("enable all\njog x=20");
  CHECK(thrown<embed::Failure>([&] { machine.run("move z=5"); }) == Has{"commands:1: move z=5: "});
  machine.run("wait 0.1 s\nexpect x.state ready\nhome z");

  CHECK(thrown<embed::Failure>([&] {
          machine.run("set sim.x.jammed true\njog x=50\nmove z=45");
        }) == Has{"commands:3: move z=45: x faulted: following_error: "});
  machine.run("wait 1 s");
  CHECK(machine.number("z.position") < 20);
  CHECK(machine.text("machine.faulted_axis") == "x");
  machine.run("set sim.x.jammed false\nreset x\nenable x\nmove x=5 z=1");
}

TEST_CASE("an embedded machine keeps its saved settings") {
  const Scratch scratch;
  const embed::Options options{.fast = true, .state = scratch.path("state")};
  embed::Machine(kExample, options).run("set x.limits.velocity 42\nsave");
  CHECK(embed::Machine(kExample, options).number("x.limits.velocity") == 42);
}

TEST_CASE("in real time it runs between calls, and another thread can stop it or close it") {
  embed::Machine machine(kExample);
  machine.run("enable x\njog x=1");
  const double start_s = machine.number("machine.time");
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  CHECK(machine.number("machine.time") > start_s + 0.05);

  const auto begin_waiting = [&] {
    return std::async(std::launch::async, [&] {
      return thrown<embed::Failure>([&] { machine.run("try wait 1000 s\njog x=1"); });
    });
  };
  std::future<std::string> waiter = begin_waiting();
  // One may come before the thread has begun.
  while (waiter.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
    machine.stop();
  }
  CHECK(waiter.get() == Has{"stop()"});
  machine.run("wait x\nexpect x.state ready");

  waiter = begin_waiting();
  waiter.wait_for(std::chrono::milliseconds(50));
  machine.close();
  CHECK(waiter.get() == Has{"the machine is clos"});
  CHECK(thrown<embed::Failure>([&] { machine.number("x.position"); }) == Has{"is closed"});
  machine.stop();
}

}  // namespace
}  // namespace polyaxis::test

// Not for ThreadSanitizer, which holds a signal back while a thread waits for a future.
#include <csignal>

#include "support/program.hpp"

namespace polyaxis::test {
namespace {

TEST_CASE("every way out of a program brakes its machines and switches them off") {
  struct Way {
    const char* name;
    int signal;
    int status;
  };
  for (const Way& way : {Way{"return", 0, 0},
                         {"exit", 0, 3},
                         {"uncaught", 0, 128 + SIGABRT},
                         {"waiting", SIGINT, 128 + SIGINT},
                         {"asleep", SIGTERM, 128 + SIGTERM},
                         {"asleep", SIGPIPE, 128 + SIGPIPE},
                         {"handler", SIGTERM, 4}}) {
    INFO(way.name, " ", way.signal);
    Scratch scratch;
    scratch.program = BUILD_DIRECTORY "/tests/embed/leaver";
    scratch.write("machine.toml", R"(format = 1
machine.period = "1 ms"
axis.x = { unit = "mm", travel_per_rev = 1, drive.plugin = "witness", limits = { velocity = 10, acceleration = 200 } }
)");
    scratch.start({BUILD_DIRECTORY "/tests/embed/plugins", way.name});
    if (way.signal != 0) {
      Scratch::await([&] { return scratch.read("out") == "moving\n"; });
      scratch.send_signal(way.signal);
    }
    const Outcome outcome = scratch.finish();
    CHECK(outcome.status == way.status);
    CHECK(outcome.log == Has{"off at rest\noff at rest\n"});
  }
}

}  // namespace
}  // namespace polyaxis::test

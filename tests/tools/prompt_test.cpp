#include "support/program.hpp"

namespace polyaxis::test {

TEST_CASE("the prompt completes, remembers, survives mistakes and lets a stop overtake") {
  Scratch scratch;
  // libedit never frees the name of a function that was added to it.
  scratch.write("leaks", "leak:wcsdup\n");
  scratch.variables = {"LSAN_OPTIONS=suppressions=leaks"};
  scratch.start_on_terminal({"run", "cell.toml"});
  const auto enter = [&scratch](const std::string& keys, const std::string& answer) {
    scratch.await_screen("polyaxis> ");
    scratch.type(keys);
    scratch.await_screen(answer);
  };
  enter("ge\tx.pos\t\r", "x.position = 37.5");
  enter("\x1B[A\r", "x.position = 37.5");
  enter("mvoe x=1\r", "did you mean move?");
  enter("enable x\r", "\n");
  enter("set x.limits.velocity 0.01\r", "\n");
  enter("move x=300\r", "\n");
  scratch.type("move x=0\rstop x\r");
  scratch.await_screen("not run: move x=0");
  // The stop has cut the first move short; or, on a busy computer, overtaken it.
  scratch.await_screen(" stop");
  enter("get x.state\r", "x.state = ready");
  enter("\x04", "fault none");
  CHECK(scratch.finish().status == 0);

  scratch.start_on_terminal({"run", "cell.toml", "--fast"});
  enter("\x1B[A\r", "x.state = disabled");
  enter("enable x\x03", "fault none");
  CHECK(scratch.finish().status == 0);
}

}  // namespace polyaxis::test

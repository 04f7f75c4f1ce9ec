// What the cycle must never do.
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <sstream>

#include "support/rig.hpp"
#include "tools/verify/allocations.hpp"

namespace polyaxis::test {
namespace {

// The job, and then the other commands and some faults.
std::vector<std::string> busy_lines() {
  std::istringstream text(cell_job() + R"(enable all
jog x=100 z=5
set x.limits.velocity 50
set x.regulator.bandwidth 100
stop x
abort z
move x=999
start x=300 y=10
set sim.x.corrupt_frames 2
wait 0.1 s
set sim.y.jammed true
wait all
set sim.x.cable_cut true
wait 10 ms
reset all)");
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) {
    lines.push_back(line);
  }
  return lines;
}

// Itself free of the heap and the kernel.
void drive(Rig& rig, const std::vector<std::string>& lines) {
  for (const std::string& line : lines) {
    for (pa_line_status status = rig.interpreter.begin(line); status.state == PA_LINE_RUNNING;
         status = rig.interpreter.progress()) {
      rig.machine.cycle();
    }
  }
}

size_t allocations_in(Rig& rig, const std::vector<std::string>& lines) {
  rig.machine.add_recorder(rig.machine.dictionary().entries(), 100, 10);
  const size_t before = allocation_count();
  drive(rig, lines);
  return allocation_count() - before;
}

// In strict mode, the kernel kills a process for any call but read, write and exit.
bool survives_without_the_kernel(const std::function<void()>& work) {
  const pid_t child = fork();
  if (child == 0) {
    static const auto kCall = &syscall;  // Bound now, since binding may need the kernel.
    const int refused = prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT);
    work();
    kCall(SYS_exit, refused);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return status == 0;
}

}  // namespace

TEST_CASE("the cycle allocates nothing") {
  Rig rig(cell_file());
  CHECK(allocations_in(rig, busy_lines()) == 0);
  CHECK(rig.faults() == Has{"y: following_error"});
  CHECK(rig.faults() == Has{"x: encoder"});
}

TEST_CASE("that test would catch a single allocation") {
  Rig rig(servo_file(), {"axis.a.regulator.plugin=wayward"});
  CHECK(allocations_in(rig, {"enable a", "set a.regulator.wrong 4", "wait 1 ms"}) == 1);
}

TEST_CASE("the cycle makes no system call") {
  Rig rig(cell_file());
  const std::vector<std::string> lines = busy_lines();
  CHECK(survives_without_the_kernel([&] { drive(rig, lines); }));
  CHECK_FALSE(survives_without_the_kernel([] { syscall(SYS_getpid); }));
}

}  // namespace polyaxis::test

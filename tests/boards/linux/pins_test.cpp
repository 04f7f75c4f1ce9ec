// SPI, GPIO and scheduling, against the fake kernel.
#include <linux/filter.h>
#include <linux/gpio.h>
#include <linux/seccomp.h>
#include <linux/spi/spidev.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "boards/linux/bench.hpp"

namespace polyaxis::test {
namespace {

// libgpiod wants a character device, so the chip is a pseudo-terminal.
struct FakeChip {
  FakeChip() {
    struct stat status {};
    REQUIRE(stat(path.c_str(), &status) == 0);
    kernel.gpio_chip = status.st_rdev;
  }

  FakeKernel& kernel = FakeKernel::fresh();
  Scratch scratch;
  std::filesystem::path path = scratch.path("chip");
  FarEnd node = FarEnd::plugged_in_at(path);
};

// A simulated stepper, with a real normally closed door switch and a real valve.
struct GuardedMachine {
  explicit GuardedMachine(const FakeChip& chip, const char* timeout = "port.door.timeout=60")
      : controller(stepper_file(), "m.toml",
                   {key_of("port.door.device", chip.path), "port.door.line=1", timeout,
                    "port.door.bias=pull_up", "input.door.inverted=true",
                    key_of("port.valve.device", chip.path), "port.valve.line=2",
                    "port.valve.timeout=60", "port.valve.active_low=true", "output.valve={}"},
                   catalog(), boards) {}

  void open() {
    board.open(machine);
    controller.conclude();
  }
  bool obeys(const char* line) {
    pa_line_status status = interpreter.begin(line);
    for (; status.state == PA_LINE_RUNNING; status = interpreter.progress()) {
      machine.cycle();
    }
    return status.state == PA_LINE_DONE;
  }
  void run_until(const char* line) {
    INFO(line);
    await([&] { return obeys(line); });
  }

  sim::SimBoard simulator;
  outside::OutsideBoard board{simulator};
  std::array<Board*, 1> boards{&board};
  Controller controller;
  Machine& machine = controller.machine();
  Interpreter interpreter{machine, catalog()};
};

int status_of_child(const std::function<void()>& work) {
  const pid_t child = fork();
  if (child == 0) {
    prctl(PR_SET_DUMPABLE, 0);
    work();
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

// In a process group of its own. The guard that it leaves behind becomes this process's child.
int die_with_valve_on(const FakeChip& chip, const std::function<void()>& death) {
  REQUIRE(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
  return status_of_child([&] {
    setpgid(0, 0);
    static_cast<void>(std::signal(SIGABRT, SIG_DFL));
    GuardedMachine guarded(chip);
    guarded.open();
    guarded.obeys("set output.valve true");
    await([&] { return !chip.kernel.lines[2].high; });
    death();
    _exit(0);
  });
}

// The kernel kills the child for any call but exit, even read and write.
bool needs_no_system_call(const std::function<void()>& work) {
  return status_of_child([&] {
           std::array<sock_filter, 4> rules{{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                                             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit, 0, 1),
                                             BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
                                             BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)}};
           const sock_fprog filter{rules.size(), rules.data()};
           prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
           const long refused = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &filter);
           work();
           syscall(SYS_exit, refused);
         }) == 0;
}

}  // namespace

TEST_CASE("an SPI transfer is made in place, and reads as all ones while the device is gone") {
  FakeKernel& kernel = FakeKernel::fresh();
  const Scratch scratch;
  PortBench bench({key_of("device", scratch.path("cell.job"))});
  const Spi spi = bench.use<Spi>();
  CHECK_FALSE(spi.configure(1'000'000, 4));
  CHECK(spi.configure(2'000'000, 1));
  SUBCASE("on something else") {
    CHECK(problems_in([&] { bench.open(); }) == Has{"is no SPI device"});
  }
  SUBCASE("on spidev") {
    kernel.spi.present = true;
    kernel.spi.mode = SPI_CS_HIGH | SPI_CPOL;
    bench.open();
    CHECK(kernel.spi.mode == (SPI_CS_HIGH | SPI_CPHA));
    const auto exchanged = [&] {
      std::vector<uint8_t> bytes{0x12, 0xF0};
      CHECK(spi.begin(bytes));
      await([&] { return !spi.busy(); });
      return bytes;
    };
    CHECK(exchanged() == std::vector<uint8_t>{0xED, 0x0F});
    CHECK(kernel.spi.speed_hz == 2'000'000);
    kernel.unplugged = true;
    CHECK(exchanged() == std::vector<uint8_t>{0xFF, 0xFF});
    CHECK(bench["connected"] == 0);
    CHECK(bench["dropped"] == 1);
    kernel.unplugged = false;
    bench.await_value("connected", 1);
    CHECK(exchanged() == std::vector<uint8_t>{0xED, 0x0F});
  }
}

TEST_CASE("GPIO lines follow, and an output is off before and after") {
  const FakeChip chip;
  auto& lines = chip.kernel.lines;
  lines[1].high = true;
  {
    GuardedMachine guarded(chip);
    CHECK_FALSE(lines[2].high);
    guarded.open();
    CHECK(lines[2].high);
    CHECK(lines[1].flags == (GPIOHANDLE_REQUEST_INPUT | GPIOHANDLE_REQUEST_BIAS_PULL_UP));
    CHECK(guarded.obeys("expect input.door false"));
    lines[1].high = false;
    guarded.run_until("expect input.door true");
    CHECK(guarded.obeys("set output.valve true"));
    await([&] { return !lines[2].high; });
  }
  CHECK(lines[2].high);
}

TEST_CASE("a crash switches the outputs off, without the guard") {
  const FakeChip chip;
  const int status = die_with_valve_on(chip, [&] {
    chip.kernel.lines[2].taken = true;
    static_cast<void>(std::raise(SIGABRT));
  });
  CHECK(WTERMSIG(status) == SIGABRT);
  CHECK(chip.kernel.lines[2].high);
  CHECK(wait(nullptr) > 0);
}

TEST_CASE("the guard switches the outputs off when the program cannot") {
  const FakeChip chip;
  FakeKernel::Line& valve = chip.kernel.lines[2];
  SUBCASE("SIGKILL for its whole process group") {
    CHECK(WTERMSIG(die_with_valve_on(chip, [] { kill(-getpid(), SIGKILL); })) == SIGKILL);
  }
  SUBCASE("an exit with no cleaning up, and a line that is freed late") {
    CHECK(die_with_valve_on(chip, [&] { valve.taken = true; }) == 0);
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    CHECK_FALSE(valve.high);
    valve.taken = false;
  }
  CHECK(wait(nullptr) > 0);
  CHECK(valve.high);
}

TEST_CASE("the guard holds none of the program's files, and leaves with it") {
  const FakeChip chip;
  std::array<int, 2> ends{};
  REQUIRE(pipe2(ends.data(), O_NONBLOCK) == 0);
  const Descriptor reader(ends[0]);
  {
    GuardedMachine guarded(chip);
    guarded.open();
    close(ends[1]);
    char byte = 0;
    CHECK(read(*reader, &byte, 1) == 0);
    CHECK(waitpid(-1, nullptr, WNOHANG) == 0);
  }
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
}

TEST_CASE("an input that cannot be read counts as on, and faults the axes until it is back") {
  const FakeChip chip;
  chip.kernel.lines[1].high = true;
  GuardedMachine guarded(chip);
  guarded.open();
  CHECK(guarded.obeys("enable a0"));
  chip.kernel.unplugged = true;
  guarded.run_until("expect port.door.connected false");
  guarded.run_until("expect input.door true");
  CHECK(guarded.obeys("expect a0.fault port"));
  CHECK(guarded.obeys("expect sim.a0.powered false"));
  CHECK(guarded.obeys("reset a0"));
  CHECK_FALSE((guarded.obeys("enable a0") && guarded.obeys("move a0=1")));

  chip.kernel.unplugged = false;
  guarded.run_until("expect input.door false");
  guarded.run_until("expect port.valve.connected true");
  for (const char* const line : {"reset a0", "enable a0", "move a0=1"}) {
    CHECK(guarded.obeys(line));
  }
}

TEST_CASE("a chip that hangs does not hold the cycle up, and its input does not stay healthy") {
  const FakeChip chip;
  chip.kernel.lines[1].high = true;
  GuardedMachine guarded(chip, "port.door.timeout=0.5");
  guarded.open();
  chip.kernel.gpio_hangs = true;
  CHECK(guarded.obeys("enable a0"));
  CHECK(guarded.obeys("expect input.door false"));
  await([&] { return guarded.obeys("wait 0.1 s") && guarded.obeys("expect input.door true"); });
  CHECK(guarded.obeys("expect a0.fault port"));
  chip.kernel.gpio_hangs = false;
}

TEST_CASE("a line that cannot be had is refused with the remedy") {
  const FakeChip chip;
  chip.kernel.lines[3].taken = true;
  const auto problems = [](const std::filesystem::path& path, const char* line) {
    PortBench bench({key_of("device", path), line});
    bench.use<Input>();
    return problems_in([&] { bench.open(); });
  };
  CHECK(problems(chip.path, "line=3") == Has{"has given line 3 to heater"});
  CHECK(problems(chip.path, "line=8") == Has{"has no line 8; give one below 8"});
  CHECK(problems(chip.scratch.path("cell.job"), "line=0") == Has{"is no GPIO chip"});
  CHECK(problems(chip.scratch.path("forbidden"), "line=0") == Has{"usually gpio"});
}

TEST_CASE("no port makes a system call in the cycle") {
  const FakeChip chip;
  chip.kernel.spi.present = true;
  GuardedMachine guarded(chip);
  PortBench serial({key_of("pty", chip.scratch.path("serial"))});
  PortBench slcan({key_of("pty", chip.scratch.path("slcan"))});
  PortBench spidev({key_of("device", chip.scratch.path("cell.job"))});
  const auto stream = serial.use<ByteStream>();
  const auto can = slcan.use<Can>();
  const auto spi = spidev.use<Spi>();
  guarded.open();
  for (PortBench* const bench : {&serial, &slcan, &spidev}) {
    bench->open();
  }
  CHECK(needs_no_system_call([&] {
    std::array<uint8_t, 4> bytes{};
    pa_can_frame frame{};
    guarded.obeys("set output.valve true");
    static_cast<void>(stream.configure({.baud = 9600}));
    static_cast<void>(stream.write(bytes) + stream.read(bytes));
    static_cast<void>(can.send(frame) && can.receive(frame));
    static_cast<void>(spi.begin(bytes) && spi.busy());
  }));
  CHECK_FALSE(needs_no_system_call([&] { serial.board.ports.wake(); }));
}

TEST_CASE("real time is taken where it is permitted, and each refusal gives its remedy") {
  FakeKernel& kernel = FakeKernel::fresh();
  const auto warnings = [](const Overrides& keys) {
    PortBench bench(keys);
    std::string all;
    std::jthread([&] {
      for (const std::string& warning : bench.computer.enter_real_time(pthread_self())) {
        all += warning;
      }
      all += "cpu " + std::to_string(sched_getcpu());
    }).join();
    return all;
  };
  const std::string refused = warnings({"linux.cpu=1023"});
  CHECK(refused == Has{"USER - rtprio 80"});
  CHECK(refused == Has{"USER - memlock unlimited"});
  CHECK(refused == Has{"may not use number 1023"});
  CHECK(warnings({"linux.priority=0", "linux.lock_memory=false"}).starts_with("cpu"));

  kernel.permits_real_time = true;
  const std::string here = std::to_string(sched_getcpu());
  CHECK(warnings({"linux.priority=50", "linux.cpu=" + here}) == "cpu " + here);
  CHECK(kernel.memory_locked);
  CHECK(kernel.priority_sum == 50 + 49);
}

}  // namespace polyaxis::test

// Serial ports, over real pseudo-terminals.
#include <asm/termbits.h>
#include <sys/ioctl.h>

#include <numeric>
#include <thread>

#include "boards/linux/bench.hpp"

namespace polyaxis::test {
namespace {

namespace fs = std::filesystem;

struct SerialBench {
  explicit SerialBench(const char* way = "device", const Overrides& more = {})
      : bench([&] {
          Overrides keys = more;
          keys.push_back(key_of(way, path));
          return keys;
        }()) {}

  void open(SerialFormat format = {.baud = 115200}) {
    REQUIRE(stream.configure(format));
    bench.open();
  }
  void write(std::string_view text) const { REQUIRE(stream.write(bytes_of(text)) == text.size()); }

  FakeKernel& kernel = FakeKernel::fresh();
  Scratch scratch;
  fs::path path = scratch.path("tty");
  PortBench bench;
  ByteStream stream = bench.use<ByteStream>();
};

uint32_t baud_at(const FarEnd& end) {
  termios2 mode{};
  REQUIRE(ioctl(*end.file, TCGETS2, &mode) == 0);
  return mode.c_ospeed;
}

std::string problems_opening(const char* way, const fs::path& path) {
  PortBench bench({key_of(way, path)});
  bench.use<ByteStream>();
  return problems_in([&] { bench.open(); });
}

}  // namespace

TEST_CASE("every byte passes unchanged both ways, however the reads are split or joined") {
  std::string all(256, '\0');
  std::iota(all.begin(), all.end(), '\0');
  for (const std::string_view way : {"device", "pty"}) {
    SerialBench serial(way.data());
    std::optional<FarEnd> end;
    if (way == "device") {
      end = FarEnd::plugged_in_at(serial.path);
    }
    serial.open();
    if (way == "pty") {
      end = FarEnd::opening(serial.path);
    }
    serial.bench.await_value("connected", 1);

    for (const char byte : all.substr(0, 20)) {
      end->send({&byte, 1});
      CHECK(take_from(serial.stream, 1)[0] == byte);
    }
    // More than the ring holds.
    std::string joined;
    for (int count = 0; count < 24; ++count) {
      end->send(all);
      joined += all;
    }
    CHECK(take_from(serial.stream, joined.size()) == joined);
    serial.write(all);
    CHECK(end->take(all.size()) == all);
    CHECK(serial.bench["errors"] + serial.bench["dropped"] == 0);
  }
}

TEST_CASE("any baud rate is set, and a change waits its turn among the bytes") {
  SerialBench serial;
  const FarEnd end = FarEnd::plugged_in_at(serial.path);
  serial.open({.baud = 83'333, .parity = PA_PARITY_ODD, .stop_bits = 2});
  CHECK(baud_at(end) == 83'333);
  CHECK(serial.kernel.uart.control_flags ==
        (BOTHER | CS8 | CREAD | CLOCAL | PARENB | PARODD | CSTOPB));
  serial.write("old");
  CHECK(serial.stream.configure({.baud = 2'500'000}));
  serial.write("new");
  CHECK(end.take(6) == "oldnew");
  CHECK(baud_at(end) == 2'500'000);
  CHECK_FALSE(serial.stream.configure({.baud = 2'500'000, .data_bits = 16}));

  serial.kernel.uart.framing_errors = 3;
  serial.bench.await_value("errors", 3);
}

TEST_CASE("a rate that the adapter only comes near is refused") {
  SerialBench serial;
  const FarEnd end = FarEnd::plugged_in_at(serial.path);
  serial.kernel.uart.highest_baud = 115'200;
  CHECK(problems_in([&] { serial.open({.baud = 120'000}); }) ==
        Has{"cannot run at 120000 baud, and offers 115200"});
}

TEST_CASE("RS-485 is switched on, or refused where the driver lacks it") {
  SerialBench serial("device", {"rs485=rts_low"});
  const FarEnd end = FarEnd::plugged_in_at(serial.path);
  SUBCASE("it has it") {
    serial.kernel.uart.has_rs485 = true;
    serial.kernel.uart.rs485_flags = SER_RS485_TERMINATE_BUS | SER_RS485_RTS_ON_SEND;
    serial.open();
    CHECK(serial.kernel.uart.rs485_flags ==
          (SER_RS485_TERMINATE_BUS | SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND));
  }
  SUBCASE("it lacks it") {
    CHECK(problems_in([&] { serial.open(); }) == Has{"has no such RS-485 mode; remove rs485"});
  }
}

TEST_CASE("F29: an unplugged port is counted, logged and reopened, and gets no stale bytes") {
  SerialBench serial;
  FarEnd end = FarEnd::plugged_in_at(serial.path);
  serial.open({.baud = 19'200});
  end.unplug();
  serial.bench.await_log("port p: " + serial.path.string() + " was unplugged");
  CHECK(serial.bench["connected"] == 0);
  CHECK(serial.bench["errors"] == 1);
  CHECK(serial.bench["disconnections"] == 1);

  serial.write("move");
  CHECK(serial.stream.configure({.baud = 38'400}));
  serial.bench.await_value("dropped", 4);
  end = FarEnd::plugged_in_at(serial.path);
  serial.bench.await_log("is connected");
  serial.write("fresh");
  CHECK(end.take(5) == "fresh");
  CHECK(baud_at(end) == 38'400);
}

TEST_CASE("a pseudo-terminal's next program reads nothing that was meant for the last") {
  SerialBench serial("pty");
  serial.open();
  serial.write("nobody");
  serial.bench.await_value("dropped", 6);
  {
    const FarEnd first = FarEnd::opening(serial.path);
    serial.bench.await_value("connected", 1);
    serial.write("half read");
    CHECK(first.take(4) == "half");
    first.send("bye");
  }
  CHECK(take_from(serial.stream, 3) == "bye");
  serial.bench.await_log("was closed at its far end");
  const FarEnd second = FarEnd::opening(serial.path);
  serial.bench.await_value("connected", 1);
  serial.write("fresh");
  CHECK(second.take(5) == "fresh");
  CHECK(serial.bench["errors"] == 0);
}

TEST_CASE("what was written last gets out before the port closes") {
  SUBCASE("to a device") {
    SerialBench serial;
    const FarEnd end = FarEnd::plugged_in_at(serial.path);
    serial.open();
    serial.write("motor off");
    serial.bench.board.switch_off();
    CHECK(end.take(9) == "motor off");
  }
  SUBCASE("to a program that is slow to read") {
    SerialBench serial("pty");
    serial.open();
    const FarEnd end = FarEnd::opening(serial.path);
    serial.bench.await_value("connected", 1);
    serial.write("motor off");
    const std::jthread closing([&] { serial.bench.board.switch_off(); });
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    CHECK(end.take(9) == "motor off");
  }
}

TEST_CASE("a device that is missing, forbidden, no terminal or in use is refused with the remedy") {
  SerialBench serial;
  const Scratch& scratch = serial.scratch;
  CHECK(problems_opening("device", serial.path) == Has{"tty does not exist; plug the device in"});
  CHECK(problems_opening("device", scratch.path("forbidden")) == Has{"usually dialout"});
  CHECK(problems_opening("device", scratch.path("cell.job")) == Has{"is no serial port"});
  const FarEnd end = FarEnd::plugged_in_at(serial.path);
  serial.open();
  CHECK(problems_opening("device", serial.path) == Has{"is in use by another program"});
  serial.write("still mine");
  CHECK(end.take(10) == "still mine");
}

TEST_CASE("a pty link replaces nothing of another's, and is removed at the end") {
  SerialBench serial("pty");
  const Scratch& scratch = serial.scratch;
  fs::create_symlink(scratch.path("gone"), scratch.path("dangling"));
  for (const char* const name : {"cell.job", "dangling"}) {
    CHECK(problems_opening("pty", scratch.path(name)) == Has{"is no link that polyaxis left"});
  }
  CHECK(scratch.read("cell.job") == cell_job());
  CHECK(problems_opening("pty", scratch.path("no/tty")) == Has{"a directory that exists"});

  serial.open();
  CHECK(problems_opening("pty", serial.path) == Has{"belongs to another running program"});
  CHECK(fs::is_character_file(serial.path));
  serial.bench.board.switch_off();
  // The two of the cell, and the dangling link.
  CHECK(std::distance(fs::directory_iterator(scratch.path("")), {}) == 3);
}

TEST_CASE("the users of a shared line agree on it, and take turns") {
  FakeKernel::fresh();
  const Scratch scratch;
  const FarEnd end = FarEnd::plugged_in_at(scratch.path("tty"));
  PortBench bench({key_of("device", scratch.path("tty"))});
  const std::array users{bench.use<SharedLine>(), bench.use<SharedLine>(), bench.use<SharedLine>()};
  CHECK(users[0].join({.baud = 19'200}, 0, 3));
  CHECK_FALSE(users[1].join({.baud = 19'200}, 0, 3));
  CHECK_FALSE(users[1].join({.baud = 38'400}, 1, 3));
  CHECK_FALSE(users[1].join({.baud = 19'200}, 1, 4));
  CHECK(users[1].join({.baud = 19'200}, 1, 3));
  CHECK(users[2].join({.baud = 19'200}, 2, 3));
  bench.open();

  for (int cycle = 0; cycle < 6; ++cycle) {
    bench.board.begin_cycle();
    for (size_t index = 0; index < users.size(); ++index) {
      const uint32_t holds = users[index].claim() ? 1 : 0;
      CHECK(users[index].write(bytes_of(std::to_string(index))) == holds);
    }
    std::for_each(users.begin(), users.end(), std::mem_fn(&SharedLine::release));
  }
  CHECK(end.take(6) == "012012");
}

}  // namespace polyaxis::test

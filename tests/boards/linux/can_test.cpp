// SocketCAN against the fake kernel, and slcan against python-can.
#include <linux/can.h>
#include <linux/can/error.h>

#include "boards/linux/bench.hpp"

namespace polyaxis::test {
namespace {

// As slcan_peer.py sends them.
constexpr auto kFrames = std::to_array<pa_can_frame>({
    {0x7FF, 0, 8, {0xF8, 0xF9, 0xFA, 0xFB, 0xFC, 0xFD, 0xFE, 0xFF}},
    {0x1ABCDEF0, PA_CAN_EXTENDED, 2, {0x0D, 0x07}},
    {0x001, PA_CAN_REMOTE, 3, {}},
    {0x002, PA_CAN_EXTENDED | PA_CAN_REMOTE, 8, {}},
    {0x000, 0, 0, {}},
});

std::string frame_text(const pa_can_frame& frame) {
  std::string text = std::to_string(frame.id) + ' ' + std::to_string(frame.flags) + ' ' +
                     std::to_string(frame.length);
  for (size_t index = 0; (frame.flags & PA_CAN_REMOTE) == 0 && index < frame.length; ++index) {
    text += ' ' + std::to_string(frame.data[index]);
  }
  return text + '\n';
}

std::string next_frame(
    const Can& can, const std::function<void()>& meanwhile = [] {}) {
  pa_can_frame frame{};
  await([&] {
    meanwhile();
    return can.receive(frame);
  });
  return frame_text(frame);
}

struct CanBench {
  explicit CanBench(const Overrides& keys) : bench(keys) { REQUIRE(can.join(500'000, 0, 0)); }

  void put(const can_frame& frame) const {
    REQUIRE(write(kernel.can.far_end, &frame, sizeof(frame)) == sizeof(frame));
  }
  [[nodiscard]] can_frame take() const {
    can_frame frame{};
    await([&] { return read(kernel.can.far_end, &frame, sizeof(frame)) == sizeof(frame); });
    return frame;
  }

  FakeKernel& kernel = FakeKernel::fresh();
  PortBench bench;
  Can can = bench.use<Can>();
};

std::string interface_key() { return "interface=" + FakeKernel::interface_name(); }

void exchange_with_python(Scratch& scratch, const Can& can, const std::function<void()>& relay) {
  scratch.program = "/usr/bin/python3";
  scratch.start({SOURCE_DIRECTORY "/tests/boards/linux/slcan_peer.py", "python"});
  std::string expected;
  for (const pa_can_frame& frame : kFrames) {
    CHECK(next_frame(can, relay) == frame_text(frame));
    expected += frame_text(frame);
  }
  for (const pa_can_frame& frame : kFrames) {
    CHECK(can.send(frame));
  }
  await([&] {
    relay();
    return scratch.read("out").size() >= expected.size() || scratch.read("log") == Has{"Error"};
  });
  const Outcome outcome = scratch.finish();
  INFO(outcome.log);
  CHECK(outcome.out == expected);
}

}  // namespace

TEST_CASE("SocketCAN frames keep their flags, and reach only the users who asked for them") {
  CanBench socket({interface_key()});
  const Can other = socket.bench.use<Can>();
  CHECK_FALSE(other.join(250'000, 0x120, 0x7F0));
  CHECK_FALSE(other.join(500'000, 0, 0));
  CHECK(other.join(500'000, 0x120, 0x7F0));
  socket.bench.open();
  CHECK(socket.kernel.can.bound_index == 7);

  CHECK(socket.can.send(kFrames[1]));
  const can_frame sent = socket.take();
  CHECK(sent.can_id == (0x1ABCDEF0 | CAN_EFF_FLAG));
  CHECK(std::vector(sent.data, sent.data + sent.len) == std::vector<uint8_t>{0x0D, 0x07});
  CHECK(other.send(kFrames[2]));
  CHECK(socket.take().can_id == (1 | CAN_RTR_FLAG));

  socket.put({.can_id = 2 | CAN_EFF_FLAG | CAN_RTR_FLAG, .len = 8});
  socket.put({.can_id = CAN_ERR_FLAG | CAN_ERR_PROT, .len = 8});
  socket.put({.can_id = 0x123, .len = 1, .data = {42}});
  CHECK(next_frame(socket.can) == frame_text(kFrames[3]));
  CHECK(next_frame(socket.can) == "291 0 1 42\n");
  CHECK(next_frame(other) == "291 0 1 42\n");
  CHECK(socket.bench["errors"] == 1);
  CHECK(socket.can.send({0x800, 0, 0, {}}));
  CHECK(socket.bench["errors"] == 2);
}

TEST_CASE("an interface that cannot be used is refused with the remedy") {
  CanBench socket({interface_key()});
  std::string remedy;
  SUBCASE("no CAN") {
    socket.kernel.can.unsupported = true;
    remedy = "modprobe can_raw";
  }
  SUBCASE("missing") {
    socket.kernel.unplugged = true;
    remedy = "does not exist; plug the adapter in";
  }
  SUBCASE("down") {
    socket.kernel.can.down = true;
    remedy = "up type can bitrate 500000";
  }
  CHECK(problems_in([&] { socket.bench.open(); }) == Has{remedy});
}

TEST_CASE("a second program on an interface is told of the first") {
  CanBench first({interface_key()});
  first.bench.open();
  CHECK(first.bench.log().empty());
  CanBench second({interface_key()});
  second.bench.open();
  CHECK(second.bench.log() == Has{"is also used by another polyaxis"});
}

TEST_CASE("after bus-off, the frames from meanwhile are not sent") {
  CanBench socket({interface_key()});
  socket.bench.open();
  socket.kernel.can.down = true;
  socket.put({.can_id = CAN_ERR_FLAG | CAN_ERR_BUSOFF, .len = 8});
  socket.bench.await_log("is bus-off");
  CHECK(socket.can.send(kFrames[0]));
  socket.bench.await_value("dropped", 1);
  socket.kernel.can.down = false;
  socket.bench.await_value("connected", 1);
  CHECK(socket.can.send(kFrames[4]));
  CHECK(socket.take().can_id == 0);
}

TEST_CASE("frames that a dead bus does not take are dropped") {
  CanBench socket({interface_key(), "timeout=5ms"});
  socket.bench.open();
  await([&] {
    static_cast<void>(socket.can.send(kFrames[0]));
    return socket.bench.log() == Has{"takes no frames; check the cable"};
  });
  CHECK(socket.bench["dropped"] > 0);
}

TEST_CASE("python-can takes a pty port for an slcan adapter") {
  Scratch scratch;
  CanBench adapter({key_of("pty", scratch.path("python"))});
  adapter.bench.open();
  exchange_with_python(scratch, adapter.can, [] {});
  CHECK(adapter.bench["errors"] == 0);
}

TEST_CASE("python-can and a device port understand each other's frames") {
  Scratch scratch;
  const FarEnd ours = FarEnd::plugged_in_at(scratch.path("tty"));
  const FarEnd pythons = FarEnd::plugged_in_at(scratch.path("python"));
  CanBench host({key_of("device", scratch.path("tty"))});
  host.bench.open();
  CHECK(ours.take(8) == "\rC\rS6\rO\r");
  exchange_with_python(scratch, host.can, [&] {
    ours.send(pythons.arrived());
    pythons.send(ours.arrived());
  });
}

TEST_CASE("an adapter's lines may be split, joined, stamped or damaged, and it may be unplugged") {
  const Scratch scratch;
  FarEnd adapter = FarEnd::plugged_in_at(scratch.path("tty"));
  CanBench host({key_of("device", scratch.path("tty"))});
  CHECK_FALSE(host.bench.use<Can>().join(300'000, 1, 1));
  host.bench.open();
  adapter.send("\a\a\r\rz\rt0011aa\rt0021BBEA5F\rt00");
  CHECK(next_frame(host.can) == "1 0 1 170\n");
  CHECK(next_frame(host.can) == "2 0 1 187\n");
  adapter.send("30\r");
  CHECK(next_frame(host.can) == "3 0 0\n");
  CHECK(host.bench["errors"] == 0);
  adapter.send("t8000\rt0012AA\rt001900\rt0011AG\rt0011AA0\r\a" + std::string(3000, 't') +
               "\rt0040\rt0");
  CHECK(next_frame(host.can) == "4 0 0\n");
  CHECK(host.bench["errors"] == 7);

  adapter.unplug();
  host.bench.await_value("connected", 0);
  CHECK(host.can.send(kFrames[0]));
  host.bench.await_value("dropped", 1);
  adapter = FarEnd::plugged_in_at(scratch.path("tty"));
  host.bench.await_value("connected", 1);
  CHECK(host.can.send(kFrames[4]));
  CHECK(adapter.take(14) == "\rC\rS6\rO\rt0000\r");
}

TEST_CASE("as an adapter it passes nothing while it is closed or at another rate") {
  const Scratch scratch;
  CanBench adapter({key_of("pty", scratch.path("tty"))});
  adapter.bench.open();
  const FarEnd host = FarEnd::opening(scratch.path("tty"));
  host.send("V\rX\rC\rt0010\rS4\rO\rt0020\r");
  CHECK(host.take(12) == "V0101\r\a\r\a\r\r\a");
  adapter.bench.await_log("was set to 125000 bit/s, so nothing gets through");
  CHECK(adapter.can.send(kFrames[0]));
  adapter.bench.await_value("dropped", 1);
  host.send("S6\rt0030\r");
  CHECK(host.take(3) == "\rz\r");
  CHECK(next_frame(adapter.can) == "3 0 0\n");
}

}  // namespace polyaxis::test

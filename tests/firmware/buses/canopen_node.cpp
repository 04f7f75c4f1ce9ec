// The firmware as a CANopen node, on the RSCAN.
#include <numbers>

#include "firmware/buses/firmware_rig.hpp"

namespace polyaxis::test {
namespace {

constexpr uint32_t kCountsPerTurn = 65536;

// The master of node 5.
class CanFirmware : public FirmwareRig {
 public:
  CanFirmware() {
    wires.stations.push_back(
        {[] { return true; },
         [this](const pa_can_frame& frame) { heard[frame.id].push_back(frame); },
         [this](pa_can_frame& frame) { return next_to_send(frame); }});
    await([this] { return !heard[0x705].empty(); });
  }

  void send(uint32_t id, uint16_t length, uint64_t data) {
    pa_can_frame& frame = to_send_.emplace_back(pa_can_frame{id, 0, length});
    std::memcpy(frame.data, &data, sizeof data);
  }

  void await(const std::function<bool()>& condition) {
    for (int tries = 0; tries < 20'000 && !condition(); ++tries) {
      pass(1e-4);
    }
    REQUIRE(condition());
  }

  uint32_t upload(uint64_t index) { return static_cast<uint32_t>(ask(0x40, index, 0, 0) >> 32U); }
  void download(uint64_t index, uint64_t subindex, uint64_t size, uint64_t value) {
    REQUIRE(ask(0x33 - 4 * size, index, subindex, value) == (0x60 | index << 8U | subindex << 24U));
  }

  void command(uint32_t controlword, uint32_t mask, uint32_t status) {
    download(0x6040, 0, 2, controlword);
    await([&] { return (upload(0x6041) & mask) == status; });
  }

  emulator::CanWires& wires = world.buses().can;
  std::map<uint32_t, std::vector<pa_can_frame>> heard;

 private:
  bool next_to_send(pa_can_frame& frame) {
    if (to_send_.empty()) {
      return false;
    }
    frame = to_send_.front();
    to_send_.pop_front();
    return true;
  }

  uint64_t ask(uint64_t specifier, uint64_t index, uint64_t subindex, uint64_t value) {
    heard[0x585].clear();
    send(0x605, 8, specifier | index << 8U | subindex << 24U | value << 32U);
    await([this] { return !heard[0x585].empty(); });
    return std::bit_cast<uint64_t>(heard[0x585][0].data);
  }

  std::deque<pa_can_frame> to_send_;
};

TEST_CASE_FIXTURE(CanFirmware, "over CANopen it boots, is enabled, and moves in pp and csp") {
  CHECK(heard[0x705][0].data[0] == 0);
  CHECK((upload(0x1000) & 0xFFFFU) == 402);
  // The second RPDO has the target; it is to act at SYNC.
  download(0x1401, 1, 4, 0x8000'0305);
  download(0x1401, 2, 1, 1);
  download(0x1401, 1, 4, 0x305);
  send(0, 2, 0x0501);

  download(0x6060, 0, 1, 1);
  command(0x06, 0x6F, 0x21);
  command(0x0F, 0x6F, 0x27);
  download(0x607A, 0, 4, 2 * kCountsPerTurn);
  command(0x1F, 0x1000, 0x1000);
  command(0x0F, 0x1400, 0x0400);
  pass(0.03);
  CHECK(truth("sim.m2.position") == Near{2, 0.0005});

  download(0x6060, 0, 1, 8);
  for (int step = 0; step <= 230; ++step) {
    const double turns = 2.5 - std::cos(std::numbers::pi * std::min(step / 200.0, 1.0)) / 2;
    send(0x305, 4, static_cast<uint64_t>(std::llround(turns * kCountsPerTurn)));
    send(0x080, 0, 0);
    pass(1e-3);
  }
  CHECK(truth("sim.m2.position") == Near{3, 0.0005});
  CHECK(heard[0x085].empty());
  CHECK(get("board.can_dropped") == "0");
  check_load("CANopen");
}

TEST_CASE_FIXTURE(CanFirmware,
                  "a full bus loses it no frame, and a broken one leaves no old ones") {
  for (int count = 0; count < 300; ++count) {
    send(0x123, 0, 0);
  }
  download(0x1017, 0, 2, 1);
  CHECK(get("board.can_dropped") == "0");

  for (const auto& [fault, state] :
       {std::pair{&wires.is_cut, "passive"}, std::pair{&wires.is_shorted, "bus_off"}}) {
    *fault = true;
    pass(0.03);
    CHECK(get("board.can_state") == state);
    heard.clear();
    *fault = false;
    pass(0.005);
    // A heartbeat a millisecond, and none of the thirty that were missed.
    CHECK(heard[0x705].size() >= 2);
    CHECK(heard[0x705].size() <= 6);
    CHECK(get("board.can_state") == "active");
  }
  CHECK(std::stoi(get("board.can_dropped")) >= 50);
}

}  // namespace
}  // namespace polyaxis::test

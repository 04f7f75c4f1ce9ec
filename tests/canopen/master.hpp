// A CANopen master for the node of bench.hpp, written from the protocol's description.
#pragma once

#include <map>

#include "bench.hpp"

namespace polyaxis::test {

using Bytes = std::vector<uint8_t>;

inline Bytes bytes_of(int64_t value, size_t count) {
  Bytes bytes;
  for (; bytes.size() < count; value >>= 8) {
    bytes.push_back(static_cast<uint8_t>(value));
  }
  return bytes;
}

inline Bytes operator+(Bytes first, const Bytes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// Four bytes are signed.
inline int32_t number_in(const Bytes& bytes, size_t offset, size_t count) {
  uint32_t value = 0;
  for (size_t index = 0; index < count; ++index) {
    value |= uint32_t{bytes.at(offset + index)} << 8 * index;
  }
  return static_cast<int32_t>(value);
}

class Master {
 public:
  explicit Master(const Overrides& overrides = {}, const pa_flash_v1* flash = nullptr)
      : node(wire, kNodeFile, overrides, flash) {
    REQUIRE(port_.join(0, 0, 0));
    await([&] { return !heard[0x705].empty(); });
    pass(0.005);
  }

  void send(uint32_t id, const Bytes& data = {}) {
    pa_can_frame frame{id, 0, static_cast<uint16_t>(data.size())};
    std::copy(data.begin(), data.end(), frame.data);
    REQUIRE(port_.send(frame));
  }
  void nmt(uint8_t command) {
    send(0, {command, 5});
    pass(0.002);
  }

  void tick() {
    wire.now_ns += node.machine.period_ns();
    if (each_cycle) {
      each_cycle();
    }
    node.cycle();
    for (pa_can_frame frame{}; port_.receive(frame);) {
      heard[frame.id].emplace_back(frame.data, frame.data + frame.length);
    }
  }
  void pass(double time_s) {
    for (int64_t cycles = rounded(time_s / kPeriodS); cycles > 0; --cycles) {
      tick();
    }
  }
  // Returns how long it took.
  double await(const std::function<bool()>& done) {
    const int64_t start_ns = wire.now_ns;
    while (!done()) {
      if (wire.now_ns - start_ns > 20'000'000'000) {
        FAIL("it never happens; ", node.faults());
      }
      tick();
    }
    return static_cast<double>(wire.now_ns - start_ns) / 1e9;
  }
  // At the node's own console.
  void run(const std::string& line) {
    REQUIRE(node.attempt(line, [this] { tick(); }) == "");
  }

  Bytes sdo(Bytes request) {
    request.resize(8);
    heard[0x585].clear();
    send(0x605, request);
    await([&] { return !heard[0x585].empty(); });
    return heard[0x585].front();
  }
  static uint32_t abort_in(const Bytes& reply) {
    return reply[0] == 0x80 ? static_cast<uint32_t>(number_in(reply, 4, 4)) : 0;
  }

  // Objects from 0x6000 are those of `axis`. With no size given, the node knows it.
  uint32_t try_write(uint32_t index, uint8_t subindex, int64_t value) {
    return abort_in(sdo(Bytes{0x22} + address(index, subindex) + bytes_of(value, 4)));
  }
  void write(uint32_t index, uint8_t subindex, int64_t value) {
    CAPTURE(index);
    REQUIRE(try_write(index, subindex, value) == 0);
  }
  void write(uint32_t index, int64_t value) { write(index, 0, value); }
  int32_t read(uint32_t index, uint8_t subindex = 0) {
    const Bytes reply = sdo(Bytes{0x40} + address(index, subindex));
    if ((reply[0] & 0xF3) != 0x43) {
      FAIL("cannot read ", index, ": ", abort_in(reply));
    }
    return number_in(reply, 4, 4 - (reply[0] >> 2U & 3U));
  }

  std::string state() {
    const int32_t word = read(0x6041);
    const std::map<int32_t, std::string> wide{
        {0, "not ready"}, {0x40, "disabled"}, {0x0F, "reacting"}, {8, "fault"}};
    const std::map<int32_t, std::string> narrow{
        {0x21, "ready"}, {0x23, "on"}, {0x27, "enabled"}, {0x07, "quick stop"}};
    return wide.contains(word & 0x4F) ? wide.at(word & 0x4F) : narrow.at(word & 0x6F);
  }
  bool shows(int bit) { return (read(0x6041) >> bit & 1) != 0; }
  double await_state(const std::string& wanted) {
    return await([&] { return state() == wanted; });
  }
  double await_bit(int bit) {
    return await([&] { return shows(bit); });
  }

  void enable(int mode) {
    write(0x6060, mode);
    for (const int word : {6, 7, 15}) {
      write(0x6040, word);
    }
    await_state("enabled");
  }
  void home() {
    enable(6);
    write(0x6040, 0x1F);
    await([&] { return (read(0x6041) & 0x3400) == 0x1400; });
    write(0x6040, 0x0F);
  }
  // The pp handshake, with further bits of the controlword.
  void offer(int64_t target, int bits = 0) {
    write(0x607A, target);
    write(0x6040, 0x1F | bits);
    REQUIRE(shows(12));
    write(0x6040, 0x0F | (bits & 0x100));
  }
  void jog(int counts_s) {
    enable(3);
    write(0x60FF, counts_s);
    await_bit(10);
    pass(0.02);
  }

  // The truth, in mm.
  double place() { return node[axis == 0 ? "sim.x.position" : "sim.z.position"]; }
  // The furthest that it gets from where it is, meanwhile.
  double drift(double time_s) {
    const double start = place();
    double furthest = 0;
    for (double passed_s = 0; passed_s < time_s; passed_s += 0.001) {
      pass(0.001);
      furthest = std::max(furthest, std::abs(place() - start));
    }
    return furthest;
  }
  int32_t last_emergency() {
    return heard[0x85].empty() ? -1 : number_in(heard[0x85].back(), 0, 2);
  }

  Wire wire;
  Station node;
  uint32_t axis = 0;
  std::map<uint32_t, std::vector<Bytes>> heard;
  std::function<void()> each_cycle;

 private:
  [[nodiscard]] Bytes address(uint32_t index, uint8_t subindex) const {
    return bytes_of(index >= 0x6000 ? index + 0x800 * axis : index, 2) + Bytes{subindex};
  }

  Wire::Plug plug_;
  Can port_{&wire.add_user(plug_)};
};

}  // namespace polyaxis::test

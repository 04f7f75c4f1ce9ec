// The serial protocols of devices: the type-E and the PPMC-312 from both ends, and slcan.
#include "bench.hpp"
#include "device_bench.hpp"
#include "slcan.hpp"

namespace polyaxis::fuzz::devices {
namespace {

using Protocol = DeviceWire::Protocol;
using Given = std::map<std::string, double>;

enum Way : char { kReplies, kRequests, kSlcan, kWayCount };

constexpr int kMostRounds = 150;

Given settings_for(Protocol protocol, Input& input) {
  if (protocol >= Protocol::ppmc) {
    return {{"mode", protocol == Protocol::ppmc_parallel ? 0 : 1},
            {"checksum", protocol == Protocol::ppmc_hex ? 1 : 0},
            {"steps_per_rev", 2000},
            {"baud", 83'333},
            {"encoder_counts_per_rev", 2000},
            {"encoder_window", input.below(2) * 50}};
  }
  return {{"link", protocol == Protocol::type_e_can ? 1 : 0},
          {"method", 3 - input.below(4)},
          {"reply", (2 + input.below(4)) % 4},
          {"counts_per_rev", 2000},
          {"resistance", 2},
          {"inductance", 1e-3},
          {"torque_constant", 0.05},
          {"inertia", 2e-5}};
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  if (way == kSlcan) {
    return feed_slcan(input);
  }
  const auto protocol = static_cast<Protocol>(input.below(static_cast<size_t>(Protocol::count)));
  const Given given = settings_for(protocol, input);
  // Where nobody reads the replies, they need not spend the input.
  Input nothing("");
  const pa_plugin_v1& plugin = protocol >= Protocol::ppmc
                                   ? catalog().require(PA_KIND_PULSE, "ppmc312")
                                   : catalog().require(PA_KIND_DRIVE, "amd_type_e");
  ModelledDevice device(plugin.name, given, protocol, way == kReplies ? input : nothing);
  cli::LonePlugin driver(plugin, values_of(plugin, given), device.world);
  if (!driver.refusals.empty()) {
    return;
  }
  Operator user(plugin, driver);
  for (int rounds = 0; rounds < kMostRounds && !input.empty(); ++rounds) {
    way == kReplies ? user.act(input) : device.wire.make_request(input);
    for (int count = 0; count < 16; ++count) {
      device.step();
      if (way == kReplies) {
        user.cycle();
      }
    }
  }
}

bool is_slow(Input input) { return input.below(kWayCount) != kSlcan; }

Texts seeds() {
  Texts all;
  for (char protocol = 0; protocol < static_cast<char>(Protocol::count); ++protocol) {
    const std::string start = std::string{kReplies, protocol} + std::string(300, '\0');
    all.push_back(start + std::string(200, '\x50'));
    all.push_back(start + sparse_noise(400, 1));
    all.push_back(std::string{kRequests, protocol} + sparse_noise(200, 2));
  }
  // The type-E is told to change its mode and to read a setting; the chip to load a table and move.
  using namespace std::string_literals;
  all.push_back(seed(kRequests, "\0\0\0\0\0\0\0\0\0\0\2\7\2\2\x11\1\2\7\3\3\x21\x10\0"s));
  all.push_back(
      seed(kRequests, "\2\0\x08\0\0\0\x10\0\1\0\1\0\0\0\0\0\0\0\0\0\7\x83\0\1\x40\0\0\0\0"s));
  for (const char end : {'\0', '\1'}) {
    all.push_back(std::string{kSlcan, end} + "S6\rO\rt1232AAbb\rT1234567810A1234\rr0018\rV\r\a");
  }
  return all;
}

// In a reply's place: the type-E's errors, and the chip's reports and endings. Then whole requests.
Texts words() {
  return {"\xC2\xFF\xB4", "\xC2\x85\x11", "\xD2\xA0\x33",   "\xD2\xB0\x20",
          "\xD2\xB0\x46", "\2\7\2",       "\2\7\3",         "\4\x12\1\1\1",
          "\3\x23\4\1",   "\3\x86\1\1",   "\5\x8B\1\1\1\1", "\x0B\x49\1\3\x83\1\1\1\1\1\1\1"};
}

}  // namespace
}  // namespace polyaxis::fuzz::devices

const polyaxis::fuzz::Target polyaxis::fuzz::kDevicesTarget{
    "devices", devices::run, devices::seeds, devices::words, 1500, devices::is_slow};

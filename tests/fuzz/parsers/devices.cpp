// The serial protocols of devices: the type-E and the PPMC-312 from both ends, and slcan.
#include <cmath>

#include "bench.hpp"
#include "device_wire.hpp"
#include "slcan.hpp"
#include "tools/polyaxis/lone_plugin.hpp"

namespace polyaxis::fuzz::devices {
namespace {

using Protocol = DeviceWire::Protocol;
using Given = std::map<std::string, double>;

enum Way : char { kReplies, kRequests, kSlcan, kWayCount };

constexpr uint32_t kPeriodNs = 2'000'000;
constexpr int kMostRounds = 150;

double axis_number(std::string_view key) {
  const std::map<std::string_view, double> numbers{
      {"travel_per_rev", 1}, {"limits.velocity", 5}, {"limits.acceleration", 100}};
  return numbers.contains(key) ? numbers.at(key) : kNotANumber;
}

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

// Works a driver as the engine would.
class Operator {
 public:
  Operator(const pa_plugin_v1& plugin, cli::LonePlugin& driver) : plugin_(plugin), driver_(driver) {
    output_.describe(driver_.self(), &info_);
  }

  void cycle() {
    output_.read(driver_.self(), &status_);
    require(std::isfinite(status_.velocity) && std::isfinite(status_.delay_s),
            "a status is finite");
    require(is_enabled_ || status_.state == PA_OUTPUT_OFF, "no reply switches an output on");
    if (status_.fault.text != nullptr) {
      require(*status_.fault.text != '\0', "a fault is explained");
      switch_to(false);
    }
    if (const pa_setpoint setpoint{status_.position, 1, 0}; is_on() && !takes_moves()) {
      output_.stream(driver_.self(), &setpoint);
    }
  }

  void act(Input& input) {
    const uint8_t event = input.byte();
    const pa_motion_limits limits{5, 100, 100, kInfinity};
    if (event >= 0xC0) {
      request(input);
    } else if (event >= 0xB0) {
      switch_to(false);
    } else if (status_.fault.text != nullptr) {
      output_.reset(driver_.self());
    } else if (!is_on()) {
      switch_to((status_.flags & PA_OUTPUT_STARTING) == 0);
    } else if (event >= 0xA0 && takes_moves()) {
      output_.stop(driver_.self(), limits.deceleration);
    } else if (event >= 0x40 && takes_moves() && status_.state == PA_OUTPUT_READY) {
      const auto stride = static_cast<uint64_t>(from_turns((event - 0x70) / 50.0));
      output_.move(driver_.self(),
                   static_cast<Position>(static_cast<uint64_t>(status_.position) + stride),
                   &limits);
    }
  }

 private:
  [[nodiscard]] bool is_on() const { return is_enabled_ && status_.state != PA_OUTPUT_OFF; }
  [[nodiscard]] bool takes_moves() const { return (info_.features & PA_OUTPUT_POSITIONING) != 0; }

  void switch_to(bool is_enabled) {
    if (std::exchange(is_enabled_, is_enabled) != is_enabled) {
      output_.set_enabled(driver_.self(), is_enabled ? 1 : 0);
    }
  }

  // One of the device's own commands, since each has a reply of its own. A refusal undoes it.
  void request(Input& input) {
    const std::vector<pa_value> before = driver_.values;
    for (size_t index = 0; index < before.size(); ++index) {
      if ((plugin_.settings[index].flags & PA_SETTING_LIVE) != 0) {
        driver_.values[index].number = value_for(plugin_.settings[index], input);
      }
    }
    pa_reason refusal{};
    plugin_.retune(driver_.self(), driver_.values.data(), &refusal);
    if (refusal.text != nullptr) {
      std::ranges::copy(before, driver_.values.begin());
    }
  }

  const pa_plugin_v1& plugin_;
  cli::LonePlugin& driver_;
  const pa_output_v1& output_ = driver_.table<pa_output_v1>();
  pa_output_info info_{};
  pa_output_status status_{.flags = PA_OUTPUT_STARTING};
  bool is_enabled_ = false;
};

void run(Input input) {
  const size_t way = input.below(kWayCount);
  if (way == kSlcan) {
    return feed_slcan(input);
  }
  const auto protocol = static_cast<Protocol>(input.below(static_cast<size_t>(Protocol::count)));
  const Given given = settings_for(protocol, input);
  // Where nobody reads the replies, they need not spend the input.
  Input nothing("");
  DeviceWire wire(protocol, way == kReplies ? input : nothing);
  const cli::LonePlugin::World world{kPeriodNs, axis_number,
                                     [&wire](std::string_view type) { return wire.table(type); }};
  const pa_plugin_v1& plugin = protocol >= Protocol::ppmc
                                   ? catalog().require(PA_KIND_PULSE, "ppmc312")
                                   : catalog().require(PA_KIND_DRIVE, "amd_type_e");
  const pa_plugin_v1& device = catalog().require(PA_KIND_MODEL, plugin.name);
  const cli::LonePlugin model(device, values_of(device, given), world);
  wire.chip_registers = model.extension<pa_register_window_v1>(PA_REGISTER_WINDOW);
  cli::LonePlugin driver(plugin, values_of(plugin, given), world);
  require(model.refusals.empty(), "the model can be made");
  if (!driver.refusals.empty()) {
    return;
  }
  Operator user(plugin, driver);
  for (int rounds = 0; rounds < kMostRounds && !input.empty(); ++rounds) {
    way == kReplies ? user.act(input) : wire.make_request(input);
    for (int count = 0; count < 16; ++count) {
      model.table<pa_model_v1>().step(model.self(), wire.now_ns += kPeriodNs);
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

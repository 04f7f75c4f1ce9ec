// The download of a free curve to a PPMC-312, which takes many blocks: from the driver to the
// model, and as blocks of the fuzzer's own.
#include <fmt/format.h>

#include "device_bench.hpp"

namespace polyaxis::fuzz::free_curve {
namespace {

enum Way : char { kSoundWire, kNoisyWire, kBlocks, kWayCount };
enum Register : uint32_t { kStatus = 0, kControl = 2, kAddress = 3, kWriteData = 5, kReadData = 7 };

constexpr auto kParallel = DeviceWire::Protocol::ppmc_parallel;
constexpr int kMostBlocks = 200;
constexpr int kMostCycles = 2500;
constexpr double kStrideTurns = 0.2;
constexpr char kStrideEvent = 0x7A;  // Has the Operator move that far.

const std::map<std::string, double> kSettings{{"steps_per_rev", 2000}, {"shape", 2}};

// Each byte is a gain in speed.
std::string curve_from(Input& input) {
  const std::string_view gains = input.take(input.below(128));
  std::vector<double> shares{0};
  for (const char gain : gains) {
    shares.push_back(shares.back() + static_cast<uint8_t>(gain));
  }
  const double all = shares.back();
  for (double& share : shares) {
    share /= all;
  }
  return fmt::format("{}", fmt::join(shares, ", "));
}

void download(bool is_sound, Input& input) {
  const pa_plugin_v1& plugin = catalog().require(PA_KIND_PULSE, "ppmc312");
  const std::map<std::string_view, std::string> curves{{"curve", curve_from(input)},
                                                       {"braking_curve", curve_from(input)}};
  std::vector<pa_value> values = values_of(plugin, kSettings);
  for (size_t index = 0; index < values.size(); ++index) {
    if (const auto found = curves.find(plugin.settings[index].key); found != curves.end()) {
      values[index] = {kNotANumber, kNotANumber, found->second.c_str(), 1};
    }
  }
  Input nothing("");
  ModelledDevice chip(plugin.name, kSettings, kParallel, is_sound ? nothing : input);
  cli::LonePlugin driver(plugin, values, chip.world);
  if (!driver.refusals.empty()) {
    return;
  }
  Operator user(plugin, driver);
  for (int cycle = 0; cycle < kMostCycles && chip.wire.turns() < kStrideTurns - 1e-9; ++cycle) {
    Input event({&kStrideEvent, 1});
    user.act(event);
    chip.step();
    user.cycle();
    const char* const fault = user.status().fault.text;
    require(!is_sound || fault == nullptr, "the chip takes every curve that the driver makes",
            fault == nullptr ? "" : fault);
  }
  require(!is_sound || chip.wire.turns() > 0, "a curve that was loaded is played");
}

class BlockPort {
 public:
  explicit BlockPort(const pa_register_window_v1& registers) : registers_(registers) {}

  // The chip takes a block last byte first.
  void write(uint8_t header, std::string_view body) const {
    put(kControl, 0x20);
    put(kAddress, 0x20 - body.size() - 2);
    std::for_each(body.rbegin(), body.rend(),
                  [this](char byte) { put(kWriteData, static_cast<uint8_t>(byte)); });
    put(kWriteData, body.size());
    put(kWriteData, header);
  }

  void drain() const {
    for (int count = 0; (get(kStatus) & 4U) == 0; ++count) {
      require(count < kMostBlocks, "responses come to an end");
      static_cast<void>(get(kControl));
      std::vector<uint8_t> block(static_cast<uint8_t>(0x40 - get(kAddress)));
      std::generate(block.rbegin(), block.rend(), [this] { return get(kReadData); });
      require(block.size() >= 3 && block.size() <= 32 && block[1] == block.size() - 2,
              "a response has a code, and the length that it names");
    }
  }

 private:
  void put(Register address, size_t value) const {
    const auto byte = static_cast<uint8_t>(value);
    registers_.write(registers_.self, address, &byte, 1);
  }
  [[nodiscard]] uint8_t get(Register address) const {
    uint8_t byte = 0;
    registers_.read(registers_.self, address, &byte, 1);
    return byte;
  }

  const pa_register_window_v1& registers_;
};

// Each is a header, a length and a body.
void write_blocks(Input& input) {
  Input nothing("");
  ModelledDevice chip("ppmc312", kSettings, kParallel, nothing);
  const BlockPort port(*chip.wire.chip_registers);
  for (int count = 0; count < kMostBlocks && !input.empty(); ++count) {
    const uint8_t header = input.byte();
    port.write(header, input.take(input.below(31)));
    chip.step();
    port.drain();
  }
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  way == kBlocks ? write_blocks(input) : download(way == kSoundWire, input);
}

bool is_slow(Input input) { return input.below(kWayCount) != kBlocks; }

Texts seeds() {
  using namespace std::string_literals;
  const std::string curves = "\3\x60\x30\x10\2\x10\x40"s;
  // Two stages each way: the code, the rates and the pulses. Then a move, and the table read back.
  const std::string table =
      "\2\4\1\x11\2\2\0\4\0\x64\3\xE8\0\6\0\0\x0A\0\0\x0A\1\6\0\0\x0A\0\0\x0A"s;
  return {seed(kSoundWire, curves), seed(kNoisyWire, curves + sparse_noise(900, 3)),
          seed(kBlocks, table + "\3\x08\x82\0\0\0\0\0\0\x64\3\1\x41"s)};
}

}  // namespace
}  // namespace polyaxis::fuzz::free_curve

const polyaxis::fuzz::Target polyaxis::fuzz::kFreeCurveTarget{
    "free_curve", free_curve::run, free_curve::seeds, nullptr, 1500, free_curve::is_slow};

// The status word, the errors, the inputs and the status report.
#include <cmath>

#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

enum StatusBit : uint32_t {
  kMotionComplete = 0x0001,
  kServoOn = 0x0002,
  kAmplifierEnabled = 0x0004,
  kPositionCaptured = 0x0008,
  kEncoderError = 0x0010,
  kEncoderWarning = 0x0020,
  kWantsPoints = 0x0040,
  kPhased = 0x0080,
  kInhibited = 0x0400,
  kCounterWrapped = 0x8000,
};

uint32_t errors_of(const Module& module) {
  return error_bit_of(module.word("fault")) | error_bit_of(module.word("warning")) |
         module.memory.warnings;
}

uint32_t status_of(const Module& module) {
  const Memory& memory = module.memory;
  const bool is_open_loop = module.is_open_loop();
  const bool is_moving = module.is_moving();
  const bool is_faulted = !module.says("fault", "none");
  const int64_t counts = module.get("position", kCounts);
  const auto indexes = static_cast<uint32_t>(module.get("encoder.indexes", {}));
  uint32_t status =
      bit_if((is_open_loop || !is_moving) && !module.says("state", "enabling") &&
                 !memory.homes_to_zero,
             kMotionComplete) |
      bit_if(module.says("state", "ready|moving|homing|stopping|tuning") && !is_open_loop,
             kServoOn) |
      bit_if(!module.is_off() || (memory.amplifier_enabled && !is_faulted), kAmplifierEnabled) |
      bit_if(memory.written[id_of("PCT")] != 0 && indexes != memory.indexes_before_capture,
             kPositionCaptured) |
      bit_if(module.says("fault", "encoder"), kEncoderError) |
      bit_if(module.get("encoder.warning") > 0, kEncoderWarning) |
      bit_if(module.get("trajectory.points") <= module.get("trajectory.watermark"), kWantsPoints) |
      bit_if(!(module.get("phased") == 0), kPhased) |
      bit_if(module.says("fault", "limit_switch|emergency_stop"), kInhibited) |
      bit_if(counts != static_cast<int32_t>(counts), kCounterWrapped);
  const uint32_t errors = errors_of(module);
  for (size_t bit = 0; bit < kErrorBits.size(); ++bit) {
    status |= bit_if((errors >> bit & 1U) != 0, kErrorBits[bit].status_bits);
  }
  return status;
}

int64_t inputs_of(const Module& module) {
  int64_t bits = 0;
  for (const Module& each : {module.first_of_pair(), module.second_of_pair()}) {
    bits |= each.get("halls", {}) << (each.input_shift() - 8) | (each.get("input_bits", {}) & 0xF)
                                                                    << each.input_shift();
  }
  return bits;
}

}  // namespace

uint32_t error_bit_of(std::string_view fault) {
  const auto* const found =
      std::find_if(kErrorBits.begin(), kErrorBits.end(),
                   [fault](const ErrorBit& each) { return each.fault == fault; });
  return fault == "none" ? 0 : 1U << static_cast<uint32_t>(found - kErrorBits.begin());
}

std::optional<Reading> read_status(const Module& module, uint8_t id) {
  switch (id) {
    case id_of("STA"):
      return status_of(module);
    case id_of("TC"):
      return std::abs(read_mapped(module, id_of("ADC1"))) +
             std::abs(read_mapped(module, id_of("ADC2")));
    case id_of("INP"):
      return inputs_of(module);
    case id_of("VER"):
      return 100 * kModuleData[3] + kModuleData[2];
    case id_of("EQUERY"):
      return errors_of(module);
    default:
      return std::nullopt;
  }
}

int64_t report_item(const Module& module, uint32_t bit) {
  constexpr std::array kPlainItems{id_of("POS"), id_of("STA"), id_of("ERR"), id_of("TC")};
  switch (bit) {
    case 4:
      return module.get("halls", {});
    case 5:
      return inputs_of(module) >> 8;
    case 6:
      return module.get("trajectory.points") >= module.get("trajectory.capacity") ? 1 : 0;
    case 7:
      return module.get("recorder.rows") >= module.get("recorder.samples") ? 1 : 0;
    default:
      return read_parameter(module, kPlainItems[bit]).value;
  }
}

}  // namespace polyaxis::rzt1_serial

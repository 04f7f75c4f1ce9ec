#include "serial_codes.hpp"

namespace polyaxis::ppmc312_model {
namespace {

constexpr uint32_t kNoFlags = 0x100;

// The serial code holds what the parallel form has in a byte of flags.
struct Translation {
  uint32_t serial;
  uint32_t parameters;
  uint32_t parallel;
  uint32_t flags = kNoFlags;
  // What bits 5 and 4 of the serial code add to the flags; 0 if they are part of the code.
  uint32_t bit5 = 0;
  uint32_t bit4 = 0;

  [[nodiscard]] bool matches(uint32_t code) const {
    return (code & ~(bit_if(bit5 != 0, 0x20) | bit_if(bit4 != 0, 0x10))) == serial;
  }
};

constexpr uint32_t kEventDataBytes = 9, kLongEventDataBytes = 10;
constexpr uint32_t kAtPosition = kOverride, kAtEvent = kOverride | kOnEvent;

constexpr auto kTranslations = std::to_array<Translation>({
    {0x00, 7, kInitialSetting},
    {0xC6, 2, kWatchInPosition, kEveryChange, kClampInPosition, kWatchOn},
    {0xC7, 2, kWatchEncoder, kEveryChange, 0, kWatchOn},
    {0xC8, 4, kSetInterlockPosition},
    {0x47, 2, kSetSlowLimitRate},
    {0xC9, 1, kWatchEnd},
    {0x80, 0, kStopAtOnce, 0},
    {0x8B, 4, kStopAtOnce, kAtPosition},
    {0x9B, 0, kStopAtOnce, kAtEvent, kOnEvent1},
    {0x81, 0, kRampToStop, 0},
    {0x8C, 4, kRampToStop, kAtPosition},
    {0x9C, 0, kRampToStop, kAtEvent, kOnEvent1},
    {0x83, 6, kRampedMove, 0, kBackward},
    {0x84, 6, kConstantMove, 0, kBackward},
    {0x82, 0, kSingleStep, 0, kBackward},
    {0x86, 2, kRampedRun, 0, kBackward},
    {0x85, 2, kConstantRun, 0, kBackward},
    {0x89, 2, kRampToRate, 0},
    {0x8E, 6, kRampToRate, kAtPosition},
    {0x9E, 2, kRampToRate, kAtEvent, kOnEvent1},
    {0x88, 2, kJumpToRate, 0},
    {0x8D, 6, kJumpToRate, kAtPosition},
    {0x9D, 2, kJumpToRate, kAtEvent, kOnEvent1},
    {0x87, 2, kSearchOrigin, 0, kBackward, kWithIndex},
    {0x8A, 2, kReturnToOrigin, 0, kBackward, kWithIndex},
    {0xC0, 0, kExcite},
    {0xC1, 0, kRelease},
    {0xC2, 0, kClearCounter},
    {0xC3, 0, kClampZero},
    {0xC4, 0, kClearAlarm},
    {0x44, 0, kReadInputs},
    {0x45, 1, kWriteOutputs},
    {0x46, 0, kReadPins},
    {0xC5, 1, kSetInputMask, kEveryChange},
    {0x42, 0, kReadPosition, 0, 1},
    {0x43, 4, kSetPosition, 0, 1},
    {0x48, 0, kToggleInterlock},
    {0x4A, 0, kReadVersion},
    {0x4D, 0, kToggleRunWatch},
    {0x49, kEventDataBytes, kSetEvent, 0x02, kDeleteEvent, 1},
    {0x4E, 0, kReadStatus},
    {0xFF, 0, kReset},
});

// The initial setting's code is its flags.
const Translation* translation_of(uint32_t code) {
  const auto* const found =
      std::find_if(kTranslations.begin(), kTranslations.end(),
                   [&](const Translation& entry) { return entry.matches(code < 0x10 ? 0 : code); });
  return found == kTranslations.end() ? nullptr : found;
}

}  // namespace

uint32_t serial_length(const Bytes& begun) {
  const uint32_t code = begun[0];
  const Translation* const translation = translation_of(code);
  if (translation == nullptr) {
    return bit_if(
        code == kSerialReadEnd || code == kSerialReadError || code == kSerialReadErrorCount, 1);
  }
  // An event's data is said to be nine bytes, yet a move needs ten. Assumed: a shorter block is
  // padded to nine.
  if (translation->parallel == kSetEvent && begun[2] + 2 > kEventDataBytes) {
    return 1 + kLongEventDataBytes;
  }
  return 1 + translation->parameters;
}

Bytes to_parallel(const Bytes& serial) {
  const uint32_t code = serial[0];
  const Translation& translation = *translation_of(code);
  Bytes command{translation.parallel};
  if (translation.parallel == kInitialSetting) {
    return command.append(serial);
  }
  if (translation.flags != kNoFlags) {
    command.add(translation.flags | bit_if(has(code, 0x20), translation.bit5) |
                bit_if(has(code, 0x10), translation.bit4));
  }
  return command.append(serial, 1,
                        translation.parallel == kSetEvent ? serial[2] + 2 : Bytes::kCapacity);
}

uint32_t serial_code(const Response& response) {
  const bool outside = response.body[1] != 0;
  if (has(response.header, kFromEvent)) {
    const bool overridden = (response.header & kFromOverride) == kFromOverride;
    if (is_refusal(response.body)) {
      return overridden ? 0x49 : 0x4A;
    }
    return overridden ? 0x21 : 0x22;
  }
  switch (response.body[0]) {
    case kInterlockEnded:
      return 0x20;
    case kHoldEnded:
      return 0x23;
    case kEncoderChanged:
      return outside ? 0x26 : 0x24;
    case kInPositionChanged:
      return outside ? 0x27 : 0x25;
    case kInputsChanged:
      return 0x28;
    case kParameterError:
      return 0x42;
    case kStateError:
      return kSerialStateError;
    case kLimitError:
      return 0x44;
    case kAlarmRaised:
      return 0x46;
    case kCommandError:
      return kSerialCommandError;
    default:
      return kSerialSizeError;  // Also for an override or event that found no place.
  }
}

uint32_t serial_end_code(uint32_t cause) {
  struct Ending {
    uint32_t cause;
    uint32_t code;
  };
  for (const Ending& ending : {Ending{kByAlarm, 0x31},
                               {kByOrigin, 0x32},
                               {kByLimit, 0x33},
                               {kBySlowLimit, 0x34},
                               {kTooSlowToRamp, 0x39},
                               {kByRampToStop, 0x36},
                               {kByStopAtOnce, 0x37}}) {
    if (has(cause, ending.cause)) {
      return ending.code;
    }
  }
  return 0x38;
}

}  // namespace polyaxis::ppmc312_model

// Commands and responses in their parallel form, which the serial front translates.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <initializer_list>
#include <span>

#include "polyaxis/kinds.hpp"

namespace polyaxis::ppmc312_model {

// A code and its parameters. Values of several bytes are big-endian.
class Bytes {
 public:
  static constexpr uint32_t kCapacity = 32;

  Bytes() = default;
  Bytes(std::initializer_list<uint32_t> values) {
    for (const uint32_t value : values) {
      add(value);
    }
  }

  Bytes& add(uint32_t value, uint32_t width = 1) {
    while (width > 0 && size_ < kCapacity) {
      bytes_[size_++] = static_cast<uint8_t>(value >> (8 * --width));
    }
    return *this;
  }

  Bytes& append(const Bytes& other, uint32_t from = 0, uint32_t most = kCapacity) {
    for (uint32_t index = from; index < other.size() && index - from < most; ++index) {
      add(other[index]);
    }
    return *this;
  }

  // Bytes past the end read as 0.
  [[nodiscard]] uint32_t operator[](uint32_t index) const {
    return index < size_ ? bytes_[index] : 0;
  }

  [[nodiscard]] uint32_t value(uint32_t from, uint32_t width) const {
    uint32_t result = 0;
    for (uint32_t index = from; index < from + width; ++index) {
      result = result << 8 | (*this)[index];
    }
    return result;
  }

  [[nodiscard]] Bytes tail(uint32_t from) const { return Bytes().append(*this, from); }
  [[nodiscard]] uint32_t size() const { return size_; }
  [[nodiscard]] std::span<const uint8_t> span() const { return {bytes_.data(), size_}; }

 private:
  std::array<uint8_t, kCapacity> bytes_{};
  uint32_t size_ = 0;
};

// Oldest first. A full list takes no more.
template <class T, uint32_t kCapacity>
class List {
 public:
  void push(const T& item) {
    if (!full()) {
      items_[size_++] = item;
    }
  }
  T take(uint32_t index = 0) {
    const T item = items_[index];
    std::copy(begin() + index + 1, end(), items_.data() + index);
    --size_;
    return item;
  }
  void clear() { size_ = 0; }

  T& operator[](uint32_t index) { return items_[index]; }
  const T& operator[](uint32_t index) const { return items_[index]; }
  [[nodiscard]] const T* begin() const { return items_.data(); }
  [[nodiscard]] const T* end() const { return items_.data() + size_; }
  [[nodiscard]] uint32_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] bool full() const { return size_ == kCapacity; }

 private:
  std::array<T, kCapacity> items_{};
  uint32_t size_ = 0;
};

constexpr bool has(uint32_t value, uint32_t bits) { return (value & bits) != 0; }

// The bits of a block's header.
constexpr uint32_t kLastBlock = 0x01, kHasCode = 0x02, kWhole = kLastBlock | kHasCode;
constexpr uint32_t kFromEvent = 0x08, kFromOverride = 0x18, kUnsolicited = 0x20;

constexpr uint32_t kMaxLength = 14;        // Of a code with its parameters, or of bare data.
constexpr uint32_t kOversizedLength = 31;  // From here on it is a size error.

// Commands. Each is answered under its own code.
constexpr uint32_t kInitialSetting = 0x00, kFreeCurve = 0x01, kWatchInPosition = 0x02;
constexpr uint32_t kWatchEncoder = 0x03, kSetInterlockPosition = 0x04, kSetSlowLimitRate = 0x05;
constexpr uint32_t kWatchEnd = 0x06, kSearchOrigin = 0x10, kReturnToOrigin = 0x11;
constexpr uint32_t kExcite = 0x20, kRelease = 0x21, kClearCounter = 0x22, kClampZero = 0x23;
constexpr uint32_t kClearAlarm = 0x24, kReadInputs = 0x25, kWriteOutputs = 0x26, kReadPins = 0x27;
constexpr uint32_t kSetInputMask = 0x28, kReadVersion = 0x40, kReadTable = 0x41;
constexpr uint32_t kReadPosition = 0x42, kSetPosition = 0x43, kToggleInterlock = 0x44;
constexpr uint32_t kToggleRunWatch = 0x45, kReadEvents = 0x47, kSetEvent = 0x49, kReadStatus = 0x4D;
constexpr uint32_t kStopAtOnce = 0x80, kRampToStop = 0x81, kRampedMove = 0x82, kConstantMove = 0x83;
constexpr uint32_t kSingleStep = 0x84, kRampedRun = 0x85, kConstantRun = 0x86, kRampToRate = 0x87;
constexpr uint32_t kJumpToRate = 0x88, kReset = 0xFF;

// The first parameter of a motion command.
constexpr uint32_t kBackward = 0x40, kOverride = 0x04, kOnEvent = 0x01, kOnEvent1 = 0x02;
constexpr uint32_t kWithIndex = 0x01;
// Of a table's setting.
constexpr uint32_t kClockBits = 0x07, kSCurve = 0x08, kSeparateRamps = 0x10;
// Of a watch, and of the input mask.
constexpr uint32_t kWatchOn = 0x80, kEveryChange = 0x40, kClampInPosition = 0x08;
// Of an event's setting.
constexpr uint32_t kDeleteEvent = 0x10;

// Other responses.
constexpr uint32_t kStopped = 0xE0, kInterlockEnded = 0xE1, kHoldEnded = 0xE2;
constexpr uint32_t kEncoderChanged = 0xE3, kInPositionChanged = 0xE4, kQueued = 0xE8;
constexpr uint32_t kInputsChanged = 0xE9, kParameterError = 0xF0, kStateError = 0xF1;
constexpr uint32_t kLimitError = 0xF2, kAlarmRaised = 0xF4, kCommandError = 0xF5, kSizeError = 0xF6;
constexpr uint32_t kNotQueued = 0xF7, kOverridesAborted = 0xF8, kEventsAborted = 0xF9;

// Why the pulses ended.
constexpr uint32_t kByAlarm = 0x80, kByCount = 0x40, kByOrigin = 0x20, kTooSlowToRamp = 0x10;
constexpr uint32_t kByRampToStop = 0x08, kByStopAtOnce = 0x04, kBySlowLimit = 0x02, kByLimit = 0x01;

// The status of a parameter error.
enum class Flaw : uint8_t {
  length = 0x00,
  table_rate = 0x01,
  rates_too_close = 0x02,
  rates_reversed = 0x03,
  one_rate_too_close = 0x04,
  ramp_too_short = 0x05,
  curve_header = 0x10,
  stage_count = 0x11,
  curve_length = 0x15,
  too_much_data = 0x16,
  data_header = 0x17,
  stage_rate = 0x18,
  stage_pulses = 0x19,
  total_pulses = 0x1A,
  rate = 0x20,
  trigger = 0x21,
  pulses = 0x23,
  event_number = 0x24,
  event_length = 0x25,
  in_position_range = 0x26,
  encoder_range = 0x27,
  none = 0xFF,
};

inline Bytes parameter_error(Flaw flaw, const Bytes& command) {
  return Bytes{kParameterError, static_cast<uint32_t>(flaw)}.append(command, 0, kMaxLength - 2);
}

// The status of the response to an event's setting.
constexpr uint32_t kEventAdded = 0, kEventPinTaken = 1, kEventsFull = 2, kEventDeleted = 3;
constexpr uint32_t kLastEventDeleted = 4, kNoEventToDelete = 5;

// Whether a response says that a command was not carried out.
inline bool is_refusal(const Bytes& response) {
  const uint32_t code = response[0];
  const uint32_t status = response[1];
  if (code == kSetEvent) {
    return status == kEventPinTaken || status == kEventsFull || status == kNoEventToDelete;
  }
  return code >= kParameterError && code <= kEventsAborted && code != kAlarmRaised;
}

struct Response {
  uint32_t header = kWhole;
  Bytes body;
};

// Counts for tests, which a reset leaves alone.
struct Tally {
  int64_t pulses = 0;
  uint32_t commands = 0;
  uint32_t moves = 0;
  uint32_t rejected = 0;
  uint32_t last_error = 0;
  uint32_t last_error_status = 0;
  uint32_t overwritten = 0;
  uint32_t protocol_errors = 0;
  uint32_t counter_clears = 0;
  uint32_t alarm_clears = 0;

  void note_refusal(uint32_t code, uint32_t status) {
    ++rejected;
    last_error = code;
    last_error_status = status;
  }
};

}  // namespace polyaxis::ppmc312_model

// The registers of a HIPERFACE DSL master core, which runs the wire by itself.
#pragma once

#include "plugins/encoder/common/absolute.hpp"

namespace polyaxis::encoders::dsl {

enum Register : uint32_t {
  kSystemControl = 0x00,
  kSyncControl = 0x01,
  kQuality = 0x03,
  kEventsHigh = 0x04,
  kEventsLow = 0x05,
  kEncoderId = 0x0D,
  kFastPosition = 0x10,
  kSafeBlock = 0x18,
  kMessageData = 0x20,
  kMessageAddress = 0x28,
  kMessageControl = 0x2C,
  kSafeEvents = 0x3D,
  kEncoderStatus = 0x40,
};

enum Bit : uint32_t {
  kAllResets = 0xE0,
  kMessageReset = 0x40,
  kOutputEnable = 0x01,  // System control.
  kLinked = 0x80,        // Quality.
  kEstimated = 0x08,
  kProtocolReset = 0x01,  // High events.
  kAnswerDamaged = 0x10,
  kLongChannelFree = 0x02,   // Low events.
  kShortChannelFree = 0x01,  // Safe events.
};

struct EncoderId {
  explicit EncoderId(uint64_t bits)
      : acceleration_bits(static_cast<uint32_t>(bits & 0xFU) + 8),
        position_bits(static_cast<uint32_t>(bits >> 4U & 0x3FU) + acceleration_bits),
        is_signed((bits >> 10U & 1U) != 0) {}

  uint32_t acceleration_bits;
  uint32_t position_bits;
  bool is_signed;
};

// The eight registers of the summary, the safe position and their checksum.
struct SafeBlock {
  explicit SafeBlock(uint64_t bits)
      : counts(low_bits(bits >> 16U, 40)),
        summary(static_cast<uint32_t>(bits >> 56U)),
        is_intact((Crc<16, 0x90D9>::of(bits >> 16U, 48) ^ 0x00FFU) == (bits & 0xFFFFU)) {}

  uint64_t counts;
  uint32_t summary;
  bool is_intact;
};

struct LongMessage {
  uint32_t resource = 0;
  uint32_t offset = 0;
  uint32_t size = 0;  // 0, 2, 4 or 8 bytes.
  bool writes = false;
  bool is_direct = false;  // It is for the resource's description, not its value.
  uint64_t data = 0;
};

class Core {
 public:
  enum class Answer : uint8_t { awaited, given, refused, damaged };

  explicit Core(RegisterWindow window) : window_(window) {}

  // Up to 8 registers as one number, the first being the highest.
  [[nodiscard]] uint64_t get(uint32_t address, uint32_t count = 1) const {
    std::array<uint8_t, 8> bytes{};
    window_.read(address, {bytes.data(), count});
    return BitReader(bytes.data(), 64).take(8 * count);
  }
  void put(uint32_t address, uint64_t value, uint32_t count = 1) const {
    std::array<uint8_t, 8> bytes{};
    for (uint32_t index = 0; index < count; ++index) {
      bytes[index] = static_cast<uint8_t>(value >> 8 * (count - 1 - index));
    }
    window_.write(address, {bytes.data(), count});
  }

  [[nodiscard]] bool takes_message() const { return (get(kEventsLow) & kLongChannelFree) != 0; }

  void send(const LongMessage& message) const {
    const uint32_t size_code = message.size == 8 ? 3 : message.size / 2;
    const uint32_t address =
        0x8000U | (message.writes ? 0 : 0x4000U) | (message.offset != 0 ? 0x2000U : 0) |
        (message.is_direct ? 0 : 0x1000U) | size_code << 10U | message.resource;
    if (message.writes) {
      put(kMessageData, message.data, message.size);
    }
    put(kMessageAddress, uint64_t{address} << 16U | 0x8000U | message.offset, 4);
    // Events stay until they are written to 0.
    put(kEventsLow, ~uint32_t{kLongChannelFree | kAnswerDamaged});
    put(kMessageControl, 1);
  }

  // A refusal's data is its code.
  Answer collect(LongMessage& message) const {
    const uint64_t events = get(kEventsLow);
    if ((events & kLongChannelFree) == 0) {
      return Answer::awaited;
    }
    if ((events & kAnswerDamaged) != 0) {
      return Answer::damaged;
    }
    const bool is_refused = (get(kMessageAddress) & 0x20U) != 0;
    message.data = is_refused || !message.writes ? get(kMessageData, is_refused ? 2 : message.size)
                                                 : message.data;
    return is_refused ? Answer::refused : Answer::given;
  }

 private:
  RegisterWindow window_;
};

}  // namespace polyaxis::encoders::dsl

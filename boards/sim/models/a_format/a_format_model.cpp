// A Nikon A-format absolute encoder, one of up to eight on a serial line. "Assumed" marks a choice
// made where the published descriptions are silent.
#include <array>

#include "boards/sim/models/common/disc.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {
namespace {

// Command 1 reads the low part of the position, and 4 to 7 are the bus forms of 0 to 3.
constexpr uint32_t kReadAll = 0, kReadHigh = 2, kReadStatus = 3, kBusOffset = 4;
constexpr uint32_t kClearStatus = 8, kClearTurns = 9, kClearBoth = 10, kSetAddress = 11;
constexpr uint32_t kZeroTheAngle = 12, kReadEeprom = 13, kWriteEeprom = 14;
constexpr uint32_t kReadTemperature = 15, kReadId = 16;

// The frame codes of a request's words.
constexpr uint32_t kCommandWord = 0, kLowDataWord = 1, kAddressWord = 3;

// Bits of ALM.
constexpr uint32_t kBatteryLow = 0x001, kTurnsLost = 0x002, kOverflow = 0x004, kOverspeed = 0x008;
constexpr uint32_t kMemoryError = 0x010, kAngleError = 0x020, kMismatch = 0x040, kBusy = 0x080;
constexpr uint32_t kMemoryBusy = 0x100, kOverheat = 0x200, kIncrementalFault = 0x400;

constexpr Crc kRequestCrc{.width = 3, .polynomial = 0x3};
constexpr Crc kReplyCrc{.width = 8, .polynomial = 0x1D};
constexpr uint32_t kRequestSync = 0b010, kReplySync = 0b100;
constexpr int kPositionBits = 40, kRepeatsToAct = 8;
constexpr int64_t kEepromReadNs = 300'000, kEepromWriteNs = 30'000'000;
constexpr int64_t kBusGapNs = 1'500;  // Assumed: the shortest that is described, at every rate.
constexpr uint32_t kTemperatureAddress = 0xF9;
constexpr uint16_t kTemperature = 25 * 4;  // Assumed constant.

// The CRC of a field that goes out lowest bit first, in that order too.
constexpr uint64_t crc_field(const Crc& crc, uint64_t field, int count) {
  return mirrored(crc.after(mirrored(field, count), count).value(), crc.width);
}

class AFormatModel : public Model {
 public:
  static constexpr const char* kName = "a_format";
  static constexpr const char* kSummary = "A Nikon A-format absolute encoder.";

  static constexpr Setting kSingleTurnBits = single_turn_setting(1, 32, 17);
  static constexpr Setting kMultiTurnBits = multi_turn_setting(24, 16);
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .min = 1200,
                                 .max = 1e8,
                                 .fallback = 2'500'000,
                                 .help = "Bits per second on the line."};
  static constexpr Setting kAddress{.key = "address",
                                    .type = Type::integer,
                                    .min = 0,
                                    .max = 7,
                                    .fallback = 0,
                                    .help = "The encoder's address on the line."};
  static constexpr Setting kEncoderId{.key = "encoder_id",
                                      .type = Type::integer,
                                      .min = 0,
                                      .max = 0xFFFFFF,
                                      .fallback = 0x123456,
                                      .help = "The ID code."};
  static constexpr Setting kBatteryError =
      flag_setting("battery_error", "The alarms of a lost battery are latched at power-up.");
  static constexpr Setting kReplyDelay = time_setting(
      "reply_delay", 0, 1, 3e-6, "From the end of a request to the start of its reply.");
  static constexpr auto kSettings = declare(kSingleTurnBits, kMultiTurnBits, kZeroAngle, kBaud,
                                            kAddress, kEncoderId, kBatteryError, kReplyDelay);

  explicit AFormatModel(Setup& setup)
      : disc_(setup, kSingleTurnBits, kMultiTurnBits),
        wire_(setup.require<SerialWire>()),
        word_ns_(rounded(18e9 / setup.number(kBaud))),
        reply_delay_ns_(nanoseconds(setup, kReplyDelay)),
        address_(static_cast<uint32_t>(setup.integer(kAddress))),
        id_(static_cast<uint32_t>(setup.integer(kEncoderId))),
        alarms_(setup.boolean(kBatteryError) ? kBatteryLow | kTurnsLost : 0) {
    if (disc_.bits() > kPositionBits) {
      setup.refuse(kMultiTurnBits, "the position has {value} bits, but a reply holds {limit}",
                   disc_.bits(), kPositionBits);
    }
    wire_.configure({.baud = static_cast<uint32_t>(setup.integer(kBaud)), .data_bits = 16});
    setup.publish({.key = "alarms", .writable = true, .help = "The ALM word."}, alarms_);
  }

  void step(int64_t /*now_ns*/) {
    for (pa_timed_byte byte{}; wire_.receive(byte);) {
      const bool completes_word = has_low_byte_ && byte.end_ns - heard_ns_ <= word_ns_;
      heard_ns_ = byte.end_ns;
      has_low_byte_ = !completes_word;
      if (completes_word) {
        take(uint32_t{byte.value} << 8U | low_byte_);
      }
      low_byte_ = byte.value;
    }
  }

 private:
  // Assumed: a damaged or misplaced word gets no reply, and ends the request that it falls in. The
  // words of a request may be any time apart.
  void take(uint32_t word) {
    const uint32_t body = word >> 3U & 0x3FFU;
    const uint32_t frame_code = body & 3U;
    const uint32_t awaited = awaited_;
    awaited_ = kCommandWord;
    if ((word & 7U) != kRequestSync || word >> 13U != crc_field(kRequestCrc, body, 10)) {
      return;
    }
    if (frame_code == kCommandWord) {
      take_command(body >> 2U & 7U, body >> 5U);
    } else if (frame_code == awaited) {
      // Assumed: MDF0 has the low byte of the data.
      operands_ |= body >> 2U << (8 * (frame_code - kLowDataWord));
      if (frame_code == kAddressWord) {
        serve_eeprom();
      } else {
        awaited_ = frame_code + 1;
      }
    }
  }

  void take_command(uint32_t address, uint32_t command) {
    const bool bus = command >= kBusOffset && command < kClearStatus;
    const bool ours = bus ? address_ <= address : address_ == address;
    if (!ours && command != kSetAddress) {
      return;
    }
    // Assumed: any other command that this encoder heeds starts the count again.
    repeats_ = command == command_ && address == named_address_ ? repeats_ % kRepeatsToAct + 1 : 1;
    command_ = command;
    named_address_ = address;
    if (command < kClearStatus) {
      serve_reading(command % kBusOffset, bus ? address_ : 0);
    } else if (command <= kZeroTheAngle) {
      serve_change();
    } else if (command <= kWriteEeprom) {
      operands_ = 0;
      awaited_ = command == kReadEeprom ? kAddressWord : kLowDataWord;
    } else if (command == kReadTemperature || command == kReadId) {
      reply(command == kReadId ? id_ : kTemperature);
    }
  }

  void serve_reading(uint32_t command, uint32_t slot) {
    if (command == kReadStatus) {
      return reply(alarm_word(), 24, slot);
    }
    const uint64_t position = disc_.wrapped(measure());
    reply(command == kReadHigh ? position >> 16U : position,
          command == kReadAll ? kPositionBits : 24, slot);
  }

  // Assumed: the position latches as the command word ends, and the overflow alarm is raised by the
  // passage out of the signed range, so that it can be cleared out there.
  uint64_t measure() {
    const uint64_t counts = disc_.measure(heard_ns_) - zero_counts_;
    const uint64_t lap = (counts + (uint64_t{1} << disc_.bits()) / 2) >> disc_.bits();
    alarms_ |= disc_.turn_bits() > 0 && lap != lap_ ? kOverflow : 0;
    lap_ = lap;
    return counts;
  }

  // Assumed: the eighth request acts at once, also on a moving shaft, and its reply shows the
  // result. Only 8 and 10 clear alarms. Every encoder heeds 11, but answers only to its address.
  void serve_change() {
    if (repeats_ == kRepeatsToAct) {
      if (command_ == kSetAddress) {
        address_ = named_address_;
      } else if (command_ != kClearStatus) {
        move_zero();
      }
      if (command_ == kClearStatus || command_ == kClearBoth) {
        alarms_ &= kBusy | kMemoryBusy | kOverheat;
      }
    }
    if (named_address_ == address_) {
      reply(alarm_word());
    }
  }

  void move_zero() {
    const uint64_t counts = measure();
    const uint64_t angle = low_bits(counts, disc_.angle_bits());
    if (command_ == kZeroTheAngle) {
      zero_counts_ += angle;
    } else {
      zero_counts_ += counts - angle;
      lap_ = 0;
    }
  }

  // One request starts an access, and its repeat collects the result. Assumed: other replies have
  // the address asked for, the data of the last access to be collected, and the busy bit. Nothing
  // new starts while the memory is busy. The temperature cannot be written.
  void serve_eeprom() {
    const uint32_t address = operands_ >> 16U;
    const uint32_t access = command_ << 24U | operands_;
    const bool free = heard_ns_ >= memory_free_ns_;
    if (free && access == started_access_) {
      started_access_ = 0;
      collected_ = address == kTemperatureAddress ? kTemperature : eeprom_[address];
    } else if (free) {
      started_access_ = access;
      memory_free_ns_ = heard_ns_ + (command_ == kWriteEeprom ? kEepromWriteNs : kEepromReadNs);
      if (command_ == kWriteEeprom) {
        eeprom_[address] = static_cast<uint16_t>(operands_);
      }
    }
    reply(address << 16U | collected_);
  }

  [[nodiscard]] uint32_t alarm_word() const {
    return (alarms_ & 0xFFFFU) | (heard_ns_ < memory_free_ns_ ? kMemoryBusy : 0);
  }

  // Assumed: lost turns and a fault of the incremental signals count as errors of position.
  [[nodiscard]] uint64_t status() const {
    const auto any = [alarms = alarm_word()](uint32_t causes, int place) {
      return bit_at((alarms & causes) != 0, place);
    };
    return any(kBusy | kMemoryBusy, 0) | any(kBatteryLow, 1) |
           any(kOverspeed | kMemoryError | kOverheat | kOverflow, 2) |
           any(kTurnsLost | kAngleError | kMismatch | kIncrementalFault, 3);
  }

  // Assumed: a bus reply has a fixed slot, whether or not the addresses below it answer.
  void reply(uint64_t payload, int payload_bits = 24, uint32_t slot = 0) const {
    const int count = 16 + payload_bits;
    uint64_t bits = kReplySync | address_ << 3U | command_ << 6U | status() << 12U |
                    low_bits(payload, payload_bits) << 16U;
    bits |= crc_field(kReplyCrc, bits, count) << count;
    std::array<uint8_t, 8> frame{};
    for (uint8_t& byte : frame) {
      byte = static_cast<uint8_t>(bits);
      bits >>= 8U;
    }
    const int words = (count + kReplyCrc.width) / 16;
    wire_.transmit({frame.data(), 2 * static_cast<size_t>(words)},
                   heard_ns_ + reply_delay_ns_ + slot * (words * word_ns_ + kBusGapNs));
  }

  Disc disc_;
  SerialWire wire_;
  int64_t word_ns_;
  int64_t reply_delay_ns_;
  uint32_t address_;
  uint32_t id_;
  uint32_t alarms_;

  uint8_t low_byte_ = 0;
  bool has_low_byte_ = false;
  int64_t heard_ns_ = 0;
  uint32_t awaited_ = kCommandWord;
  uint32_t command_ = 0, named_address_ = 0;
  uint32_t operands_ = 0;  // The bytes of MDF0 to MDF2, from the lowest up.
  int repeats_ = 0;

  uint64_t zero_counts_ = 0;  // How far commands have moved the zero.
  uint64_t lap_ = 0;          // How often the turn count has run through its signed range.

  std::array<uint16_t, 256> eeprom_{};  // Assumed blank as 0.
  uint32_t started_access_ = 0;
  uint16_t collected_ = 0;
  int64_t memory_free_ns_ = 0;
};

}  // namespace
}  // namespace polyaxis::models

POLYAXIS_PLUGINS(polyaxis::models::AFormatModel)

// Encoders on one line are asked in turn, each by its own address, so any of them can be serviced
// while the others run. A position carries four bits of status; the alarms behind them are fetched
// whenever those change.
#include <algorithm>
#include <utility>

#include "frame.hpp"

namespace polyaxis::encoders::a_format {
namespace {

class AFormat : public Absolute<AFormat> {
 public:
  static constexpr const char* kName = "a_format";
  static constexpr const char* kSummary = "A Nikon A-format absolute encoder; up to 8 on a line.";
  static constexpr bool kFramesAreBytes = false;

  static constexpr Setting kTurnBits{.key = "multi_turn_bits",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 24,
                                     .fallback = 16,
                                     .help = "Bits of turn count, read as signed."};
  static constexpr Setting kAddress{.key = "address",
                                    .type = Type::integer,
                                    .min = 0,
                                    .max = 7,
                                    .fallback = 0,
                                    .help = "On the line."};
  static constexpr Setting kEncodersOnLine{.key = "encoders_on_line",
                                           .type = Type::integer,
                                           .min = 1,
                                           .max = 8,
                                           .fallback = 1,
                                           .help = "How many name this port. They take turns."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .unit = "baud",
                                 .min = 2.5e6,
                                 .max = 16e6,
                                 .fallback = 2.5e6,
                                 .help = "Line speed."};
  static constexpr auto kSettings =
      declare(kPort, kSingleTurnBits, kTurnBits, kAddress, kEncodersOnLine, kBaud, kReplyTimeout,
              kCableLength, kStartupTimeout);

  explicit AFormat(Setup& setup)
      : Absolute(setup, setup.number(kStartupTimeout)),
        line_(setup.open<SharedLine>(kPort)),
        resolution_{whole(setup, kSingleTurnBits), whole(setup, kTurnBits)},
        address_(whole(setup, kAddress)),
        users_(whole(setup, kEncodersOnLine)),
        word_ns_(static_cast<uint32_t>(kWireBits * 1e9 / setup.number(kBaud)) + 1),
        round_trip_ns_(round_trip_ns(setup)),
        pause_ns_(nanoseconds(setup, kReplyTimeout) + round_trip_ns_) {
    desk_.offered = kinds({PA_REQUEST_READ, PA_REQUEST_WRITE, PA_REQUEST_CLEAR_ERRORS,
                           PA_REQUEST_CLEAR_TURNS, PA_REQUEST_ZERO_ANGLE});
    desk_.highest_address = 0xFF;
    desk_.highest_data = 0xFFFF;
    if (resolution_.bits() > 40) {
      setup.refuse(kTurnBits, "makes {value} bits with the angle; a position has {limit}",
                   resolution_.bits(), 40);
    }
    if (!line_.join({.baud = whole(setup, kBaud), .data_bits = 16}, address_, users_)) {
      setup.refuse(kPort,
                   "cannot be joined; give every encoder on it its own address, the same baud, and "
                   "their number as encoders_on_line");
    }
  }

  // The line rests for a cycle in each round.
  [[nodiscard]] Info describe() const {
    const uint32_t own_ns = 5 * word_ns_ + pause_ns_;
    return resolution_.info(users_ == 1 ? own_ns : (users_ * cycles_of(own_ns) + 1) * period_ns_);
  }

  void reset() { positions_left_ = 0; }

  Sample read() {
    Sample sample = pending();
    if (due_ns_ != 0) {
      waited_ns_ += period_ns_;
      if (waited_ns_ < due_ns_) {
        return with_grace(sample);
      }
      sample = collect();
    }
    if (hold_cycles_ > 0) {
      --hold_cycles_;
    } else if (line_.claim()) {
      ask();
    }
    return with_grace(sample);
  }

  // Each word with its start and stop bit.
  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    const uint32_t count = bits.left() / kWireBits;
    if (bits.left() % kWireBits != 0 || count < 3 || count > 4) {
      return "it is not three or four words of 18 bits";
    }
    uint64_t words = 0;
    bool is_framed = true;
    for (uint32_t index = 0; index < count; ++index) {
      const uint64_t word = reversed(bits.take(kWireBits), kWireBits);
      is_framed = is_framed && (word & 0x20001U) == 0x20000U;
      words |= (word >> 1U & 0xFFFFU) << 16 * index;
    }
    const Reply reply(words, count);
    if (reply.command() < 8 && reply.command() % 4 < 2) {
      fields.position(reply.payload(), resolution_);
    } else {
      fields.number("payload", reply.payload());
    }
    fields.number("address", reply.address());
    fields.number("command", reply.command());
    fields.number("status", reply.status());
    fields.flags(reply.status(), {"busy", "battery", "overspeed_or_overheat", "position_error"});
    return is_framed && reply.is_intact() ? nullptr
                                          : "a start, stop or sync bit or its CRC is wrong";
  }

 private:
  static constexpr uint32_t kWireBits = 18;
  static constexpr uint32_t kClearRepeats = 8;
  static constexpr uint32_t kStoreNs = 30'000'000;
  static constexpr uint32_t kFetchNs = 300'000;

  [[nodiscard]] Command next_command() const {
    constexpr std::array<Command, 5> kOfRequests{kReadEeprom, kWriteEeprom, kClearStatus,
                                                 kClearTurns, kZeroAngle};
    if (desk_.request.kind != 0) {
      return kOfRequests[desk_.request.kind - 1];
    }
    if (!knows_identity_) {
      return kReadId;
    }
    return positions_left_ == 0 ? kReadStatus : kReadPosition;
  }

  [[nodiscard]] uint32_t reply_words() const { return asked_ == kReadPosition ? 4 : 3; }

  void ask() {
    asked_ = next_command();
    std::array<uint8_t, 8> bytes{};
    uint32_t size = 0;
    const auto add = [&](Content content, uint32_t byte) {
      const uint32_t word = request_word(content, byte & 0xFFU);
      bytes[size++] = static_cast<uint8_t>(word);
      bytes[size++] = static_cast<uint8_t>(word >> 8U);
    };
    add(kCommand, address_ | asked_ << 3U);
    if (asked_ == kWriteEeprom) {
      add(kLowData, request().data);
      add(kHighData, request().data >> 8U);
    }
    if (asked_ == kWriteEeprom || asked_ == kReadEeprom) {
      add(kMemoryAddress, request().address);
    }
    // A request that the port drops shows up as a missing reply.
    static_cast<void>(line_.write({bytes.data(), size}));
    waited_ns_ = 0;
    due_ns_ = (size / 2 + reply_words()) * word_ns_ + pause_ns_;
  }

  Sample collect() {
    std::array<uint8_t, 24> bytes{};
    const uint32_t size = line_.read(bytes);
    line_.release();
    due_ns_ = 0;
    uint64_t words = 0;
    for (uint32_t index = 0; index < 8; ++index) {
      words |= uint64_t{bytes[index]} << 8 * index;
    }
    const Reply reply(words, reply_words());
    if (size != 2 * reply_words() || !reply.is_intact() || reply.address() != address_ ||
        reply.command() != asked_) {
      request().progress = 0;
      return bad(size == 0 ? kSilent : kDamaged);
    }
    if (asked_ == kReadPosition) {
      return judge(reply);
    }
    if (asked_ == kReadId) {
      desk_.identity = static_cast<uint32_t>(reply.payload());
      knows_identity_ = true;
    } else if (asked_ == kReadStatus) {
      desk_.status = static_cast<uint32_t>(reply.payload());
      status_ = reply.status() | kBusy;
      // One bit stands for a lost turn count and for a wrong angle, so that one is watched closely.
      positions_left_ = (status_ & kAngleOrTurns) != 0 ? 16 : 1000;
    } else if (request().kind != 0) {
      continue_request(reply);
    }
    return pending();
  }

  Sample judge(const Reply& reply) {
    const uint32_t alarms = desk_.status;
    if ((reply.status() | kBusy) != status_ || (alarms & kStarting) != 0) {
      positions_left_ = 0;
      return pending();
    }
    positions_left_ -= status_ != kBusy && positions_left_ > 0 ? 1 : 0;
    if ((alarms & (kAngleError | kMemoryError)) != 0) {
      return failed(
          "the encoder reports a wrong angle or a memory error; see encoder.status, and request "
          "clear_errors or replace it");
    }
    const bool counts_turns = resolution_.turn_bits > 0;
    const uint32_t warnings =
        kOverheat | kIncrementalError | (counts_turns ? uint32_t{kBatteryLow} : 0);
    const bool lost_turns =
        counts_turns && (alarms & (kTurnsLost | kOverspeed | kDisagreement)) != 0;
    const uint64_t counts = low_bits(reply.payload(), resolution_.bits());
    // It latches its position as the request ends.
    return valid(
        counts_turns ? sign_extended(counts, resolution_.bits()) : static_cast<int64_t>(counts),
        waited_ns_ - word_ns_ - round_trip_ns_ / 2,
        ((alarms & warnings) != 0 ? PA_SAMPLE_WARNING : 0) |
            (lost_turns ? PA_SAMPLE_TURNS_LOST : 0));
  }

  // The first reply to a memory access is never the answer.
  void continue_request(const Reply& reply) {
    const bool is_memory = asked_ == kReadEeprom || asked_ == kWriteEeprom;
    const bool is_first = request().progress++ == 0;
    positions_left_ = 0;
    if (is_memory && (is_first || (reply.status() & kBusy) != 0)) {
      hold_cycles_ = cycles_of(asked_ == kReadEeprom ? kFetchNs : kStoreNs);
    } else if (is_memory) {
      const auto data = static_cast<uint32_t>(reply.payload() & 0xFFFFU);
      const bool is_echoed = reply.payload() >> 16U == request().address &&
                             (asked_ == kReadEeprom || data == request().data);
      request().data = data;
      end_request(is_echoed ? nullptr : "the encoder did not take that word; check its address");
    } else if (request().progress == kClearRepeats) {
      hold_cycles_ = cycles_of(kStoreNs);
    } else if (request().progress > kClearRepeats) {
      end_request();
    }
  }

  SharedLine line_;
  Resolution resolution_;
  uint32_t address_;
  uint32_t users_;
  uint32_t word_ns_;
  uint32_t round_trip_ns_;
  uint32_t pause_ns_;

  Command asked_ = kReadId;
  uint32_t waited_ns_ = 0;
  uint32_t due_ns_ = 0;  // 0 while the line is not its own.
  uint32_t hold_cycles_ = 0;
  bool knows_identity_ = false;
  uint32_t status_ = 0;  // With its busy bit always set.
  uint32_t positions_left_ = 0;
};

}  // namespace
}  // namespace polyaxis::encoders::a_format

POLYAXIS_PLUGINS(polyaxis::encoders::a_format::AFormat)

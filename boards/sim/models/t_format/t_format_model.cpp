// A Tamagawa T-format absolute encoder, as seen from its serial line. "Assumed" marks a choice
// made where the published descriptions are silent.
#include <array>
#include <bit>
#include <cmath>
#include <initializer_list>

#include "polyaxis/plugin.hpp"

namespace polyaxis {
namespace {

// The control fields of data IDs 0, 1, 2, 3, 6, D, 7, 8 and C.
constexpr uint8_t kReadAngle = 0x02, kReadTurns = 0x8A, kReadId = 0x92, kReadAll = 0x1A;
constexpr uint8_t kWriteEeprom = 0x32, kReadEeprom = 0xEA;
constexpr uint8_t kClearErrors = 0xBA, kResetAngle = 0xC2, kResetTurns = 0x62;

constexpr uint8_t kStatusCountingError = 0x10, kStatusAlarm = 0x20, kStatusParityError = 0x40;
constexpr int kResetRepeats = 10;
constexpr int64_t kResetSpacingNs = 40'000;
constexpr int64_t kEepromWriteNs = 18'000'000;
constexpr uint8_t kEepromBusy = 0x80, kPageAddress = 127;
constexpr uint8_t kThermalPage = 7, kOverheatLimitAddress = 4, kTemperatureAddress = 5;
constexpr uint8_t kPageCount = 8;      // Assumed: page 7 is the highest that is described.
constexpr uint8_t kTemperatureC = 25;  // Assumed constant.

constexpr uint8_t byte_of(int64_t value, int index = 0) {
  return static_cast<uint8_t>(value >> (8 * index));
}

class TFormatModel : public Model {
 public:
  static constexpr const char* kName = "t_format";
  static constexpr const char* kSummary = "A Tamagawa T-format absolute encoder.";

  static constexpr Setting kSingleTurnBits{.key = "single_turn_bits",
                                           .type = Type::integer,
                                           .min = 8,
                                           .max = 24,
                                           .fallback = 17,
                                           .help = "Width of the angle within a turn."};
  static constexpr Setting kMultiTurnBits{
      .key = "multi_turn_bits",
      .type = Type::integer,
      .min = 0,
      .max = 24,
      .optional = true,
      .help = "Width of the turn counter; by default 16, or 13 with an angle of 11."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .min = 1200,
                                 .max = 1e8,
                                 .fallback = 2'500'000,
                                 .help = "Bits per second on the line."};
  static constexpr Setting kZeroAngle{.key = "zero_angle",
                                      .unit = "rad",
                                      .min = -1e9,
                                      .max = 1e9,
                                      .fallback = 0,
                                      .help = "The shaft's angle at which the encoder reads zero."};
  static constexpr Setting kReplyDelay{
      .key = "reply_delay",
      .unit = "s",
      .min = 0,
      .max = 1,
      .fallback = 3e-6,
      .help = "From the end of a request to the start of its reply."};
  static constexpr Setting kStartupTime{.key = "startup_time",
                                        .unit = "s",
                                        .min = 0,
                                        .max = 3600,
                                        .fallback = 0,
                                        .help = "How long the encoder is silent after power-up."};
  static constexpr Setting kEncoderId{.key = "encoder_id",
                                      .type = Type::integer,
                                      .min = 0,
                                      .max = 255,
                                      .optional = true,
                                      .help = "The ID byte; by default, single_turn_bits."};
  static constexpr Setting kBatteryError{.key = "battery_error",
                                         .type = Type::boolean,
                                         .fallback = 0,
                                         .help = "The battery error is latched at power-up."};
  static constexpr auto kSettings = declare(kSingleTurnBits, kMultiTurnBits, kBaud, kZeroAngle,
                                            kReplyDelay, kStartupTime, kEncoderId, kBatteryError);

  explicit TFormatModel(Setup& setup)
      : shaft_(setup.require<Shaft>()),
        wire_(setup.require<SerialWire>()),
        angle_bits_(setup.integer(kSingleTurnBits)),
        turn_bits_(std::llround(setup.derive(kMultiTurnBits, angle_bits_ == 11 ? 13 : 16))),
        counts_per_turn_(static_cast<double>(int64_t{1} << angle_bits_)),
        zero_turns_(setup.number(kZeroAngle) / kRadiansPerTurn),
        reply_delay_ns_(std::llround(setup.number(kReplyDelay) * 1e9)),
        frame_gap_ns_(std::llround(30e9 / setup.number(kBaud))),
        silent_until_ns_(std::llround(setup.number(kStartupTime) * 1e9)),
        id_(static_cast<uint8_t>(setup.derive(kEncoderId, setup.number(kSingleTurnBits)))),
        battery_error_(setup.boolean(kBatteryError)) {
    wire_.configure({.baud = static_cast<uint32_t>(setup.integer(kBaud))});
    const auto publish = [&](const char* key, bool& alarm, const char* help) {
      setup.publish({.key = key, .writable = true, .help = help}, alarm);
    };
    publish("counting_error", counting_error_, "The angle is wrong. A reset clears it.");
    publish("battery_alarm", battery_alarm_, "The battery is low. No reset clears it.");
    publish("battery_error_latched", battery_error_, "The battery failed. A reset clears it.");
    publish("overheat", overheat_, "The encoder got too hot. A reset clears it.");
    publish("multi_turn_error", multi_turn_error_, "The turn count is wrong. A reset clears it.");
    publish("overspeed", overspeed_, "The shaft turned too fast. A reset clears it.");
  }

  void step(int64_t /*now_ns*/) {
    for (pa_timed_byte byte{}; wire_.receive(byte);) {
      if (byte.end_ns >= silent_until_ns_) {
        take(byte);
      }
    }
  }

 private:
  void take(const pa_timed_byte& byte) {
    const int64_t interval_ns = byte.end_ns - last_byte_ns_;
    last_byte_ns_ = byte.end_ns;
    // Assumed: over two bytes' time of idle line abandons an unfinished request.
    if (received_ == 0 || interval_ns > frame_gap_ns_) {
      received_ = 0;
      // Assumed: any other request, or one that comes too soon, starts a reset's count again.
      if (byte.value != request_[0] || interval_ns < kResetSpacingNs) {
        reset_repeats_ = 0;
      }
    }
    request_[received_++] = byte.value;
    const uint8_t control = request_[0];
    if (control != kWriteEeprom && control != kReadEeprom) {
      received_ = 0;
      serve(control);
    } else if (received_ == (control == kWriteEeprom ? 4U : 3U)) {
      received_ = 0;
      serve_eeprom(control);
    }
  }

  void serve(uint8_t control) {
    switch (control) {
      case kClearErrors:
      case kResetAngle:
      case kResetTurns:
        measure();
        // Assumed: ID 7 needs ten requests like the others, and the tenth reply shows the result.
        if (++reset_repeats_ == kResetRepeats) {
          reset(control);
        }
        return reply_with(control, angle_counts());
      case kReadAngle:
        measure();
        return reply_with(control, angle_counts());
      case kReadTurns:
        measure();
        return reply_with(control, turn_count());
      case kReadAll:
        measure();
        return reply_with_all(status());
      case kReadId:
        return reply({control, status(), id_});
      default:
        // Assumed: bad parity is reported in an ID 3 reply that holds the last position, and a
        // wrong sync code or an unknown ID gets no reply.
        if ((control & 0x07) == 0x02 && std::popcount(byte_of(control >> 3)) % 2 != 0) {
          reply_with_all(status() | kStatusParityError);
        }
    }
  }

  void measure() {
    const double turns = shaft_.turns_at(last_byte_ns_) - zero_turns_;
    const int64_t counts =
        static_cast<int64_t>(std::floor(turns * counts_per_turn_)) - zero_counts_;
    // Assumed: the counter overflows between all ones and 0. Logs that pass there show the bit.
    overflow_ |= turn_bits_ > 0 && ((counts ^ counts_) >> (angle_bits_ + turn_bits_)) != 0;
    counts_ = counts;
  }

  void reset(uint8_t control) {
    reset_repeats_ = 0;
    const int64_t before = counts_;
    if (control == kResetAngle) {
      // Assumed: it works on a moving shaft, keeps the turns, and is silent while it stores.
      counts_ -= angle_counts();
      silent_until_ns_ = last_byte_ns_ + kEepromWriteNs;
    } else {
      counts_ = control == kResetTurns ? angle_counts() : counts_;
      // Assumed: all alarms latch but the battery alarm, which follows the battery's voltage.
      overspeed_ = counting_error_ = overflow_ = multi_turn_error_ = battery_error_ = false;
      overheat_ = too_hot();
    }
    zero_counts_ += before - counts_;
  }

  // Assumed: a bad CRC gets no reply, a busy reply holds 0, every write takes the full time, page
  // numbers wrap, and the page address reads back.
  void serve_eeprom(uint8_t control) {
    const bool writing = control == kWriteEeprom;
    if ((control ^ request_[1] ^ request_[2] ^ (writing ? request_[3] : 0)) != 0) {
      return;
    }
    const uint8_t address = request_[1] & 0x7F;
    if (last_byte_ns_ < busy_until_ns_) {
      return reply({control, byte_of(address | kEepromBusy), 0});
    }
    uint8_t& cell = address == kPageAddress ? page_ : eeprom_[page_][address];
    if (!writing) {
      const bool is_temperature = page_ == kThermalPage && address == kTemperatureAddress;
      return reply({control, address, is_temperature ? kTemperatureC : cell});
    }
    cell = request_[2];
    page_ %= kPageCount;
    overheat_ |= too_hot();
    busy_until_ns_ = last_byte_ns_ + kEepromWriteNs;
    reply({control, address, request_[2]});
  }

  // Bit 7 enables the limit. Assumed: the other bits are in degrees Celsius.
  [[nodiscard]] bool too_hot() const {
    const uint8_t limit = eeprom_[kThermalPage][kOverheatLimitAddress];
    return (limit & 0x80) != 0 && kTemperatureC >= (limit & 0x7F);
  }

  [[nodiscard]] int64_t angle_counts() const { return counts_ & ((1 << angle_bits_) - 1); }
  [[nodiscard]] int64_t turn_count() const {
    return (counts_ >> angle_bits_) & ((1 << turn_bits_) - 1);
  }

  [[nodiscard]] uint8_t status() const {
    const bool alarm = overheat_ || multi_turn_error_ || battery_error_ || battery_alarm_;
    return byte_of((counting_error_ ? kStatusCountingError : 0) | (alarm ? kStatusAlarm : 0));
  }

  void reply_with(uint8_t control, int64_t value) const {
    reply({control, status(), byte_of(value, 0), byte_of(value, 1), byte_of(value, 2)});
  }

  void reply_with_all(uint8_t status_field) const {
    const int64_t angle = angle_counts();
    const int64_t turns = turn_count();
    // Bit 1 stays clear: the model has its full accuracy from the start.
    const auto bit = [](bool set, int place) { return set ? 1 << place : 0; };
    const int alarms = bit(overspeed_, 0) | bit(counting_error_, 2) | bit(overflow_, 3) |
                       bit(overheat_, 4) | bit(multi_turn_error_, 5) | bit(battery_error_, 6) |
                       bit(battery_alarm_, 7);
    reply({kReadAll, status_field, byte_of(angle, 0), byte_of(angle, 1), byte_of(angle, 2), id_,
           byte_of(turns, 0), byte_of(turns, 1), byte_of(turns, 2), byte_of(alarms)});
  }

  void reply(std::initializer_list<uint8_t> fields) const {
    std::array<uint8_t, 11> frame{};
    size_t size = 0;
    uint8_t crc = 0;  // With the polynomial x^8 + 1 it is the XOR of the bytes.
    for (const uint8_t field : fields) {
      frame[size++] = field;
      crc ^= field;
    }
    frame[size++] = crc;
    wire_.transmit({frame.data(), size}, last_byte_ns_ + reply_delay_ns_);
  }

  Shaft shaft_;
  SerialWire wire_;
  int64_t angle_bits_;
  int64_t turn_bits_;
  double counts_per_turn_;
  double zero_turns_;
  int64_t reply_delay_ns_;
  int64_t frame_gap_ns_;
  int64_t silent_until_ns_;
  uint8_t id_;

  bool battery_error_;
  bool battery_alarm_ = false, counting_error_ = false, multi_turn_error_ = false;
  bool overflow_ = false, overheat_ = false, overspeed_ = false;

  std::array<uint8_t, 4> request_{};
  uint32_t received_ = 0;
  int64_t last_byte_ns_ = 0;
  int reset_repeats_ = 0;
  int64_t counts_ = 0;       // The last measurement, with its turns not yet wrapped.
  int64_t zero_counts_ = 0;  // How far the resets have moved the zero.

  std::array<std::array<uint8_t, kPageAddress>, kPageCount> eeprom_{};  // Assumed blank as 0.
  uint8_t page_ = 0;
  int64_t busy_until_ns_ = 0;
};

struct FaCoderModel : TFormatModel {
  static constexpr const char* kName = "fa_coder";
  static constexpr const char* kSummary = "Another name for t_format.";
  using TFormatModel::TFormatModel;
};

}  // namespace
}  // namespace polyaxis

POLYAXIS_PLUGINS(polyaxis::TFormatModel, polyaxis::FaCoderModel)

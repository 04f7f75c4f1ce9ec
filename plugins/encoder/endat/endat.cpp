// Memory is reached with the commands of 2.1, which every encoder has. No position comes meanwhile.
#include <algorithm>
#include <bit>

#include "frame.hpp"
#include "plugins/encoder/common/clocked_line.hpp"

namespace polyaxis::encoders::endat {
namespace {

// An address is its area's code, and then the number of its word.
enum Address : uint32_t {
  kErrors = 0xB900,
  kWarnings = 0xB901,
  kPositionBits = 0xA10D,
  kTurns = 0xA301,
  kSerialLow = 0xA30B,
  kSerialHigh = 0xA30C,
  kCommandSet = 0xA505,
};

constexpr std::array kFacts{kErrors,     kWarnings,  kPositionBits, kTurns,
                            kCommandSet, kSerialLow, kSerialHigh};
constexpr uint32_t kBatteryError = 0x40;

class Endat : public Absolute<Endat> {
 public:
  static constexpr const char* kName = "endat";
  static constexpr const char* kSummary = "A Heidenhain EnDat 2.1 or 2.2 absolute encoder.";
  static constexpr bool kFramesAreBytes = false;

  static constexpr Setting kAngleBits = discovered(kSingleTurnBits);
  static constexpr Setting kTurnBits = discovered(kMultiTurnBits);
  static constexpr Setting kVersion{
      .key = "version",
      .type = Type::choice,
      .choices = "auto|2.1|2.2",
      .fallback = 0,
      .help = "Of the position command; auto takes the newest that it has."};
  static constexpr Setting kClock = clock_setting(2e6, 16e6);
  static constexpr Setting kCalculationTime{.key = "calculation_time",
                                            .unit = "s",
                                            .min = 0,
                                            .max = 1e-3,
                                            .fallback = 10e-6,
                                            .help = "The longest that it takes for a position."};
  static constexpr Setting kRecoveryTime{.key = "recovery_time",
                                         .unit = "s",
                                         .min = 1e-6,
                                         .max = 100e-6,
                                         .fallback = 30e-6,
                                         .help = "The pause that it needs between frames."};
  static constexpr Setting kStartupTime{
      .key = "startup_time",
      .unit = "s",
      .min = 0,
      .max = 4,
      .fallback = 0.8,
      .help = "How long it is left alone after power-up. Half a second more follows."};
  static constexpr auto kSettings =
      declare(kPort, kAngleBits, kTurnBits, kVersion, kClock, kCalculationTime, kRecoveryTime,
              kStartupTime, kCableLength);

  explicit Endat(Setup& setup)
      : Absolute(setup, 0),
        line_(setup, kClock, true),
        clock_hz_(whole(setup, kClock)),
        given_angle_bits_(given_bits(setup, kAngleBits)),
        given_turn_bits_(given_bits(setup, kTurnBits)),
        version_(static_cast<Version>(setup.integer(kVersion))),
        calculation_ns_(nanoseconds(setup, kCalculationTime) + kUnknownDelayNs),
        await_count_(await_count_on(line_)),
        recovery_ns_(nanoseconds(setup, kRecoveryTime)),
        hold_cycles_(cycles_of(nanoseconds(setup, kStartupTime) + 100 * kMillisecond)) {
    if (given_angle_bits_ >= 0 && given_turn_bits_ >= 0) {
      resolution_ = {whole(setup, kAngleBits), whole(setup, kTurnBits)};
    }
    allowed_bits_ = resolution_.angle_bits > 0 ? resolution_.bits() : kMostPositionBits;
    first_exchange_ns_ = exchange_ns_ = exchange_ns_on(line_);
    desk_.offered = kinds({PA_REQUEST_READ, PA_REQUEST_WRITE, PA_REQUEST_CLEAR_ERRORS});
    desk_.highest_address = desk_.highest_data = 0xFFFF;
  }

  Reason retune(Settings& settings) {
    return line_.want(whole(settings, kClock), first_exchange_ns_,
                      [this](const ClockedLine& line) { return exchange_ns_on(line); });
  }

  [[nodiscard]] Info describe() const { return resolution_.info(exchange_ns_); }

  // It may have been without power.
  void reset() {
    if (stage_ > Stage::reset) {
      stage_ = Stage::reset;
      sent_ = Sent::nothing;
    }
  }

  Sample read() {
    if (hold_cycles_ > 0) {
      --hold_cycles_;
      return pending();
    }
    if (!line_.is_done()) {
      return pending();
    }
    const Sent sent = std::exchange(sent_, Sent::nothing);
    const Sample sample = sent == Sent::position ? judge(Reply(line_.bits())) : pending();
    if (sent > Sent::position) {
      take_memory_reply(sent, Reply(line_.bits()));
    }
    if (hold_cycles_ == 0) {
      send_next();
    }
    return stage_ == Stage::unfit ? failed(problem_) : sample;
  }

  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    const bool is_22 = version_ != Version::v21;
    const uint32_t overhead = (is_22 ? 3 : 2) + kCrcBits;
    bits.skip(false);
    if (bits.left() <= overhead || bits.left() > overhead + kMostPositionBits) {
      return "it is too short or too long for a start bit, the error bits, a position and a CRC";
    }
    const uint32_t all_bits = bits.left() - overhead;
    const auto turn_bits =
        static_cast<uint32_t>(given_turn_bits_ >= 0 || given_angle_bits_ < 0
                                  ? std::max<int32_t>(given_turn_bits_, 0)
                                  : static_cast<int32_t>(all_bits) - given_angle_bits_);
    const Resolution split{all_bits - turn_bits, turn_bits};
    if (turn_bits >= all_bits || split.contradicts(given_angle_bits_, given_turn_bits_)) {
      return "its length does not fit these bits in this version; for 2.1, give --set version=2.1";
    }
    const Reply reply(bits);
    fields.position(reply.counts(is_22), split);
    fields.flag("error_1", reply.error_1());
    if (is_22) {
      fields.flag("error_2", reply.error_2());
    }
    return reply.is_intact ? nullptr : "its CRC is wrong";
  }

 private:
  enum class Version : uint8_t { newest, v21, v22 };
  enum class Stage : uint8_t { pulse, reset, identify, clear, run, inquire, unfit };
  enum class Sent : uint8_t { nothing, position, reset, selection, access };

  struct Access {
    uint32_t address;
    bool writes;
    uint32_t data;
  };

  static constexpr uint32_t kMillisecond = 1'000'000;
  static constexpr uint32_t kUnknownDelayNs = 1200;  // Of 100 m that nobody has declared.
  static constexpr uint32_t kMostPositionBits = 48;
  static constexpr uint32_t kMemoryClockHz = 200'000;
  static constexpr uint32_t kNoArea = 0x100;

  Sample judge(const Reply& reply) {
    if (!reply.is_intact) {
      return bad(reply.size == 0 ? kSilent : kDamaged);
    }
    if (!starts_.confirms(line_.awaited_count())) {
      return pending();
    }
    if (!reply.error_1() && !(is_22_ && reply.error_2())) {
      knows_errors_ = false;
      return valid(static_cast<int64_t>(reply.counts(is_22_)), line_.age_ns(0),
                   desk_.status > 0xFFFF ? PA_SAMPLE_WARNING : 0);
    }
    if (!std::exchange(knows_errors_, true)) {
      enter(Stage::inquire);
    }
    Sample sample = failed(
        "the encoder reports an error; see encoder.status, remove the cause, and request "
        "clear_errors");
    sample.flags = (desk_.status & kBatteryError) != 0 ? PA_SAMPLE_TURNS_LOST : 0;
    return sample;
  }

  void enter(Stage stage) {
    stage_ = stage;
    step_ = 0;
  }

  [[nodiscard]] Access wanted_access() const {
    const pa_encoder_request& asked = desk_.request;
    if (stage_ == Stage::identify || stage_ == Stage::inquire) {
      return {kFacts[step_], false, 0};
    }
    if (stage_ == Stage::clear || asked.kind == PA_REQUEST_CLEAR_ERRORS) {
      return {kErrors + (stage_ == Stage::clear ? step_ : asked.progress), true, 0};
    }
    return {asked.address, asked.kind == PA_REQUEST_WRITE,
            asked.kind == PA_REQUEST_WRITE ? asked.data : 0};
  }

  [[nodiscard]] uint32_t await_count_on(const ClockedLine& line) const {
    return line.clocks_in(calculation_ns_) + 2;
  }
  [[nodiscard]] uint32_t exchange_ns_on(const ClockedLine& line) const {
    return line.duration_ns(13 + await_count_on(line) + allowed_bits_ + kCrcBits) + recovery_ns_;
  }

  void send_next() {
    if (const uint32_t clock_hz = line_.take_wanted_hz(); clock_hz != 0) [[unlikely]] {
      line_.tune(clock_hz_ = clock_hz);
      is_fast_ = true;
      await_count_ = await_count_on(line_);
      exchange_ns_ = exchange_ns_on(line_);
      starts_ = {};
    }
    const bool wants_position = stage_ == Stage::run && request().kind == 0;
    if (std::exchange(is_fast_, wants_position) != wants_position) {
      line_.tune(wants_position ? clock_hz_ : std::min(clock_hz_, kMemoryClockHz));
    }
    if (wants_position) {
      line_.begin(position_request(is_22_, resolution_.bits(), await_count_), exchange_ns_);
      sent_ = Sent::position;
    } else if (stage_ == Stage::pulse) {
      line_.begin({.received_count = 1}, 400 * kMillisecond);
      enter(Stage::reset);
    } else if (stage_ == Stage::reset) {
      send(Sent::reset, kReset, 0, 0);
    } else if (stage_ != Stage::unfit) {
      access_ = wanted_access();
      if (access_.address >> 8U != area_) {
        send(Sent::selection, kSelectArea, access_.address >> 8U, 0);
      } else {
        send(Sent::access, access_.writes ? kWriteWord : kReadWord, access_.address & 0xFFU,
             access_.data);
      }
    }
  }

  void send(Sent what, Mode mode, uint32_t code, uint32_t data) {
    line_.begin(memory_request(mode, code, data, line_.clocks_in(15 * kMillisecond)), 0,
                recovery_ns_);
    sent_ = what;
    code_ = code;
  }

  void take_memory_reply(Sent sent, const Reply& reply) {
    const bool is_sound = reply.is_intact && (sent == Sent::reset || reply.code() == code_);
    const bool is_for_user = stage_ == Stage::run;
    if (!is_sound) {
      area_ = kNoArea;
      hold_cycles_ = cycles_of(kMillisecond);
      if (is_for_user && reply.is_intact) {
        end_request("the encoder refuses that word; check its area, its number and its protection");
      }
    } else if (sent == Sent::reset) {
      area_ = kNoArea;
      hold_cycles_ = cycles_of(50 * kMillisecond);
      enter(Stage::identify);
    } else if (sent == Sent::selection) {
      area_ = code_;
    } else {
      take_word(access_.writes ? access_.data : reply.data());
    }
  }

  void take_word(uint32_t word) {
    if (access_.address == kErrors || access_.address == kWarnings) {
      const uint32_t shift = access_.address == kErrors ? 0 : 16;
      desk_.status = (desk_.status & ~(0xFFFFU << shift)) | word << shift;
    }
    if (stage_ == Stage::run) {
      request().data = word;
      if (request().kind != PA_REQUEST_CLEAR_ERRORS || ++request().progress == 2) {
        end_request();
      }
    } else if (stage_ != Stage::identify) {
      enter(Stage::run);
    } else {
      facts_[step_] = static_cast<uint16_t>(word);
      if (++step_ == kFacts.size()) {
        identify();
      }
    }
  }

  void identify() {
    const auto& [errors, warnings, position_bits, turns, command_set, serial_low, serial_high] =
        facts_;
    const uint32_t all_bits = position_bits & 0x3FU;
    const auto turn_bits = static_cast<uint32_t>(std::bit_width(std::max<uint32_t>(turns, 1) - 1));
    const Resolution told{all_bits - turn_bits, turn_bits};
    desk_.identity = uint32_t{serial_high} << 16U | serial_low;
    is_22_ = (command_set & 3U) == 1 && version_ != Version::v21;
    if (all_bits <= turn_bits || all_bits > kMostPositionBits ||
        told.contradicts(given_angle_bits_, given_turn_bits_)) {
      problem_ = kOtherResolution;
    } else if (version_ == Version::v22 && !is_22_) {
      problem_ = "the encoder knows only EnDat 2.1; remove encoder.version";
    } else {
      resolution_ = told;
      // Powering up may set errors. One that has cost the turn count is for the user to clear.
      return enter(errors != 0 && (errors & kBatteryError) == 0 ? Stage::clear : Stage::run);
    }
    enter(Stage::unfit);
  }

  ClockedLine line_;
  uint32_t clock_hz_;
  int32_t given_angle_bits_;
  int32_t given_turn_bits_;
  Version version_;
  uint32_t calculation_ns_;
  uint32_t await_count_;
  uint32_t recovery_ns_;
  uint32_t hold_cycles_;
  uint32_t allowed_bits_ = 0;
  uint32_t exchange_ns_ = 0;
  uint32_t first_exchange_ns_ = 0;

  Resolution resolution_;
  bool is_22_ = false;
  bool is_fast_ = true;
  bool knows_errors_ = false;
  const char* problem_ = nullptr;
  StartHistory starts_;

  Stage stage_ = Stage::pulse;
  uint32_t step_ = 0;
  Sent sent_ = Sent::nothing;
  uint32_t code_ = 0;
  uint32_t area_ = kNoArea;
  Access access_{};
  std::array<uint16_t, kFacts.size()> facts_{};
};

}  // namespace
}  // namespace polyaxis::encoders::endat

POLYAXIS_PLUGINS(polyaxis::encoders::endat::Endat)

// The full reply (ID 3) takes 51 us at 2.5 Mbit/s, which does not fit a 50 us cycle. Where it does
// not fit, the driver reads the angle alone and follows the turns itself; it asks for everything at
// start-up, after any trouble, and now and then to see the alarms.
#include <array>

#include "frame.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::t_format {
namespace {

class TFormat : public Encoder {
 public:
  static constexpr const char* kName = "t_format";
  static constexpr const char* kSummary = "A Tamagawa T-format absolute encoder on a serial port.";

  static constexpr Setting kPort{.key = "port", .type = Type::port, .help = "The RS-485 port."};
  static constexpr Setting kSingleTurnBits{.key = "single_turn_bits",
                                           .type = Type::integer,
                                           .min = 8,
                                           .max = 24,
                                           .help = "Bits of angle."};
  static constexpr Setting kMultiTurnBits{
      .key = "multi_turn_bits",
      .type = Type::integer,
      .min = 0,
      .max = 24,
      .fallback = 16,
      .help = "Bits of turn count, read as signed; 0 for none."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .unit = "baud",
                                 .min = 1e5,
                                 .max = 2e7,
                                 .fallback = 2.5e6,
                                 .help = "Line speed."};
  static constexpr Setting kReplyTimeout{
      .key = "reply_timeout",
      .unit = "s",
      .min = 0,
      .max = 1e-3,
      .fallback = 10e-6,
      .help = "The longest pause between a request and its reply."};
  static constexpr Setting kStartupTimeout{
      .key = "startup_timeout",
      .unit = "s",
      .min = 0,
      .max = 60,
      .fallback = 1,
      .help = "How long the encoder may stay silent after power-up."};
  static constexpr Setting kCheckId{
      .key = "check_id",
      .type = Type::boolean,
      .fallback = 1,
      .help = "Fault if the encoder's ID is a known one with another resolution."};
  static constexpr auto kSettings = declare(kPort, kSingleTurnBits, kMultiTurnBits, kBaud,
                                            kReplyTimeout, kStartupTimeout, kCheckId);

  explicit TFormat(Setup& setup)
      : line_(setup.open<ByteStream>(kPort)),
        angle_bits_(static_cast<uint32_t>(setup.integer(kSingleTurnBits))),
        turn_bits_(static_cast<uint32_t>(setup.integer(kMultiTurnBits))),
        check_id_(setup.boolean(kCheckId)),
        period_ns_(setup.period_ns()),
        byte_ns_(static_cast<uint32_t>(10e9 / setup.number(kBaud))),
        pause_ns_(static_cast<uint32_t>(1e9 * setup.number(kReplyTimeout))),
        startup_left_ns_(static_cast<int64_t>(1e9 * setup.number(kStartupTimeout))),
        all_fits_(exchange_ns(kReadAll) <= period_ns_) {
    if (!line_.configure({.baud = static_cast<uint32_t>(setup.integer(kBaud))})) {
      setup.refuse(kBaud, "the port cannot run at {value} baud; choose a port that can",
                   setup.number(kBaud));
    }
  }

  [[nodiscard]] Info describe() const {
    const uint32_t turns = turn_bits_ > 0 ? PA_ENCODER_ABSOLUTE_TURNS : 0;
    return {uint64_t{1} << angle_bits_, uint64_t{1} << (angle_bits_ + turn_bits_),
            PA_ENCODER_ABSOLUTE_ANGLE | turns};
  }

  void reset() { angle_reads_left_ = 0; }

  Sample read() {
    Sample sample = pending();
    if (request_.reply_size != 0) {
      waited_ns_ += period_ns_;
      received_ += line_.read(std::span(reply_).subspan(received_));
      if (received_ < request_.reply_size && waited_ns_ < exchange_ns(request_)) {
        return sample;
      }
      sample = decode();
    }
    if (sample.status != PA_SAMPLE_VALID) {
      angle_reads_left_ = 0;
    }
    startup_left_ns_ = sample.status == PA_SAMPLE_VALID ? 0 : startup_left_ns_ - waited_ns_;
    send_request();
    return sample.status == PA_SAMPLE_BAD && startup_left_ns_ > 0 ? pending() : sample;
  }

 private:
  static constexpr uint32_t kAngleReadsPerFullRead = 1000;

  [[nodiscard]] uint32_t exchange_ns(Request request) const {
    return (1U + request.reply_size) * byte_ns_ + pause_ns_;
  }

  void send_request() {
    if (received_ != request_.reply_size) {
      // Stray bytes would spoil the next frame too.
      static_cast<void>(line_.read(reply_));
    }
    const bool read_all = angle_reads_left_ == 0 || all_fits_;
    request_ = read_all ? kReadAll : kReadAngle;
    received_ = 0;
    waited_ns_ = 0;
    // A request that the port drops shows up as a missing reply.
    static_cast<void>(line_.write({&request_.control, 1}));
  }

  Sample decode() {
    const Reply reply({reply_.data(), received_});
    if (received_ == 0) {
      return bad("the encoder does not reply; check its cable and its supply");
    }
    if (!reply.is_intact(request_) || (reply.status() & kRequestGarbled) != 0) {
      return bad("frames are damaged; check the cable's shield, its termination and the baud rate");
    }
    if ((reply.status() & kCountingError) != 0) {
      return failed("the encoder reports a counting error; switch it off and on, or replace it");
    }
    const bool is_full = request_.control == kReadAll.control;
    if (reply.angle() >> angle_bits_ != 0 || (is_full && contradicts(reply.encoder_id()))) {
      return failed("the encoder has another resolution; correct encoder.single_turn_bits");
    }
    if (is_full) {
      turn_ = reply.turns();
      flags_ = flags_of(reply.alarms());
      status_ = reply.status();
      angle_reads_left_ = kAngleReadsPerFullRead;
    } else if (angle_reads_left_ == 0) {
      return pending();  // A reset came while this was on the wire, so the turn is in doubt.
    } else {
      follow_turn(reply.angle());
      angle_reads_left_ = reply.status() == status_ ? angle_reads_left_ - 1 : 0;
    }
    angle_ = reply.angle();
    // The encoder latches its position as the request ends.
    return valid(signed_turn() * (int32_t{1} << angle_bits_) + angle_,
                 waited_ns_ > byte_ns_ ? waited_ns_ - byte_ns_ : 0, flags_);
  }

  // The known IDs equal the number of angle bits.
  [[nodiscard]] bool contradicts(uint8_t id) const {
    return check_id_ && (id == 11 || id == 17 || id == 23) && id != angle_bits_;
  }

  [[nodiscard]] uint32_t flags_of(uint8_t alarms) const {
    constexpr uint32_t kSpoilTurns = kOverspeed | kCountingAlarm | kMultiTurnError | kBatteryError;
    const uint32_t warnings = kCoarseAngle | kOverheat | (turn_bits_ > 0 ? kBatteryLow : 0);
    return ((alarms & warnings) != 0 ? PA_SAMPLE_WARNING : 0) |
           ((alarms & kSpoilTurns) != 0 && turn_bits_ > 0 ? PA_SAMPLE_TURNS_LOST : 0);
  }

  void follow_turn(uint32_t angle) {
    const uint32_t half_turn = 1U << (angle_bits_ - 1);
    if (angle + half_turn < angle_) {
      ++turn_;
    } else if (angle > angle_ + half_turn) {
      --turn_;
    }
  }

  [[nodiscard]] int64_t signed_turn() const {
    const uint32_t spare_bits = 32 - turn_bits_;
    return turn_bits_ == 0 ? 0 : static_cast<int32_t>(turn_ << spare_bits) >> spare_bits;
  }

  ByteStream line_;
  uint32_t angle_bits_;
  uint32_t turn_bits_;
  bool check_id_;
  uint32_t period_ns_;
  uint32_t byte_ns_;
  uint32_t pause_ns_;
  int64_t startup_left_ns_;
  bool all_fits_;

  Request request_{};
  std::array<uint8_t, 32> reply_{};
  uint32_t received_ = 0;
  uint32_t waited_ns_ = 0;
  uint32_t angle_reads_left_ = 0;

  uint32_t angle_ = 0;
  uint32_t turn_ = 0;
  uint32_t flags_ = 0;
  uint8_t status_ = 0;
};

}  // namespace
}  // namespace polyaxis::t_format

POLYAXIS_PLUGINS(polyaxis::t_format::TFormat)

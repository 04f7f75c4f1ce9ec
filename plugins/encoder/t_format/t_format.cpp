// The full reply (ID 3) takes 51 us at 2.5 Mbit/s, which does not fit a 50 us cycle. Where it does
// not fit, the driver reads the angle alone and follows the turns itself; it asks for everything at
// start-up, after any trouble, and now and then to see the alarms.
#include <array>
#include <utility>

#include "errand.hpp"
#include "explain.hpp"

namespace polyaxis::encoders::t_format {
namespace {

class TFormat : public Absolute<TFormat> {
 public:
  static constexpr const char* kName = "t_format";
  static constexpr const char* kSummary = "A Tamagawa T-format absolute encoder on a serial port.";
  static constexpr bool kFramesAreBytes = true;

  static constexpr Setting kAngleBits{.key = "single_turn_bits",
                                      .type = Type::integer,
                                      .min = 8,
                                      .max = 24,
                                      .optional = true,
                                      .help = "Bits of angle. Default: as the encoder's ID tells."};
  static constexpr Setting kTurnBits{.key = "multi_turn_bits",
                                     .type = Type::integer,
                                     .min = 0,
                                     .max = 24,
                                     .optional = true,
                                     .help =
                                         "Bits of turn count, read as signed; 0 for none. Default: "
                                         "16, or 13 with an angle of 11."};
  static constexpr Setting kBaud{.key = "baud",
                                 .type = Type::integer,
                                 .unit = "baud",
                                 .min = 1e5,
                                 .max = 2e7,
                                 .fallback = 2.5e6,
                                 .help = "Line speed."};
  static constexpr Setting kCheckId{
      .key = "check_id",
      .type = Type::boolean,
      .fallback = 1,
      .help = "Fault if the encoder's ID is a known one with another resolution."};
  static constexpr auto kSettings = declare(kPort, kAngleBits, kTurnBits, kBaud, kReplyTimeout,
                                            kCableLength, kStartupTimeout, kCheckId);

  explicit TFormat(Setup& setup)
      : Absolute(setup, setup.number(kStartupTimeout)),
        line_(setup.open<ByteStream>(kPort)),
        given_turn_bits_(given_bits(setup, kTurnBits)),
        check_id_(setup.boolean(kCheckId)),
        byte_ns_(static_cast<uint32_t>(10e9 / setup.number(kBaud))),
        latch_ns_(byte_ns_ + round_trip_ns(setup) / 2),
        pause_ns_(nanoseconds(setup, kReplyTimeout) + round_trip_ns(setup)),
        all_fits_(exchange_ns(kReadAll) <= period_ns_) {
    take_angle_bits(whole(setup, kAngleBits));
    desk_.offered = kinds({PA_REQUEST_READ, PA_REQUEST_WRITE, PA_REQUEST_CLEAR_ERRORS,
                           PA_REQUEST_CLEAR_TURNS, PA_REQUEST_ZERO_ANGLE});
    desk_.highest_address = Errand::kPages * Errand::kPageBytes - 1;
    desk_.highest_data = 0xFF;
    if (!line_.configure({.baud = whole(setup, kBaud)})) {
      setup.refuse(kBaud, "the port cannot run at {value} baud; choose a port that can",
                   setup.number(kBaud));
    }
  }

  [[nodiscard]] Info describe() const {
    Info info = Resolution{angle_bits_, turn_bits_}.info(exchange_ns(kReadAngle));
    info.features = turn_bits_ == 0 ? uint32_t{PA_ENCODER_ABSOLUTE_ANGLE} : info.features;
    return info;
  }

  void reset() {
    angle_reads_left_ = 0;
    knows_turn_ = false;
  }

  Sample read() {
    waited_ns_ += period_ns_;
    received_ += line_.read(std::span(reply_).subspan(received_));
    if ((request().kind | hold_ns_) != 0) [[unlikely]] {
      return serve();
    }
    if (received_ < request_.reply_size && waited_ns_ < exchange_ns(request_)) [[unlikely]] {
      return with_grace(pending());
    }
    const bool is_full = request_.control == kReadAll.control;
    if (is_full ? take_usual_full_reply() : take_usual_angle_reply()) [[likely]] {
      const uint32_t age_ns = position_age_ns();
      ask_for_position();
      return valid(counts(), age_ns, flags_);
    }
    return take_any_reply();
  }

  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    return explain(bits, given_turn_bits_, fields);
  }

 private:
  static constexpr uint32_t kAngleReadsPerFullRead = 1000;

  [[nodiscard]] uint32_t exchange_ns(Request request, uint32_t sent_bytes = 1) const {
    return (sent_bytes + request.reply_size) * byte_ns_ + pause_ns_;
  }

  void take_angle_bits(uint32_t bits) {
    angle_bits_ = bits;
    const uint32_t usual_turn_bits = bits == 11 ? 13 : 16;
    turn_bits_ = given_turn_bits_ < 0 ? usual_turn_bits : static_cast<uint32_t>(given_turn_bits_);
    half_turn_ = (1 << bits) / 2;
    turn_mask_ = (1U << turn_bits_) - 1;
  }

  void ask_for_position() {
    request_ = kReadAngle;
    if (angle_reads_left_ == 0 || all_fits_) {
      request_ = angle_bits_ == 0 ? kReadId : kReadAll;
    }
    send({&request_.control, 1});
  }

  void send(std::span<const uint8_t> bytes) {
    if (received_ == reply_.size()) [[unlikely]] {
      // Stray bytes would spoil the next frame too.
      static_cast<void>(line_.read(reply_));
    }
    received_ = 0;
    waited_ns_ = 0;
    // A request that the port drops shows up as a missing reply.
    static_cast<void>(line_.write(bytes));
  }

  [[gnu::noinline]] Sample serve() {
    if (waited_ns_ < std::max(hold_ns_, exchange_ns(request_))) {
      return pending();
    }
    Errand errand(request());
    const Reply reply({reply_.data(), received_});
    if (request().kind != 0 && !errand.is_possible()) {
      end_request("the last byte of each page chooses the page; give another address");
    } else if (request().kind != 0 && hold_ns_ != 0 &&
               request_.control == errand.next().request.control) {
      if (!reply.is_intact(request_)) {
        errand.miss();
      } else if (errand.take(reply)) {
        end_request(request().failure);
      }
    }
    angle_reads_left_ = hold_ns_ = 0;
    if (request().kind == 0) {
      ask_for_position();
    } else {
      const Errand::Frame frame = errand.next();
      request_ = frame.request;
      hold_ns_ = std::max(frame.hold_ns, exchange_ns(request_, frame.size));
      send({frame.bytes.data(), frame.size});
    }
    return pending();
  }

  // These two take the reply of a steady run, and leave any other untouched. The encoder reports
  // what it did in the last full reply, which was valid.
  [[gnu::noinline]] bool take_usual_full_reply() {
    const Reply reply({reply_.data(), received_});
    if (angle_reads_left_ == 0 || !reply.is_intact(kReadAll) || reply.status() != status_ ||
        reply.encoder_id() != desk_.identity || reply.alarms() != alarms_ ||
        reply.count() >> angle_bits_ != 0) [[unlikely]] {
      return false;
    }
    if (!is_turn(turn_at(reply.count()), reply)) [[unlikely]] {
      return false;
    }
    angle_ = reply.count();
    turn_ = reply.turns();
    return true;
  }

  bool take_usual_angle_reply() {
    const Reply reply({reply_.data(), received_});
    if (angle_reads_left_ == 0 || !reply.is_intact(kReadAngle) || reply.status() != status_ ||
        reply.count() >> angle_bits_ != 0) [[unlikely]] {
      return false;
    }
    turn_ = turn_at(reply.count());
    angle_ = reply.count();
    --angle_reads_left_;
    return true;
  }

  [[gnu::noinline]] Sample take_any_reply() {
    const Sample sample = judge();
    if (sample.status != PA_SAMPLE_VALID) {
      angle_reads_left_ = 0;
    }
    ask_for_position();
    return with_grace(sample);
  }

  Sample judge() {
    const Reply reply({reply_.data(), received_});
    if (received_ == 0) [[unlikely]] {
      return request_.reply_size == 0 ? pending() : bad(kSilent);
    }
    if (request_.reply_size == 0 || !reply.is_intact(request_) ||
        (reply.status() & kRequestGarbled) != 0) [[unlikely]] {
      return bad("frames are damaged; check the cable's shield, its termination and the baud rate");
    }
    if (request_.control != kReadAngle.control) [[unlikely]] {
      if (const char* const problem = take_details(reply)) {
        return failed(problem);
      }
      if (request_.control == kReadId.control) {
        return pending();
      }
    } else if (angle_reads_left_ == 0) [[unlikely]] {
      return pending();  // A reset came while this was on the wire, so the turn is in doubt.
    } else {
      turn_ = turn_at(reply.count());
      angle_reads_left_ = 0;  // Its status has changed, and the full reply says why.
    }
    if ((reply.status() & kCountingError) != 0) [[unlikely]] {
      return failed(
          "the encoder reports a counting error; request clear_errors, switch it off and on, or "
          "replace it");
    }
    if (reply.count() >> angle_bits_ != 0) [[unlikely]] {
      return failed(kOtherResolution);
    }
    angle_ = reply.count();
    return valid(counts(), position_age_ns(), flags_);
  }

  // From a reply to kReadId or kReadAll. Returns what is wrong, or null.
  const char* take_details(const Reply& reply) {
    desk_.identity = reply.encoder_id();
    const uint32_t told_bits = resolution_of(desk_.identity).angle_bits;
    if (request_.control == kReadId.control) {
      take_angle_bits(told_bits);
      return told_bits != 0 ? nullptr
                            : "the encoder's ID tells no resolution; give encoder.single_turn_bits";
    }
    // A turn count is followed only once two replies have agreed on it.
    const bool agrees = std::exchange(knows_turn_, true) && is_turn(turn_at(reply.count()), reply);
    turn_ = reply.turns();
    flags_ = flags_of(reply.alarms());
    status_ = reply.status();
    alarms_ = reply.alarms();
    desk_.status = uint32_t{status_} << 8U | reply.alarms();
    angle_reads_left_ = agrees ? kAngleReadsPerFullRead : 0;
    return check_id_ && told_bits != 0 && told_bits != angle_bits_ ? kOtherResolution : nullptr;
  }

  [[nodiscard]] uint32_t flags_of(uint8_t alarms) const {
    constexpr uint32_t kSpoilTurns = kOverspeed | kCountingAlarm | kMultiTurnError | kBatteryError;
    const uint32_t warnings = kCoarseAngle | kOverheat | (turn_bits_ > 0 ? kBatteryLow : 0);
    return ((alarms & warnings) != 0 ? PA_SAMPLE_WARNING : 0) |
           ((alarms & kSpoilTurns) != 0 && turn_bits_ > 0 ? PA_SAMPLE_TURNS_LOST : 0);
  }

  // If it came the shorter way from the last angle.
  [[nodiscard]] uint32_t turn_at(uint32_t angle) const {
    const auto change = static_cast<int32_t>(angle - angle_);
    if (std::abs(change) <= half_turn_) [[likely]] {
      return turn_;
    }
    return change < 0 ? turn_ + 1 : turn_ - 1;
  }

  [[nodiscard]] bool is_turn(uint32_t turn, const Reply& reply) const {
    return ((turn ^ reply.turns()) & turn_mask_) == 0;
  }

  [[nodiscard]] int64_t counts() const {
    const uint32_t sign_bit = (turn_mask_ + 1) / 2;
    const auto turn = static_cast<int32_t>(((turn_ & turn_mask_) ^ sign_bit) - sign_bit);
    return int64_t{turn} * (2 * half_turn_) + angle_;
  }

  // The encoder latches its position as the request ends.
  [[nodiscard]] uint32_t position_age_ns() const {
    return std::max(waited_ns_, latch_ns_) - latch_ns_;
  }

  ByteStream line_;
  int32_t given_turn_bits_;
  bool check_id_;
  uint32_t byte_ns_;
  uint32_t latch_ns_;
  uint32_t pause_ns_;
  bool all_fits_;
  uint32_t angle_bits_ = 0;
  uint32_t turn_bits_ = 0;
  int32_t half_turn_ = 0;
  uint32_t turn_mask_ = 0;

  Request request_{};
  std::array<uint8_t, 32> reply_{};
  uint32_t received_ = 0;
  uint32_t waited_ns_ = 0;
  uint32_t hold_ns_ = 0;  // 0 unless the frame is part of an errand.
  uint32_t angle_reads_left_ = 0;

  uint32_t angle_ = 0;
  uint32_t turn_ = 0;
  uint32_t flags_ = 0;
  uint8_t status_ = 0;
  uint8_t alarms_ = 0;
  bool knows_turn_ = false;
};

struct FaCoder : TFormat {
  static constexpr const char* kName = "fa_coder";
  static constexpr const char* kSummary = "Another name for t_format.";
  using TFormat::TFormat;
};

}  // namespace
}  // namespace polyaxis::encoders::t_format

POLYAXIS_PLUGINS(polyaxis::encoders::t_format::TFormat, polyaxis::encoders::t_format::FaCoder)

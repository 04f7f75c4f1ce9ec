// The loop closes on the fast position, which comes with every frame. The safe position comes with
// every eighth, with a checksum of its own, and has to agree.
#include <algorithm>
#include <bit>
#include <utility>

#include "core.hpp"

namespace polyaxis::encoders::dsl {
namespace {

class HiperfaceDsl : public Absolute<HiperfaceDsl> {
 public:
  static constexpr const char* kName = "hiperface_dsl";
  static constexpr const char* kSummary = "A SICK HIPERFACE DSL encoder, through a master core.";
  static constexpr bool kFramesAreBytes = true;

  static constexpr Setting kAngleBits = discovered(kSingleTurnBits);
  static constexpr Setting kTurnBits = discovered(kMultiTurnBits);
  static constexpr Setting kOnStatus{.key = "on_status",
                                     .type = Type::choice,
                                     .choices = "fault|warn",
                                     .fallback = 0,
                                     .help = "For any bit in the encoder's status bytes."};
  static constexpr Setting kMessageBytes{.key = "message_bytes",
                                         .type = Type::choice,
                                         .choices = "0|2|4|8",
                                         .fallback = 2,
                                         .live = true,
                                         .help = "The size of what read and write requests carry."};
  static constexpr Setting kMessageDirect{
      .key = "message_direct",
      .type = Type::boolean,
      .fallback = 0,
      .live = true,
      .help = "They are for a resource's description, not its value."};
  static constexpr auto kSettings = declare(kPort, kAngleBits, kTurnBits, kOnStatus, kMessageBytes,
                                            kMessageDirect, kStartupTimeout);

  explicit HiperfaceDsl(Setup& setup)
      : Absolute(setup, setup.number(kStartupTimeout)),
        core_(setup.open<RegisterWindow>(kPort)),
        given_angle_bits_(given_bits(setup, kAngleBits)),
        given_turn_bits_(given_bits(setup, kTurnBits)),
        status_is_fault_(setup.integer(kOnStatus) == 0) {
    if (given_angle_bits_ >= 0 && given_turn_bits_ >= 0) {
      resolution_ = {whole(setup, kAngleBits), whole(setup, kTurnBits)};
    }
    desk_.offered = kinds({PA_REQUEST_READ, PA_REQUEST_WRITE, PA_REQUEST_CLEAR_ERRORS});
    desk_.concurrent = kinds({PA_REQUEST_READ});
    desk_.highest_address = 0x7FFF'03FF;
    desk_.highest_data = UINT32_MAX;
    setup.publish({.key = "memory_data_high",
                   .writable = true,
                   .help = "The first four of eight bytes; memory_data has the rest."},
                  data_high_);
    retune(setup);
  }

  Reason retune(Settings& settings) {
    message_size_ = 1U << whole(settings, kMessageBytes) & ~1U;
    message_is_direct_ = settings.boolean(kMessageDirect);
    return {};
  }

  [[nodiscard]] Info describe() const { return resolution_.info(0); }

  void reset() { stage_ = Stage::reset; }

  Sample read() {
    if (stage_ < Stage::run) [[unlikely]] {
      return with_grace(start_up());
    }
    if (request().kind != 0) [[unlikely]] {
      serve();
    }
    return with_grace(judge());
  }

  // Of the registers 18 to 1F, or of the encoder's ID in 0D to 0F.
  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    if (bits.left() == 24) {
      const EncoderId id(bits.take(24));
      fields.number("position_bits", id.position_bits);
      fields.number("acceleration_bits", id.acceleration_bits);
      fields.flag("signed", id.is_signed);
      return nullptr;
    }
    if (bits.left() != 64) {
      return "it is neither the 8 registers from 18 on, nor the 3 from 0D on";
    }
    const SafeBlock block(bits.take(64));
    const auto angle_bits = static_cast<uint32_t>(given_angle_bits_ < 0 ? 40 : given_angle_bits_);
    fields.position(block.counts,
                    {angle_bits, given_turn_bits_ < 0 ? 40 - angle_bits
                                                      : static_cast<uint32_t>(given_turn_bits_)});
    fields.number("summary", block.summary);
    return block.is_intact ? nullptr : "its CRC is wrong";
  }

 private:
  enum class Stage : uint8_t { reset, release, link, steps, serial_number, unfit, run };

  static constexpr uint32_t kStepsResource = 0x081;
  static constexpr uint32_t kSerialNumberResource = 0x084;
  static constexpr uint32_t kGoodQuality = 14;
  static constexpr uint32_t kLongestFrameNs = 25'000;
  static constexpr uint32_t kLongestMessageNs = 200'000'000;
  static constexpr uint32_t kLongestUnconfirmedNs = 1'000'000;

  Sample start_up() {
    if (stage_ == Stage::reset || stage_ == Stage::release) {
      core_.put(kSystemControl, stage_ == Stage::reset ? kAllResets : kOutputEnable);
      core_.put(kSyncControl, 0);  // Running free.
      stage_ = stage_ == Stage::reset ? Stage::release : Stage::link;
      message_cycles_ = 0;
      return pending();
    }
    const uint64_t quality = core_.get(kQuality);
    if (stage_ == Stage::unfit) {
      return failed(kOtherResolution);
    }
    if ((quality & kLinked) == 0 || (quality & 0xFU) < kGoodQuality) {
      stage_ = Stage::link;
      message_cycles_ = 0;
    } else if (stage_ == Stage::link) {
      stage_ = Stage::steps;
    } else if (const Core::Answer answer = converse(
                   {.resource = stage_ == Stage::steps ? kStepsResource : kSerialNumberResource,
                    .size = 4});
               answer == Core::Answer::given || answer == Core::Answer::refused) {
      take_fact(answer == Core::Answer::given ? static_cast<uint32_t>(message_.data) : 0);
    }
    return pending();
  }

  void take_fact(uint32_t value) {
    if (stage_ == Stage::serial_number) {
      desk_.identity = value;
      core_.put(kEventsHigh, 0);
      is_confirmed_ = false;
      unconfirmed_ns_ = 0;
      stage_ = Stage::run;
      return;
    }
    const EncoderId id(core_.get(kEncoderId, 3));
    const auto angle_bits = static_cast<uint32_t>(std::countr_zero(value));
    const Resolution told{angle_bits, id.position_bits - angle_bits};
    const bool fits = value > 1 && std::has_single_bit(value) && angle_bits <= id.position_bits &&
                      id.position_bits <= 40 &&
                      !told.contradicts(given_angle_bits_, given_turn_bits_);
    resolution_ = fits ? told : resolution_;
    is_signed_ = id.is_signed;
    stage_ = fits ? Stage::serial_number : Stage::unfit;
  }

  // Sends the message when it can, and then waits for its answer.
  Core::Answer converse(const LongMessage& message) {
    if (message_cycles_ == 0) {
      if (core_.takes_message()) {
        core_.send(message_ = message);
        message_cycles_ = 1;
      }
      return Core::Answer::awaited;
    }
    Core::Answer answer = core_.collect(message_);
    if (answer == Core::Answer::awaited && ++message_cycles_ > cycles_of(kLongestMessageNs)) {
      core_.put(kSystemControl, kMessageReset | kOutputEnable);
      core_.put(kSystemControl, kOutputEnable);
      answer = Core::Answer::damaged;
    }
    message_cycles_ = answer == Core::Answer::awaited ? message_cycles_ : 0;
    return answer;
  }

  void serve() {
    pa_encoder_request& asked = request();
    if (asked.kind == PA_REQUEST_CLEAR_ERRORS) {
      return clear_status();
    }
    message_cycles_ = std::exchange(asked.progress, 1) == 0 ? 0 : message_cycles_;
    if ((asked.address & 0xFC00U) != 0) {
      return end_request(
          "that is no address; give the resource, up to 0x3FF, plus 65536 times the offset");
    }
    const Core::Answer answer =
        converse({asked.address & 0x3FFU, asked.address >> 16U, message_size_,
                  asked.kind == PA_REQUEST_WRITE, message_is_direct_,
                  uint64_t{data_high_} << 32U | asked.data});
    if (answer == Core::Answer::given || answer == Core::Answer::refused) {
      asked.data = static_cast<uint32_t>(message_.data);
      data_high_ = static_cast<uint32_t>(message_.data >> 32U);
      end_request(answer == Core::Answer::given
                      ? nullptr
                      : "the encoder refuses that message; encoder.memory_data has its error code");
    }
  }

  // One short message for each status byte, and then time for the summary to follow.
  void clear_status() {
    if ((core_.get(kSafeEvents) & kShortChannelFree) == 0) {
      return;
    }
    if (const uint32_t index = request().progress++; index < 8) {
      core_.put(kSafeEvents, ~uint32_t{kShortChannelFree});
      core_.put(kEncoderStatus + index, 0);
    } else if (index > 8 + cycles_of(kLongestUnconfirmedNs)) {
      end_request();
    }
  }

  Sample judge() {
    const auto state = static_cast<uint32_t>(core_.get(kQuality, 2));
    const uint32_t quality = state >> 8U;
    if ((quality & kLinked) == 0 || (state & kProtocolReset) != 0) {
      return bad("the link to the encoder is lost; check its cable and its supply");
    }
    if ((state & kEstimated) != 0) {
      core_.put(kEventsHigh, ~uint32_t{kEstimated});
      return bad(kDamaged);
    }
    const uint64_t counts = low_bits(core_.get(kFastPosition, 5), resolution_.bits());
    const SafeBlock safe(core_.get(kSafeBlock, 8));
    if (!confirm(counts, safe)) {
      return failed(
          "the safe position does not confirm the fast one; check the cable, or replace the "
          "encoder");
    }
    const uint32_t summary = safe.is_intact ? safe.summary : desk_.status >> 8U;
    desk_.status = summary << 8U | quality;
    if (summary != 0 && status_is_fault_) {
      return failed("the encoder has set a status bit; remove the cause, and request clear_errors");
    }
    const bool warns = summary != 0 || (quality & 0xFU) < kGoodQuality;
    return is_confirmed_ ? valid(is_signed_ ? sign_extended(counts, resolution_.bits())
                                            : static_cast<int64_t>(counts),
                                 0, warns ? PA_SAMPLE_WARNING : 0)
                         : pending();
  }

  // The safe position trails by up to two of its intervals, in which the shaft goes on.
  bool confirm(uint64_t counts, const SafeBlock& safe) {
    const auto apart = [this](uint64_t a, uint64_t b) {
      return std::abs(sign_extended(a - b, resolution_.bits()));
    };
    const int64_t stride = apart(counts, std::exchange(last_counts_, counts));
    const int64_t allowed = (is_confirmed_ || unconfirmed_ns_ > 0 ? stride : 0) *
                                (cycles_of(16 * kLongestFrameNs) + 1) +
                            (int64_t{1} << resolution_.angle_bits) / 360 + 2;
    const bool agrees = safe.is_intact && apart(counts, safe.counts) <= allowed;
    is_confirmed_ = is_confirmed_ || agrees;
    unconfirmed_ns_ = agrees ? 0 : std::min<uint32_t>(unconfirmed_ns_ + period_ns_, 1'000'000'000U);
    return unconfirmed_ns_ <= kLongestUnconfirmedNs + 2 * period_ns_;
  }

  Core core_;
  int32_t given_angle_bits_;
  int32_t given_turn_bits_;
  bool status_is_fault_;
  uint32_t message_size_ = 0;
  bool message_is_direct_ = false;
  uint32_t data_high_ = 0;

  Stage stage_ = Stage::reset;
  Resolution resolution_;
  bool is_signed_ = false;
  LongMessage message_;
  uint32_t message_cycles_ = 0;  // 0 until it is sent.
  uint64_t last_counts_ = 0;
  bool is_confirmed_ = false;
  uint32_t unconfirmed_ns_ = 0;
};

}  // namespace
}  // namespace polyaxis::encoders::dsl

POLYAXIS_PLUGINS(polyaxis::encoders::dsl::HiperfaceDsl)

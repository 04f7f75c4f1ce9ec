// Positions and register access share each frame, so the axis can run while registers are read.
#include "frame.hpp"
#include "plugins/encoder/common/clocked_line.hpp"
#include "register_access.hpp"

namespace polyaxis::encoders::biss {
namespace {

class BissC : public Absolute<BissC> {
 public:
  static constexpr const char* kName = "biss_c";
  static constexpr const char* kSummary = "A BiSS-C absolute encoder, point to point.";
  static constexpr bool kFramesAreBytes = false;

  static constexpr Setting kClock = clock_setting(1e6, 1e7);
  static constexpr Setting kSafety{.key = "safety",
                                   .type = Type::boolean,
                                   .fallback = 0,
                                   .help = "Its word has a life counter and a 16-bit CRC."};
  static constexpr Setting kBusyTime{.key = "busy_time",
                                     .unit = "s",
                                     .min = 0,
                                     .max = 40e-6,
                                     .fallback = 5e-6,
                                     .help = "The longest that it delays its start bit."};
  static constexpr Setting kTimeout{.key = "timeout",
                                    .unit = "s",
                                    .min = 1e-6,
                                    .max = 40e-6,
                                    .fallback = 40e-6,
                                    .help = "The pause that it needs between frames."};
  static constexpr auto kSettings = declare(kPort, kSingleTurnBits, kMultiTurnBits, kSafety, kClock,
                                            kBusyTime, kTimeout, kCableLength, kStartupTimeout);

  explicit BissC(Setup& setup)
      : Absolute(setup, setup.number(kStartupTimeout)),
        line_(setup, kClock, false),
        layout_{{whole(setup, kSingleTurnBits), whole(setup, kMultiTurnBits)},
                setup.boolean(kSafety)},
        busy_ns_(nanoseconds(setup, kBusyTime) + kUnknownDelayNs),
        timeout_ns_(nanoseconds(setup, kTimeout)),
        clocks_(clocks_on(line_)),
        exchange_ns_(line_.duration_ns(clocks_) + timeout_ns_),
        first_exchange_ns_(exchange_ns_) {
    desk_.offered = kinds({PA_REQUEST_READ, PA_REQUEST_WRITE});
    desk_.concurrent = kinds({PA_REQUEST_READ});
    desk_.highest_address = 0x7F;
    desk_.highest_data = 0xFF;
    if (clocks_ > PA_MAX_RECEIVED_BITS) {
      setup.refuse(
          kClock,
          "with this busy_time a frame takes {value} clocks, over {limit}; give a lower clock",
          clocks_, PA_MAX_RECEIVED_BITS);
    }
  }

  Reason retune(Settings& settings) {
    return line_.want(whole(settings, kClock), first_exchange_ns_, [this](const ClockedLine& line) {
      const uint32_t clocks = clocks_on(line);
      return clocks > PA_MAX_RECEIVED_BITS ? 0 : line.duration_ns(clocks) + timeout_ns_;
    });
  }

  [[nodiscard]] Info describe() const { return layout_.resolution.info(exchange_ns_); }

  Sample read() {
    Sample sample = pending();
    if (line_.is_done()) {
      if (line_.bits().left() > 0) {
        const Frame frame(line_.bits(), layout_);
        sample = judge(frame);
        if (request().kind != 0 || identity_bytes_left_ > 0) [[unlikely]] {
          converse(frame);
        }
      }
      if (const uint32_t clock_hz = line_.take_wanted_hz(); clock_hz != 0) [[unlikely]] {
        line_.tune(clock_hz);
        clocks_ = clocks_on(line_);
        exchange_ns_ = line_.duration_ns(clocks_) + timeout_ns_;
        starts_ = {};
      }
      const bool says_one = (request().kind != 0 || identity_bytes_left_ > 0) && access_.next_bit();
      line_.begin({.received_count = clocks_, .rests_low = says_one ? 1U : 0U}, exchange_ns_);
    }
    return with_grace(sample);
  }

  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    // Sixteen bits of checksum do not pass by chance, so a safety word needs no setting here.
    const bool safety = layout_.safety || Frame(bits, {layout_.resolution, true}).is_intact;
    const Frame frame(bits, {layout_.resolution, safety});
    if (!frame.is_whole) {
      return "it has no acknowledge and start bit with a whole word after them";
    }
    fields.position(frame.counts, layout_.resolution);
    fields.flags(~frame.flags, {"warning", "error"});
    fields.flag("control_bit", frame.control);
    if (safety) {
      fields.number("life_counter", frame.life);
    }
    return frame.is_intact ? nullptr : "its CRC is wrong, or all its data are 0";
  }

 private:
  static constexpr uint32_t kLeadClocks = 4;         // Two idle, the acknowledge, and one spare.
  static constexpr uint32_t kUnknownDelayNs = 1200;  // Of 100 m that nobody has declared.
  static constexpr uint32_t kLongestReadNs = 25'000'000;
  static constexpr uint32_t kSerialNumberEnd = 0x48;

  Sample judge(const Frame& frame) {
    if (!frame.is_intact) {
      return bad(
          frame.is_whole
              ? kDamaged
              : "the encoder gives no start bit; check its cable, its supply and its busy_time");
    }
    if (!starts_.confirms(frame.start)) {
      return pending();
    }
    if (layout_.safety && std::exchange(life_, frame.life) == frame.life) {
      return bad("the encoder's life counter stands still; switch it off and on, or replace it");
    }
    desk_.status = ~frame.flags & 3U;
    if ((frame.flags & Frame::kNoError) == 0) {
      return failed("the encoder sets its error bit; check its mounting and its supply");
    }
    return valid(static_cast<int64_t>(frame.counts), line_.age_ns(1),
                 (frame.flags & Frame::kNoWarning) == 0 ? PA_SAMPLE_WARNING : 0);
  }

  // The serial number comes first. A slave without a control channel just has none.
  void converse(const Frame& frame) {
    using enum RegisterAccess::State;
    if (!frame.is_intact || (identity_bytes_left_ == 0 && request().progress == 0)) {
      access_.abandon();
    }
    if (access_.state() == running) {
      access_.hear(frame.control);
    }
    const RegisterAccess::State state = access_.state();
    if (state == idle && frame.is_intact) {
      begin_access();
    } else if (state != idle && state != running) {
      conclude(state);
      access_.abandon();
    }
  }

  void begin_access() {
    const uint32_t patience_frames = cycles_of(kLongestReadNs) / cycles_of(exchange_ns_);
    if (identity_bytes_left_ > 0) {
      access_.begin(kSerialNumberEnd - identity_bytes_left_, false, 0, patience_frames);
    } else {
      ++request().progress;
      access_.begin(request().address, request().kind == PA_REQUEST_WRITE, request().data,
                    patience_frames);
    }
  }

  void conclude(RegisterAccess::State state) {
    using enum RegisterAccess::State;
    if (identity_bytes_left_ > 0) {
      desk_.identity = state == done ? desk_.identity << 8U | access_.data() : 0;
      identity_bytes_left_ = state == done ? identity_bytes_left_ - 1 : 0;
    } else if (state == done) {
      request().data = access_.data();
      end_request();
    } else if (request().progress >= 3) {
      end_request(
          "the encoder refuses that register, or does not answer; check its address and its bank");
    }
  }

  [[nodiscard]] uint32_t clocks_on(const ClockedLine& line) const {
    return kLeadClocks + line.clocks_in(busy_ns_) + layout_.bits();
  }

  ClockedLine line_;
  Layout layout_;
  uint32_t busy_ns_;
  uint32_t timeout_ns_;
  uint32_t clocks_;
  uint32_t exchange_ns_;
  uint32_t first_exchange_ns_;
  StartHistory starts_;
  uint32_t life_ = UINT32_MAX;
  RegisterAccess access_;
  uint32_t identity_bytes_left_ = 4;
};

}  // namespace
}  // namespace polyaxis::encoders::biss

POLYAXIS_PLUGINS(polyaxis::encoders::biss::BissC)

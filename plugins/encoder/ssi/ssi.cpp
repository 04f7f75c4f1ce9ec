// SSI has no checksum. A cut line shows in the levels before and after the frame, and a wrong
// position only in its parity, if it has any, or as a jump.
#include <bit>

#include "plugins/encoder/common/clocked_line.hpp"

namespace polyaxis::encoders {
namespace {

class Ssi : public Absolute<Ssi> {
 public:
  static constexpr const char* kName = "ssi";
  static constexpr const char* kSummary = "An absolute encoder on a synchronous serial interface.";
  static constexpr bool kFramesAreBytes = false;

  static constexpr Setting kClock = clock_setting(1e6, 4e6);
  static constexpr Setting kGray{.key = "gray",
                                 .type = Type::boolean,
                                 .fallback = 0,
                                 .help = "The whole position is in Gray code."};
  static constexpr Setting kErrorBit{.key = "error_bit",
                                     .type = Type::boolean,
                                     .fallback = 0,
                                     .help = "A bit follows the position, and is 1 for a fault."};
  static constexpr Setting kParity{.key = "parity",
                                   .type = Type::choice,
                                   .choices = "none|odd|even",
                                   .fallback = 0,
                                   .help = "Of a last bit, together with all before it."};
  static constexpr Setting kMonoflopTime{.key = "monoflop_time",
                                         .unit = "s",
                                         .min = 0,
                                         .max = 1e-3,
                                         .fallback = 30e-6,
                                         .help = "The pause that it needs between frames."};
  static constexpr auto kSettings =
      declare(kPort, kSingleTurnBits, kMultiTurnBits, kGray, kErrorBit, kParity, kClock,
              kMonoflopTime, kCableLength, kStartupTimeout);

  explicit Ssi(Setup& setup)
      : Absolute(setup, setup.number(kStartupTimeout)),
        line_(setup, kClock, false),
        resolution_{whole(setup, kSingleTurnBits), whole(setup, kMultiTurnBits)},
        gray_(setup.boolean(kGray)),
        error_bits_(whole(setup, kErrorBit)),
        parity_(whole(setup, kParity)),
        frame_bits_(resolution_.bits() + error_bits_ + (parity_ == PA_PARITY_NONE ? 0 : 1)),
        monoflop_ns_(nanoseconds(setup, kMonoflopTime)),
        exchange_ns_(exchange_ns_on(line_)),
        first_exchange_ns_(exchange_ns_) {}

  Reason retune(Settings& settings) {
    return line_.want(whole(settings, kClock), first_exchange_ns_,
                      [this](const ClockedLine& line) { return exchange_ns_on(line); });
  }

  [[nodiscard]] Info describe() const { return resolution_.info(exchange_ns_); }

  Sample read() {
    Sample sample = pending();
    if (line_.is_done()) {
      sample = line_.bits().left() == 0 ? sample : judge(line_.bits());
      if (const uint32_t clock_hz = line_.take_wanted_hz(); clock_hz != 0) [[unlikely]] {
        line_.tune(clock_hz);
        exchange_ns_ = exchange_ns_on(line_);
      }
      line_.begin({.received_count = frame_bits_ + 2}, exchange_ns_);
    }
    return with_grace(sample);
  }

  // Of the data bits alone.
  [[nodiscard]] const char* decode(BitReader bits, const Fields& fields) const {
    if (bits.left() != frame_bits_) {
      return "its length is not that of the position, the error bit and the parity together";
    }
    const Frame frame = unpack(bits.take(frame_bits_));
    fields.position(frame.counts, resolution_);
    if (error_bits_ > 0) {
      fields.flag("error", frame.error);
    }
    return frame.is_intact ? nullptr : "its parity is wrong";
  }

 private:
  struct Frame {
    uint64_t counts;
    bool error;
    bool is_intact;
  };

  [[nodiscard]] uint32_t exchange_ns_on(const ClockedLine& line) const {
    return line.duration_ns(frame_bits_ + 2) + monoflop_ns_;
  }

  [[nodiscard]] Frame unpack(uint64_t word) const {
    const bool is_intact =
        parity_ == PA_PARITY_NONE || (std::popcount(word) % 2 != 0) == (parity_ == PA_PARITY_ODD);
    word >>= parity_ == PA_PARITY_NONE ? 0U : 1U;
    uint64_t counts = word >> error_bits_;
    for (uint32_t shift = 1; gray_ && shift < resolution_.bits(); shift *= 2) {
      counts ^= counts >> shift;
    }
    return {counts, (word & error_bits_) != 0, is_intact};
  }

  Sample judge(BitReader bits) {
    const bool was_idle = bits.take_flag();
    const Frame frame = unpack(bits.take(frame_bits_));
    if (bits.take_flag() || !was_idle) {
      return bad(
          "the line is not high before a frame and low after it; check the cable, the encoder's "
          "supply, its number of bits and its monoflop_time");
    }
    if (!frame.is_intact) {
      return bad(kDamaged);
    }
    desk_.status = frame.error ? 1 : 0;
    return frame.error ? failed("the encoder sets its error bit; check its supply")
                       : valid(static_cast<int64_t>(frame.counts), line_.age_ns(0));
  }

  ClockedLine line_;
  Resolution resolution_;
  bool gray_;
  uint32_t error_bits_;
  uint32_t parity_;
  uint32_t frame_bits_;
  uint32_t monoflop_ns_;
  uint32_t exchange_ns_;
  uint32_t first_exchange_ns_;
};

}  // namespace
}  // namespace polyaxis::encoders

POLYAXIS_PLUGINS(polyaxis::encoders::Ssi)

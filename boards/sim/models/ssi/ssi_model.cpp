// An SSI absolute encoder, as seen from its clock and data lines. "Assumed" marks a choice made
// where the published descriptions are silent.
#include <bit>

#include "boards/sim/models/common/clocked.hpp"
#include "boards/sim/models/common/disc.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {
namespace {

class SsiModel : public ClockedModel<SsiModel> {
 public:
  static constexpr const char* kName = "ssi";
  static constexpr const char* kSummary = "An SSI absolute encoder.";

  static constexpr Setting kSingleTurnBits = single_turn_setting(1, 40);
  static constexpr Setting kMultiTurnBits = multi_turn_setting(24, 0);
  static constexpr Setting kGray = flag_setting("gray", "The position is in Gray code.");
  static constexpr Setting kErrorBit =
      flag_setting("error_bit", "A power-fail bit follows the position.");
  static constexpr Setting kParity{.key = "parity",
                                   .type = Type::choice,
                                   .choices = "none|odd|even",
                                   .fallback = 0,
                                   .help = "A last bit, over all that come before it."};
  static constexpr Setting kMonoflopTime = time_setting(
      "monoflop_time", 1e-7, 1, 20e-6, "How long the clock must rest before a new position.");
  static constexpr auto kSettings = declare(kSingleTurnBits, kMultiTurnBits, kZeroAngle, kGray,
                                            kErrorBit, kParity, kMonoflopTime);

  explicit SsiModel(Setup& setup)
      : disc_(setup, kSingleTurnBits, kMultiTurnBits),
        monoflop_ns_(nanoseconds(setup, kMonoflopTime)),
        parity_(static_cast<Parity>(setup.integer(kParity))),
        gray_(setup.boolean(kGray)),
        has_error_bit_(setup.boolean(kErrorBit)) {
    setup.publish({.key = "error", .writable = true, .help = "Sets the power-fail bit."}, error_);
  }

  void edge(int64_t time_ns, bool clock, bool /*data*/) {
    if (time_ns >= idle_from_ns_) {
      if (clock) {
        return;
      }
      latch(time_ns);
    } else if (clock) {
      if (frame_.spent()) {
        frame_.rewind();
      }
      output_ = frame_.shift();
    }
    // Assumed: edges of both kinds restart the monoflop.
    idle_from_ns_ = time_ns + monoflop_ns_;
  }

  [[nodiscard]] bool level(int64_t time_ns) const { return time_ns >= idle_from_ns_ || output_; }

 private:
  enum class Parity { none, odd, even };

  void latch(int64_t time_ns) {
    const uint64_t position = disc_.wrapped(disc_.measure(time_ns));
    const uint64_t word = gray_ ? position ^ (position >> 1U) : position;
    frame_.clear();
    frame_.append(word, disc_.bits());
    if (has_error_bit_) {
      frame_.append(bit_at(error_), 1);
    }
    if (parity_ != Parity::none) {
      const bool odd_so_far = (std::popcount(word) % 2 != 0) != (has_error_bit_ && error_);
      frame_.append(bit_at(odd_so_far == (parity_ == Parity::even)), 1);
    }
    // Assumed: this one low bit is all that parts a frame from its repeat.
    frame_.append(0, 1);
    output_ = true;
  }

  Disc disc_;
  int64_t monoflop_ns_;
  Parity parity_;
  bool gray_;
  bool has_error_bit_;
  bool error_ = false;

  ShiftRegister frame_;
  bool output_ = true;
  int64_t idle_from_ns_ = 0;
};

}  // namespace
}  // namespace polyaxis::models

POLYAXIS_PLUGINS(polyaxis::models::SsiModel)

// An EnDat 2.1 or 2.2 rotary encoder, without additional data. "Assumed" marks a choice made where
// the published descriptions are silent.
#include <algorithm>
#include <array>

#include "boards/sim/models/common/clocked.hpp"
#include "boards/sim/models/common/disc.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {
namespace {

constexpr uint32_t kPosition21 = 0b000111, kPosition22 = 0b111000, kSelectArea = 0b001110;
constexpr uint32_t kWriteWord = 0b011100, kReadWord = 0b100011, kReset = 0b101010;

// Counts of rising edges into a request.
constexpr int kModeEnd = 2 + 6, kParameterEnd = kModeEnd + 24, kTurnaround = 2;

constexpr Crc kCrc{.width = 5, .polynomial = 0x0B, .remainder = 0x1F, .final_xor = 0x1F};
constexpr int64_t kShortRecoveryNs = 3'750, kLeastLongRecoveryNs = 10'000;
constexpr int64_t kHalfClockAt1MhzNs = 500;
constexpr int64_t kRestartNs = 30'000'000;  // Assumed: well within the 50 ms that masters wait.

// Assumed: the areas have odd codes. B9 has 4 words, an OEM area 256 and any other 16; words that
// are not described hold 0. Numbers of several words have the low one first.
class Memory {
 public:
  Memory(const Disc& disc, uint64_t serial_number, bool has_22) : has_22_(has_22) {
    const auto put = [this](uint32_t area, uint32_t address, uint64_t value, int words = 1) {
      for (; words > 0; --words, value >>= 16U) {
        maker_[(area - kFirstMaker) / 2][address++] = static_cast<uint16_t>(value);
      }
    };
    put(0xA1, 13, 0x8000U | static_cast<uint32_t>(disc.bits()));
    put(0xA1, 14, 0x8000);  // Rotary.
    // Assumed: 65536 turns show as the largest number that fits.
    put(0xA3, 1, disc.turn_bits() == 0 ? 0 : std::min(1U << disc.turn_bits(), 0xFFFFU));
    put(0xA3, 4, uint64_t{1} << disc.angle_bits(), 2);
    put(0xA3, 8, 1'000'001, 3);  // The part number.
    put(0xA3, 11, serial_number, 3);
    put(0xA5, 0, 12'000);  // The top speed.
    put(0xA5, 5, bit_at(has_22));
  }

  // Assumed: after power-up or a reset no area is selected, and a refusal keeps the selection.
  void deselect() { area_ = 0; }
  bool select(uint32_t area) {
    const bool known = (area % 2 == 1 && area >= kFirstMaker && area <= kLastOem) ||
                       area == kStatus || (area == kMaker22 && has_22_);
    area_ = known ? area : area_;
    return known;
  }

  bool read(uint32_t address, uint16_t& value) {
    if (address >= size()) {
      return false;
    }
    if (const uint32_t* const flags = flags_at(address)) {
      value = static_cast<uint16_t>(*flags);
    } else {
      value = area_ == kMaker22 ? 0 : word(address);
    }
    return true;
  }

  bool write(uint32_t address, uint16_t value) {
    if (address >= size() || area_ < kOperating || area_ == kMaker22) {
      return false;
    }
    if (uint32_t* const flags = flags_at(address)) {
      *flags &= value;  // Assumed: a write can clear flags, but not raise them.
    } else {
      word(address) = value;
    }
    return true;
  }

  [[nodiscard]] bool short_recovery() const { return (status_[3] & 3U) == 1; }

  uint32_t errors = 0, warnings = 0;

 private:
  static constexpr uint32_t kFirstMaker = 0xA1, kOperating = 0xA7, kFirstOem = 0xA9;
  static constexpr uint32_t kLastOem = 0xAF, kStatus = 0xB9, kMaker22 = 0xBD;

  [[nodiscard]] uint32_t size() const {
    if (area_ == 0 || area_ == kStatus) {
      return area_ == 0 ? 0 : 4;
    }
    return area_ >= kFirstOem && area_ <= kLastOem ? 256 : 16;
  }

  uint32_t* flags_at(uint32_t address) {
    if (area_ != kStatus || address > 1) {
      return nullptr;
    }
    return address == 0 ? &errors : &warnings;
  }

  uint16_t& word(uint32_t address) {
    if (area_ == kStatus || area_ == kOperating) {
      return area_ == kStatus ? status_[address] : operating_[address];
    }
    return area_ < kOperating ? maker_[(area_ - kFirstMaker) / 2][address]
                              : oem_[(area_ - kFirstOem) / 2][address];
  }

  bool has_22_;
  uint32_t area_ = 0;
  std::array<std::array<uint16_t, 16>, 3> maker_{};
  std::array<uint16_t, 16> operating_{};
  std::array<std::array<uint16_t, 256>, 4> oem_{};
  std::array<uint16_t, 4> status_{0, 0, 0, 0b10};  // Assumed: it comes with the long recovery.
};

class EndatModel : public ClockedModel<EndatModel> {
 public:
  static constexpr const char* kName = "endat";
  static constexpr const char* kSummary = "An EnDat 2.1 or 2.2 absolute encoder.";

  static constexpr Setting kSingleTurnBits = single_turn_setting(1, 31, 25);
  static constexpr Setting kMultiTurnBits = multi_turn_setting(16, 12);
  static constexpr Setting kVersion{.key = "version",
                                    .type = Type::choice,
                                    .choices = "auto|2.1|2.2",
                                    .fallback = 0,
                                    .help = "The commands that it knows; auto means 2.2."};
  static constexpr Setting kCalculationTime = time_setting(
      "calculation_time", 0, 1, 5e-6, "From latching a position to its start bit, at least.");
  static constexpr Setting kRecoveryTime = time_setting(
      "recovery_time", 1e-6, 1, 20e-6, "How long the clock must rest between transfers.");
  static constexpr Setting kMemoryTime = time_setting(
      "memory_time", 0, 1, 1e-3, "How long it takes to write a word. A read takes a tenth.");
  static constexpr Setting kStartupTime =
      time_setting("startup_time", 0, 3600, 0.8, "How long the encoder is silent after power-up.");
  static constexpr auto kSettings =
      declare(kSingleTurnBits, kMultiTurnBits, kZeroAngle, kVersion, kCalculationTime,
              kRecoveryTime, kMemoryTime, kStartupTime, kSerialNumber);

  explicit EndatModel(Setup& setup)
      : disc_(setup, kSingleTurnBits, kMultiTurnBits),
        has_22_(setup.integer(kVersion) != 1),
        memory_(disc_, static_cast<uint64_t>(setup.integer(kSerialNumber)), has_22_),
        calculation_ns_(nanoseconds(setup, kCalculationTime)),
        recovery_ns_(nanoseconds(setup, kRecoveryTime)),
        write_ns_(nanoseconds(setup, kMemoryTime)),
        silent_until_ns_(nanoseconds(setup, kStartupTime)) {
    setup.publish({.key = "errors", .writable = true, .help = "Word 0 of area B9."},
                  memory_.errors);
    setup.publish({.key = "warnings", .writable = true, .help = "Word 1 of area B9."},
                  memory_.warnings);
  }

  void edge(int64_t time_ns, bool clock, bool data) {
    if (!clock && time_ns >= idle_from_ns_) {
      begin(time_ns);
    } else if (clock && phase_ == Phase::request) {
      take(data, time_ns);
    } else if (clock && phase_ == Phase::reply && time_ns >= ready_ns_) {
      send(time_ns);
    }
    // Assumed: only a high clock is at rest, and clocks that come too soon restart the recovery.
    idle_from_ns_ = clock ? time_ns + rest_ns_ : INT64_MAX;
    edge_ns_ = time_ns;
  }

  [[nodiscard]] bool level(int64_t time_ns) const {
    return phase_ != Phase::reply || time_ns >= idle_from_ns_ || output_;
  }

 private:
  enum class Phase { request, reply, deaf };

  void begin(int64_t time_ns) {
    phase_ = time_ns >= silent_until_ns_ ? Phase::request : Phase::deaf;
    latch_ns_ = time_ns;
    // However short the recovery, the halves of a slow clock must not pass for it.
    rest_ns_ = std::max(recovery_ns_, kLeastLongRecoveryNs);
    clocks_ = 0;
    request_ = 0;
  }

  void take(bool data, int64_t time_ns) {
    request_ = request_ << 1U | bit_at(data);
    if (++clocks_ == kModeEnd) {
      mode_ = static_cast<uint32_t>(low_bits(request_, 6));
      const bool known = asks_position() || mode_ == kSelectArea || mode_ == kReadWord ||
                         mode_ == kWriteWord || mode_ == kReset;
      phase_ = known ? Phase::request : Phase::deaf;
    } else if (clocks_ == (asks_position() ? kModeEnd : kParameterEnd) + kTurnaround) {
      // Assumed: the line is low from this edge until the start bit, so for one clock at least.
      phase_ = Phase::reply;
      output_ = false;
      frame_.clear();
      frame_.append(1, 1);
      if (asks_position()) {
        serve_position();
      } else {
        serve_parameter(time_ns);
      }
    }
  }

  [[nodiscard]] bool asks_position() const {
    return mode_ == kPosition21 || (mode_ == kPosition22 && has_22_);
  }

  // Assumed: the position stays true under an error, and a warning raises neither flag.
  void serve_position() {
    ready_ns_ = latch_ns_ + calculation_ns_;
    const bool fault = memory_.errors != 0;
    const bool has_f2 = mode_ == kPosition22;
    const uint64_t flags = has_f2 ? bit_at(fault, 1) | bit_at(!fault) : bit_at(fault);
    const uint64_t position = mirrored(disc_.measure(latch_ns_), disc_.bits());
    load(flags << disc_.bits() | position, disc_.bits() + (has_f2 ? 2 : 1));
  }

  // Assumed: a command acts as its request ends, whether or not the reply is fetched. A refusal
  // inverts the echo of the code or address, and of nothing else. A reset keeps the errors.
  void serve_parameter(int64_t time_ns) {
    const auto address = static_cast<uint8_t>(request_ >> (16 + kTurnaround));
    auto word = static_cast<uint16_t>(request_ >> kTurnaround);
    bool accepted = true;
    ready_ns_ = time_ns;
    if (mode_ == kSelectArea) {
      accepted = memory_.select(address);
    } else if (mode_ == kReadWord) {
      accepted = memory_.read(address, word);
      ready_ns_ += write_ns_ / 10;
    } else if (mode_ == kWriteWord) {
      accepted = memory_.write(address, word);
      ready_ns_ += write_ns_;
    } else {
      memory_.deselect();
      silent_until_ns_ = time_ns + kRestartNs;
    }
    load(uint64_t{accepted ? address : address ^ 0xFFU} << 16U | word, 24);
  }

  void load(uint64_t payload, int count) {
    frame_.append(payload, count);
    frame_.append(kCrc.after(payload, count).value(), kCrc.width);
  }

  void send(int64_t time_ns) {
    if (!frame_.spent()) {
      output_ = frame_.shift();
      return;
    }
    phase_ = Phase::deaf;
    const bool quick =
        mode_ == kPosition22 && memory_.short_recovery() && time_ns - edge_ns_ < kHalfClockAt1MhzNs;
    rest_ns_ = quick ? std::min(recovery_ns_, kShortRecoveryNs) : recovery_ns_;
  }

  Disc disc_;
  bool has_22_;
  Memory memory_;
  int64_t calculation_ns_;
  int64_t recovery_ns_;
  int64_t write_ns_;
  int64_t silent_until_ns_;

  Phase phase_ = Phase::deaf;
  int clocks_ = 0;
  uint64_t request_ = 0;
  uint32_t mode_ = 0;
  ShiftRegister frame_;
  bool output_ = true;
  int64_t latch_ns_ = 0, ready_ns_ = 0, edge_ns_ = 0;
  int64_t rest_ns_ = 0;  // How long a rest would now end the transfer.
  int64_t idle_from_ns_ = 0;
};

}  // namespace
}  // namespace polyaxis::models

POLYAXIS_PLUGINS(polyaxis::models::EndatModel)

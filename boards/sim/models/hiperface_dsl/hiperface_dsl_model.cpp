// A HIPERFACE DSL master core with an encoder behind it, at the level of the core's registers: the
// wire between the two is not modelled. "Assumed" marks a choice made where the published
// descriptions are silent.
#include <algorithm>
#include <array>
#include <span>

#include "boards/sim/models/common/disc.hpp"
#include "device.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models::dsl {
namespace {

// The core's registers.
constexpr uint32_t kSysCtrl = 0x00, kSyncCtrl = 0x01, kMasterQm = 0x03, kEventH = 0x04;
constexpr uint32_t kEventL = 0x05, kMaskH = 0x06, kMaskL = 0x07, kMaskSummary = 0x08;
constexpr uint32_t kDelay = 0x0A, kVersion = 0x0B, kEncId = 0x0D, kPos = 0x10, kVel = 0x15;
constexpr uint32_t kSummaryByte = 0x18, kVpos = 0x19, kVposCrc = 0x1E, kPcBuffer = 0x20;
constexpr uint32_t kPcAdd = 0x28, kPcOff = 0x2A, kPcCtrl = 0x2C, kSafeCtrl = 0x35;
constexpr uint32_t kSafeSummary = 0x36, kShortData = 0x37, kAccErrCnt = 0x38, kEventS = 0x3D;

// Bits of SYS_CTRL, of MASTER_QM, and of the three event registers.
constexpr uint8_t kProtocolReset = 0x80, kMessageReset = 0x40, kOutputEnable = 0x01;
constexpr uint8_t kLinkUp = 0x80;
constexpr uint8_t kInterruptH = 0x80, kEncoderEventH = 0x40, kEstimateH = 0x08, kWasResetH = 0x01;
constexpr uint8_t kMessageInitL = 0x20, kAnswerDamagedL = 0x10, kLowQualityL = 0x04;
constexpr uint8_t kLongFreeL = 0x02;
constexpr uint8_t kEncoderEventS = 0x40, kSafeInvalidS = 0x10, kLowQualityS = 0x08;
constexpr uint8_t kWasResetS = 0x04, kMessageInitS = 0x02, kShortFreeS = 0x01;

constexpr Crc kSafeCrc{.width = 16, .polynomial = 0x90D9, .final_xor = 0x00FF};
constexpr int kAccelerationBits = 11, kPositionBits = 40;
constexpr int64_t kShortestFrameNs = 12'000, kLongestFrameNs = 25'000, kFramesPerSafe = 8;
constexpr int64_t kFirstQuality = 8, kGoodQuality = 14, kBestQuality = 15;
constexpr int64_t kFreeFrameNs = 12'500, kShortMessageNs = 250'000;  // Both assumed.

class HiperfaceDslModel : public Model {
 public:
  static constexpr const char* kName = "hiperface_dsl";
  static constexpr const char* kSummary = "A HIPERFACE DSL encoder, and its master's registers.";

  static constexpr Setting kSingleTurnBits = single_turn_setting(1, 31, 20);
  static constexpr Setting kMultiTurnBits = multi_turn_setting(24, 12);
  static constexpr Setting kSignedPosition =
      flag_setting("signed_position", "The encoder declares its position to be signed.");
  static constexpr Setting kStartupTime = time_setting(
      "startup_time", 0, 3600, 10e-3, "From enabling the output until the link is up.");
  static constexpr Setting kMessageTime = time_setting(
      "message_time", 0, 3600, 5e-3, "From the start of a long message to its answer.");
  static constexpr auto kSettings =
      declare(kSingleTurnBits, kMultiTurnBits, kZeroAngle, kSignedPosition, kStartupTime,
              kMessageTime, kSerialNumber);

  explicit HiperfaceDslModel(Setup& setup)
      : disc_(setup, kSingleTurnBits, kMultiTurnBits),
        device_(disc_, static_cast<uint64_t>(setup.integer(kSerialNumber))),
        signed_(setup.boolean(kSignedPosition)),
        period_ns_(setup.period_ns()),
        startup_ns_(nanoseconds(setup, kStartupTime)),
        message_ns_(nanoseconds(setup, kMessageTime)),
        link_from_ns_(startup_ns_) {
    if (disc_.bits() < kAccelerationBits || disc_.bits() > kPositionBits) {
      setup.refuse(kSingleTurnBits, "the position has {value} bits in all; it needs 11 to 40",
                   disc_.bits());
    }
    registers_[kVersion] = 0x17;  // Assumed: a nibble for each part of 1.07.
    const auto publish = [&](const char* key, uint32_t& variable, const char* help) {
      setup.publish({.key = key, .writable = true, .help = help}, variable);
    };
    publish("status", device_.status, "The encoder's status bytes 0 to 3, from the lowest up.");
    publish("bad_frames", bad_frames_, "This many fast positions are estimates.");
    publish("corrupt_safe", corrupt_safe_, "This many safe positions get one bit flipped.");
    setup.publish({.key = "fast_offset",
                   .writable = true,
                   .help = "Counts that are added to the fast position only."},
                  fast_offset_);
  }

  [[nodiscard]] const void* extension(std::string_view id) const {
    return id == PA_REGISTER_WINDOW ? &window_ : nullptr;
  }

  void step(int64_t now_ns) {
    now_ns_ = now_ns;
    if (device_.restarting) {
      // Assumed: it restarts a cycle after it has answered, and forgets only its status.
      device_.restarting = false;
      device_.status = 0;
      lose_link();
    } else if (!enabled() || !disc_.connected()) {
      lose_link();
    } else if (now_ns >= link_from_ns_) {
      run_link();
    }
  }

 private:
  [[nodiscard]] bool holds(uint8_t reset) const {
    return ((registers_[kSysCtrl] | registers_[kSafeCtrl]) & reset) != 0;
  }
  [[nodiscard]] bool enabled() const {
    return (registers_[kSysCtrl] & kOutputEnable) != 0 && !holds(kProtocolReset);
  }
  [[nodiscard]] bool linked() const { return (registers_[kMasterQm] & kLinkUp) != 0; }
  [[nodiscard]] bool takes_messages() const { return linked() && !holds(kMessageReset); }
  [[nodiscard]] bool long_free() const { return takes_messages() && long_due_ns_ == kNever; }
  [[nodiscard]] bool short_free() const { return takes_messages() && short_due_ns_ == kNever; }

  std::span<uint8_t> field(uint32_t address, size_t size) { return {&registers_[address], size}; }

  // Assumed: the sync pulse comes once a cycle.
  [[nodiscard]] int64_t frame_ns() const {
    const uint32_t frames = registers_[kSyncCtrl];
    return frames == 0
               ? kFreeFrameNs
               : std::clamp<int64_t>(period_ns_ / frames, kShortestFrameNs, kLongestFrameNs);
  }

  // Assumed: the positions keep their last values, messages under way are lost, and the core links
  // again by itself.
  void lose_link() {
    if (linked()) {
      registers_[kEventH] |= kWasResetH | kEstimateH;
      registers_[kEventL] |= kLowQualityL;
      registers_[kEventS] |= kWasResetS | kLowQualityS | kSafeInvalidS;
    }
    if (long_due_ns_ != kNever) {
      registers_[kEventL] |= kAnswerDamagedL;
    }
    registers_[kMasterQm] = registers_[kDelay] = 0;
    long_due_ns_ = short_due_ns_ = kNever;
    link_from_ns_ = now_ns_ + startup_ns_;
  }

  void run_link() {
    const uint64_t counts = disc_.measure(now_ns_);
    if (!linked()) {
      make_link(counts);
    }
    // Assumed: the quality gains one a frame, so a new link raises the events for low quality.
    const int64_t quality =
        std::min(kFirstQuality + (now_ns_ - link_from_ns_) / frame_ns(), kBestQuality);
    registers_[kMasterQm] = static_cast<uint8_t>(kLinkUp | quality);
    if (quality < kGoodQuality) {
      registers_[kEventL] |= kLowQualityL;
      registers_[kEventS] |= kLowQualityS;
    }
    if (now_ns_ >= long_due_ns_) {
      finish_long(counts);
    }
    if (now_ns_ >= short_due_ns_) {
      finish_short();
    }
    refresh_fast(counts);
    if (now_ns_ >= safe_due_ns_) {
      refresh_safe(counts);
    }
  }

  void make_link(uint64_t counts) {
    link_from_ns_ = safe_due_ns_ = now_ns_;
    measured_counts_ = fast_counts_ = counts;
    counts_per_cycle_ = 0;
    registers_[kDelay] = 12;  // Assumed: a short cable, and full strength in the low nibble.
    const auto extra_bits = static_cast<uint32_t>(disc_.bits() - kAccelerationBits);
    put_big_endian(field(kEncId, 3),
                   bit_at(signed_, 10) | extra_bits << 4U | uint32_t{kAccelerationBits - 8});
  }

  // Assumed: an estimate carries on at the last speed and costs no quality, the count of them stops
  // at 255, and a signed position is not extended past its width.
  void refresh_fast(uint64_t counts) {
    uint8_t& estimates = registers_[kAccErrCnt];
    if (bad_frames_ > 0) {
      --bad_frames_;
      estimates = static_cast<uint8_t>(std::min(estimates + 1, 255));
      registers_[kEventH] |= kEstimateH;
      fast_counts_ += static_cast<uint64_t>(counts_per_cycle_);
    } else {
      estimates = 0;
      counts_per_cycle_ = static_cast<int32_t>(counts - measured_counts_);
      fast_counts_ = counts;
    }
    measured_counts_ = counts;
    const auto offset = static_cast<uint64_t>(fast_offset_);
    put_big_endian(field(kPos, 5), disc_.wrapped(fast_counts_ + device_.preset_counts + offset));
    put_big_endian(field(kVel, 3),
                   static_cast<uint64_t>(counts_per_cycle_ * frame_ns() / period_ns_));
  }

  // Assumed: it is the true position of the cycle in which it arrives. The encoder's event is
  // raised again by each summary that is not clear, whatever the masks.
  void refresh_safe(uint64_t counts) {
    const int64_t interval_ns = kFramesPerSafe * frame_ns();
    safe_due_ns_ = now_ns_ + interval_ns - (now_ns_ - safe_due_ns_) % interval_ns;
    const uint8_t summary = device_.summary();
    const uint64_t position = disc_.wrapped(counts + device_.preset_counts);
    registers_[kSummaryByte] = registers_[kSafeSummary] = summary;
    put_big_endian(field(kVposCrc, 2), kSafeCrc.after(summary, 8).after(position, 40).value());
    // Only the CRC gives away damage this small, and no event tells of it.
    put_big_endian(field(kVpos, 5), position ^ bit_at(corrupt_safe_ > 0));
    corrupt_safe_ -= corrupt_safe_ > 0 ? 1 : 0;
    if (summary != 0) {
      registers_[kEventH] |= kEncoderEventH;
      registers_[kEventS] |= kEncoderEventS;
    }
  }

  // Assumed: the bits that are always 1 are not checked.
  void start_long() {
    const uint64_t header = big_endian(field(kPcAdd, 2));
    const uint64_t offset = bit_of(header, 13) ? low_bits(big_endian(field(kPcOff, 2)), 15) : 0;
    const auto length_code = static_cast<uint32_t>(header >> 10U & 3U);
    long_ = {.reading = bit_of(header, 14),
             .indirect = bit_of(header, 12),
             .id = static_cast<uint32_t>(low_bits(header, 10)),
             .length = length_code == 0 ? 0 : 1U << length_code,
             .offset = static_cast<uint32_t>(offset)};
    std::copy_n(&registers_[kPcBuffer], long_.data.size(), long_.data.begin());
    long_due_ns_ = now_ns_ + message_ns_;
  }

  // Assumed: data shorter than the buffer lies at its start.
  void finish_long(uint64_t counts) {
    long_due_ns_ = kNever;
    const uint16_t error = device_.serve(long_, counts);
    registers_[kPcAdd] = static_cast<uint8_t>((registers_[kPcAdd] & 0xDFU) | bit_at(error != 0, 5));
    if (error != 0) {
      put_big_endian(field(kPcBuffer, 2), error);
    } else if (long_.reading) {
      std::copy_n(long_.data.begin(), long_.length, &registers_[kPcBuffer]);
    } else if (long_.id == kSetPosition) {
      safe_due_ns_ = now_ns_;  // Assumed: both positions jump in the same cycle.
    }
  }

  // Assumed: any access to an address of the encoder's starts a short message, unless one is under
  // way. A read gives 0 at once, and its true answer in S_PC_DATA when the channel is free again.
  void start_short(uint32_t address, bool writing, uint8_t value) {
    if (address <= kPing && short_free()) {
      short_ = {address, writing, value};
      short_due_ns_ = now_ns_ + kShortMessageNs;
    }
  }

  void finish_short() {
    short_due_ns_ = kNever;
    if (short_.writing) {
      device_.write_byte(short_.address, short_.value);
    }
    registers_[kShortData] = device_.read_byte(short_.address);
  }

  // Assumed: FREL, FRES and the interrupt bit show the present state, and no write changes them.
  uint8_t read(uint32_t address) {
    switch (address) {
      case kEventH:
        return registers_[kEventH] | (interrupting() ? kInterruptH : 0);
      case kEventL:
        return events_l();
      case kEventS:
        return registers_[kEventS] | (short_free() ? kShortFreeS : 0);
      default:
        if (address < kRemote) {
          return registers_[address];
        }
        start_short(address, false, 0);
        return 0;
    }
  }

  [[nodiscard]] uint8_t events_l() const {
    return registers_[kEventL] | (long_free() ? kLongFreeL : 0);
  }

  [[nodiscard]] bool interrupting() const {
    return ((registers_[kEventH] & registers_[kMaskH]) | (events_l() & registers_[kMaskL]) |
            (registers_[kSummaryByte] & registers_[kMaskSummary])) != 0;
  }

  void write(uint32_t address, uint8_t value) {
    if (address == kSysCtrl || address == kSafeCtrl) {
      registers_[address] = value;
      obey_control();
    } else if (address == kEventH || address == kEventL || address == kEventS) {
      registers_[address] &= value;
    } else if (address == kSyncCtrl || (address >= kMaskH && address <= kMaskSummary) ||
               (address >= kPcBuffer && address < kPcCtrl)) {
      registers_[address] = value;
    } else if (address == kPcCtrl && bit_of(value, 0) && long_free()) {
      start_long();
    } else if (address >= kRemote) {
      start_short(address, true, value);
    }
  }

  // Assumed: a reset lasts until its bit is written as 0. The other controls have no effect.
  void obey_control() {
    if (holds(kMessageReset)) {
      long_due_ns_ = short_due_ns_ = kNever;
      registers_[kEventL] |= kMessageInitL;
      registers_[kEventS] |= kMessageInitS;
    }
    if (holds(kProtocolReset)) {
      registers_[kEventH] |= kWasResetH;
      registers_[kEventS] |= kWasResetS;
    }
    if (!enabled()) {
      lose_link();
    }
  }

  static constexpr int64_t kNever = INT64_MAX;

  struct ShortMessage {
    uint32_t address;
    bool writing;
    uint8_t value;
  };

  Disc disc_;
  Device device_;
  bool signed_;
  uint32_t period_ns_;
  int64_t startup_ns_;
  int64_t message_ns_;
  int64_t link_from_ns_;
  uint32_t bad_frames_ = 0, corrupt_safe_ = 0;
  int64_t fast_offset_ = 0;

  std::array<uint8_t, kRemote> registers_{};
  int64_t now_ns_ = 0, safe_due_ns_ = 0, long_due_ns_ = kNever, short_due_ns_ = kNever;
  uint64_t measured_counts_ = 0, fast_counts_ = 0;
  int32_t counts_per_cycle_ = 0;
  LongMessage long_;
  ShortMessage short_{};

  pa_register_window_v1 window_{
      sizeof(pa_register_window_v1), this,
      [](void* self, uint32_t address, uint8_t* bytes, uint32_t count) {
        for (uint8_t& byte : std::span(bytes, count)) {
          byte = instance<HiperfaceDslModel>(self).read(address++);
        }
      },
      [](void* self, uint32_t address, const uint8_t* bytes, uint32_t count) {
        for (const uint8_t byte : std::span(bytes, count)) {
          instance<HiperfaceDslModel>(self).write(address++, byte);
        }
      }};
};

}  // namespace
}  // namespace polyaxis::models::dsl

POLYAXIS_PLUGINS(polyaxis::models::dsl::HiperfaceDslModel)

// A BiSS-C absolute encoder, alone on its line and so slave 0. "Assumed" marks a choice made where
// the published descriptions are silent.
#include <array>

#include "boards/sim/models/common/clocked.hpp"
#include "boards/sim/models/common/disc.hpp"
#include "polyaxis/plugin.hpp"

namespace polyaxis::models {
namespace {

constexpr Crc kControlCrc{.width = 4, .polynomial = 0x3, .final_xor = 0xF};
constexpr Crc kPositionCrc{.width = 6, .polynomial = 0x03, .final_xor = 0x3F};
constexpr Crc kSafetyCrc{.width = 16, .polynomial = 0x90D9, .final_xor = 0xFFFF};

// Assumed: banks 0 and 1 are writable and blank; bank 2 is read-only, and each byte holds its
// address; there are no more. Of the maker's addresses 48 to 4F are writable and the rest are
// unavailable. There is no data sheet and no profile.
class Registers {
 public:
  explicit Registers(uint64_t serial_number) {
    for (uint32_t index = 0; index < 4; ++index) {
      fixed(kSerial + index) = static_cast<uint8_t>(serial_number >> (24 - 8 * index));
    }
    uint32_t address = kIdentity;
    for (const char letter : std::string_view("SIMENCPX")) {  // The device, then its maker.
      fixed(address++) = static_cast<uint8_t>(letter);
    }
    for (address = 0; address < kBankSize; ++address) {
      banks_[kReadOnlyBank][address] = static_cast<uint8_t>(address);
    }
  }

  [[nodiscard]] bool allows(uint32_t address, bool writing) const {
    if (address < kBankSize) {
      return writing ? bank() < kReadOnlyBank : bank() <= kReadOnlyBank;
    }
    if (address == kBankSelect || (address >= kMakers && address < kUnavailable)) {
      return true;
    }
    return !writing && (address < kMakers || (address >= kIdentity && address < kEnd));
  }

  // For an address that `allows` some access.
  uint8_t& operator[](uint32_t address) {
    return address < kBankSize ? banks_[bank()][address] : fixed(address);
  }

 private:
  static constexpr uint32_t kBankSize = 0x40, kReadOnlyBank = 2;
  static constexpr uint32_t kBankSelect = 0x40, kSerial = 0x44, kMakers = 0x48;
  static constexpr uint32_t kUnavailable = 0x50, kIdentity = 0x78, kEnd = 0x80;

  uint8_t& fixed(uint32_t address) { return fixed_[address - kBankSelect]; }
  [[nodiscard]] uint32_t bank() const { return fixed_[0]; }

  std::array<std::array<uint8_t, kBankSize>, kReadOnlyBank + 1> banks_{};
  std::array<uint8_t, kEnd - kBankSelect> fixed_{};
};

// The conversation that goes on at one bit a frame.
class ControlChannel {
 public:
  ControlChannel(uint64_t serial_number, int64_t read_delay_ns)
      : registers_(serial_number), read_delay_ns_(read_delay_ns) {}

  [[nodiscard]] bool data_channel_on() const { return data_channel_on_; }

  // Takes a frame's CDM, and returns the next frame's CDS.
  bool answer(bool cdm, int64_t time_ns) {
    zeros_ = cdm ? 0 : zeros_ + 1;
    if (zeros_ == kZerosToReset) {
      --zeros_;
      return enter(Stage::idle);
    }
    taken_ = taken_ << 1U | bit_at(cdm);
    ++count_;
    switch (stage_) {
      case Stage::idle:
        // Assumed: it is idle from power-up. Its ID-lock bit is the first, and answers the start.
        return cdm && enter(Stage::header, true);
      case Stage::header:
        return count_ == kHeaderBits && end_header();
      case Stage::direction:
        return count_ == 1 ? cdm : end_direction(cdm);
      case Stage::start:
        return cdm && begin_byte(time_ns);
      case Stage::fetching:
        return fetch(time_ns);
      case Stage::reading:
        return count_ <= kByteBits ? bit_of(outgoing_, kByteBits - count_) : end_byte(true);
      case Stage::writing:
        return count_ <= kByteBits ? cdm : end_byte(store(taken_ >> 1U));
      case Stage::command_start:
        return cdm && enter(Stage::command_execute, !broadcast_);
      case Stage::command_execute:
        return cdm && execute();
      case Stage::ignoring:
        break;
    }
    return false;
  }

 private:
  enum class Stage {
    idle,
    header,
    direction,
    start,
    fetching,
    reading,
    writing,
    command_start,
    command_execute,
    ignoring,  // Until the zeros of a reset.
  };

  static constexpr int kZerosToReset = 14, kMaxBytes = 64;
  static constexpr int kHeaderBits = 11 + 4, kByteBits = 8 + 4;  // Each with its CRC.

  static uint64_t with_crc(uint64_t bits, int count) {
    return bits << 4U | kControlCrc.after(bits, count).value();
  }

  // Returns `cds`, so that one expression can move on and answer.
  bool enter(Stage stage, bool cds = false) {
    stage_ = stage;
    taken_ = 0;
    count_ = 0;
    return cds;
  }

  // Assumed: a header with a bad CRC gets only zeros, like one for another slave.
  bool end_header() {
    const auto header = static_cast<uint32_t>(taken_ >> 4U);
    if (taken_ != with_crc(header, 11)) {
      return enter(Stage::ignoring);
    }
    if (bit_of(header, 10)) {
      address_ = header & 0x7FU;
      bytes_ = 0;
      const bool ours = (header >> 7U & 7U) == 0 && registers_on_;
      return enter(ours ? Stage::direction : Stage::ignoring);
    }
    // Assumed: slave 0 has the first select bit and the first acknowledge bit, which answers the
    // start bit. The next 1 executes the command.
    command_ = header & 3U;
    broadcast_ = header >> 2U == 0;
    return enter(broadcast_ || bit_of(header, 9) ? Stage::command_start : Stage::ignoring);
  }

  bool execute() {
    if (command_ == 0) {
      data_channel_on_ = !broadcast_;
    } else if (command_ == 1) {
      registers_on_ = broadcast_;
    }
    return enter(Stage::ignoring);
  }

  bool end_direction(bool w) {
    writing_ = w;
    const bool r = bit_of(taken_, 1);
    return r != w && registers_.allows(address_, w) ? enter(Stage::start, w)
                                                    : enter(Stage::ignoring, !w);
  }

  bool begin_byte(int64_t time_ns) {
    if (writing_) {
      return enter(Stage::writing, true);
    }
    fetched_ns_ = time_ns + read_delay_ns_;
    enter(Stage::fetching);
    return fetch(time_ns);
  }

  // Assumed: zeros count towards a reset here too, so a master that waits repeats its start bit.
  // Ones that it sends after ours do no harm.
  bool fetch(int64_t time_ns) {
    outgoing_ = with_crc(registers_[address_], 8);
    return time_ns >= fetched_ns_ && enter(Stage::reading, true);
  }

  // Assumed: a byte with a bad CRC is echoed but not kept, and its stop bit is 1.
  bool store(uint64_t byte_and_crc) {
    const auto byte = static_cast<uint8_t>(byte_and_crc >> 4U);
    if (byte_and_crc != with_crc(byte, 8)) {
      return false;
    }
    registers_[address_] = byte;
    return true;
  }

  // Returns the stop bit. Assumed: to a write, a read-only address is unavailable.
  bool end_byte(bool sound) {
    const bool more = sound && ++bytes_ < kMaxBytes && registers_.allows(++address_, writing_);
    return enter(more ? Stage::start : Stage::ignoring, !more);
  }

  Registers registers_;
  int64_t read_delay_ns_;
  bool data_channel_on_ = true, registers_on_ = true;

  Stage stage_ = Stage::idle;
  uint64_t taken_ = 0;  // The CDM bits of this stage.
  uint8_t count_ = 0;   // How many they are. It may wrap in the stages that do not look at it.
  int zeros_ = 0;

  uint32_t command_ = 0;
  bool broadcast_ = false;
  uint32_t address_ = 0;
  bool writing_ = false;
  int bytes_ = 0;
  uint64_t outgoing_ = 0;
  int64_t fetched_ns_ = 0;
};

class BissCModel : public ClockedModel<BissCModel> {
 public:
  static constexpr const char* kName = "biss_c";
  static constexpr const char* kSummary = "A BiSS-C absolute encoder.";

  static constexpr Setting kSingleTurnBits = single_turn_setting(1, 40);
  static constexpr Setting kMultiTurnBits = multi_turn_setting(24, 0);
  static constexpr Setting kSafety =
      flag_setting("safety", "It sends the safety word, with a life counter and a 16-bit CRC.");
  static constexpr Setting kBusyTime =
      time_setting("busy_time", 0, 1, 1e-6, "From latching a position to its start bit, at least.");
  static constexpr Setting kTimeout =
      time_setting("timeout", 1e-7, 1, 20e-6, "How long the clock must rest to end a frame.");
  static constexpr Setting kRegisterDelay =
      time_setting("register_delay", 0, 1, 0, "How long a register read holds back its start bit.");
  static constexpr auto kSettings = declare(kSingleTurnBits, kMultiTurnBits, kZeroAngle, kSafety,
                                            kBusyTime, kTimeout, kRegisterDelay, kSerialNumber);

  explicit BissCModel(Setup& setup)
      : disc_(setup, kSingleTurnBits, kMultiTurnBits),
        control_(static_cast<uint64_t>(setup.integer(kSerialNumber)),
                 nanoseconds(setup, kRegisterDelay)),
        busy_ns_(nanoseconds(setup, kBusyTime)),
        timeout_ns_(nanoseconds(setup, kTimeout)),
        safety_(setup.boolean(kSafety)) {
    setup.publish({.key = "error", .writable = true, .help = "Pulls the nE bit low."}, error_);
    setup.publish({.key = "warning", .writable = true, .help = "Pulls the nW bit low."}, warning_);
  }

  void edge(int64_t time_ns, bool clock, bool /*data*/) {
    run_timeout(time_ns);
    clock_ = clock;
    // Assumed: edges of both kinds restart the timeout, also the fall that signals CDM.
    timeout_end_ns_ = time_ns + timeout_ns_;
    if (clock) {
      rise(time_ns);
    } else if (phase_ == Phase::idle) {
      phase_ = Phase::armed;
    }
  }

  bool level(int64_t time_ns) {
    run_timeout(time_ns);
    return output_;
  }

 private:
  enum class Phase { idle, armed, latched, acknowledged };

  void run_timeout(int64_t time_ns) {
    if (phase_ == Phase::idle || time_ns < timeout_end_ns_) {
      return;
    }
    // Assumed: a frame that is cut short still carries its CDM, once it has latched.
    if (phase_ != Phase::armed) {
      cds_ = control_.answer(!clock_, timeout_end_ns_);
    }
    phase_ = Phase::idle;
    output_ = true;
  }

  void rise(int64_t time_ns) {
    if (phase_ == Phase::armed) {
      latch(time_ns);
      phase_ = Phase::latched;
    } else if (phase_ == Phase::latched) {
      output_ = false;
      phase_ = Phase::acknowledged;
    } else if (phase_ == Phase::acknowledged && time_ns >= ready_ns_) {
      output_ = frame_.shift();
    }
  }

  void latch(int64_t time_ns) {
    ready_ns_ = time_ns + busy_ns_;
    frame_.clear();
    frame_.append(0b10U | bit_at(cds_), 2);
    if (!control_.data_channel_on()) {
      return;
    }
    Crc crc = safety_ ? kSafetyCrc : kPositionCrc;
    const auto send = [&](uint64_t field, int count) {
      frame_.append(field, count);
      crc = crc.after(field, count);
    };
    send(disc_.measure(time_ns), disc_.bits());
    // Assumed: the position stays true under an error, and neither flag latches.
    send(bit_at(!error_, 1) | bit_at(!warning_), 2);
    if (safety_) {
      // Assumed: it counts each latch from 1 to 63, and never shows 0.
      life_ = life_ % 63 + 1;
      send(life_, 6);
    }
    frame_.append(crc.value(), crc.width);
  }

  Disc disc_;
  ControlChannel control_;
  int64_t busy_ns_;
  int64_t timeout_ns_;
  bool safety_;
  bool error_ = false, warning_ = false;

  Phase phase_ = Phase::idle;
  ShiftRegister frame_;
  bool clock_ = true, output_ = true, cds_ = false;
  uint32_t life_ = 0;
  int64_t ready_ns_ = 0;
  int64_t timeout_end_ns_ = 0;
};

}  // namespace
}  // namespace polyaxis::models

POLYAXIS_PLUGINS(polyaxis::models::BissCModel)

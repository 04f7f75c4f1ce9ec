// The flash controller: its memory window, and manual commands of one data byte at most.
#pragma once

#include "tools/emulator/nor_flash.hpp"

namespace polyaxis::emulator {

class Spibsc {
 public:
  static constexpr uint32_t kWindow = 0x3000'0000;

  Spibsc(Fabric& fabric, std::span<const uint8_t> image) : fabric_(fabric), flash_(fabric, image) {
    for (Register* const each : {&common_, &rate_, &module_.add("DRCR", 0xC, 32), &control_,
                                 &command_, &address_, &phases_, &written_}) {
      each->writable_if([this] { return has_ended(); }, "a transfer is under way");
    }
    module_.add("CMNSR", 0x48, 32).read_only().on_read([this] { return has_ended() ? 1U : 2U; });
    module_.add("SMRDR0", 0x38, 32).read_only().on_read([this] {
      require(has_ended(), "a transfer is under way");
      return uint32_t{answer_} << 24U;
    });
    control_.takes_bits(kStart | kWrites | kReads).on_write([this](uint32_t) {
      if (control_.has(kStart)) {
        transfer();
        control_.value &= ~kStart;
      }
    });
  }

  [[nodiscard]] uint8_t read_window(uint32_t offset) const {
    require(!common_.has(kManual), "the flash window is read while SPIBSC is in manual mode");
    require(offset < flash_.image_bytes(),
            "the flash window is read at 0x{:X}, past the image, which may be truncated",
            kWindow + offset);
    return flash_.read(offset);
  }

  [[nodiscard]] NorFlash& flash() { return flash_; }

 private:
  static constexpr uint32_t kManual = 1U << 31U;
  static constexpr uint32_t kStart = 1, kWrites = 2, kReads = 4;
  static constexpr uint32_t kCommandPhase = 1U << 14U, kAddressPhase = 0x700, kDataPhase = 8;
  static constexpr uint32_t kProgram = 2, kRead = 3, kStatus = 5, kWriteEnable = 6;

  [[nodiscard]] bool has_ended() const { return fabric_.time.now_ps() >= end_ps_; }

  void transfer() {
    require(common_.has(kManual), "SPIBSC is not in manual mode");
    const uint32_t command = command_.value >> 16U;
    if (command == kWriteEnable) {
      clock_out(0, 0);
      flash_.enable_writing();
    } else if (command == kStatus) {
      clock_out(kDataPhase, kReads);
      answer_ = flash_.status();
    } else if (command == kRead) {
      clock_out(kAddressPhase | kDataPhase, kReads);
      answer_ = flash_.read(address_.value);
    } else if (command == kProgram) {
      clock_out(kAddressPhase | kDataPhase, kWrites);
      flash_.program(address_.value, static_cast<uint8_t>(written_.value >> 24U));
    } else {
      require(command == fabric_.world.code(rzt1::kFlashErase),
              "the flash command 0x{:02X} is not modelled", command);
      clock_out(kAddressPhase, 0);
      flash_.erase(address_.value);
    }
  }

  void clock_out(uint32_t phases, uint32_t direction) {
    require(phases_.value == (kCommandPhase | phases) && control_.value == (kStart | direction),
            "the flash command 0x{:02X} needs SMENR = 0x{:X} and SMCR = {}", command_.value >> 16U,
            kCommandPhase | phases, kStart | direction);
    const uint32_t bits =
        8 + (phases_.has(kAddressPhase) ? 24 : 0) + (phases_.has(kDataPhase) ? 8 : 0);
    const uint32_t clocks_per_bit = std::max(2 * (rate_.value >> 8U), 1U) << (rate_.value & 3U);
    end_ps_ = fabric_.time.now_ps() + duration_ps(bits * clocks_per_bit, 150e6);
  }

  Fabric& fabric_;
  NorFlash flash_;
  Module module_{fabric_.bus, "SPIBSC", 0xA000'5000, fabric_.system.stop_c(9)};
  Register& common_ = module_.add("CMNCR", 0, 32);
  Register& rate_ = module_.add("SPBCR", 8, 32).takes_bits(0xFF03).starts_as(3);
  Register& control_ = module_.add("SMCR", 0x20, 32);
  Register& command_ = module_.add("SMCMR", 0x24, 32).takes_bits(0xFF'0000);
  Register& address_ = module_.add("SMADR", 0x28, 32);
  Register& phases_ = module_.add("SMENR", 0x30, 32);
  Register& written_ = module_.add("SMWDR0", 0x40, 32);
  uint8_t answer_ = 0;
  int64_t end_ps_ = 0;
};

}  // namespace polyaxis::emulator

// The SII EEPROM of the software ESC. Its commands take no time.
#pragma once

#include <algorithm>

#include "polyaxis/internal/soft_esc/registers.hpp"

namespace polyaxis::internal::soft_esc {

class Eeprom {
 public:
  void fill(std::span<const uint8_t> image) {
    bytes_.fill(0xFF);
    std::copy_n(image.begin(), std::min(image.size(), bytes_.size()), bytes_.begin());
  }

  // Sets the registers that its first words configure, if their checksum is right.
  void configure(Memory& memory) const {
    static constexpr std::array<uint32_t, 5> kTargets{0x0140, 0x0150, 0x0982, 0x0152,
                                                      kStationAlias};
    const bool is_sound = checksum() == bytes_[14];
    for (size_t word = 0; is_sound && word < kTargets.size(); ++word) {
      memory.set(kTargets[word], 2, load(std::span(bytes_).subspan(2 * word, 2)));
    }
    memory.mark(kLinkStatus, 1, is_sound);
    memory.set(kSiiControl, 2, kReadsEightBytes | (is_sound ? 0 : kNotLoaded));
  }

  // `control` is what the master wrote to kSiiControl.
  void run(Memory& memory, uint32_t control) {
    const uint64_t offset = 2 * memory.get(kSiiAddress, 4);
    uint32_t status = memory.word(kSiiControl) & (kReadsEightBytes | kNotLoaded);
    const uint32_t command = control >> 8U & 7U;
    if (command == kReload) {
      configure(memory);
      return;
    }
    if (command > kWrite || (command != 0 && offset >= bytes_.size())) {
      status |= kNoAcknowledge;
    } else if (command == kRead) {
      for (uint32_t index = 0; index < 8; ++index) {
        memory[kSiiData + index] = bytes_[(offset + index) % bytes_.size()];
      }
    } else if (command == kWrite && (control & 1U) == 0) {
      status |= kWriteNotEnabled;
    } else if (command == kWrite) {
      store(std::span(bytes_).subspan(static_cast<size_t>(offset), 2), memory.word(kSiiData));
    }
    memory.set(kSiiControl, 2, status);
  }

 private:
  static constexpr uint32_t kRead = 1;
  static constexpr uint32_t kWrite = 2;
  static constexpr uint32_t kReload = 4;
  static constexpr uint32_t kReadsEightBytes = 0x0040;
  static constexpr uint32_t kNotLoaded = 0x1800;  // With the checksum error.
  static constexpr uint32_t kNoAcknowledge = 0x2000;
  static constexpr uint32_t kWriteNotEnabled = 0x4000;

  [[nodiscard]] uint8_t checksum() const {
    uint32_t remainder = 0xFF;
    for (uint32_t bit = 0; bit < 14 * 8; ++bit) {
      const uint32_t incoming = uint32_t{bytes_[bit / 8]} >> (7 - bit % 8);
      remainder = (remainder << 1U ^ (((remainder >> 7U ^ incoming) & 1U) != 0 ? 7U : 0U)) & 0xFFU;
    }
    return static_cast<uint8_t>(remainder);
  }

  std::array<uint8_t, 2048> bytes_{};
};

}  // namespace polyaxis::internal::soft_esc

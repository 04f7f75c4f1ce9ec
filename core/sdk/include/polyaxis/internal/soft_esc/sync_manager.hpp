// One SyncManager of the software ESC: it makes an area of memory a mailbox, or three buffers.
#pragma once

#include <optional>

#include "polyaxis/internal/soft_esc/registers.hpp"

namespace polyaxis::internal::soft_esc {

class SyncManager {
 public:
  // Offsets of its registers.
  static constexpr uint32_t kControl = 4;
  static constexpr uint32_t kStatus = 5;
  static constexpr uint32_t kActivate = 6;
  static constexpr uint32_t kApplicationControl = 7;
  static constexpr uint32_t kSize = 8;

  void reset(Memory& memory, uint32_t number) {
    *this = {};
    number_ = number;
    memory[address(kStatus)] = 0;
    announce(memory);
  }

  [[nodiscard]] bool is_enabled(const Memory& memory) const {
    return memory.has(address(kActivate), 1);
  }
  [[nodiscard]] bool is_locked(const Memory& memory) const {
    return memory.has(address(kApplicationControl), 1);
  }
  [[nodiscard]] bool feeds_watchdog(const Memory& memory) const {
    return memory.has(address(kControl), 0x40);
  }
  [[nodiscard]] Range area(const Memory& memory) const {
    return {memory.word(address(0)), is_enabled(memory) ? memory.word(address(2)) : 0};
  }

  // Where an access that begins `offset` into the area really goes; nowhere if it is refused.
  std::optional<uint32_t> admit(Memory& memory, Side side, bool writes, uint32_t offset) {
    const Range range = area(memory);
    const bool master_writes = memory.has(address(kControl), 0x04);
    if (is_locked(memory) || writes != (master_writes == (side == Side::master)) ||
        range.first + (is_mailbox(memory) ? 1 : 3) * range.count > kEnd) {
      return {};
    }
    uint8_t& buffer = writes ? writing_ : reading_;
    if (offset == 0) {
      buffer = choose(memory, writes);
      if (buffer != kNoBuffer) {
        memory.mark(address(kStatus), writes ? kWasRead : kWasWritten, false);
        announce(memory);
      }
    }
    if (buffer == kNoBuffer) {
      return {};
    }
    return range.first + buffer * range.count + offset;
  }

  // An admitted access has reached the area's last byte.
  void complete(Memory& memory, bool writes) {
    memory.mark(address(kStatus), writes ? kWasWritten : kWasRead, true);
    if (is_mailbox(memory)) {
      memory.mark(address(kStatus), kFull, writes);
    } else if (writes) {
      newest_ = writing_;
      memory.mark(address(kStatus), 0x30, false);
      memory.mark(address(kStatus), static_cast<uint8_t>(newest_ << 4U), true);
    }
    (writes ? writing_ : reading_) = kNoBuffer;
    announce(memory);
  }

 private:
  static constexpr uint8_t kNoBuffer = 3;
  static constexpr uint8_t kWasWritten = 0x01;
  static constexpr uint8_t kWasRead = 0x02;
  static constexpr uint8_t kFull = 0x08;

  [[nodiscard]] uint32_t address(uint32_t offset) const {
    return kSyncManagers + kSize * number_ + offset;
  }
  [[nodiscard]] bool is_mailbox(const Memory& memory) const {
    return memory.has(address(kControl), 0x02);
  }

  [[nodiscard]] uint8_t choose(const Memory& memory, bool writes) const {
    if (is_mailbox(memory)) {
      return memory.has(address(kStatus), kFull) == writes ? kNoBuffer : 0;
    }
    if (!writes) {
      return newest_;
    }
    uint8_t spare = 0;
    while (spare == newest_ || spare == reading_) {
      ++spare;
    }
    return spare;
  }

  // Each side is told of what the other has completed, if the control byte asks for that.
  void announce(Memory& memory) const {
    const bool master_writes = memory.has(address(kControl), 0x04);
    const bool by_master = memory.has(address(kStatus), master_writes ? kWasWritten : kWasRead);
    const bool by_application =
        memory.has(address(kStatus), master_writes ? kWasRead : kWasWritten);
    memory.mark(kAlEvents + 1, static_cast<uint8_t>(1U << number_),
                by_master && memory.has(address(kControl), 0x20));
    const uint32_t bit = 4 + number_;
    memory.mark(kMasterEvents + bit / 8, static_cast<uint8_t>(1U << bit % 8),
                by_application && memory.has(address(kControl), 0x10));
  }

  uint32_t number_ = 0;
  uint8_t newest_ = 0;
  uint8_t writing_ = kNoBuffer;
  uint8_t reading_ = kNoBuffer;
};

}  // namespace polyaxis::internal::soft_esc

// What reading and writing the software ESC does, from either side.
#pragma once

#include "polyaxis/internal/soft_esc/eeprom.hpp"
#include "polyaxis/internal/soft_esc/sync_manager.hpp"
#include "polyaxis/internal/soft_esc/timers.hpp"

namespace polyaxis::internal::soft_esc {

class AddressSpace {
 public:
  void reset() {
    memory.clear();
    memory.set(0x0004, 4, 0x0F'08'08'08);  // Two MII ports, 8 KiB, SyncManagers, FMMUs.
    memory.set(0x0008, 2, 0x000C);         // A distributed clock of 64 bits.
    memory.set(kAlControl, 2, 1);
    memory.set(kAlStatus, 2, 1);
    memory.set(kWatchdogDivider, 2, 2498);
    memory.set(0x0410, 2, 1000);
    memory.set(kWatchdogTime, 2, 1000);
    memory.set(0x0930, 2, 0x1000);
    for (uint32_t number = 0; number < kUnitCount; ++number) {
      managers_[number].reset(memory, number);
    }
    timers.reset();
    eeprom.configure(memory);
  }

  // Both return whether any byte was taken. One that is refused stays as it was.
  bool read(Side side, uint32_t address, std::span<uint8_t> bytes) {
    if (address < kSystemTime + 8 && address + bytes.size() > kSystemTime) {
      memory.set(kSystemTime, 8, timers.system_time_ns(memory));
    }
    bool was_taken = false;
    for (uint8_t& byte : bytes) {
      if (const std::optional<uint32_t> place = locate(side, false, address)) {
        byte = memory[*place];
        was_taken = true;
        note_read(side, address);
      }
      ++address;
    }
    return was_taken;
  }

  bool write(Side side, uint32_t first, std::span<const uint8_t> bytes) {
    bool was_taken = false;
    uint32_t address = first;
    for (const uint8_t byte : bytes) {
      if (address < kProcessMemory) {
        side == Side::master ? write_for_master(address, byte)
                             : write_for_application(address, byte);
        was_taken = true;
      } else if (const std::optional<uint32_t> place = locate(side, true, address)) {
        memory[*place] = byte;
        was_taken = true;
      }
      ++address;
    }
    if (side == Side::master) {
      run_commands({first, address - first}, bytes);
    }
    return was_taken;
  }

  Memory memory;
  Eeprom eeprom;
  Timers timers;

 private:
  static constexpr Range kManagerRegisters{kSyncManagers, kUnitCount* SyncManager::kSize};

  std::optional<uint32_t> locate(Side side, bool writes, uint32_t address) {
    if (address < kProcessMemory || address >= kEnd) {
      return address < kEnd ? std::optional(address) : std::nullopt;
    }
    for (SyncManager& manager : managers_) {
      const Range area = manager.area(memory);
      if (!area.holds(address)) {
        continue;
      }
      const std::optional<uint32_t> place =
          manager.admit(memory, side, writes, address - area.first);
      if (place && !area.holds(address + 1)) {
        manager.complete(memory, writes);
        if (writes && manager.feeds_watchdog(memory)) {
          timers.feed_watchdog(memory);
        }
      }
      return place;
    }
    return address;
  }

  void note_read(Side side, uint32_t address) {
    if (side == Side::master) {
      memory.mark(kMasterEvents, address == kAlStatus ? kAlStatusEvent : 0, false);
      memory.mark(kMasterEvents, address == kLinkStatus ? kLinkStatusEvent : 0, false);
    } else if (address == kAlControl) {
      memory.mark(kAlEvents, kControlEvent, false);
    } else if (address == kWatchdogStatus) {
      memory.mark(kAlEvents, kWatchdogEvent, false);
    } else if (address == kSync0Status) {
      memory.mark(kAlEvents, kSync0Event, false);
      memory[kSync0Status] = 0;
    } else if (kManagerRegisters.holds(address) &&
               address % SyncManager::kSize == SyncManager::kActivate) {
      memory.mark(kAlEvents, kActivationEvent, false);
    }
  }

  void write_for_master(uint32_t address, uint8_t byte) {
    static constexpr auto kWritable = std::to_array<Range>({{kStationAddress, 2},
                                                            {0x0100, 4},
                                                            {kAlControl, 2},
                                                            {kMasterEventMask, 2},
                                                            {kWatchdogDivider, 2},
                                                            {0x0410, 2},
                                                            {kWatchdogTime, 2},
                                                            {0x0500, 1},
                                                            {kSiiAddress, 12},
                                                            {kFmmus, 16 * kUnitCount},
                                                            {kTimeOffset, 12},
                                                            {0x0930, 6},
                                                            {0x0980, 2},
                                                            {kSyncStart, 8},
                                                            {kSync0Period, 8}});
    if (kManagerRegisters.holds(address)) {
      configure_manager(address, byte);
    } else if (Range{kErrorCounters, 20}.holds(address) || address == kWatchdogExpiries) {
      memory[address] = 0;
    } else if (std::any_of(kWritable.begin(), kWritable.end(),
                           [address](Range range) { return range.holds(address); })) {
      if (address == kSyncActivation && ((memory[address] ^ byte) & 3U) != 0) {
        timers.activate(memory, (byte & 3U) == 3);
      }
      memory[address] = byte;
      memory.mark(kAlEvents, address == kAlControl ? kControlEvent : 0, true);
    }
  }

  // Its area and its mode cannot change while it is enabled.
  void configure_manager(uint32_t address, uint8_t byte) {
    const uint32_t number = (address - kSyncManagers) / SyncManager::kSize;
    const uint32_t offset = address % SyncManager::kSize;
    SyncManager& manager = managers_[number];
    if (offset == SyncManager::kActivate) {
      memory[address] = byte;
      memory.mark(kAlEvents, kActivationEvent, true);
      if (!manager.is_enabled(memory)) {
        manager.reset(memory, number);
      }
    } else if (offset <= SyncManager::kControl && !manager.is_enabled(memory)) {
      memory[address] = byte;
    }
  }

  void write_for_application(uint32_t address, uint8_t byte) {
    if (kManagerRegisters.holds(address) &&
        address % SyncManager::kSize == SyncManager::kApplicationControl) {
      const uint32_t number = (address - kSyncManagers) / SyncManager::kSize;
      memory[address] = byte;
      if (managers_[number].is_locked(memory)) {
        managers_[number].reset(memory, number);
      }
    } else if (Range{kAlStatus, 6}.holds(address) || Range{kStationAlias, 2}.holds(address) ||
               Range{0x0204, 4}.holds(address)) {
      memory[address] = byte;
      memory.mark(kMasterEvents, address == kAlStatus ? kAlStatusEvent : 0, true);
    }
  }

  // These act once the whole datagram is in.
  void run_commands(Range written, std::span<const uint8_t> bytes) {
    if (written.holds(kSiiControl + 1)) {
      const uint32_t low = written.holds(kSiiControl) ? bytes[kSiiControl - written.first] : 0;
      eeprom.run(memory, uint32_t{bytes[kSiiControl + 1 - written.first]} << 8U | low);
    }
    if (written.holds(kReceiveTime)) {
      timers.latch(memory);
    }
    if (written.holds(kSystemTime) && written.holds(kSystemTime + 3)) {
      timers.follow(memory,
                    static_cast<uint32_t>(load(bytes.subspan(kSystemTime - written.first, 4))));
    }
  }

  std::array<SyncManager, kUnitCount> managers_;
};

}  // namespace polyaxis::internal::soft_esc

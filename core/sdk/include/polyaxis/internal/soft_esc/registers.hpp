// The address space of the software ESC.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace polyaxis::internal::soft_esc {

inline constexpr uint32_t kUnitCount = 8;  // Of FMMUs, and of SyncManagers.

inline constexpr uint32_t kStationAddress = 0x0010;
inline constexpr uint32_t kStationAlias = 0x0012;
inline constexpr uint32_t kAliasEnable = 0x0103;
inline constexpr uint32_t kLinkStatus = 0x0110;
inline constexpr uint32_t kAlControl = 0x0120;
inline constexpr uint32_t kAlStatus = 0x0130;
inline constexpr uint32_t kMasterEventMask = 0x0200;
inline constexpr uint32_t kMasterEvents = 0x0210;
inline constexpr uint32_t kAlEvents = 0x0220;
inline constexpr uint32_t kErrorCounters = 0x0300;
inline constexpr uint32_t kFrameErrors = 0x030C;
inline constexpr uint32_t kLostLinks = 0x0310;
inline constexpr uint32_t kWatchdogDivider = 0x0400;
inline constexpr uint32_t kWatchdogTime = 0x0420;
inline constexpr uint32_t kWatchdogStatus = 0x0440;
inline constexpr uint32_t kWatchdogExpiries = 0x0442;
inline constexpr uint32_t kSiiControl = 0x0502;
inline constexpr uint32_t kSiiAddress = 0x0504;
inline constexpr uint32_t kSiiData = 0x0508;
inline constexpr uint32_t kFmmus = 0x0600;
inline constexpr uint32_t kSyncManagers = 0x0800;
inline constexpr uint32_t kReceiveTime = 0x0900;
inline constexpr uint32_t kSystemTime = 0x0910;
inline constexpr uint32_t kLatchedTime = 0x0918;
inline constexpr uint32_t kTimeOffset = 0x0920;
inline constexpr uint32_t kTimeDelay = 0x0928;
inline constexpr uint32_t kTimeDifference = 0x092C;
inline constexpr uint32_t kSyncActivation = 0x0981;
inline constexpr uint32_t kSync0Status = 0x098E;
inline constexpr uint32_t kSyncStart = 0x0990;
inline constexpr uint32_t kSync0Period = 0x09A0;
inline constexpr uint32_t kProcessMemory = 0x1000;
inline constexpr uint32_t kEnd = 0x3000;

// Bits of kAlEvents.
inline constexpr uint8_t kControlEvent = 0x01;
inline constexpr uint8_t kSync0Event = 0x04;
inline constexpr uint8_t kActivationEvent = 0x10;
inline constexpr uint8_t kWatchdogEvent = 0x40;

// Bits of kMasterEvents.
inline constexpr uint8_t kLinkStatusEvent = 0x04;
inline constexpr uint8_t kAlStatusEvent = 0x08;

enum class Side : uint8_t { master, application };

struct Range {
  uint32_t first;
  uint32_t count;

  [[nodiscard]] constexpr bool holds(uint32_t address) const { return address - first < count; }
};

inline uint64_t load(std::span<const uint8_t> bytes) {
  uint64_t value = 0;
  for (size_t index = bytes.size(); index-- > 0;) {
    value = value << 8U | bytes[index];
  }
  return value;
}

inline void store(std::span<uint8_t> bytes, uint64_t value) {
  for (uint8_t& byte : bytes) {
    byte = static_cast<uint8_t>(value);
    value >>= 8U;
  }
}

class Memory {
 public:
  uint8_t& operator[](uint32_t address) { return bytes_[address]; }
  uint8_t operator[](uint32_t address) const { return bytes_[address]; }

  [[nodiscard]] std::span<uint8_t> at(uint32_t address, size_t count) {
    return std::span(bytes_).subspan(address, count);
  }
  [[nodiscard]] uint64_t get(uint32_t address, size_t count) const {
    return load(std::span(bytes_).subspan(address, count));
  }
  [[nodiscard]] uint32_t word(uint32_t address) const {
    return static_cast<uint32_t>(get(address, 2));
  }
  void set(uint32_t address, size_t count, uint64_t value) { store(at(address, count), value); }

  [[nodiscard]] bool has(uint32_t address, uint8_t bits) const {
    return (bytes_[address] & bits) != 0;
  }
  void mark(uint32_t address, uint8_t bits, bool on) {
    bytes_[address] = static_cast<uint8_t>(on ? bytes_[address] | bits : bytes_[address] & ~bits);
  }
  // Counters stick at their highest value.
  void count(uint32_t address) {
    if (bytes_[address] != UINT8_MAX) {
      ++bytes_[address];
    }
  }
  void clear() { bytes_.fill(0); }

 private:
  std::array<uint8_t, kEnd> bytes_{};
};

}  // namespace polyaxis::internal::soft_esc

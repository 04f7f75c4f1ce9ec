// What this device tells masters about itself, and then holds them to.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "plugins/fieldbus/common/profile.hpp"

namespace polyaxis::ethercat {

using cia402::Abort;
using cia402::little_endian;
using cia402::put_little_endian;

enum class State : uint8_t { init = 1, pre_op = 2, boot = 3, safe_op = 4, op = 8 };

// The AL status codes.
enum class Code : uint16_t {
  none = 0,
  unspecified = 0x0001,
  invalid_change = 0x0011,
  unknown_state = 0x0012,
  no_bootstrap = 0x0013,
  mailbox_set_up = 0x0016,
  watchdog = 0x001B,
  output_set_up = 0x001D,
  input_set_up = 0x001E,
  input_mapping = 0x0024,
  output_mapping = 0x0025,
  sync_stopped = 0x002C,
  no_sync = 0x002D,
  sync_set_up = 0x0030,
  sync_period = 0x0036,
};

inline constexpr uint32_t kMailboxBytes = 128;
inline constexpr uint32_t kMostDataBytes = 256;  // Of outputs, and of inputs.

// The numbers of the SyncManagers.
inline constexpr size_t kRequests = 0;
inline constexpr size_t kReplies = 1;
inline constexpr size_t kOutputs = 2;
inline constexpr size_t kInputs = 3;

// The registers of a SyncManager, as they lie in the ESC.
struct Manager {
  uint16_t start;
  uint16_t length;
  uint8_t control;
  uint8_t status = 0;
  uint8_t activation = 1;
  uint8_t application_control = 0;

  [[nodiscard]] bool is_enabled() const { return (activation & 1U) != 0 && length != 0; }
  // The master's own event and the watchdog are its to choose.
  [[nodiscard]] bool works_like(const Manager& usual) const {
    return is_enabled() && ((control ^ usual.control) & 0x2FU) == 0;
  }
};
static_assert(sizeof(Manager) == 8 && std::endian::native == std::endian::little);
using Managers = std::array<Manager, 8>;

inline constexpr std::array<Manager, 4> kUsualManagers{{{0x1000, kMailboxBytes, 0x26},
                                                        {0x1080, kMailboxBytes, 0x22},
                                                        {0x1100, 0, 0x64},
                                                        {0x1400, 0, 0x20}}};

inline constexpr uint16_t kPdoStep = 0x10;
inline constexpr uint32_t kPdosPerAxis = 2;  // In each direction. The first is assigned.

// Outputs, or inputs.
struct Direction {
  size_t manager;
  uint16_t first_pdo;
  std::array<cia402::Mapping, kPdosPerAxis> mappings;

  [[nodiscard]] uint16_t pdo(uint32_t axis, uint32_t place) const {
    return static_cast<uint16_t>(first_pdo + kPdoStep * axis + place);
  }
  [[nodiscard]] std::span<const uint32_t> entries(uint32_t place) const {
    return {mappings[place].begin(), std::find(mappings[place].begin(), mappings[place].end(), 0U)};
  }
  // The variable that one of them stands for on that axis.
  static cia402::Object object_of(cia402::Profile& profile, uint32_t entry, uint32_t axis) {
    return profile.dictionary().find((entry >> 16U) + 0x800 * axis);
  }

  [[nodiscard]] uint32_t usual_bytes(uint32_t axis_count) const {
    uint32_t bits = 0;
    for (const uint32_t entry : mappings[0]) {
      bits += entry & 0xFFU;
    }
    return axis_count * bits / 8;
  }
};

inline constexpr std::array<Direction, 2> kDirections{{
    {kOutputs,
     0x1600,
     {{{0x6040'0010, 0x607A'0020, 0x60FF'0020, 0x6071'0010, 0x6060'0008},
       {0x6081'0020, 0x6083'0020, 0x6084'0020}}}},
    {kInputs,
     0x1A00,
     {{{0x6041'0010, 0x6064'0020, 0x606C'0020, 0x6077'0010, 0x603F'0010, 0x6061'0008},
       {0x6062'0020, 0x60F4'0020}}}},
}};

// One access to the ESC.
struct Transfer {
  uint32_t address = 0;
  std::span<uint8_t> bytes;  // Empty if there is nothing to do.
  bool writes = false;
};

}  // namespace polyaxis::ethercat

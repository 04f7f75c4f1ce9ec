// The device as masters are told of it: in its EEPROM, and in a file for their tools.
#pragma once

#include "layout.hpp"
#include "polyaxis/abi/files.h"

namespace polyaxis::ethercat {

inline constexpr uint32_t kEepromBytes = 2048;
inline constexpr const char* kGroupName = "Drives";

struct SyncMode {
  const char* name;
  uint16_t activation;  // For register 0x0980.
};
inline constexpr std::array<SyncMode, 2> kSyncModes{{{"SM", 0x0000}, {"DC", 0x0300}}};

struct Description {
  cia402::Profile& profile;
  std::array<uint16_t, 4> esc_configuration;

  [[nodiscard]] uint32_t usual_length(size_t manager) const {
    return manager < kOutputs ? kMailboxBytes
                              : kDirections[manager - kOutputs].usual_bytes(profile.axis_count());
  }
};

// Writes as much of the image as fits, and returns its whole size.
uint32_t write_sii(const Description& description, std::span<uint8_t> image);

void write_esi(const Description& description, const pa_file_sink& sink);

}  // namespace polyaxis::ethercat

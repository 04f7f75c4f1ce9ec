// What the boot ROM does with a flash image.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace polyaxis::emulator {

inline constexpr uint32_t kAtcmBytes = 512 * 1024;
inline constexpr uint32_t kBtcmBase = 0x0080'0000;
inline constexpr uint32_t kBtcmBytes = 32 * 1024;

// To be copied to BTCM, and entered at its first byte in ARM state.
struct Loader {
  uint32_t address;
  std::span<const uint8_t> code;
};

// Both throw BadInput.
std::vector<uint8_t> read_image(const std::string& path);
Loader find_loader(std::span<const uint8_t> image, const std::string& origin);

}  // namespace polyaxis::emulator

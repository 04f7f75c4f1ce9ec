// Numbers of up to four bytes, as the buses carry them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace polyaxis::internal {

constexpr uint32_t little_endian(std::span<const uint8_t> bytes) {
  uint32_t value = 0;
  for (size_t index = bytes.size(); index-- > 0;) {
    value = value << 8U | bytes[index];
  }
  return value;
}

constexpr void put_little_endian(uint32_t value, std::span<uint8_t> bytes) {
  for (uint8_t& byte : bytes) {
    byte = static_cast<uint8_t>(value);
    value >>= 8U;
  }
}

}  // namespace polyaxis::internal

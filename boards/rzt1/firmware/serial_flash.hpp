// The boot flash, past the image. Nothing runs from it after the loader, so the controller can stay
// in manual mode. Each command moves one byte, which leaves no doubt about the order of bytes.
#pragma once

#include <span>

#include "boards/rzt1/wiring.hpp"

namespace polyaxis::rzt1 {

class SerialFlash {
 public:
  // The sectors count from rzt1.flash_offset.
  SerialFlash(const Wiring& wiring, uint32_t first_sector, uint32_t sectors);

  const pa_flash_v1 port;

 private:
  [[nodiscard]] bool is_free(uint32_t offset, uint32_t count) const;
  [[nodiscard]] bool erase(uint32_t offset) const;
  [[nodiscard]] uint32_t program(uint32_t offset, std::span<const uint8_t> bytes) const;
  [[nodiscard]] uint32_t read(uint32_t offset, std::span<uint8_t> bytes) const;

  uint32_t start_;
  uint8_t erase_command_;
};

}  // namespace polyaxis::rzt1

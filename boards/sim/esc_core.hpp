// What the model of a chip has in place of its EtherCAT controller.
#pragma once

#include <vector>

#include "polyaxis/abi/esc.h"
#include "polyaxis/internal/soft_esc/soft_esc.hpp"

namespace polyaxis::sim {

// The application's side goes to its own software ESC, or to one that a real master reaches.
struct EscCore {
  // Its EEPROM, before the first cycle.
  void program(std::vector<uint8_t> image) {
    sii = std::move(image);
    own.load_sii(sii);
    if (outside != nullptr) {
      outside->supply_sii(outside->self, sii.data(), static_cast<uint32_t>(sii.size()));
    }
  }

  void read(uint32_t address, std::span<uint8_t> bytes) {
    if (outside == nullptr) {
      return own.read(address, bytes);
    }
    const auto count = static_cast<uint32_t>(bytes.size());
    while (outside->read(outside->self, address, bytes.data(), count) == PA_ESC_BUSY) {
    }
  }

  void write(uint32_t address, std::span<const uint8_t> bytes) {
    if (outside == nullptr) {
      return own.write(address, bytes);
    }
    const auto count = static_cast<uint32_t>(bytes.size());
    while (outside->write(outside->self, address, bytes.data(), count) == PA_ESC_BUSY) {
    }
  }

  std::vector<uint8_t> sii;
  internal::soft_esc::SoftEsc own;
  const pa_esc_v1* outside = nullptr;  // It is busy only while it handles a frame.
};

}  // namespace polyaxis::sim

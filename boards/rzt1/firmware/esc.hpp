// The chip's own EtherCAT SubDevice controller. Its user polls it, so it has no interrupt.
#pragma once

#include "boards/rzt1/wiring.hpp"
#include "polyaxis/abi/esc.h"

namespace polyaxis::rzt1 {

class OnChipEsc {
 public:
  // Waits for the EEPROM and the PHYs.
  OnChipEsc(Wiring& wiring, const Connection& connection);

  const pa_esc_v1 port;

 private:
  uint32_t admit(uint32_t address, uint32_t count);
  uint32_t read(uint32_t address, uint8_t* bytes, uint32_t count);
  uint32_t write(uint32_t address, const uint8_t* bytes, uint32_t count);

  uint32_t& state_;
};

}  // namespace polyaxis::rzt1

// The EtherCAT SubDevice controller: its set-up registers, its two PHYs, and the window on its
// memory. Behind the window is the software ESC.
#pragma once

#include <map>

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class Esc {
 public:
  static constexpr uint32_t kBase = 0xA00D'0000;
  static constexpr uint32_t kBytes = 0x3000;

  Esc(Fabric& fabric, const Cable& cable, sim::EscCore& core);

  // Both throw Breach.
  uint32_t read(uint32_t offset, uint32_t width_bits);
  void write(uint32_t offset, uint32_t width_bits, uint32_t value);

  // A master's frame goes through. Returns false if it does not come back.
  bool carry(std::span<uint8_t> frame);
  void begin_period();

 private:
  Register& add_protected(const char* label, uint32_t offset, uint32_t bits);
  void take_key();
  void release_resets(uint32_t before);
  void add_phy_management();
  void check_access(uint32_t offset, uint32_t width_bits) const;
  [[nodiscard]] bool is_loading() const { return fabric_.time.now_ps() < loaded_ps_; }
  [[nodiscard]] bool has_link() const;

  Fabric& fabric_;
  const Cable& cable_;
  sim::EscCore& core_;
  Module module_{fabric_.bus, "ETHER", 0xA00B'F000};
  Register& key_ = module_.add("ETSPCMD", 0, 32);
  Register& mac_ = add_protected("MACSEL", 0x004, 1);
  Register& first_mii_ = add_protected("MII_CTRL0", 0x008, 0x100);
  Register& second_mii_ = add_protected("MII_CTRL1", 0x00C, 0x100);
  Register& link_polarity_ = add_protected("ETHPHYLNK", 0x014, 0xF);
  Register& phy_offset_ = add_protected("CATOFFADD", 0x100, 0x1F);
  Register& eeprom_size_ = add_protected("CATEMMD", 0x104, 1);
  Register& clock_shift_ = add_protected("CATTXCSFT", 0x10C, 0xF);
  Register& resets_ = add_protected("ETHSFTRST", 0x118, 0x1D);
  size_t keys_taken_ = 0;
  int64_t loaded_ps_ = kNever;
  int64_t phys_ready_ps_ = kNever;
  int64_t management_ends_ps_ = 0;
  std::array<std::map<uint32_t, uint32_t>, 2> phy_registers_;
};

}  // namespace polyaxis::emulator

// The serial NOR flash that holds the image.
#pragma once

#include <span>
#include <vector>

#include "tools/emulator/fabric.hpp"

namespace polyaxis::emulator {

class NorFlash {
 public:
  static constexpr uint32_t kBytes = 1U << 24U;  // All that three address bytes reach.
  static constexpr int64_t kProgramPs = 250 * kMicrosecondPs;
  static constexpr int64_t kErasePs = 150'000 * kMicrosecondPs;

  NorFlash(const Fabric& fabric, std::span<const uint8_t> image)
      : time_(fabric.time),
        sector_bytes_(fabric.world.code(rzt1::kFlashSector)),
        image_bytes_(image.size()),
        cells_(image.begin(), image.end()) {
    cells_.resize(kBytes, 0xFF);
  }

  [[nodiscard]] size_t image_bytes() const { return image_bytes_; }

  // As a programmer on its pins would see it.
  [[nodiscard]] std::span<uint8_t> sector(uint32_t address) {
    return std::span(cells_).subspan(address % kBytes, sector_bytes_);
  }

  [[nodiscard]] uint8_t status() const {
    return static_cast<uint8_t>((is_busy() ? 3 : 0) | (write_enabled_ ? 2 : 0));
  }

  [[nodiscard]] uint8_t read(uint32_t address) const {
    check_idle();
    return cells_[address % kBytes];
  }

  void enable_writing() {
    check_idle();
    write_enabled_ = true;
  }

  void program(uint32_t address, uint8_t byte) {
    begin_change(address % kBytes, kProgramPs);
    cells_[address % kBytes] &= byte;
  }

  void erase(uint32_t address) {
    const uint32_t first = begin_change(address % kBytes, kErasePs);
    std::fill_n(cells_.begin() + first, std::min(sector_bytes_, kBytes - first), 0xFF);
  }

 private:
  [[nodiscard]] bool is_busy() const { return time_.now_ps() < ready_ps_; }
  void check_idle() const { require(!is_busy(), "the flash is busy, and gives only its status"); }

  // Returns where the sector begins.
  uint32_t begin_change(uint32_t address, int64_t busy_ps) {
    check_idle();
    require(write_enabled_, "the flash needs a write enable before each change");
    const uint32_t first = address - address % sector_bytes_;
    require(first >= image_bytes_, "the flash address 0x{:X} is in a sector of the image", address);
    write_enabled_ = false;
    ready_ps_ = time_.now_ps() + busy_ps;
    return first;
  }

  const Timeline& time_;
  uint32_t sector_bytes_;
  size_t image_bytes_;
  std::vector<uint8_t> cells_;
  bool write_enabled_ = false;
  int64_t ready_ps_ = 0;
};

}  // namespace polyaxis::emulator

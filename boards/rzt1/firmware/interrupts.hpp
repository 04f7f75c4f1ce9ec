// The interrupt controller, and the functions of startup.S.
#pragma once

#include <cstdint>

#include "boards/rzt1/firmware/registers.hpp"

extern "C" {
void on_trough_entry();
void on_step0_entry();
void on_step1_entry();
void on_sent0_entry();
void on_sent1_entry();
void on_spi0_byte_entry();
void on_spi1_byte_entry();

void allow_interrupts();
uint32_t hold_interrupts();
void restore_interrupts(uint32_t state);
void wait_for_interrupt();
}

namespace polyaxis::rzt1 {

// Edges and line turn-arounds cannot wait for the cycle to end.
enum class Priority : uint8_t { step = 1, line = 2, spi = 3, cycle = 8 };

// One of the first 256 vectors.
class Vector {
 public:
  explicit constexpr Vector(uint32_t number) : number_(number) {}

  // The controller takes no interrupt until one has been ended.
  static void start_controller() { at<uint32_t>(kVic + 0x200) = 0; }

  // It latches requests for `raised`, and interrupts nothing.
  void watch(bool edge) const {
    at<uint32_t>(word(kIec)) = bit();
    change_bits<uint32_t>(word(kPls), bit(), edge ? bit() : 0);
    clear();
  }

  void serve(bool edge, Priority priority, void (*entry)()) const {
    watch(edge);
    at<uint32_t>(kVic + 0x800 + 4 * number_) = static_cast<uint32_t>(priority);
    at<uint32_t>(kVic + 0x400 + 4 * number_) =
        static_cast<uint32_t>(reinterpret_cast<uintptr_t>(entry));
    change_bits<uint32_t>(word(kIen), 0, bit());
  }

  [[nodiscard]] bool raised() const { return (at<uint32_t>(word(kRais)) & bit()) != 0; }
  void clear() const { at<uint32_t>(word(kPic)) = bit(); }

 private:
  static constexpr uintptr_t kVic = 0xA001'0000;
  static constexpr uintptr_t kRais = 0x040;
  static constexpr uintptr_t kIen = 0x080;
  static constexpr uintptr_t kIec = 0x0A0;
  static constexpr uintptr_t kPls = 0x100;
  static constexpr uintptr_t kPic = 0x120;

  [[nodiscard]] constexpr uintptr_t word(uintptr_t bitmap) const {
    return kVic + bitmap + 4 * (number_ / 32);
  }
  [[nodiscard]] constexpr uint32_t bit() const { return 1U << (number_ % 32); }

  uint32_t number_;
};

// For the few instructions that change a register which a more urgent handler changes too.
class Uninterrupted {
 public:
  Uninterrupted() : state_(hold_interrupts()) {}
  Uninterrupted(const Uninterrupted&) = delete;
  Uninterrupted& operator=(const Uninterrupted&) = delete;
  ~Uninterrupted() { restore_interrupts(state_); }

 private:
  uint32_t state_;
};

}  // namespace polyaxis::rzt1

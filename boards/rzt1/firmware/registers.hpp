// The registers that the firmware uses. Each unit's own are with its driver.
#pragma once

#include <cstdint>

namespace polyaxis::rzt1 {

// Always inlined, since the loader runs before anything that it could call is in memory.
template <class T>
[[gnu::always_inline]] inline volatile T& at(uintptr_t address) {
  return *reinterpret_cast<volatile T*>(address);  // NOLINT(performance-no-int-to-ptr)
}

// A write has reached a peripheral once it has been read back.
template <class T>
[[gnu::always_inline]] inline void read_back(uintptr_t address) {
  [[maybe_unused]] const T value = at<T>(address);
}

inline constexpr uintptr_t kPrcr = 0xA00B'0B00;
inline constexpr uint32_t kOpenClocks = 0x1;
inline constexpr uint32_t kOpenModules = 0x2;
inline constexpr uint32_t kOpenAtcmWait = 0x8;

// Opens some of the protected system registers, and closes the rest.
[[gnu::always_inline]] inline void unprotect(uint32_t groups) {
  at<uint32_t>(kPrcr) = 0xA500 | groups;
  read_back<uint32_t>(kPrcr);
}

struct Module {
  uintptr_t stop_register;
  uint32_t bit;
};

inline constexpr uintptr_t kMstpcrA = 0xA00B'0300;
inline constexpr uintptr_t kMstpcrB = 0xA00B'0304;
inline constexpr uintptr_t kMstpcrC = 0xA00B'0308;
inline constexpr Module kGptModule{kMstpcrA, 9};
inline constexpr Module kMtuModule{kMstpcrA, 11};

inline void power_up(Module module) {
  unprotect(kOpenModules);
  at<uint32_t>(module.stop_register) = at<uint32_t>(module.stop_register) & ~(1U << module.bit);
  read_back<uint32_t>(module.stop_register);
  unprotect(0);
}

template <class T>
void change_bits(uintptr_t address, uint32_t mask, uint32_t bits) {
  at<T>(address) = static_cast<T>((at<T>(address) & ~mask) | bits);
}

inline constexpr uintptr_t kSpibsc = 0xA000'5000;
inline constexpr uintptr_t kSpibscDrcr = kSpibsc + 0x0C;

}  // namespace polyaxis::rzt1

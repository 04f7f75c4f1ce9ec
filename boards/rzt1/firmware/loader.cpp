// The boot ROM copies this, and nothing else, to BTCM. It must call nothing outside itself.
#include "boards/rzt1/firmware/registers.hpp"

// From firmware.ld.
extern "C" const uint32_t image_in_flash[];
extern "C" uint32_t image_begin[], image_end[], zeroed_end[];

namespace polyaxis::rzt1 {
namespace {

constexpr uintptr_t kSckcr = 0xA00B'0020;
constexpr uintptr_t kSckcr2 = 0xA00B'0024;
constexpr uintptr_t kPll1Cr = 0xA00B'0034;
constexpr uintptr_t kPll1Cr2 = 0xA00B'0038;
constexpr uintptr_t kLocoCr = 0xA00B'0040;
constexpr uintptr_t kRstsr0 = 0xA00B'0200;
constexpr uintptr_t kAtcmWait = 0xA00B'0800;

[[gnu::always_inline]] inline void set_clocks() {
  unprotect(kOpenClocks);
  at<uint32_t>(kLocoCr) = 0;
  at<uint32_t>(kPll1Cr) = 3;  // 600 MHz.
  for (int count = 0; count < 3; ++count) {
    read_back<uint32_t>(kPll1Cr);
  }
  at<uint32_t>(kPll1Cr2) = 1;
  // The PLL needs 100 us. At 150 MHz, even one clock a turn would make this last longer.
  for (int turn = 0; turn < 20'000; ++turn) {
    read_back<uint32_t>(kPll1Cr2);
  }
  at<uint32_t>(kSckcr2) = 1;
  at<uint32_t>(kSckcr) = at<uint32_t>(kSckcr) | 1U << 16U;  // The serial clock: 120 MHz.
}

}  // namespace

// Returns the cause of the reset.
extern "C" uint32_t load_image() {
  const uint32_t reset_cause = at<uint32_t>(kRstsr0);
  unprotect(kOpenModules);
  at<uint32_t>(kRstsr0) = 0;

  // The wait state must be there before the clock rises.
  unprotect(kOpenAtcmWait);
  at<uint32_t>(kAtcmWait) = 0;
  set_clocks();
  unprotect(0);

  // Volatile, so that the compiler does not turn the loops into calls. The flash stays at the boot
  // ROM's modest speed, which every part manages.
  const volatile uint32_t* from = image_in_flash;
  volatile uint32_t* to = image_begin;
  while (to != image_end) {
    *to++ = *from++;
  }
  while (to != zeroed_end) {
    *to++ = 0;
  }
  return reset_cause;
}

}  // namespace polyaxis::rzt1

// Stands in for the kernel's CAN, SPI and GPIO drivers and for a UART's, at the system calls. It
// answers only for pseudo-terminals and files that a test has made; a CAN socket is never real.
#pragma once

#include <linux/serial.h>
#include <sys/types.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <string>

namespace polyaxis::test {

struct FakeKernel {
  // Forgets the last test's state. It is shared with child processes.
  static FakeKernel& fresh();

  // Opening a path with this ending is not permitted.
  static constexpr std::string_view kForbidden = "forbidden";
  std::atomic<bool> unplugged;

  struct {
    std::atomic<bool> has_rs485;
    std::atomic<uint32_t> rs485_flags;
    std::atomic<uint32_t> highest_baud;  // 0 for any.
    std::atomic<uint32_t> control_flags;
    std::atomic<int> framing_errors;
  } uart;

  // The one interface is named `interface_name()`.
  static std::string interface_name();
  struct {
    std::atomic<bool> unsupported;
    std::atomic<bool> down;
    std::atomic<int> far_end = -1;  // Of the latest socket.
    std::atomic<int> bound_index;
  } can;

  // The device answers each byte with its complement.
  struct {
    std::atomic<bool> present;
    std::atomic<uint32_t> mode;
    std::atomic<uint32_t> speed_hz;
  } spi;

  struct Line {
    std::atomic<bool> high;
    std::atomic<bool> taken;
    std::atomic<uint32_t> flags;
    std::atomic<int> handle = -1;
  };
  std::atomic<dev_t> gpio_chip;
  std::atomic<bool> gpio_hangs;
  std::array<Line, 8> lines;

  std::atomic<bool> permits_real_time;
  std::atomic<bool> memory_locked;
  std::atomic<int> priority_sum;
};

}  // namespace polyaxis::test

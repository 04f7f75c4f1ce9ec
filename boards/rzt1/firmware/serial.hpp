// A SCIFA as a byte stream.
#pragma once

#include <optional>
#include <span>

#include "boards/rzt1/firmware/interrupts.hpp"
#include "boards/rzt1/wiring.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis::rzt1 {

// An axis works on the 16-byte FIFOs themselves, every cycle. A fieldbus may be busy for longer
// than they last, so the cycle moves its bytes to and from rings.
class Serial {
 public:
  Serial(Arena& arena, const Connection& connection);

  // In the cycle.
  void pump() {
    if (received_) {
      pump_rings();
    }
  }
  // The handler of the transmit-end interrupt.
  void release_line();

  const pa_byte_stream_v1 port;

 private:
  bool configure(const pa_serial_format& format);
  uint32_t write_fifo(std::span<const uint8_t> bytes);
  uint32_t read_fifo(std::span<uint8_t> bytes);
  uint32_t write(std::span<const uint8_t> bytes);
  uint32_t read(std::span<uint8_t> bytes);
  void pump_rings();

  uintptr_t base_;
  std::optional<Pin> driver_enable_;
  std::optional<Ring<uint8_t>> received_;
  std::optional<Ring<uint8_t>> to_send_;
};

}  // namespace polyaxis::rzt1

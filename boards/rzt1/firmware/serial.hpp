// A SCIFA as a byte stream.
#pragma once

#include <optional>
#include <span>

#include "boards/rzt1/firmware/interrupts.hpp"
#include "boards/rzt1/wiring.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis::rzt1 {

// An axis works on the 16-byte FIFOs themselves, every cycle. A fieldbus may be busy for longer
// than they last, so its bytes go through rings.
class Serial {
 public:
  Serial(Arena& arena, const Connection& connection);

  [[nodiscard]] bool needs_pump() const { return received_.has_value(); }
  // If it does: the first in the cycle, the second in the main loop.
  void pump_in();
  void pump_out();
  // The handler of the transmit-end interrupt.
  void release_line();

  const pa_byte_stream_v1 port;

 private:
  bool configure(const pa_serial_format& format);
  uint32_t write_fifo(std::span<const uint8_t> bytes);
  uint32_t read_fifo(std::span<uint8_t> bytes);
  uint32_t write(std::span<const uint8_t> bytes);
  uint32_t read(std::span<uint8_t> bytes);
  void clear_overrun(uint32_t waiting);

  uintptr_t base_;
  std::optional<Pin> driver_enable_;
  std::optional<Ring<uint8_t>> received_;
  std::optional<Ring<uint8_t>> to_send_;
};

}  // namespace polyaxis::rzt1

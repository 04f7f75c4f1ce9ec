// A serial cable between a driver and a device model, on which every byte takes its time.
#pragma once

#include <cstdint>
#include <span>

#include "boards/sim/cable.hpp"
#include "core/engine/ring.hpp"
#include "polyaxis/abi.h"

namespace polyaxis::sim {

class SerialLink {
 public:
  SerialLink(Arena& arena, Cable& cable);
  SerialLink(const SerialLink&) = delete;
  SerialLink& operator=(const SerialLink&) = delete;
  ~SerialLink() = default;

  [[nodiscard]] const pa_byte_stream_v1& driver_end() const { return driver_end_; }
  [[nodiscard]] const pa_serial_wire_v1& device_end() const { return device_end_; }

  [[nodiscard]] int64_t now_ns() const { return cable_.now_ns; }
  [[nodiscard]] const pa_serial_format& device_format() const { return inward_.format; }
  [[nodiscard]] uint32_t room() const { return outward_.bytes.room(); }

  // Once a period.
  void pick_up_noise();

  // The driver's end, without its table.
  bool configure(const pa_serial_format& format);
  uint32_t write(std::span<const uint8_t> bytes);
  uint32_t read(std::span<uint8_t> bytes);

 private:
  // The bytes under way in one direction.
  struct Direction {
    explicit Direction(Arena& arena) : bytes(arena, 512) {}

    // Returns when the last byte has ended.
    int64_t occupy(int64_t start_ns, size_t count = 1) {
      return free_at_ns = std::max(free_at_ns, start_ns) + static_cast<int64_t>(count) * byte_ns;
    }
    bool take(int64_t time_ns, pa_timed_byte& byte) {
      return bytes.size() > 0 && bytes.peek(0).end_ns <= time_ns && bytes.pop(byte);
    }

    Ring<pa_timed_byte> bytes;
    pa_serial_format format{};
    int64_t byte_ns = 0;
    int64_t free_at_ns = 0;
  };

  void set_format(Direction& direction, const pa_serial_format& format);
  [[nodiscard]] bool passes() const { return formats_agree_ && !cable_.cut; }
  void transmit(std::span<const uint8_t> frame, int64_t start_ns);

  Cable& cable_;
  Direction outward_;
  Direction inward_;
  bool formats_agree_ = false;
  pa_byte_stream_v1 driver_end_;
  pa_serial_wire_v1 device_end_;
};

}  // namespace polyaxis::sim

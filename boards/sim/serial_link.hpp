// A serial cable between a driver and a device model, on which every byte takes its time.
#pragma once

#include <cstdint>
#include <span>

#include "boards/sim/noise.hpp"
#include "core/engine/ring.hpp"
#include "polyaxis/abi.h"

namespace polyaxis::sim {

class SerialLink {
 public:
  SerialLink(Arena& arena, uint64_t seed);
  SerialLink(const SerialLink&) = delete;
  SerialLink& operator=(const SerialLink&) = delete;
  ~SerialLink() = default;

  [[nodiscard]] const pa_byte_stream_v1& driver_end() const { return driver_end_; }
  [[nodiscard]] const pa_serial_wire_v1& device_end() const { return device_end_; }

  int64_t now_ns = 0;
  bool cut = false;
  bool half_duplex = true;
  uint32_t frames_to_corrupt = 0;

 private:
  // The bytes under way in one direction.
  struct Direction {
    explicit Direction(Arena& arena) : bytes(arena, 512) {}

    // Returns when the byte has ended.
    int64_t occupy(int64_t start_ns);
    bool take(int64_t time_ns, pa_timed_byte& byte);

    Ring<pa_timed_byte> bytes;
    pa_serial_format format{};
    int64_t free_at_ns = 0;
  };

  [[nodiscard]] bool passes() const;
  uint32_t write(std::span<const uint8_t> bytes);
  uint32_t read(std::span<uint8_t> bytes);
  void transmit(std::span<const uint8_t> frame, int64_t start_ns);

  Direction outward_;
  Direction inward_;
  Noise noise_;
  pa_byte_stream_v1 driver_end_;
  pa_serial_wire_v1 device_end_;
};

}  // namespace polyaxis::sim

// The cable between a driver and a device model, and what can go wrong on it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "boards/sim/noise.hpp"

namespace polyaxis::sim {

class Cable {
 public:
  static constexpr size_t kNoBit = SIZE_MAX;
  static constexpr double kNanosecondsPerMetre = 5;

  explicit Cable(uint64_t seed) : noise_(seed) {}

  // Once for each frame from the device.
  size_t bit_to_flip(size_t bit_count) {
    if (frames_to_corrupt == 0 || bit_count == 0) {
      return kNoBit;
    }
    --frames_to_corrupt;
    return corrupt_bit < 0 ? noise_.bits() % bit_count : static_cast<size_t>(corrupt_bit);
  }

  bool loses_frame() { return take_one(frames_to_lose); }
  // Once for each byte to the device.
  uint8_t damage_to_request() {
    return static_cast<uint8_t>(take_one(bytes_to_corrupt) ? 1U << noise_.bits() % 8 : 0U);
  }
  uint8_t stray_byte() {
    --stray_bytes;
    return static_cast<uint8_t>(noise_.bits());
  }

  int64_t now_ns = 0;
  int64_t delay_ns = 0;  // One way.
  bool cut = false;
  bool half_duplex = true;
  uint32_t frames_to_corrupt = 0;
  int32_t corrupt_bit = -1;
  uint32_t frames_to_lose = 0;
  uint32_t bytes_to_corrupt = 0;
  uint32_t stray_bytes = 0;

 private:
  static bool take_one(uint32_t& count) { return count > 0 && count-- > 0; }

  Noise noise_;
};

}  // namespace polyaxis::sim

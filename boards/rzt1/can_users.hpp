// Who shares the CAN port, and at what rate. It touches no register, so `polyaxis gen` and the
// firmware come to the same answer.
#pragma once

#include <array>
#include <optional>

#include "core/engine/list.hpp"
#include "core/engine/ring.hpp"
#include "polyaxis/abi.h"

namespace polyaxis::rzt1 {

// A bit is one quantum for its edge, and these two segments.
struct CanTiming {
  uint32_t clocks_per_quantum;
  uint32_t quanta_before_sample;
  uint32_t quanta_after_sample;
};

// The exact one that samples nearest to seven eighths of the bit; none if there is no exact one.
inline std::optional<CanTiming> can_timing_for(uint32_t clock_hz, uint32_t bit_rate) {
  if (bit_rate == 0 || bit_rate > 1'000'000 || clock_hz % bit_rate != 0) {
    return std::nullopt;
  }
  const uint32_t clocks = clock_hz / bit_rate;
  for (const uint8_t quanta : std::to_array<uint8_t>(
           {16, 17, 15, 18, 14, 19, 13, 20, 12, 11, 10, 21, 9, 22, 8, 23, 24, 25})) {
    if (clocks % quanta == 0 && clocks / quanta <= 1024) {
      const uint32_t before = std::min<uint32_t>(quanta - 3, 16);
      return CanTiming{clocks / quanta, before, quanta - 1 - before};
    }
  }
  return std::nullopt;
}

class CanUsers {
 public:
  static constexpr uint32_t kQueuedFrames = 64;

  struct User {
    User(CanUsers& everyone, Arena& arena) : all(everyone), received(arena, kQueuedFrames) {}

    [[nodiscard]] bool wants(const pa_can_frame& frame) const {
      return has_joined && ((frame.id ^ id) & mask) == 0;
    }

    // As the port's.
    bool join(uint32_t bit_rate, uint32_t its_id, uint32_t its_mask) {
      for (const User& other : all.users_) {
        if (&other != this && other.has_joined &&
            (bit_rate != all.bit_rate_ || (other.id == its_id && other.mask == its_mask))) {
          return false;
        }
      }
      if (!can_timing_for(all.clock_hz_, bit_rate)) {
        return false;
      }
      all.bit_rate_ = bit_rate;
      has_joined = true;
      id = its_id;
      mask = its_mask;
      return true;
    }

    CanUsers& all;
    Ring<pa_can_frame> received;
    bool has_joined = false;
    uint32_t id = 0;
    uint32_t mask = 0;
  };

  CanUsers(Arena& arena, uint32_t clock_hz) : clock_hz_(clock_hz), to_send_(arena, kQueuedFrames) {}

  User& add(Arena& arena) { return users_.add(arena, *this, arena); }

  // 0 until someone has joined.
  [[nodiscard]] uint32_t bit_rate() const { return bit_rate_; }

 protected:
  uint32_t clock_hz_;
  uint32_t bit_rate_ = 0;
  List<User> users_;
  Ring<pa_can_frame> to_send_;
};

}  // namespace polyaxis::rzt1

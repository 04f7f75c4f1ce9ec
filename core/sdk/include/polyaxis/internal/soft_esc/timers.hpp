// What the software ESC does as time passes: the distributed clock, SYNC0 and the watchdog.
#pragma once

#include <algorithm>
#include <optional>

#include "polyaxis/internal/soft_esc/registers.hpp"

namespace polyaxis::internal::soft_esc {

class Timers {
 public:
  void reset() {
    trim_ns_ = -now_ns_;
    next_sync_ns_.reset();
    fed_ns_.reset();
  }

  void advance(Memory& memory, int64_t now_ns) {
    now_ns_ = now_ns;
    const uint64_t system_ns = system_time_ns(memory);
    if (next_sync_ns_ && system_ns >= *next_sync_ns_) {
      memory.mark(kSync0Status, 1, true);
      memory.mark(kAlEvents, kSync0Event, true);
      if (const uint64_t period_ns = memory.get(kSync0Period, 4); period_ns != 0) {
        *next_sync_ns_ = system_ns + period_ns - (system_ns - *next_sync_ns_) % period_ns;
      } else {
        next_sync_ns_.reset();
      }
    }
    const int64_t limit_ns =
        int64_t{memory.word(kWatchdogTime)} * (memory.word(kWatchdogDivider) + 2) * 40;
    if (fed_ns_ && limit_ns != 0 && now_ns - *fed_ns_ >= limit_ns) {
      fed_ns_.reset();
      memory.count(kWatchdogExpiries);
      memory.mark(kAlEvents, kWatchdogEvent, true);
    }
    memory.mark(kWatchdogStatus, 1, fed_ns_ || limit_ns == 0);
  }

  void feed_watchdog(Memory& memory) {
    fed_ns_ = now_ns_;
    memory.mark(kWatchdogStatus, 1, true);
  }

  [[nodiscard]] uint64_t system_time_ns(const Memory& memory) const {
    return local_time_ns() + memory.get(kTimeOffset, 8);
  }

  void latch(Memory& memory) const {
    memory.set(kReceiveTime, 4, local_time_ns());
    memory.set(kLatchedTime, 8, local_time_ns());
  }

  // The reference clock's time has arrived. Ours slews towards it, and never jumps.
  void follow(Memory& memory, uint32_t reference_ns) {
    const auto own_ns = static_cast<uint32_t>(system_time_ns(memory) - memory.get(kTimeDelay, 4));
    const int64_t ahead_ns = static_cast<int32_t>(own_ns - reference_ns);
    memory.set(kTimeDifference, 4,
               static_cast<uint64_t>(ahead_ns < 0 ? -ahead_ns | 0x8000'0000 : ahead_ns));
    trim_ns_ -= std::clamp<int64_t>(ahead_ns / 4, -kLargestTrimNs, kLargestTrimNs);
  }

  // As on a chip, a start time that has passed never comes.
  void activate(const Memory& memory, bool runs) {
    const uint64_t start_ns = memory.get(kSyncStart, 8);
    next_sync_ns_ =
        runs && start_ns >= system_time_ns(memory) ? std::optional(start_ns) : std::nullopt;
  }

 private:
  static constexpr int64_t kLargestTrimNs = 1000;

  [[nodiscard]] uint64_t local_time_ns() const { return static_cast<uint64_t>(now_ns_ + trim_ns_); }

  int64_t now_ns_ = 0;
  int64_t trim_ns_ = 0;
  std::optional<uint64_t> next_sync_ns_;
  std::optional<int64_t> fed_ns_;
};

}  // namespace polyaxis::internal::soft_esc

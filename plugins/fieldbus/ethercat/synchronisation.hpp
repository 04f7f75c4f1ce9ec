// What paces the process data: its own arrival, or SYNC0. Objects 0x1C32 and 0x1C33 show it.
#pragma once

#include <atomic>

#include "layout.hpp"

namespace polyaxis::ethercat {

class Synchronisation {
 public:
  enum Subindex : uint8_t {
    kType = 1,
    kCycleTime = 2,
    kTypesOffered = 4,
    kShortestCycle = 5,
    kSync0Period = 10,
    kMissed = 11
  };

  Synchronisation(uint32_t period_ns, double longest_period_s)
      : period_ns_(period_ns), longest_period_s_(longest_period_s) {}

  // [cycle] Takes the ESC's registers, unless something is wrong with them. Some masters start
  // SYNC0 only in SAFE-OP.
  Code adopt(uint8_t activation, uint32_t sync0_period_ns, State wanted) {
    const bool is_active = (activation & 3U) == 3;
    sync0_period_ns_.store(0, kRelaxed);
    if (!is_active) {
      return wanted == State::op && type_.load(kRelaxed) == kOnSync0 ? Code::sync_set_up
                                                                     : Code::none;
    }
    if (sync0_period_ns < period_ns_ || sync0_period_ns / 1e9 >= longest_period_s_) {
      return Code::sync_period;
    }
    sync0_period_ns_.store(sync0_period_ns, kRelaxed);
    return Code::none;
  }
  void end() { sync0_period_ns_.store(0, kRelaxed); }
  [[nodiscard]] bool follows_sync0() const { return sync0_period_ns_.load(kRelaxed) != 0; }
  void count_miss() {
    missed_.store(std::min<uint32_t>(missed_.load(kRelaxed) + 1, UINT16_MAX), kRelaxed);
  }

  // [background]
  [[nodiscard]] uint32_t read(bool of_inputs, uint32_t subindex) const {
    const uint32_t sync0_period_ns = sync0_period_ns_.load(kRelaxed);
    const uint32_t type = sync0_period_ns != 0 ? kOnSync0 : type_.load(kRelaxed);
    switch (subindex) {
      case kType:
        return of_inputs && type == kOnArrival ? kOnArrivalOfOutputs : type;
      case kCycleTime:
        return sync0_period_ns != 0 ? sync0_period_ns : cycle_time_ns_;
      case kTypesOffered:
        return 0b111;
      case kShortestCycle:
        return period_ns_;
      case kSync0Period:
        return sync0_period_ns;
      default:
        return missed_.load(kRelaxed);
    }
  }

  // Both directions have one pace.
  Abort write(bool of_inputs, uint32_t subindex, uint32_t value) {
    if (subindex == kCycleTime) {
      if (value != 0 && value < period_ns_) {
        return Abort::too_low;
      }
      cycle_time_ns_ = value;
      return Abort::none;
    }
    const uint32_t type = of_inputs && value == kOnArrivalOfOutputs ? kOnArrival : value;
    if (type > kOnSync0) {
      return Abort::invalid_value;
    }
    type_.store(type, kRelaxed);
    return Abort::none;
  }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;
  static constexpr uint32_t kOnArrival = 1;
  static constexpr uint32_t kOnSync0 = 2;
  static constexpr uint32_t kOnArrivalOfOutputs = 0x22;

  uint32_t period_ns_;
  double longest_period_s_;
  uint32_t cycle_time_ns_ = 0;
  std::atomic<uint32_t> type_ = kOnArrival;
  std::atomic<uint32_t> sync0_period_ns_ = 0;
  std::atomic<uint32_t> missed_ = 0;
};

}  // namespace polyaxis::ethercat

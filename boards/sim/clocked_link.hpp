// A clock and a data line between a driver and a device model, played edge by edge.
#pragma once

#include "boards/sim/cable.hpp"
#include "polyaxis/abi.h"

namespace polyaxis::sim {

class ClockedLink {
 public:
  ClockedLink(Cable& cable, const pa_clocked_device_v1& device);
  ClockedLink(const ClockedLink&) = delete;
  ClockedLink& operator=(const ClockedLink&) = delete;
  ~ClockedLink() = default;

  // Its `self` is the link.
  [[nodiscard]] const pa_bit_stream_v1& driver_end() const { return driver_end_; }

  // For a master that makes its own clock. Times are the master's, from the start of this period.
  void set_clock(int64_t time_ns, bool high, bool data = true);
  // One fall and one rise. Returns what a master that does not allow for the cable samples.
  bool pulse(int64_t fall_ns, int64_t half_clock_ns) {
    return clock_once(fall_ns, half_clock_ns, true, 0);
  }

 private:
  [[nodiscard]] int64_t late_clocks(int64_t half_clock_ns, int64_t allowed_ns) const;
  bool clock_once(int64_t fall_ns, int64_t half_clock_ns, bool data, int64_t allowed_ns);
  void play(const pa_bit_transfer& transfer);

  Cable& cable_;
  const pa_clocked_device_v1& device_;
  pa_bit_stream_v1 driver_end_;
  int64_t half_clock_ns_ = 500;
  int64_t allowed_delay_ns_ = 0;
  int64_t busy_until_ns_ = 0;
  int64_t device_ns_ = 0;  // Of the last call to the device.
  bool is_high_ = true;
  uint64_t levels_ = UINT64_MAX;  // At the last falls; the newest is the lowest.
};

}  // namespace polyaxis::sim

// The error register, and an emergency for each error that comes or goes.
#pragma once

#include <atomic>

#include "drive_axis.hpp"

namespace polyaxis::cia402 {

// The error code, the error register, the axis from 1, and the number of its AXIS.fault.
using Emergency = std::array<uint8_t, 8>;

// All calls are made in the cycle, except that the one reader may be in the background.
class Emergencies {
 public:
  using Axes = std::span<const DriveAxis>;

  [[nodiscard, gnu::noinline]] uint32_t error_register(Axes axes) const {
    uint32_t bits = register_bits(bus_error_);
    for (const DriveAxis& axis : axes) {
      bits |= register_bits(axis.error());
    }
    return bits;
  }

  [[gnu::cold]] void report(Axes axes, Error bus_error) {
    if (std::exchange(bus_error_, bus_error) != bus_error) {
      push(axes, bus_error, 0);
    }
  }

  // While the queue is full, an axis's news waits.
  void watch(Axes axes, uint32_t number) {
    if (const Error error = axes[number].error();
        told_[number] != error && push(axes, error, number + 1)) {
      told_[number] = error;
    }
  }

  bool pop(Emergency& emergency) {
    const uint32_t read = read_.load(std::memory_order_relaxed);
    if (written_.load(std::memory_order_acquire) == read) {
      return false;
    }
    emergency = queue_[read % queue_.size()];
    read_.store(read + 1, std::memory_order_release);
    return true;
  }

 private:
  [[gnu::cold]] bool push(Axes axes, Error error, uint32_t source) {
    const uint32_t written = written_.load(std::memory_order_relaxed);
    if (written - read_.load(std::memory_order_acquire) == queue_.size()) {
      return false;
    }
    Emergency& emergency = queue_[written % queue_.size()];
    emergency = {0, 0, static_cast<uint8_t>(error_register(axes)), static_cast<uint8_t>(source),
                 static_cast<uint8_t>(source > 0 ? axes[source - 1].view.link.fault_number() : 0)};
    put_little_endian(static_cast<uint32_t>(error), std::span(emergency).first(2));
    written_.store(written + 1, std::memory_order_release);
    return true;
  }

  Error bus_error_ = Error::none;
  std::array<Error, kMostAxes> told_{};
  std::array<Emergency, 16> queue_{};
  std::atomic<uint32_t> written_ = 0;
  std::atomic<uint32_t> read_ = 0;
};

}  // namespace polyaxis::cia402

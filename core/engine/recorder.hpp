// Samples entries of the dictionary in the cycle, for the background to collect.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "core/engine/dictionary.hpp"
#include "core/engine/ring.hpp"

namespace polyaxis {

class Recorder {
 public:
  // Takes a row every `divider` cycles, and holds at least `depth` of them.
  Recorder(Arena& arena, std::span<const Entry* const> entries, uint32_t divider, size_t depth)
      : entries_(entries), divider_(divider), values_(arena, depth * width()) {}

  // A row is the time in nanoseconds, then the entries.
  [[nodiscard]] uint32_t width() const { return static_cast<uint32_t>(entries_.size()) + 1; }

  // In the cycle.
  void sample(int64_t time_ns) {
    if (std::exchange(countdown_, countdown_ == 0 ? divider_ - 1 : countdown_ - 1) != 0) {
      return;
    }
    if (values_.room() < width()) {
      dropped_rows_.store(dropped_rows() + 1, std::memory_order_relaxed);
      return;
    }
    values_.stage(0, static_cast<double>(time_ns));
    for (uint32_t index = 0; index < entries_.size(); ++index) {
      values_.stage(index + 1, entries_[index]->read());
    }
    values_.publish(width());
  }

  // In the background. Returns false if no row is waiting.
  bool collect(std::span<double> row) { return values_.pop_some(row.first(width())) != 0; }

  // Rows that were lost because the background fell behind.
  [[nodiscard]] uint32_t dropped_rows() const {
    return dropped_rows_.load(std::memory_order_relaxed);
  }

 private:
  std::span<const Entry* const> entries_;
  uint32_t divider_;
  uint32_t countdown_ = 0;
  Ring<double> values_;
  std::atomic<uint32_t> dropped_rows_ = 0;
};

}  // namespace polyaxis

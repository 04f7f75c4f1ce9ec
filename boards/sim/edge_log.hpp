// Every edge of a pair of step lines, on its way from the cycle to a trace.
#pragma once

#include <array>
#include <atomic>
#include <functional>

#include "core/engine/ring.hpp"

namespace polyaxis::sim {

struct EdgeLog {
  struct Edge {
    int64_t time_ns;
    uint32_t levels;
  };

  // Some tenths of a second at the highest rate. Many axes share the room of four.
  static size_t capacity_among(size_t axis_count) {
    return (size_t{1} << 22U) / std::bit_ceil(std::clamp<size_t>(axis_count, 4, 256));
  }

  EdgeLog(Arena& arena, size_t axis_count, const std::array<const char*, 2>& its_names,
          std::function<int64_t()> machine_time_ns)
      : names(its_names),
        period_start_ns(std::move(machine_time_ns)),
        edges(arena, capacity_among(axis_count)) {}

  std::array<const char*, 2> names;
  std::function<int64_t()> period_start_ns;
  Ring<Edge> edges;
  std::atomic<uint32_t> dropped = 0;
};

}  // namespace polyaxis::sim

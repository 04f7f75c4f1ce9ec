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

  // Some tenths of a second at the highest rate.
  static constexpr size_t kCapacity = size_t{1} << 20U;

  EdgeLog(Arena& arena, const std::array<const char*, 2>& its_names,
          std::function<int64_t()> machine_time_ns)
      : names(its_names), period_start_ns(std::move(machine_time_ns)), edges(arena, kCapacity) {}

  std::array<const char*, 2> names;
  std::function<int64_t()> period_start_ns;
  Ring<Edge> edges;
  std::atomic<uint32_t> dropped = 0;
};

}  // namespace polyaxis::sim

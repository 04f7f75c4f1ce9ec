#include "tools/polyaxis/progress.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>

namespace polyaxis::cli {

void Progress::show(size_t line) {
  const Clock::time_point now = Clock::now();
  if (now < due_) {
    return;
  }
  due_ = now + std::min<Clock::duration>(now - began_, std::chrono::seconds(10));
  const double simulated_s = static_cast<double>(machine_.time_ns()) / 1e9;
  spdlog::info("{}{:.1f} s simulated, at {:.3g} times real time",
               line_count_ == 0 ? "" : fmt::format("line {} of {}, ", line, line_count_),
               simulated_s, simulated_s / std::chrono::duration<double>(now - began_).count());
}

}  // namespace polyaxis::cli

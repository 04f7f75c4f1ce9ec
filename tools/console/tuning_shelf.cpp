#include "tools/console/tuning_shelf.hpp"

#include <chrono>
#include <thread>

#include "core/engine/tuning.hpp"
#include "tools/polyaxis/tuning_view.hpp"

namespace polyaxis::console {

void TuningShelf::restock() {
  for (uint32_t axis = 0; axis < results_.size(); ++axis) {
    const Tuning* const tuning = machine_.tuning(axis);
    if (tuning != nullptr && tuning->result().runs != results_[axis].runs) {
      Result result{tuning->result().runs, cli::tuning_json(machine_, axis)};
      const std::scoped_lock lock(mutex_);
      results_[axis] = std::move(result);
    }
  }
  ++rounds_;
}

std::string TuningShelf::result_of(uint32_t axis) const {
  using namespace std::chrono_literals;
  // A tune that has just ended is here after a whole round, unless the background is stalled.
  const auto deadline = std::chrono::steady_clock::now() + 1s;
  for (const uint64_t wanted = rounds_ + 2;
       rounds_ < wanted && std::chrono::steady_clock::now() < deadline;) {
    std::this_thread::sleep_for(1ms);
  }
  const std::scoped_lock lock(mutex_);
  return results_[axis].json;
}

}  // namespace polyaxis::console

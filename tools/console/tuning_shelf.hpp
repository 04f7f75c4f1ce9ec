// What `tune` found. Only the program's background may read that, so it keeps copies here.
#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <vector>

#include "core/engine/machine.hpp"

namespace polyaxis::console {

class TuningShelf {
 public:
  explicit TuningShelf(const Machine& machine)
      : machine_(machine), results_(machine.axes().size()) {}

  // In the program's background.
  void restock();
  // JSON, which is null until the axis has been tuned. For the other threads.
  [[nodiscard]] std::string result_of(uint32_t axis) const;

 private:
  struct Result {
    uint32_t runs = 0;
    std::string json = "null";
  };

  const Machine& machine_;
  mutable std::mutex mutex_;
  std::vector<Result> results_;
  std::atomic<uint64_t> rounds_ = 0;
};

// AXIS.tuning.proposal is the one text that changes, which no other thread may read either.
inline bool is_proposal(const Entry& entry) {
  return std::string_view(entry.name).ends_with(".tuning.proposal");
}

}  // namespace polyaxis::console

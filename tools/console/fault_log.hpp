// The latest faults and warnings, in words.
#pragma once

#include <deque>
#include <mutex>
#include <string>
#include <vector>

#include "core/engine/machine.hpp"

namespace polyaxis::console {

// All calls are for any thread but the cycle's.
class FaultLog {
 public:
  struct Event {
    uint32_t id;
    pa_fault fault;
    std::string explanation;
  };

  // Before the first cycle.
  explicit FaultLog(Machine& machine)
      : channel_(machine.open_channel()), last_faults_(machine.axes().size()) {}

  void collect() {
    const std::scoped_lock lock(mutex_);
    for (pa_fault fault{}; channel_.next_fault(fault);) {
      events_.push_back({++last_id_, fault, explain(fault.reason, fault.axis)});
      if (fault.severity == PA_SEVERITY_FAULT && fault.axis < last_faults_.size()) {
        last_faults_[fault.axis] = events_.back().explanation;
      }
      if (events_.size() > kMostKept) {
        events_.pop_front();
      }
    }
  }

  [[nodiscard]] std::deque<Event> events() const {
    const std::scoped_lock lock(mutex_);
    return events_;
  }

  [[nodiscard]] std::string last_fault_of(uint32_t axis) const {
    const std::scoped_lock lock(mutex_);
    return last_faults_[axis];
  }

  [[nodiscard]] std::string explain(const pa_reason& reason, uint32_t axis) const {
    std::array<char, 512> text{};
    channel_.explain(reason, axis, text);
    return text.data();
  }

  [[nodiscard]] const char* axis_name(uint32_t axis) const { return channel_.axis_name(axis); }

 private:
  static constexpr size_t kMostKept = 64;

  mutable std::mutex mutex_;
  MachineChannel channel_;
  std::deque<Event> events_;
  std::vector<std::string> last_faults_;
  uint32_t last_id_ = 0;
};

}  // namespace polyaxis::console

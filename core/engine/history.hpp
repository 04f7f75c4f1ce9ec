// The machine's latest faults and warnings, in the order in which they came.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "polyaxis/abi.h"

namespace polyaxis {

class FaultHistory {
 public:
  void add(const pa_fault& fault) { faults_[count_++ % faults_.size()] = fault; }

  [[nodiscard]] uint32_t count() const { return count_; }
  // From the oldest that is kept; null past the last.
  [[nodiscard]] const pa_fault* at(uint32_t index) const {
    const uint32_t kept = std::min(count_, static_cast<uint32_t>(faults_.size()));
    return index < kept ? &faults_[(count_ - kept + index) % faults_.size()] : nullptr;
  }

 private:
  std::array<pa_fault, 64> faults_{};
  uint32_t count_ = 0;
};

}  // namespace polyaxis

// What passes between the cycle and a bus that works in the background. Nothing here locks.
#pragma once

#include <atomic>

#include "object_dictionary.hpp"

namespace polyaxis::cia402 {

// The error code, the error register, the axis from 1, and the number of its AXIS.fault.
using Emergency = std::array<uint8_t, 8>;

// While it is full, new ones are refused.
class EmergencyQueue {
 public:
  bool push(const Emergency& emergency) {
    const uint32_t written = written_.load(std::memory_order_relaxed);
    if (written - read_.load(std::memory_order_acquire) == items_.size()) {
      return false;
    }
    items_[written % items_.size()] = emergency;
    written_.store(written + 1, std::memory_order_release);
    return true;
  }

  bool pop(Emergency& emergency) {
    const uint32_t read = read_.load(std::memory_order_relaxed);
    if (written_.load(std::memory_order_acquire) == read) {
      return false;
    }
    emergency = items_[read % items_.size()];
    read_.store(read + 1, std::memory_order_release);
    return true;
  }

 private:
  std::array<Emergency, 16> items_{};
  std::atomic<uint32_t> written_ = 0;
  std::atomic<uint32_t> read_ = 0;
};

// One access to an object, which the background asks for and the cycle makes.
class AccessDesk {
 public:
  struct Access {
    Object object;
    uint32_t subindex;
    uint32_t value;
    bool writes;
  };

  // Busy until the same access is asked for once it has been made.
  Abort ask(const Access& access, uint32_t& value) {
    const Stage stage = stage_.load(std::memory_order_acquire);
    if (stage == Stage::asked) {
      return Abort::busy;
    }
    if (stage == Stage::answered && access.object.index == access_.object.index &&
        access.subindex == access_.subindex && access.writes == access_.writes &&
        (!access.writes || access.value == access_.value)) {
      value = access_.value;
      stage_.store(Stage::idle, std::memory_order_relaxed);
      return verdict_;
    }
    access_ = access;
    stage_.store(Stage::asked, std::memory_order_release);
    return Abort::busy;
  }

  // For the cycle. Null if there is none.
  [[nodiscard]] Access* waiting() {
    return stage_.load(std::memory_order_acquire) == Stage::asked ? &access_ : nullptr;
  }
  void answer(Abort verdict) {
    if (verdict != Abort::busy) {
      verdict_ = verdict;
      stage_.store(Stage::answered, std::memory_order_release);
    }
  }

 private:
  enum class Stage : uint8_t { idle, asked, answered };

  Access access_{};
  Abort verdict_ = Abort::none;
  std::atomic<Stage> stage_ = Stage::idle;
};

}  // namespace polyaxis::cia402

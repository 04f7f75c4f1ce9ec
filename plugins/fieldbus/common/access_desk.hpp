// How a bus that works in the background reaches objects, without a lock.
#pragma once

#include <atomic>

#include "object_dictionary.hpp"

namespace polyaxis::cia402 {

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

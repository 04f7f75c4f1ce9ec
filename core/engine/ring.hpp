// A lock-free queue between one writer and one reader, such as the cycle and the background.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <span>

#include "core/engine/arena.hpp"

namespace polyaxis {

template <class T>
class Ring {
 public:
  Ring(Arena& arena, size_t capacity) : items_(arena.make_array<T>(std::bit_ceil(capacity))) {}

  // For the writer. Staged items reach the reader together, when they are published.
  [[nodiscard]] uint32_t room() const {
    const uint32_t held =
        written_.load(std::memory_order_relaxed) - read_.load(std::memory_order_acquire);
    return static_cast<uint32_t>(items_.size()) - held;
  }
  [[nodiscard]] T& staged(uint32_t offset) { return at(written_, offset); }
  void stage(uint32_t offset, const T& item) { staged(offset) = item; }
  void publish(uint32_t count) { step(written_, count); }
  bool push(const T& item) {
    if (room() == 0) {
      return false;
    }
    stage(0, item);
    publish(1);
    return true;
  }

  // Returns how many there was room for.
  uint32_t push_some(std::span<const T> items) {
    const uint32_t count = std::min(static_cast<uint32_t>(items.size()), room());
    for (uint32_t index = 0; index < count; ++index) {
      stage(index, items[index]);
    }
    publish(count);
    return count;
  }

  // For the reader.
  [[nodiscard]] uint32_t size() const {
    return written_.load(std::memory_order_acquire) - read_.load(std::memory_order_relaxed);
  }
  [[nodiscard]] T& peek(uint32_t offset) { return at(read_, offset); }
  void consume(uint32_t count) { step(read_, count); }
  bool pop(T& item) {
    if (size() == 0) {
      return false;
    }
    item = peek(0);
    consume(1);
    return true;
  }

  uint32_t pop_some(std::span<T> items) {
    const uint32_t count = std::min(static_cast<uint32_t>(items.size()), size());
    for (uint32_t index = 0; index < count; ++index) {
      items[index] = peek(index);
    }
    consume(count);
    return count;
  }

 private:
  using Cursor = std::atomic<uint32_t>;

  T& at(const Cursor& cursor, uint32_t offset) {
    return items_[(cursor.load(std::memory_order_relaxed) + offset) & mask_];
  }
  static void step(Cursor& cursor, uint32_t count) {
    cursor.store(cursor.load(std::memory_order_relaxed) + count, std::memory_order_release);
  }

  std::span<T> items_;
  uint32_t mask_ = static_cast<uint32_t>(items_.size() - 1);
  Cursor written_ = 0;
  Cursor read_ = 0;
};

}  // namespace polyaxis

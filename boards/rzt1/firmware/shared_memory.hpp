// The memory shared with the Cortex-M3, under a hardware semaphore. It is tried once and never
// waited for, so a stuck M3 cannot stop the cycle.
#pragma once

#include <atomic>

#include "boards/rzt1/firmware/registers.hpp"
#include "boards/rzt1/wiring.hpp"
#include "polyaxis/kinds.hpp"

namespace polyaxis::rzt1 {

class M3Memory {
 public:
  explicit M3Memory(const Wiring& wiring)
      : semaphore_(kSemaphores + 4 * static_cast<uintptr_t>(wiring.values().integer(kSemaphore))) {
    at<uint32_t>(kReadTakes) = 1;
    at<uint32_t>(semaphore_) = 1;
  }

  const pa_shared_memory_v1 port{
      sizeof(pa_shared_memory_v1), kSharedMemoryBytes, this,
      [](void* self, uint32_t offset, uint8_t* bytes, uint32_t count) {
        return instance<M3Memory>(self).visit(offset, count,
                                              [&](volatile uint8_t& byte) { *bytes++ = byte; });
      },
      [](void* self, uint32_t offset, const uint8_t* bytes, uint32_t count) {
        return instance<M3Memory>(self).visit(offset, count,
                                              [&](volatile uint8_t& byte) { byte = *bytes++; });
      }};

 private:
  static constexpr uintptr_t kMemory = 0x2000'0000;
  static constexpr uintptr_t kReadTakes = 0xA00B'0920;
  static constexpr uintptr_t kSemaphores = 0xA00B'0930;

  template <class Copy>
  uint32_t visit(uint32_t offset, uint32_t count, Copy copy) {
    if (offset > kSharedMemoryBytes || count > kSharedMemoryBytes - offset ||
        (at<uint32_t>(semaphore_) & 1U) == 0) {
      return 0;
    }
    std::atomic_thread_fence(std::memory_order_acquire);
    for (uint32_t index = 0; index < count; ++index) {
      copy(at<uint8_t>(kMemory + offset + index));
    }
    std::atomic_thread_fence(std::memory_order_release);
    at<uint32_t>(semaphore_) = 1;
    return 1;
  }

  uintptr_t semaphore_;
};

}  // namespace polyaxis::rzt1

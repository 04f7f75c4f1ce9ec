// The engine's memory on a host.
#pragma once

#include <cstring>
#include <memory_resource>

#include "core/engine/arena.hpp"

namespace polyaxis {

class HeapArena final : public Arena {
 public:
  void* allocate(size_t size, size_t alignment) override {
    used_bytes_ += size + alignment - 1;
    return std::memset(memory_.allocate(size, alignment), 0, size);
  }

  // With the most padding that could be needed.
  [[nodiscard]] size_t used_bytes() const { return used_bytes_; }

 private:
  std::pmr::monotonic_buffer_resource memory_;
  size_t used_bytes_ = 0;
};

}  // namespace polyaxis

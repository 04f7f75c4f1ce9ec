#pragma once

#include <list>
#include <vector>

#include "core/engine/arena.hpp"

namespace polyaxis::test {

class TestArena final : public Arena {
 public:
  void* allocate(size_t size, size_t /*alignment*/) override {
    return blocks_.emplace_back(size / sizeof(std::max_align_t) + 1).data();
  }

 private:
  std::list<std::vector<std::max_align_t>> blocks_;
};

}  // namespace polyaxis::test

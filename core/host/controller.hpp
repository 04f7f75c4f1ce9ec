// A machine that has been loaded from its file, with all that it lives on.
#pragma once

#include <cstring>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "core/engine/machine.hpp"
#include "core/host/machine_file.hpp"

namespace polyaxis {

class HeapArena final : public Arena {
 public:
  void* allocate(size_t size, size_t alignment) override {
    return std::memset(memory_.allocate(size, alignment), 0, size);
  }

 private:
  std::pmr::monotonic_buffer_resource memory_;
};

class Controller {
 public:
  // Throws BadInput. The catalog and the boards outlive the controller.
  Controller(std::string_view text, const std::string& origin,
             const std::vector<std::string>& overrides, const PluginCatalog& catalog,
             std::span<Board* const> boards)
      : file_(text, origin, overrides, catalog), machine_(arena_, file_, boards) {
    file_.conclude();
  }

  [[nodiscard]] Machine& machine() { return machine_; }

 private:
  HeapArena arena_;
  MachineFile file_;
  Machine machine_;
};

}  // namespace polyaxis

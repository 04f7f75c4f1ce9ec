// A machine that has been loaded from its file, with all that it lives on.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/engine/machine.hpp"
#include "core/host/heap_arena.hpp"
#include "core/host/machine_file.hpp"
#include "core/host/transcript.hpp"

namespace polyaxis {

class Controller {
 public:
  // Throws BadInput. The catalog and the boards outlive the controller.
  Controller(std::string_view text, const std::string& origin,
             const std::vector<std::string>& overrides, const PluginCatalog& catalog,
             std::span<Board* const> boards, bool tunes_all = false)
      : file_(text, origin, overrides, catalog, tunes_all), machine_(arena_, transcript_, boards) {
    file_.conclude();
  }

  [[nodiscard]] Machine& machine() { return machine_; }

  // Throws BadInput if a board has complained since set-up.
  void conclude() { file_.conclude(); }

  // For a static build.
  [[nodiscard]] const Transcript::Answers& answers() const { return transcript_.answers(); }
  [[nodiscard]] size_t memory_bytes() const { return arena_.used_bytes(); }

 private:
  HeapArena arena_;
  MachineFile file_;
  Transcript transcript_{file_};
  Machine machine_;
};

}  // namespace polyaxis

// `history`, `play` and `changes`, which ask the engine one question after another, until it
// answers that there is no such entry.
#pragma once

#include <array>
#include <span>

#include "polyaxis/plugin.hpp"

namespace polyaxis::commands {

class Listing {
 public:
  // The verb of its questions; PA_VERB_GET lists the changes.
  Listing(MachineChannel machine, uint32_t verb);

  [[nodiscard]] pa_command question() const { return {verb_, 1, 1, &operand_}; }
  // Writes a line to `text`, if this reply completes one. Returns whether there is more.
  bool take(const pa_reply& reply, std::span<char> text);

 private:
  void find_change(uint32_t from);
  bool take_cell(const pa_reply& reply, std::span<char> text);

  MachineChannel machine_;
  uint32_t verb_;
  pa_operand operand_{};
  // Of the recording: its signals' entries, and the row that is being read.
  std::array<uint32_t, PA_MAX_SET_OPERANDS> entries_{};
  std::array<double, PA_MAX_SET_OPERANDS> row_{};
};

}  // namespace polyaxis::commands

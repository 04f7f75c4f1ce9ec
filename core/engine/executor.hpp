// Carries out commands on the axes and the dictionary. Every fieldbus goes through here, so none
// has motion logic of its own. All calls are made in the cycle.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/engine/axis.hpp"
#include "core/engine/dictionary.hpp"

namespace polyaxis {

class Executor {
 public:
  Executor(Arena& arena, std::span<Axis> axes, const Dictionary& dictionary)
      : axes_(axes), dictionary_(dictionary), named_(arena.make_array<bool>(axes.size())) {}

  [[nodiscard]] std::span<const Axis> axes() const { return axes_; }
  [[nodiscard]] const Dictionary& dictionary() const { return dictionary_; }

  // Begins a command, or refuses it for all of its operands.
  pa_reply begin(const pa_command& command);

  // How a command on axes ended, once it has. `fault_counts` has one for each operand, from when
  // the command began.
  [[nodiscard]] std::optional<pa_reply> ending(const pa_command& command,
                                               std::span<const uint32_t> fault_counts) const;

  // From now on nothing may start.
  void close() { closed_ = true; }

 private:
  [[nodiscard]] pa_reply access(const pa_command& command) const;
  bool names_axes_once(std::span<const pa_operand> operands);
  [[nodiscard]] Verdict check(const pa_command& command, const pa_operand& operand) const;
  void carry_out(const pa_command& command, const pa_operand& operand);

  std::span<Axis> axes_;
  const Dictionary& dictionary_;
  std::span<bool> named_;
  bool closed_ = false;
};

constexpr pa_reply reply_of(const Verdict& verdict, uint32_t axis = PA_NONE) {
  return {0, verdict.reason, PA_NONE, verdict.outcome, axis};
}

constexpr bool acts_on_axes(uint32_t verb) {
  return verb >= PA_VERB_ENABLE && verb <= PA_VERB_WAIT;
}

}  // namespace polyaxis

// Carries out commands on the axes and the dictionary. Every fieldbus goes through here, so none
// has motion logic of its own. All calls are made in the cycle.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/engine/axis.hpp"
#include "core/engine/capture.hpp"
#include "core/engine/gear.hpp"
#include "core/engine/history.hpp"
#include "core/engine/homing_queue.hpp"
#include "core/engine/parameter_store.hpp"

namespace polyaxis {

class Executor {
 public:
  Executor(SetupContext& context, std::span<Axis> axes)
      : capture(context, axes),
        store(context),
        homing(context.arena, axes),
        axes_(axes),
        dictionary_(context.dictionary),
        named_(context.arena.make_array<bool>(axes.size())) {}

  [[nodiscard]] std::span<const Axis> axes() const { return axes_; }
  [[nodiscard]] const Dictionary& dictionary() const { return dictionary_; }

  // Begins a command, or refuses it for all of its operands.
  pa_reply begin(const pa_command& command, Client& client);

  // How a save or a command on axes ended, once it has. `fault_counts` has one for each axis named,
  // from when the command began.
  [[nodiscard]] std::optional<pa_reply> ending(const pa_command& command,
                                               std::span<const uint32_t> fault_counts) const;

  // From now on nothing may start.
  void close() { closed_ = true; }

  Capture capture;
  ParameterStore store;
  FaultHistory history;
  HomingQueue homing;
  List<Gear> gears;

 private:
  template <class Visit>
  void for_each_side(uint32_t verb, Axis& axis, Visit visit) const;
  pa_reply serve(const pa_command& command);
  pa_reply add_point(std::span<const pa_operand> operands);
  [[nodiscard]] pa_reply set(std::span<const pa_operand> operands) const;
  [[nodiscard]] pa_reply read(uint32_t verb, const pa_operand& operand) const;
  bool names_axes_once(std::span<const pa_operand> operands);
  [[nodiscard]] Verdict check(const pa_command& command, const Axis& axis, double value) const;
  void carry_out(const pa_command& command, Axis& axis, double value, const Client& client);

  std::span<Axis> axes_;
  const Dictionary& dictionary_;
  std::span<bool> named_;
  bool closed_ = false;
};

constexpr pa_reply reply_of(const Verdict& verdict, uint32_t axis = PA_NONE) {
  return {0, verdict.reason, nullptr, PA_NONE, verdict.outcome, axis};
}

constexpr bool acts_on_axes(uint32_t verb) {
  return (verb >= PA_VERB_ENABLE && verb <= PA_VERB_WAIT) || verb == PA_VERB_ENGAGE ||
         verb == PA_VERB_DISENGAGE;
}

}  // namespace polyaxis

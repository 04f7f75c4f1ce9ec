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
        named_by_(context.arena.make_array<uint64_t>(axes.size())),
        sides_(context.arena.make_array<Axis*>(axes.size() + 1)) {}

  [[nodiscard]] std::span<const Axis> axes() const { return axes_; }
  [[nodiscard]] const Dictionary& dictionary() const { return dictionary_; }

  // Begins a command, or refuses it for all of its operands.
  // `vetted` means that `vet` passed it, with no events since.
  void begin(const pa_command& command, Client& client, pa_reply& reply, bool vetted = false);
  // Checks a command on axes ahead of `begin`, which spreads the work over two cycles.
  [[nodiscard]] bool vet(const pa_command& command);
  // It changes with every command and every fault.
  [[nodiscard]] uint32_t events() const { return begun_ + history.count() + (closed_ ? 1 : 0); }

  // How a save or a command on axes ended, once it has. `fault_counts` has one for each axis named,
  // from when the command began. Until then, `awaited` is set to an axis that it waits for, if any.
  [[nodiscard]] std::optional<pa_reply> ending(const pa_command& command,
                                               std::span<const uint32_t> fault_counts,
                                               const Axis*& awaited) const;

  // From now on nothing may start.
  void close() { closed_ = true; }

  Capture capture;
  ParameterStore store;
  FaultHistory history;
  HomingQueue homing;
  List<Gear> gears;

 private:
  // Valid until the next call.
  std::span<Axis* const> sides_of(uint32_t verb, Axis& axis) const;
  std::span<Axis* const> coupled_sides_of(uint32_t verb, Axis& axis) const;
  Refusal check_axes(const pa_command& command, uint32_t& blamed);
  Refusal serve(const pa_command& command, const Client& client, pa_reply& reply);
  Refusal commission(const pa_command& command, const Client& client, pa_reply& reply);
  Refusal restore();
  Refusal steer(const pa_command& command, const Client& client, pa_reply& reply);
  Refusal add_point(std::span<const pa_operand> operands, pa_reply& reply);
  Refusal set(std::span<const pa_operand> operands, pa_reply& reply) const;
  Refusal read(uint32_t verb, const pa_operand& operand, pa_reply& reply) const;
  bool names_axes_once(std::span<const pa_operand> operands);
  [[nodiscard]] Refusal check(const pa_command& command, const Axis& axis, double value) const;
  void carry_out(const pa_command& command, Axis& axis, double value, const Client& client);

  std::span<Axis> axes_;
  const Dictionary& dictionary_;
  uint32_t begun_ = 0;
  uint64_t commands_ = 0;
  std::span<uint64_t> named_by_;  // The last command that named each axis.
  std::span<Axis*> sides_;
  bool closed_ = false;
};

constexpr pa_reply reply_of(const Verdict& verdict, uint32_t axis = PA_NONE) {
  return {0, verdict.reason, nullptr, PA_NONE, verdict.outcome, axis};
}

inline bool has_ended(uint32_t verb, const Axis& axis) {
  // An absolute encoder's zero is taken at once, and the axis may run on for ever.
  if (verb == PA_VERB_HOME && !axis.tables().has(schema::homing)) {
    return true;
  }
  // An axis that was already on may be moving, and that is no concern of these two. One that was
  // caught coasting is still stopping.
  return ((verb == PA_VERB_ENABLE || verb == PA_VERB_RESET) && axis.enabled() &&
          axis.state() != AxisState::stopping) ||
         (axis.at_rest() && !(verb == PA_VERB_WAIT && axis.awaits_request()));
}

constexpr bool acts_on_axes(uint32_t verb) {
  constexpr uint32_t kVerbs = ((2U << PA_VERB_WAIT) - (1U << PA_VERB_ENABLE)) |
                              1U << PA_VERB_ENGAGE | 1U << PA_VERB_DISENGAGE | 1U << PA_VERB_STEP |
                              1U << PA_VERB_TUNE | 1U << PA_VERB_CUT | 1U << PA_VERB_ABANDON;
  return verb < 32 && (kVerbs >> verb & 1U) != 0;
}

constexpr bool is_stop(uint32_t verb) { return verb == PA_VERB_STOP || verb == PA_VERB_ABORT; }

}  // namespace polyaxis

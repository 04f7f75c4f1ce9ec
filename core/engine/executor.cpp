#include "core/engine/executor.hpp"

#include <algorithm>

namespace polyaxis {
namespace {

std::span<const pa_operand> operands_of(const pa_command& command) {
  return {command.operands, command.operand_count};
}

bool has_ended(uint32_t verb, const Axis& axis) {
  // An axis that was already on may be moving, and that is no concern of these two. One that was
  // caught coasting is still stopping.
  const bool can_move = axis.enabled() && axis.state() != AxisState::stopping;
  return ((verb == PA_VERB_ENABLE || verb == PA_VERB_RESET) && can_move) || axis.at_rest();
}

bool has_succeeded(uint32_t verb, const Axis& axis, double value) {
  switch (verb) {
    case PA_VERB_ENABLE:
      return axis.enabled();
    case PA_VERB_HOME:
      return axis.homed();
    case PA_VERB_MOVE:
      return axis.reached(value);
    default:
      return true;
  }
}

}  // namespace

pa_reply Executor::begin(const pa_command& command) {
  if (!acts_on_axes(command.verb)) {
    return access(command);
  }
  if (!names_axes_once(operands_of(command))) {
    return reply_of(invalid("the command names an axis twice, or one that does not exist"));
  }
  for (const pa_operand& operand : operands_of(command)) {
    if (const Verdict verdict = check(command, operand); !verdict.accepted()) {
      return reply_of(verdict, operand.subject);
    }
  }
  for (const pa_operand& operand : operands_of(command)) {
    carry_out(command, operand);
  }
  return reply_of({});
}

std::optional<pa_reply> Executor::ending(const pa_command& command,
                                         std::span<const uint32_t> fault_counts) const {
  pa_reply reply = reply_of({});
  for (size_t index = 0; index < command.operand_count; ++index) {
    const pa_operand& operand = command.operands[index];
    const Axis& axis = axes_[operand.subject];
    if (!has_ended(command.verb, axis)) {
      return std::nullopt;
    }
    if (axis.fault_count() != fault_counts[index] && reply.outcome != PA_OUTCOME_FAULTED) {
      reply = reply_of(
          {PA_OUTCOME_FAULTED, {"{axis} faulted: {fault}", static_cast<double>(axis.fault())}},
          operand.subject);
    } else if (reply.outcome == PA_OUTCOME_DONE &&
               !has_succeeded(command.verb, axis, operand.value)) {
      reply = reply_of({PA_OUTCOME_INTERRUPTED, {"{axis} was stopped before it had finished"}},
                       operand.subject);
    }
  }
  return reply;
}

pa_reply Executor::access(const pa_command& command) const {
  if (command.operand_count != 1 || command.verb < PA_VERB_SLEEP || command.verb > PA_VERB_SET) {
    return reply_of(invalid("the command is unknown, or has the wrong number of operands"));
  }
  const pa_operand& operand = command.operands[0];
  if (command.verb == PA_VERB_SLEEP) {
    const bool sensible = operand.value >= 0 && operand.value <= 1e9;
    return reply_of(sensible
                        ? Verdict{}
                        : invalid("{value} is no time to wait; give 0 to 1e9 s", operand.value));
  }
  if (operand.subject >= dictionary_.entries().size()) {
    return reply_of(invalid("the dictionary has no such entry"));
  }
  const Entry& entry = *dictionary_.entries()[operand.subject];
  pa_reply reply =
      reply_of(command.verb == PA_VERB_SET ? entry.write(operand.value) : Verdict{}, entry.axis);
  reply.value = entry.read();
  return reply;
}

bool Executor::names_axes_once(std::span<const pa_operand> operands) {
  size_t marked = 0;
  while (marked < operands.size() && operands[marked].subject < axes_.size() &&
         !std::exchange(named_[operands[marked].subject], true)) {
    ++marked;
  }
  for (const pa_operand& operand : operands.first(marked)) {
    named_[operand.subject] = false;
  }
  return marked == operands.size();
}

Verdict Executor::check(const pa_command& command, const pa_operand& operand) const {
  const Axis& axis = axes_[operand.subject];
  Verdict verdict;
  switch (command.verb) {
    case PA_VERB_ENABLE:
      verdict = axis.may_enable();
      break;
    case PA_VERB_HOME:
      verdict = axis.may_home();
      break;
    case PA_VERB_MOVE:
      verdict = axis.may_move(operand.value, command.operand_count > 1);
      break;
    case PA_VERB_JOG:
      verdict = axis.may_jog(operand.value);
      break;
    default:
      return {};
  }
  return closed_ ? refused("the machine is shutting down") : verdict;
}

void Executor::carry_out(const pa_command& command, const pa_operand& operand) {
  Axis& axis = axes_[operand.subject];
  switch (command.verb) {
    case PA_VERB_ENABLE:
      return axis.enable();
    case PA_VERB_DISABLE:
      return axis.disable();
    case PA_VERB_RESET:
      return axis.reset();
    case PA_VERB_HOME:
      return axis.home();
    case PA_VERB_MOVE:
      return axis.move(operand.value, &operand == command.operands
                                          ? nullptr
                                          : &axes_[command.operands[0].subject]);
    case PA_VERB_JOG:
      return axis.jog(operand.value);
    case PA_VERB_STOP:
      return axis.stop(Braking::normal);
    case PA_VERB_ABORT:
      return axis.stop(Braking::hard);
    default:
      return;
  }
}

}  // namespace polyaxis
